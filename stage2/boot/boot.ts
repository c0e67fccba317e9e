// `ringlet boot`: a UEFI application in QEMU, with its REPL on this terminal.

import * as fs from "node:fs";
import { constants } from "node:os";
import { dirname, join, resolve } from "node:path";
import { createInterface } from "node:readline";
import { cacheFolder, withTemporaryFolder } from "../files.ts";
import { sha256 } from "../hashes.ts";
import { readBinary } from "../image/binary.ts";
import { exclusively } from "../lock.ts";
import { attempt, Trouble } from "../problems.ts";
import { BOOT_PATH, Disk } from "./disk.ts";
import { Machine, plainText } from "./machine.ts";

export type BootOptions = { gui?: boolean; share?: string; eval?: string[] };

const SHARED_FOLDER = "/share";
/** Ctrl-], as in telnet. Ctrl-C belongs to the guest. */
const QUIT_KEY = 0x1d;

/** Where an image that the guest saved goes, when a new application takes its place. */
const SAVED_PATH = "/EFI/BOOT/SAVED.EFI";

type Progress = (line: string) => void;

/** Moves the disk's application aside, unless it is the one whose hash is `installed`. */
function keepSavedImage(disk: Disk, installed: string, progress: Progress): void {
  if (!disk.has(BOOT_PATH)) return;
  const copy = `${disk.path}.efi`;
  try {
    disk.copyOut(BOOT_PATH, copy);
    if (sha256(fs.readFileSync(copy)) === installed) return;
    disk.copyIn(copy, SAVED_PATH);
    progress(`the binary has changed; the image that was saved over it is now ${SAVED_PATH}`);
  } finally {
    fs.rmSync(copy, { force: true });
  }
}

/**
 * The disk in `folder`. The application is copied onto it only when it has changed, so that an
 * image which the guest saved over it stays.
 */
function prepareDisk(folder: string, application: string, progress: Progress): Disk {
  const hash = sha256(fs.readFileSync(application));
  const disk = new Disk(join(folder, "disk.img"));
  const note = join(folder, "installed.sha256");
  const isNew = !fs.existsSync(disk.path);
  const installed = !isNew && fs.existsSync(note) ? fs.readFileSync(note, "utf8") : "";
  if (isNew) disk.format();
  if (installed !== hash) {
    keepSavedImage(disk, installed, progress);
    disk.copyIn(application, BOOT_PATH);
    fs.writeFileSync(note, hash);
  }
  return disk;
}

/** The contents of the shared folder on the disk, by path. */
function sharedFiles(disk: Disk): Map<string, Buffer> {
  return withTemporaryFolder((scratch) => {
    disk.copyOut(SHARED_FOLDER, scratch);
    const folder = join(scratch, SHARED_FOLDER);
    const paths = fs.readdirSync(folder, { recursive: true, encoding: "utf8" });
    const files = paths.filter((path) => fs.statSync(join(folder, path)).isFile());
    return new Map(files.map((path) => [path, fs.readFileSync(join(folder, path))]));
  });
}

/** The files under `folder` whose twin in `copies` is missing, or has other contents. */
function notCopied(folder: string, copies: Map<string, Buffer>, within = ""): string[] {
  return fs.readdirSync(join(folder, within), { withFileTypes: true }).flatMap((entry) => {
    const path = join(within, entry.name);
    if (entry.isDirectory()) return notCopied(folder, copies, path);
    return copies.get(path)?.equals(fs.readFileSync(join(folder, path))) ? [] : [path];
  });
}

/** Copies `folder` to the disk. Returns a function that brings back what the guest has written. */
function share(disk: Disk, folder: string, progress: Progress): () => void {
  if (!attempt(`read ${folder}`, () => fs.statSync(folder)).isDirectory()) {
    throw new Trouble(`${folder}: --share takes a folder`);
  }
  disk.removeFolder(SHARED_FOLDER);
  disk.copyIn(folder, SHARED_FOLDER);
  const before = sharedFiles(disk);
  // mtools silently changes a name that FAT cannot take, and merges names that differ in case.
  for (const path of notCopied(folder, before)) {
    progress(`${join(folder, path)}: not shared as it is, since FAT cannot hold its name or kind`);
  }
  return () => {
    for (const [path, contents] of sharedFiles(disk)) {
      // A file that the guest left alone may have been edited on the host meanwhile.
      if (before.get(path)?.equals(contents)) continue;
      attempt(`write ${join(folder, path)}`, () => {
        fs.mkdirSync(dirname(join(folder, path)), { recursive: true });
        fs.writeFileSync(join(folder, path), contents);
      });
    }
  };
}

async function typeLines(machine: Machine, lines: Iterable<string> | AsyncIterable<string>) {
  for await (const line of lines) {
    if (machine.running) await machine.ask(line);
  }
}

async function converse(machine: Machine, forms: string[]): Promise<void> {
  const { stdin, stdout } = process;
  // The firmware clears the screen as it starts, so all before the first prompt is made plain.
  stdout.write(await machine.prompt());
  stdout.write(machine.lastPrompt);
  machine.onOutput = (output) => stdout.write(stdout.isTTY ? output : plainText(output));
  const lines = forms.flatMap((form) => form.split(/\r?\n/));
  await typeLines(machine, lines);
  if (stdin.isTTY) {
    stdin.setRawMode(true);
    stdin.on("data", (keys: Buffer) => {
      if (keys.includes(QUIT_KEY)) machine.stop();
      else machine.send(keys);
    });
    await machine.ended;
    stdin.setRawMode(false);
  } else {
    await Promise.race([typeLines(machine, createInterface({ input: stdin })), machine.ended]);
  }
  stdout.write("\n");
}

async function runMachine(disk: Disk, options: BootOptions, progress: Progress): Promise<void> {
  const bringBack = options.share === undefined ? undefined : share(disk, options.share, progress);
  progress(`booting from ${disk.path}${process.stdin.isTTY ? "; (exit) or Ctrl-] ends it" : ""}`);
  const machine = new Machine(disk, { gui: options.gui });
  for (const signal of ["SIGINT", "SIGTERM", "SIGHUP"] as const) {
    process.on(signal, () => {
      process.exitCode = 128 + constants.signals[signal];
      machine.stop();
    });
  }
  try {
    await converse(machine, options.eval ?? []);
  } finally {
    await machine.stop();
    process.stdin.destroy();
    bringBack?.();
  }
}

/** Boots `application`, until it powers off or the input ends. Each path has a disk of its own. */
export async function boot(
  application: string,
  options: BootOptions,
  progress: Progress,
): Promise<void> {
  if (readBinary(application).wrapper !== "PE") {
    throw new Trouble(`${application}: a Linux executable, which cannot boot`);
  }
  const folder = join(cacheFolder(), "disks", sha256(resolve(application)).slice(0, 16));
  await exclusively(folder, progress, () =>
    runMachine(prepareDisk(folder, application, progress), options, progress),
  );
}
