// The files that a command writes: its output, and what it needs only for a while.

import * as fs from "node:fs";
import { homedir, tmpdir } from "node:os";
import { isAbsolute, join } from "node:path";
import { attempt, Trouble } from "./problems.ts";

/** Whether both paths lead to one thing that exists, by whatever links. */
export function isSameFile(one: string, other: string): boolean {
  if (!fs.existsSync(one) || !fs.existsSync(other)) return false;
  const [first, second] = [one, other].map((path) => fs.statSync(path, { bigint: true }));
  return first.dev === second.dev && first.ino === second.ino;
}

/**
 * Writes all of `contents`, or else leaves no file that could pass for the whole. It was made from
 * the files `inputs`, which a slip on the command line must not destroy.
 */
export function writeOutput(path: string, contents: string | Uint8Array, inputs: string[]): void {
  // A terminal may well be both the input and the output.
  if (inputs.some((input) => isSameFile(input, path)) && fs.statSync(path).isFile()) {
    throw new Trouble(`cannot write ${path}: it is also the input`);
  }
  attempt(`write ${path}`, () => {
    const file = fs.openSync(path, "w");
    try {
      fs.writeFileSync(file, contents);
    } catch (error) {
      if (fs.lstatSync(path).isFile()) fs.rmSync(path);
      throw error;
    } finally {
      fs.closeSync(file);
    }
  });
}

/** Calls `action` with a new folder, which goes as soon as it returns. */
export function withTemporaryFolder<Result>(action: (folder: string) => Result): Result {
  const folder = attempt(`write in ${tmpdir()}`, () => fs.mkdtempSync(join(tmpdir(), "ringlet-")));
  try {
    return action(folder);
  } finally {
    fs.rmSync(folder, { recursive: true });
  }
}

export function cacheFolder(): string {
  const chosen = process.env.XDG_CACHE_HOME ?? "";
  return join(isAbsolute(chosen) ? chosen : join(homedir(), ".cache"), "ringlet");
}
