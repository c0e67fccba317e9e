// Runs the built system and the `ringlet` command, and gives tests folders to work in.

import assert from "node:assert/strict";
import { execFile, type SpawnSyncOptions, spawnSync } from "node:child_process";
import { mkdirSync, mkdtempSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { BUILD_FILES } from "../../stage2/build/outputs.ts";
import { PACKAGE_ROOT } from "../../stage2/build/source.ts";
import { CORE_FILES } from "../../stage2/products.ts";

export const ROOT: string = PACKAGE_ROOT;
export const built = (path: string): string => join(ROOT, "build", path);
export const LISP: string = built("lisp");
export const RINGLET: string = join(ROOT, "stage2/ringlet.js");

/** `status` is the name of the signal if one ended the program. */
export type Outcome = { status: number | string; stdout: string; stderr: string };

/** Only a guard against a hang, so it is far above what anything takes. */
const PATIENCE_MS = 300_000;
const OUTPUT_LIMIT = 1 << 28;

let scratchRoot: string | undefined;
let scratchCount = 0;

/** A new empty folder, which goes when the test file ends. */
export function scratch(name = "folder"): string {
  if (scratchRoot === undefined) {
    const root = mkdtempSync(join(tmpdir(), "ringlet-test-"));
    process.on("exit", () => rmSync(root, { recursive: true, force: true }));
    scratchRoot = root;
  }
  const folder = join(scratchRoot, String(scratchCount++), name);
  mkdirSync(folder, { recursive: true });
  return folder;
}

/** A new file in a folder of its own. */
export function scratchFile(name: string, contents: string | Uint8Array): string {
  const path = join(scratch(), name);
  writeFileSync(path, contents);
  return path;
}

/** A copy of what `make` wrote, and of nothing else that may lie in build/. */
export function copyOfBuild(): string {
  const folder = scratch("out");
  // The disk is mostly zeros, which `cp` can leave unwritten.
  succeeded(
    run("cp", ["--parents", "--sparse=always", ...BUILD_FILES, folder], { cwd: built("") }),
  );
  return folder;
}

export const sameBytes = (one: string, other: string): boolean =>
  readFileSync(one).equals(readFileSync(other));

/** Checks that two folders hold the same core. The second is by default stage0's. */
export function assertSameCore(one: string, other = built("stage1")): void {
  for (const name of CORE_FILES) {
    assert.ok(sameBytes(join(one, name), join(other, name)), `${name} differs from ${other}'s`);
  }
}

export function run(program: string, args: string[], options: SpawnSyncOptions = {}): Outcome {
  const { error, status, signal, stdout, stderr } = spawnSync(program, args, {
    timeout: PATIENCE_MS,
    maxBuffer: OUTPUT_LIMIT,
    ...options,
    encoding: "utf8",
  });
  if (error && status === null && !signal) throw error;
  return { status: status ?? signal ?? "", stdout, stderr };
}

/** The standard output of a program that must have succeeded. */
export function succeeded({ status, stdout, stderr }: Outcome): string {
  assert.equal(status, 0, `status ${status}\n${stdout.slice(-2000)}${stderr}`);
  return stdout;
}

export const ringlet = (args: string[], options?: SpawnSyncOptions): Outcome =>
  run(process.execPath, [RINGLET, ...args], options);

/** Runs `text` as a script, in an empty folder of its own. */
export function runScript(text: string, lisp = LISP, patienceMs = 60_000): Promise<Outcome> {
  const cwd = scratch();
  writeFileSync(join(cwd, "script.lisp"), text);
  return new Promise((resolve) => {
    const options = { cwd, timeout: patienceMs, maxBuffer: OUTPUT_LIMIT };
    const child = execFile(lisp, ["--script", "script.lisp"], options, (error, stdout, stderr) =>
      resolve({ status: error ? (error.code ?? error.signal ?? "") : 0, stdout, stderr }),
    );
    child.stdin?.end();
  });
}

/** What `prin1` prints for the value of `form`. */
export const evaluate = (form: string, lisp = LISP): string =>
  succeeded(run(lisp, ["--eval", `(prin1 ${form})`, "--quit"]));

/** Integers below a limit, in an order that `seed` fixes. */
export function randomIntegers(seed: number): (limit: number) => number {
  let state = seed;
  return (limit) => {
    state = (state * 48271) % 2147483647;
    return state % limit;
  };
}
