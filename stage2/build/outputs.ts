// The output folder: the record of a build, and the order in which its files come and go.

import * as fs from "node:fs";
import { join } from "node:path";
import type { Checked } from "../gate/gate.ts";
import { attempt } from "../problems.ts";
import { BINARIES, DISK_FILE, SAVED_FILES } from "../products.ts";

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
