// The FAT and GPT code, on disk images, against mkfs.fat, mtools, fsck.fat and sgdisk.

import assert from "node:assert/strict";
import { readFileSync } from "node:fs";
import { test } from "node:test";
import { crc32 } from "node:zlib";
import {
  complaints,
  copyOf,
  makeVolume,
  type Operation,
  operate,
  partitionOf,
  patch,
  readTree,
  tool,
} from "../support/fat.ts";
import { runTrial, seededOctets } from "../support/fat-model.ts";
import { built, scratchFile, succeeded } from "../support/programs.ts";

const fat16 = (): string => makeVolume(2200, "-F", "16", "-s", "1");
const fat32 = (): string => makeVolume(34000, "-F", "32", "-s", "1");

function failure(image: string, operation: Operation): string {
  const [result] = operate(image, [operation]);
  assert.equal(result?.ok, false);
  return result.items.join();
}

test("random operations agree with mtools and fsck.fat", () => {
  runTrial(fat16(), { seed: 1, count: 400, largest: 9000 });
  runTrial(fat32(), { seed: 2, count: 400, largest: 30000 });
  runTrial(makeVolume(40000, "-F", "16", "-s", "8"), { seed: 3, count: 300, largest: 30000 });
  const wide = makeVolume(20000, "-F", "16", "-S", "4096", "-s", "1");
  runTrial(wide, { seed: 4, count: 300, largest: 30000, sectorSize: 4096 });
});

test("a cut after any sector write harms no other file", () => {
  assert.ok(runTrial(fat16(), { seed: 5, count: 50, largest: 1500, cuts: "reordered" }) > 100);
  assert.ok(runTrial(fat32(), { seed: 6, count: 20, largest: 1500, cuts: "in order" }) > 40);
});

test("reads what mtools wrote, in any letter case", () => {
  const image = fat32();
  const names = ["lower.txt", "café.txt", "A long name, with λ.text", "x".repeat(255)];
  const contents = seededOctets(5000, 1);
  for (const name of names) {
    succeeded(tool("mcopy", "-i", image, scratchFile("file", contents), `::/${name}`));
  }
  const paths = [...names, "./LOWER.TXT", "alongn~1.tex"];
  const reads = paths.map((path): Operation => ["read", path]);
  const [listing, ...results] = operate(image, [["list", "/"], ...reads]);
  assert.deepEqual(listing?.items, names);
  for (const { items } of results) assert.deepEqual(items, [String(crc32(contents))]);
});

test("a full disk or directory, or a bad name, is refused and leaves all as it was", () => {
  const image = makeVolume(2200, "-F", "16", "-s", "1", "-r", "16");
  operate(image, [["save", "/old", 1500000, 1]]);
  assert.equal(failure(image, ["save", "/old", 1500000, 2]), "the disk is full");
  assert.equal(failure(image, ["save", "/new", 1500000, 2]), "the disk is full");
  assert.equal(failure(image, ["save", `/${"y".repeat(190)}`, 900, 2]), "the directory is full");
  assert.equal(failure(image, ["make-directory", `/${"y".repeat(256)}`]), "the name is too long");
  assert.match(failure(image, ["rename", "/old", "/a?b"]), /not valid/);
  assert.deepEqual(complaints(image), []);
  assert.deepEqual(readTree(image), new Map([["/old", seededOctets(1500000, 1)]]));
});

test("damage is an error that says what is wrong", () => {
  const image = fat16();
  operate(image, [
    ["save", "/FILE", 2048, 1],
    ["make-directory", "/FOLDER"],
  ]);
  const table = readFileSync(image).readUInt16LE(14) * 512;
  const damaged = (offset: number, value: number): string => {
    const copy = copyOf(image);
    patch(copy, offset, Uint8Array.of(value & 255, value >> 8));
    return copy;
  };
  const read: Operation = ["read", "/FILE"];
  assert.match(failure(damaged(table + 2 * 5, 3), read), /damaged: .*cluster 2 has a loop/);
  assert.match(failure(damaged(table + 2 * 3, 0), read), /damaged: .*leads to 0/);
  assert.match(failure(damaged(table + 2 * 3, 60000), read), /damaged: .*leads to 60000/);
  assert.match(failure(damaged(table + 2 * 3, 0xffff), read), /damaged: FILE has too few/);
  assert.match(failure(damaged(table + 2 * 6, 6), ["list", "/FOLDER"]), /damaged: .*loop/);
  assert.match(failure(damaged(19, 60000), read), /damaged: it is larger than the disk/);
  assert.match(failure(damaged(11, 0), read), /no FAT16 or FAT32 volume/);
});

test("ringlet.img is sound, holds the application, and can be read with one table damaged", () => {
  const image = copyOf(built("ringlet.img"));
  assert.match(succeeded(tool("sgdisk", "-v", image)), /^No problems found/m);
  assert.match(succeeded(tool("sgdisk", "-i", "1", image)), /EFI system partition/i);
  const volume = partitionOf(image);
  assert.deepEqual(complaints(volume), []);
  const application = readFileSync(built("BOOTX64.EFI"));
  assert.ok(readTree(volume).get("/EFI/BOOT/BOOTX64.EFI")?.equals(application));
  patch(image, 1024 + 32, Uint8Array.of(9));
  assert.deepEqual(operate(image, [["list", "/EFI"]])[0]?.items, ["BOOT"]);
  patch(image, 128 * 2 ** 20 - 512 + 40, Uint8Array.of(9));
  assert.match(failure(image, ["list", "/"]), /both partition tables .* are damaged/);
});
