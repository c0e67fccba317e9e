// Compares the source files that two images carry. Where they differ, that is the first cause.

import { TYPE } from "../image/heap.ts";
import type { Names } from "../image/names.ts";
import { printable } from "../text.ts";
import { align } from "./align.ts";
import { unpack } from "./unpack.ts";

/** One run of changed lines. `line` counts in the new file, and `within` starts the form there. */
export type SourceChange = {
  path: string;
  line: number;
  within?: string;
  removed: string[];
  added: string[];
};

const CARRIED_FILES = "*CARRIED-FILES*";
const PACKED_SOURCE = "*PACKED-SOURCE*";
export const SOURCE_VARIABLES = [CARRIED_FILES, PACKED_SOURCE];

/** The packed text of each file, by its path. Only the full system has these. */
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

const splitLines = (text: string): string[] => text.replace(/\n$/, "").split("\n").map(printable);

function linesOf(packed: Buffer | undefined): string[] | undefined {
  if (!packed) return [];
  const octets = unpack(packed);
  return octets && splitLines(octets.toString());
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

/** The lines of each file that a core carries. See stage1/image/pack-source.lisp. */
function packedForms(names: Names): Map<string, string[]> | undefined {
  const word = names.variable(PACKED_SOURCE);
  const packed = word === undefined ? undefined : names.heap.object(word);
  const octets = packed?.kind === "raw" ? unpack(packed.bytes) : undefined;
  if (!octets) return undefined;
  const texts: string[] = [];
  for (let end = 0; end + 4 <= octets.length; ) {
    const start = end + 4;
    end = start + octets.readUInt32LE(end);
    texts.push(octets.toString("utf8", start, end));
  }
  const [manifest = "", ...files] = texts;
  const paths = [...manifest.matchAll(/"([^"]*)"/g)].map(([, path]) => `packed stage1/${path}`);
  if (paths.length !== files.length) return undefined;
  return new Map(paths.map((path, n) => [printable(path), splitLines(files[n])]));
}

/** A line of a core's source is a whole form, so only the part around the change is shown. */
function narrowed(change: SourceChange): SourceChange {
  const [[before = ""], [after = ""]] = [change.removed, change.added];
  let same = 0;
  while (same < before.length && before[same] === after[same]) same++;
  const from = Math.max(0, same - 30);
  const cut = (line: string, index: number): string => {
    const start = index === 0 ? from : 0;
    const end = start + 80;
    return `${start > 0 ? "..." : ""}${line.slice(start, end)}${line.length > end ? "..." : ""}`;
  };
  const within = /^\(\S+ \S+/.exec(after || before)?.[0].slice(0, 80);
  return { ...change, within, removed: change.removed.map(cut), added: change.added.map(cut) };
}

function compareForms(left: Names, right: Names): SourceChange[] | undefined {
  const [ones, others] = [packedForms(left), packedForms(right)];
  if (!ones || !others) return undefined;
  return [...new Set([...others.keys(), ...ones.keys()])]
    .flatMap((path) => changedLines(path, ones.get(path) ?? [], others.get(path) ?? []))
    .map(narrowed);
}

/** Undefined unless both binaries carry their source in the same way, and it can be read. */
export function compareSource(left: Names, right: Names): SourceChange[] | undefined {
  const [ones, others] = [carriedFiles(left), carriedFiles(right)];
  if (!ones || !others) return compareForms(left, right);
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
