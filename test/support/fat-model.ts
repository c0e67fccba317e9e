// Seeded random file operations, what each should do, and a check of a volume after every write.

import assert from "node:assert/strict";
import { posix } from "node:path";
import { crc32 } from "node:zlib";
import {
  complaints,
  copyOf,
  type Operation,
  operate,
  patch,
  readTree,
  type SectorWrite,
  type Tree,
} from "./fat.ts";
import { randomIntegers } from "./programs.ts";

type Random = (limit: number) => number;

const NAMES = [
  ...["README", "A.TXT", "init.lisp", "Mixed Case.Text", ".hidden", "a.b.c", "thirteen.lisp"],
  ...["a rather long name 1.lisp", "a rather long name 2.lisp", "naïve λ+[x].txt"],
  ...["n".repeat(100), "w".repeat(230)],
];
const VERBS = ["replace", "replace", "save", "update", "delete", "rename", "make-directory"];

/** What a power cut may leave: room that is not used, and hints that are out of date. */
const HARMLESS = [
  /^Reclaimed \d+ unused cluster/,
  /^FATs differ but appear to be intact|^ {2}Using first FAT/,
  /^Free cluster summary wrong|^ {2}Auto-correcting/,
  /^\/|^ {2}File size is \d+ bytes, cluster chain length is > |^ {2}Truncating file to/,
  // Only a name too long for one sector can be left in part.
  /long file ?name.*w{5}|^Long filename fragment "w+"|^ {2}\(Maybe the start bit|^ {2}Auto-deleting/,
  /^ {2}Not auto-correcting this|^Unfinished long file name "w+"|^ {2}\(Start may have been/,
];

export function seededOctets(size: number, seed: number): Buffer {
  const random = randomIntegers(seed);
  return Buffer.from(Array.from({ length: size }, () => random(256)));
}

const inside = (tree: Tree, folder: string): string[] =>
  [...tree.keys()].filter((path) => path.startsWith(`${folder}/`));

function randomOperation(tree: Tree, random: Random, largest: number): Operation {
  const pick = <T>(items: T[]): T => items[random(items.length)] as T;
  const paths = [...tree.keys()];
  const folders = paths.filter((path) => tree.get(path) === null && path.length < 150);
  const anyPath = (): string => `${pick(["", ...folders])}/${pick(NAMES)}`;
  const oldPath = (): string => (paths.length > 0 && random(8) > 0 ? pick(paths) : anyPath());
  const verb = pick([...VERBS, "read", "list"]);
  const size = pick([0, 512, random(600), random(largest), random(largest)]);
  if (verb === "replace" || verb === "save") return [verb, anyPath(), size, 1 + random(9999)];
  if (verb === "update") return [verb, oldPath(), size, 1 + random(9999), random(largest)];
  if (verb === "rename") return [verb, oldPath(), pick([anyPath, anyPath, oldPath])()];
  if (verb === "list") return [verb, pick(["", ...folders])];
  return [verb, verb === "make-directory" ? anyPath() : oldPath()];
}

function rename(tree: Tree, from: string, to: string): boolean {
  if (!tree.has(from) || to.startsWith(`${from}/`)) return false;
  if (from !== to && tree.has(to) && !(tree.get(from) && tree.get(to))) return false;
  for (const path of [from, ...inside(tree, from)]) {
    const contents = tree.get(path) ?? null;
    tree.delete(path);
    tree.set(to + path.slice(from.length), contents);
  }
  return true;
}

/** Changes `tree`. Returns the operation's results, or false if it should fail. */
function perform(tree: Tree, [verb, path, ...rest]: Operation): string[] | false {
  const old = tree.get(path);
  const [size = 0, seed = 1, position = 0] = rest.map(Number);
  if (verb === "read") return old ? [String(crc32(old))] : false;
  if (verb === "list") {
    const children = inside(tree, path).filter((child) => posix.dirname(child) === (path || "/"));
    return children.map((child) => posix.basename(child));
  }
  if (verb === "rename") return rename(tree, path, String(rest[0])) && [];
  if (verb === "delete") return inside(tree, path).length === 0 && tree.delete(path) && [];
  if (verb === "make-directory") return !tree.has(path) && tree.set(path, null) && [];
  if (old === null || (verb === "update" && !old)) return false;
  const kept = verb === "update" && old ? old : Buffer.alloc(0);
  const contents = Buffer.alloc(Math.max(kept.length, size > 0 ? position + size : 0));
  kept.copy(contents);
  if (size > 0) seededOctets(size, seed).copy(contents, position);
  tree.set(path, contents);
  return [];
}

function checkCut(image: string, before: Tree, after: Tree, [verb, target]: Operation): void {
  const harmful = complaints(image).filter((line) => !HARMLESS.some((kind) => kind.test(line)));
  assert.deepEqual(harmful, [], `during ${verb} ${target}`);
  const found = readTree(image);
  for (const path of new Set([...before.keys(), ...after.keys(), ...found.keys()])) {
    const now = found.get(path);
    const same = (tree: Tree): boolean =>
      now ? tree.get(path)?.equals(now) === true : tree.get(path) === now;
    const inPlace = verb === "update" && path === target && now;
    const justMade = path === target && !before.has(path) && now?.length === 0;
    const moving = verb === "rename" && path.startsWith(target) && now === undefined;
    assert.ok(same(before) || same(after) || inPlace || justMade || moving, `${path} in ${verb}`);
  }
}

/** A disk may do the writes between two flushes in any order, but for two to the same sector. */
function reordered(batch: SectorWrite[], random: Random): SectorWrite[] {
  const ranks = new Map(batch.map(({ sector }) => [sector, random(1000)]));
  return batch.toSorted((a, b) => (ranks.get(a.sector) ?? 0) - (ranks.get(b.sector) ?? 0));
}

export type Trial = {
  seed: number;
  count: number;
  largest: number;
  sectorSize?: number;
  /** Whether to check the volume after each write, and whether the disk keeps their order. */
  cuts?: "in order" | "reordered";
};

/** Runs random operations on the empty volume `image`. Returns the number of cuts checked. */
export function runTrial(image: string, trial: Trial): number {
  const { seed, count, largest, sectorSize = 512, cuts } = trial;
  const random = randomIntegers(seed);
  const tree: Tree = new Map();
  const steps = Array.from({ length: count }, () => {
    const before = new Map(tree);
    const operation = randomOperation(tree, random, largest);
    return { before, operation, expected: perform(tree, operation), after: new Map(tree) };
  });
  const replay = copyOf(image);
  const operations = steps.map((step) => step.operation);
  const results = operate(image, operations, sectorSize);
  let checked = 0;
  for (const [index, { before, operation, expected, after }] of steps.entries()) {
    const { ok, items, batches } = results[index] ?? assert.fail("an operation is missing");
    const wanted = expected ? expected.sort() : false;
    assert.deepEqual(ok && items.sort(), wanted, `${operation}: ${items}`);
    for (const batch of cuts ? batches : []) {
      for (const { sector, data } of cuts === "reordered" ? reordered(batch, random) : batch) {
        patch(replay, sector * sectorSize, data);
        checkCut(replay, before, after, operation);
        checked++;
      }
    }
  }
  assert.deepEqual(complaints(image), []);
  assert.deepEqual(readTree(image), tree);
  return checked;
}
