// Compares the source files that two images carry. Where they differ, that is the first cause.

import { TYPE } from "../image/heap.ts";
import type { Names } from "../image/names.ts";
import { printable } from "../text.ts";
import { align } from "./align.ts";

/** One run of changed lines. `line` counts in the new file, and `within` starts the form there. */
export type SourceChange = {
  path: string;
  line: number;
  within?: string;
  removed: string[];
  added: string[];
};

export const CARRIED_FILES = "*CARRIED-FILES*";

const SHORTEST_REPEAT = 3;
const LARGEST_FILE = 1 << 24;

/** The inverse of PACK-OCTETS, in lisp-src/tools/compression.lisp. Undefined if that is not it. */
function unpack(packed: Buffer): Buffer | undefined {
  let position = 0;
  const hasMore = (): boolean => position < 8 * packed.length;
  const take = (width: number): number => {
    let value = 0;
    for (let bit = 0; bit < width; bit++, position++) {
      value += ((packed[position >> 3] >> (position & 7)) & 1) * 2 ** bit;
    }
    return value;
  };
  const size = take(32);
  if (size > LARGEST_FILE) return undefined;
  const octets = Buffer.alloc(size);
  let index = 0;
  while (index < size && hasMore()) {
    if (take(1) === 0) {
      octets[index++] = take(8);
      continue;
    }
    let width = 0;
    while (hasMore() && take(1) === 0) width++;
    const end = index + 2 ** width + take(width) + SHORTEST_REPEAT - 1;
    const distance = take(32 - Math.clz32(index));
    if (!(end <= size) || distance === 0 || distance > index) return undefined;
    for (; index < end; index++) octets[index] = octets[index - distance];
  }
  return index === size && Math.ceil(position / 8) === packed.length ? octets : undefined;
}

/** The packed text of each file, by its path. A core carries none. */
function carriedFiles(names: Names): Map<string, Buffer> | undefined {
  const list = names.variable(CARRIED_FILES);
  if (list === undefined) return undefined;
  const files = new Map<string, Buffer>();
  for (const word of names.heap.list(list).elements) {
    const entry = names.heap.object(word);
    if (entry.kind !== "cons") return undefined;
    const [path, packed] = [names.heap.text(entry.car), names.heap.object(entry.cdr)];
    if (path === undefined || packed.kind !== "raw" || packed.type !== TYPE.octets)
      return undefined;
    files.set(printable(path), packed.bytes);
  }
  return files;
}

function linesOf(packed: Buffer | undefined): string[] | undefined {
  if (!packed) return [];
  return unpack(packed)?.toString().replace(/\n$/, "").split("\n").map(printable);
}

function changedLines(path: string, before: string[], after: string[]): SourceChange[] {
  const changes: SourceChange[] = [];
  let change: SourceChange | undefined;
  let within: string | undefined;
  let line = 1;
  for (const { left, right } of align(before, after)) {
    if (left !== undefined && right !== undefined) {
      change = undefined;
    } else {
      const text = right === undefined ? before[left ?? 0] : after[right];
      if (!change) {
        change = {
          path,
          line,
          within: /^\s/.test(text) ? within : undefined,
          removed: [],
          added: [],
        };
        changes.push(change);
      }
      change[right === undefined ? "removed" : "added"].push(text);
    }
    if (right === undefined) continue;
    line++;
    if (after[right].startsWith("(")) within = after[right];
  }
  return changes;
}

/** Undefined unless both binaries carry their source, in a form that can be read. */
export function compareSource(left: Names, right: Names): SourceChange[] | undefined {
  const [ones, others] = [carriedFiles(left), carriedFiles(right)];
  if (!ones || !others) return undefined;
  const changes: SourceChange[] = [];
  for (const path of new Set([...others.keys(), ...ones.keys()])) {
    const [one, other] = [ones.get(path), others.get(path)];
    if (one && other?.equals(one)) continue;
    const [before, after] = [linesOf(one), linesOf(other)];
    if (!before || !after) return undefined;
    changes.push(...changedLines(path, before, after));
  }
  return changes;
}
