// Changes binaries on purpose, as a miscompilation or an accident would.

import { readFileSync } from "node:fs";
import { basename } from "node:path";
import { type Binary, parseBinary } from "../../stage2/image/binary.ts";
import { scratchFile } from "./programs.ts";

function storeChecksum(file: Buffer, offset: number, bytes: Uint8Array): void {
  let [sum, weightedSum] = [0, 0];
  for (const byte of bytes) {
    sum += byte;
    weightedSum += sum;
  }
  file.writeUInt32LE(sum % 2 ** 32, offset);
  file.writeUInt32LE(weightedSum % 2 ** 32, offset + 4);
}

/** Gives `file` the seal that docs/image-format.md prescribes for its contents. */
export function reseal(file: Buffer): Buffer {
  const pages = (file.length - 8) / 4104;
  for (let page = 0; page < pages; page++) {
    storeChecksum(file, 4096 * pages + 8 * page, file.subarray(4096 * page, 4096 * (page + 1)));
  }
  storeChecksum(file, file.length - 8, file.subarray(4096 * pages, -8));
  return file;
}

/** The path of a copy of the binary at `path`, which `change` has altered, under a sound seal. */
export function altered(path: string, change: (binary: Binary) => void): string {
  const binary = parseBinary(path, readFileSync(path));
  change(binary);
  return scratchFile(basename(path), reseal(binary.file));
}
