// A QEMU machine that boots a disk under OVMF, and its serial console.

import { type ChildProcess, spawn } from "node:child_process";
import * as fs from "node:fs";
import { basename, join } from "node:path";
import { StringDecoder } from "node:string_decoder";
import { setTimeout as sleep } from "node:timers/promises";
import { withTemporaryFolder } from "../files.ts";
import { Trouble, Wrong } from "../problems.ts";
import type { Disk } from "./disk.ts";
import { findFirmware, QEMU } from "./tools.ts";

export type MachineOptions = {
  /** Opens a window with the screen and keyboard. */
  gui?: boolean;
  /** The longest wait for a prompt. */
  patienceSeconds?: number;
  megabytes?: number;
  chipset?: "q35" | "pc";
  /** One of QEMU's names for a processor. */
  processor?: string;
  bus?: keyof typeof BUSES;
  readOnly?: boolean;
  extraArguments?: string[];
};

const POLL_MS = 5;
/** Output can end in "> " by chance, so a prompt counts only after this much silence. */
const QUIET_MS = 30;
const ESCAPE = "\x1b";
const CONTROLS = new RegExp(`${ESCAPE}\\[[0-?]*[@-~]|[\r\0]`, "g");
const CRASHED =
  /!!!! X64 Exception|BdsDxe: (?:failed|No bootable|loading .*UiApp)|UEFI Interactive/;

const BUSES = {
  virtio: ["-device", "virtio-blk-pci,drive=disk,bootindex=0"],
  ahci: ["-device", "ahci,id=sata", "-device", "ide-hd,bus=sata.0,drive=disk,bootindex=0"],
  nvme: ["-device", "nvme,serial=ringlet,drive=disk,bootindex=0"],
};

/** A comma within the value of one of QEMU's options is written twice. */
const optionValue = (text: string): string => text.replaceAll(",", ",,");

function qemuArguments(disk: Disk, options: MachineOptions): string[] {
  const { megabytes = 512, chipset = "q35", processor = "max", bus = "virtio" } = options;
  const firmware = findFirmware();
  const access = options.readOnly ? ",readonly=on" : "";
  return [
    ["-nodefaults", "-nic", "none", "-vga", "std", "-serial", "stdio"],
    ["-machine", chipset, "-cpu", processor, "-m", String(megabytes)],
    // Left to choose, a QEMU that cannot open a window would start a VNC server without a word.
    ["-display", options.gui ? (process.platform === "darwin" ? "cocoa" : "gtk") : "none"],
    // A build whose variables are in another file works only as flash memory, and starts slower.
    /code/i.test(basename(firmware))
      ? ["-drive", `if=pflash,format=raw,readonly=on,file=${optionValue(firmware)}`]
      : ["-bios", firmware],
    ["-drive", `if=none,id=disk,format=raw${access},file=${optionValue(disk.path)}`],
    BUSES[bus],
    options.extraArguments ?? [],
  ].flat();
}

/** Serial output as plain text, with LF for a line's end. */
export const plainText = (output: string): string => output.replace(CONTROLS, "");

export class Machine {
  /** Receives the serial output as it comes. */
  onOutput: (output: string) => void = () => {};
  /** The prompt that was last waited for. */
  lastPrompt = "";
  running = true;
  /** Settles once QEMU has ended and all of its output has been delivered. */
  readonly ended: Promise<void>;

  readonly #qemu: ChildProcess;
  readonly #patienceSeconds: number;
  /** The output since the last prompt. */
  #unread = "";
  #lastOutput = 0;
  #complaints = "";

  constructor(disk: Disk, options: MachineOptions = {}) {
    // OVMF drops text whenever a pipe is briefly full, so the output goes through a file.
    const serial = withTemporaryFolder((folder) => fs.openSync(join(folder, "output"), "a+"));

    this.#patienceSeconds = options.patienceSeconds ?? Infinity;
    this.#qemu = spawn(QEMU, qemuArguments(disk, options), { stdio: ["pipe", serial, "pipe"] });
    const complain = (cause: unknown): void => {
      this.#complaints += String(cause);
    };
    this.#qemu.on("error", complain);
    this.#qemu.stderr?.on("data", complain);
    this.#qemu.stdin?.on("error", complain);
    const collect = this.#collector(serial);
    const timer = setInterval(collect, POLL_MS);
    const kill = () => this.#qemu.kill("SIGKILL");
    process.on("exit", kill);
    this.ended = new Promise((resolve) => {
      this.#qemu.on("close", () => {
        process.off("exit", kill);
        clearInterval(timer);
        collect();
        fs.closeSync(serial);
        this.running = false;
        resolve();
      });
    });
  }

  #collector(serial: number): () => void {
    const decoder = new StringDecoder();
    const chunk = Buffer.alloc(1 << 16);
    let position = 0;
    return () => {
      for (;;) {
        const count = fs.readSync(serial, chunk, 0, chunk.length, position);
        if (count === 0) return;
        position += count;
        const output = decoder.write(chunk.subarray(0, count));
        this.#unread += output;
        this.#lastOutput = performance.now();
        this.onOutput(output);
      }
    };
  }

  send(input: string | Uint8Array): void {
    this.#qemu.stdin?.write(input);
  }

  /** Waits for a new line that ends in "> ", or for power-off. Returns the text before either. */
  async prompt(): Promise<string> {
    const deadline = performance.now() + this.#patienceSeconds * 1000;
    for (; ; await sleep(POLL_MS)) {
      const quiet = performance.now() - this.#lastOutput > QUIET_MS;
      const late = performance.now() > deadline;
      if (!quiet && !late && this.running) continue;
      const text = plainText(this.#unread);
      if (!this.running && this.#qemu.exitCode) {
        throw new Trouble(`QEMU failed: ${this.#complaints.trim()}`);
      }
      if (CRASHED.test(text)) throw new Wrong(`${text}\nthe firmware has taken the machine back`);
      if (!this.running || (text.includes("\n") && text.endsWith("> "))) {
        const end = this.running ? text.lastIndexOf("\n") + 1 : text.length;
        this.#unread = "";
        this.lastPrompt = text.slice(end);
        return text.slice(0, end);
      }
      if (late) throw new Wrong(`${text}\nno prompt within ${this.#patienceSeconds} seconds`);
    }
  }

  /** Types one line, and returns the answer without the echo and the prompt. */
  async ask(line: string): Promise<string> {
    this.send(`${line}\r`);
    return (await this.prompt()).replace(/^.*\n?/, "");
  }

  /** Ends QEMU, which first finishes the writes under way, unless `signal` cuts its power. */
  stop(signal: "SIGTERM" | "SIGKILL" = "SIGTERM"): Promise<void> {
    this.#qemu.kill(signal);
    return this.ended;
  }
}
