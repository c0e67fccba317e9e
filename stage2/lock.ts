// The lock that keeps two processes out of one folder.

import * as fs from "node:fs";
import { join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { attempt } from "./problems.ts";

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

/** Runs `action` while no other process works in `out`. */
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
