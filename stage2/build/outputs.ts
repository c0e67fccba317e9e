// The output folder: what a build puts there, its record, and the lock that keeps builds apart.

import * as fs from "node:fs";
import { join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import type { Checked } from "../gate/gate.ts";
import { attempt } from "../problems.ts";

export const CORE_FILES = ["lisp", "core.efi"];
export const SYSTEM_FILES = ["lisp", "BOOTX64.EFI"];
export const DISK_FILE = "ringlet.img";
export const BINARIES: string[] = [
  ...["stage1", "stage2"].flatMap((stage) => CORE_FILES.map((name) => `${stage}/${name}`)),
  ...SYSTEM_FILES,
];
/** What the last step makes. */
export const SAVED_FILES: string[] = [...SYSTEM_FILES, DISK_FILE];
const RECORD = "build.json";
/** Written last and removed first, so a folder that has it holds a finished build. */
const SUMS = "SHA256SUMS";
export const BUILD_FILES: string[] = [...BINARIES, DISK_FILE, RECORD, SUMS];

export type BuildRecord = {
  version: string;
  source: { sha256: string };
  runner: string;
  outputs: { path: string; size: number; sha256: string }[];
  gate: Checked[];
};

function isRunning(id: number): boolean {
  try {
    return process.kill(id, 0);
  } catch (error) {
    return (error as NodeJS.ErrnoException).code === "EPERM";
  }
}

/** The process that `lock` names, unless it has just let go. */
function holderOf(lock: string): number | undefined {
  try {
    return Number(fs.readlinkSync(lock));
  } catch (error) {
    if ((error as NodeJS.ErrnoException).code === "ENOENT") return undefined;
    throw error;
  }
}

/** Takes the lock, or else returns the process that has it. That of a dead one is broken. */
function tryLock(lock: string): number | undefined {
  for (;;) {
    try {
      // A symbolic link gets its name and its contents in one step.
      fs.symlinkSync(String(process.pid), lock);
      return undefined;
    } catch (error) {
      if ((error as NodeJS.ErrnoException).code !== "EEXIST") throw error;
    }
    const holder = holderOf(lock);
    if (holder === undefined) continue;
    if (holder > 0 && holder !== process.pid && isRunning(holder)) return holder;
    fs.rmSync(lock, { force: true });
  }
}

/** Runs `action` while no other process builds in `out`. */
export async function exclusively<Result>(
  out: string,
  progress: (line: string) => void,
  action: () => Promise<Result>,
): Promise<Result> {
  const lock = join(out, ".lock");
  const take = () => attempt(`write in ${out}`, () => tryLock(lock));
  attempt(`create ${out}`, () => fs.mkdirSync(out, { recursive: true }));
  const holder = take();
  if (holder) {
    progress(`waiting for process ${holder}, which holds ${lock}`);
    while (take()) await sleep(100);
  }
  try {
    return await action();
  } finally {
    fs.rmSync(lock, { force: true });
  }
}

/** Removes the files of an earlier build, and nothing else that may be in `out`. */
export function removeOutputs(out: string): void {
  for (const path of BUILD_FILES.toReversed()) {
    attempt(`replace ${join(out, path)}`, () => fs.rmSync(join(out, path), { force: true }));
  }
}

/** Moves the checked system from `staging` into `out`, with its record. */
export function publish(staging: string, out: string, record: BuildRecord): void {
  const sums = record.outputs.map((output) => `${output.sha256}  ${output.path}\n`);
  fs.writeFileSync(join(staging, RECORD), `${JSON.stringify(record, null, 2)}\n`);
  fs.writeFileSync(join(staging, SUMS), sums.join(""));
  for (const name of [...SAVED_FILES, RECORD, SUMS]) {
    fs.renameSync(join(staging, name), join(out, name));
  }
}

/** Whether `out` holds a finished build of the source that has this hash. */
export function holdsBuild(out: string, sourceHash: string): boolean {
  try {
    const record: BuildRecord = JSON.parse(fs.readFileSync(join(out, RECORD), "utf8"));
    return (
      fs.existsSync(join(out, SUMS)) &&
      record.source.sha256 === sourceHash &&
      record.outputs.every(({ path, size }) => fs.statSync(join(out, path)).size === size)
    );
  } catch {
    return false;
  }
}
