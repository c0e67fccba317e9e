// Guests whose disk outlives a boot, with an emulated keyboard and a screen to look at.

import assert from "node:assert/strict";
import { once } from "node:events";
import { readFileSync } from "node:fs";
import { createConnection } from "node:net";
import { join } from "node:path";
import { createInterface } from "node:readline";
import { BOOT_PATH, Disk } from "../../stage2/boot/disk.ts";
import { Machine, type MachineOptions } from "../../stage2/boot/machine.ts";
import { complaints, copyOf, partitionOf } from "./fat.ts";
import { assertSameCore, built, scratch, scratchFile } from "./programs.ts";

const PARTITION_OFFSET = 2 ** 20;

type Files = Record<string, string | Buffer>;

function withFiles(disk: Disk, files: Files): Disk {
  for (const [name, text] of Object.entries(files)) {
    disk.copyIn(scratchFile(name, text), `/${name}`);
  }
  return disk;
}

/** A copy of ringlet.img, or of the disk `from`, with `files` added in its root. */
export const systemDisk = (files: Files = {}, from?: Disk): Disk =>
  withFiles(new Disk(copyOf(from?.path ?? built("ringlet.img")), PARTITION_OFFSET), files);

/** A file of the host with what `path` holds on `disk`. */
export function fetchFile(disk: Disk, path: string): string {
  const copy = join(scratch(), "file");
  disk.copyOut(path, copy);
  return copy;
}

/** What fsck.fat finds wrong with the partition of a `systemDisk`. */
export const diskComplaints = (disk: Disk): string[] => complaints(partitionOf(disk.path));

/** Checks that a rebuild has left stage0's bytes in /out. */
export function assertRebuilt(disk: Disk): void {
  const folder = scratch();
  disk.copyOut("/out", folder);
  assertSameCore(join(folder, "out"));
}

/** A disk with no partitions that boots `application`, with `files` in its root. */
export function plainDisk(application: string, files: Files = {}): Disk {
  const disk = new Disk(join(scratch(), "disk.img"));
  disk.format();
  disk.copyIn(application, BOOT_PATH);
  return withFiles(disk, files);
}

export class Computer extends Machine {
  readonly #socket: string;

  constructor(disk: Disk, options: MachineOptions = {}) {
    const socket = join(scratch(), "qmp");
    const monitor = ["-qmp", `unix:${socket},server=on,wait=off`];
    const extraArguments = [...monitor, ...(options.extraArguments ?? [])];
    super(disk, { patienceSeconds: 120, ...options, extraArguments });
    this.#socket = socket;
  }

  async value(form: string): Promise<string> {
    return (await this.ask(form)).trim();
  }

  /** Gives QEMU a command of its machine protocol. */
  async #command(execute: string, parameters: object): Promise<unknown> {
    const connection = createConnection(this.#socket);
    const commands = [{ execute: "qmp_capabilities" }, { execute, arguments: parameters }];
    connection.write(commands.map((command) => JSON.stringify(command)).join("\n"));
    const answers: unknown[] = [];
    for await (const line of createInterface({ input: connection })) {
      const message: { return?: object; error?: object } = JSON.parse(line);
      assert.equal(message.error, undefined);
      if (message.return && answers.push(message.return) === commands.length) break;
    }
    connection.destroy();
    await once(connection, "close");
    return answers.at(-1);
  }

  /** How often the disk has been told to flush its cache. */
  async flushCount(): Promise<number> {
    type Statistics = { device: string; stats: { flush_operations: number } }[];
    const drives = (await this.#command("query-blockstats", {})) as Statistics;
    return drives.find(({ device }) => device === "disk")?.stats.flush_operations ?? 0;
  }

  async halted(): Promise<boolean> {
    const state = await this.#command("human-monitor-command", {
      "command-line": "info registers",
    });
    return String(state).includes("HLT=1");
  }

  /** Holds down the keys with these names of QEMU's, and lets them go. */
  async press(...names: string[]): Promise<void> {
    await this.#command("send-key", { keys: names.map((data) => ({ type: "qcode", data })) });
  }

  /** The screen's pixels, as red, green and blue, and how many make a line. */
  async screenshot(): Promise<{ width: number; pixels: Buffer }> {
    const filename = join(scratch(), "screen.ppm");
    await this.#command("screendump", { filename });
    const picture = readFileSync(filename);
    const [header = "", width = ""] =
      /^P6\s(\d+) \d+\s255\s/.exec(picture.toString("latin1", 0, 30)) ?? [];
    return { width: Number(width), pixels: picture.subarray(header.length) };
  }

  /** The red, green and blue of a pixel of the screen. A negative `x` counts from the right. */
  async pixel(x: number, y: number): Promise<number[]> {
    const { width, pixels } = await this.screenshot();
    const offset = 3 * (y * width + (x < 0 ? width + x : x));
    return [...pixels.subarray(offset, offset + 3)];
  }

  /** Settles once the guest has printed `text`. */
  printed(text: string): Promise<void> {
    let output = "";
    return new Promise((resolve, reject) => {
      this.onOutput = (more) => {
        output += more;
        if (output.includes(text)) resolve();
      };
      setTimeout(() => reject(new Error(`no "${text}" in:\n${output}`)), 120_000).unref();
    });
  }
}

/** Boots `disk`, and calls `session` at the first prompt, with all that came before it. */
export async function withComputer(
  disk: Disk,
  options: MachineOptions,
  session: (computer: Computer, banner: string) => Promise<void>,
): Promise<void> {
  const computer = new Computer(disk, options);
  try {
    await session(computer, await computer.prompt());
  } finally {
    await computer.stop();
  }
}

/** Checks that the console, the timer, the collector and files all work. */
export async function checkWorking(computer: Computer): Promise<void> {
  const write = '(with-open-file (out "/probe" :direction :output :if-exists :supersede)';
  const number = await computer.value("(progn (sleep 0.06) (gc) (random 1000000))");
  assert.match(number, /^\d+$/);
  await computer.ask(`${write} (print ${number} out))`);
  assert.equal(await computer.value('(with-open-file (in "/probe") (read in))'), number);
}

/** Checks that Ctrl-C stops `endlessForm`, from the serial line and from the keyboard. */
export async function checkInterruptible(computer: Computer, endlessForm: string): Promise<void> {
  // The numbers are computed, so that the echo of the form does not hold them.
  const work = `(progn (print (* 111 3)) (finish-output) ${endlessForm})`;
  for (const press of [() => computer.send("\x03"), () => computer.press("ctrl", "c")]) {
    const started = computer.printed("333");
    computer.send(`(handler-case ${work} (keyboard-interrupt () (* 111 4)))\r`);
    await started;
    const stopped = computer.printed("444");
    await press();
    await stopped;
    await computer.prompt();
    assert.equal(await computer.value("(+ 20 22)"), "42");
  }
}

/** Checks that each of `faults`, provoked `times` times, signals what it should. */
export async function checkFaults(
  computer: Computer,
  faults: [name: string, signalled: string][],
  times: number,
): Promise<void> {
  for (const [name, signalled] of faults) {
    assert.equal(await computer.value(`(provoke '${name} ${times})`), signalled);
  }
}

export async function checkClock(computer: Computer): Promise<void> {
  const secondsFrom1900To1970 = 2208988800;
  const unix = Number(await computer.value("(get-universal-time)")) - secondsFrom1900To1970;
  assert.ok(Math.abs(unix - Date.now() / 1000) < 600, String(unix));
}
