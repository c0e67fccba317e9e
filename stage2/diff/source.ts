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

const SHORTEST_REPEAT = 4;

/** The inverse of PACK-OCTETS, in lisp-src/tools/compression.lisp. Damage only garbles the text. */
function unpack(packed: Buffer): Buffer {
  const octets: number[] = [];
  for (let from = 4; from < packed.length; ) {
    const lead = packed[from];
    if (lead < 128) {
      octets.push(...packed.subarray(from + 1, from + lead + 2));
      from += lead + 2;
    } else {
      const distance = packed[from + 1] + 256 * packed[from + 2];
      for (let count = lead - 128 + SHORTEST_REPEAT; count > 0; count--) {
        octets.push(octets[octets.length - distance] ?? 0);
      }
      from += 3;
    }
  }
  return Buffer.from(octets);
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

const linesOf = (packed: Buffer | undefined): string[] =>
  packed ? unpack(packed).toString().replace(/\n$/, "").split("\n").map(printable) : [];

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

/** Undefined unless both binaries carry their source. */
export function compareSource(left: Names, right: Names): SourceChange[] | undefined {
  const [ones, others] = [carriedFiles(left), carriedFiles(right)];
  if (!ones || !others) return undefined;
  return [...new Set([...others.keys(), ...ones.keys()])].flatMap((path) => {
    const [one, other] = [ones.get(path), others.get(path)];
    return one && other?.equals(one) ? [] : changedLines(path, linesOf(one), linesOf(other));
  });
}
