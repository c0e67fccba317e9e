// FAT volumes as mkfs.fat, mtools and fsck.fat see them, and Ringlet's own code at work on them.

import * as fs from "node:fs";
import { join } from "node:path";
import { LISP, type Outcome, ROOT, run, scratch, scratchFile, succeeded } from "./programs.ts";

/** What is on a volume, by path. A directory is null. */
export type Tree = Map<string, Buffer | null>;
export type Operation = [verb: string, path: string, ...rest: (string | number)[]];
export type SectorWrite = { sector: number; data: Buffer };
/** `batches` are the operation's writes. A flush ends each. */
export type Result = { ok: boolean; items: string[]; batches: SectorWrite[][] };

const env = {
  ...process.env,
  PATH: `${process.env.PATH}:/usr/sbin:/sbin`,
  MTOOLS_SKIP_CHECK: "1",
  LC_ALL: "C.UTF-8",
};

export const tool = (name: string, ...args: string[]): Outcome => run(name, args, { env });

export function makeVolume(kilobytes: number, ...options: string[]): string {
  const image = join(scratch(), "volume.img");
  succeeded(tool("mkfs.fat", "-C", ...options, image, String(kilobytes)));
  return image;
}

/** The lines in which fsck.fat finds fault. */
export function complaints(image: string): string[] {
  const { stdout, stderr } = tool("fsck.fat", "-n", image);
  const neutral = /^fsck\.fat \d|^$|^Leaving filesystem unchanged| files, \d+\/\d+ clusters$/;
  return `${stdout}${stderr}`.split("\n").filter((line) => !neutral.test(line));
}

export function readTree(image: string): Tree {
  const folder = scratch();
  succeeded(tool("mcopy", "-s", "-i", image, "::/", folder));
  const tree: Tree = new Map();
  for (const path of fs.readdirSync(folder, { recursive: true, encoding: "utf8" })) {
    const file = join(folder, path);
    tree.set(`/${path}`, fs.statSync(file).isFile() ? fs.readFileSync(file) : null);
  }
  fs.rmSync(folder, { recursive: true });
  return tree;
}

export function patch(image: string, offset: number, data: Uint8Array): void {
  const file = fs.openSync(image, "r+");
  fs.writeSync(file, data, 0, data.length, offset);
  fs.closeSync(file);
}

export function copyOf(image: string): string {
  const copy = join(scratch(), "copy.img");
  succeeded(tool("cp", "--sparse=always", image, copy));
  return copy;
}

/** A copy of the volume in a disk that is laid out as ringlet.img is. */
export function partitionOf(image: string): string {
  const volume = join(scratch(), "volume.img");
  succeeded(tool("dd", `if=${image}`, `of=${volume}`, "bs=1M", "skip=1", "conv=sparse"));
  return volume;
}

function parseLog(log: Buffer, sectorSize: number): SectorWrite[][][] {
  const operations: SectorWrite[][][] = [];
  let batches: SectorWrite[][] = [];
  let unflushed: SectorWrite[] = [];
  for (let at = 0; at < log.length; ) {
    const event = log.toString("latin1", at, ++at);
    if (event === "W") {
      const data = log.subarray(at + 4, at + 4 + sectorSize);
      unflushed.push({ sector: log.readUInt32LE(at), data });
      at += 4 + sectorSize;
    } else if (event === "F") {
      batches.push(unflushed);
      unflushed = [];
    } else {
      if (unflushed.length > 0) throw new Error(`operation ${operations.length} was not flushed`);
      operations.push(batches);
      batches = [];
    }
  }
  return operations;
}

export function operate(image: string, operations: Operation[], sectorSize = 512): Result[] {
  const forms = operations.map(
    ([verb, ...rest]) => `(:${verb} ${rest.map((item) => JSON.stringify(item)).join(" ")})`,
  );
  const script = join(ROOT, "test/lisp/fat-operations.lisp");
  const list = scratchFile("operations.lisp", `(${forms.join("\n")})`);
  const log = join(scratch(), "log");
  const output = succeeded(run(LISP, ["--script", script, image, String(sectorSize), list, log]));
  const lines = output.split("\n");
  return parseLog(fs.readFileSync(log), sectorSize).map((batches, index) => {
    const [word, ...items] = (lines[index] ?? "").split("|");
    return { ok: word === "ok", items, batches };
  });
}
