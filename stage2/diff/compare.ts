// Why two binaries, or two output folders, differ.

import { existsSync, readFileSync, statSync } from "node:fs";
import { join } from "node:path";
import { BINARIES } from "../build/outputs.ts";
import { type Binary, HEADER_FIELDS, readBinary } from "../image/binary.ts";
import { Names } from "../image/names.ts";
import { describeDamage, describePlace } from "../image/places.ts";
import { PAGE } from "../image/seal.ts";
import { attempt, Trouble, Wrong } from "../problems.ts";
import { hex } from "../text.ts";
import { type DataChange, DataComparison } from "./data.ts";
import { compareFunctions, type FunctionDifferences } from "./functions.ts";

export type Report = {
  left: string;
  right: string;
  /** True only if every byte is the same. */
  same: boolean;
  /** Damage, a missing file, other wrappers, or bytes that nothing below accounts for. */
  notes: string[];
  functions: FunctionDifferences;
  symbols: { added: string[]; removed: string[] };
  data: DataChange[];
  header: { field: string; before: number; after: number }[];
};

const DAMAGE_SHOWN = 5;

function bareReport(left: string, right: string, notes: string[]): Report {
  return {
    left,
    right,
    same: notes.length === 0,
    notes,
    functions: { changed: [], added: [], removed: [], moved: 0 },
    symbols: { added: [], removed: [] },
    data: [],
    header: [],
  };
}

function damageNotes(binary: Binary): string[] {
  return binary.damage
    .slice(0, DAMAGE_SHOWN)
    .map((damage) => `${binary.path} is damaged: ${describeDamage(binary, damage)}`);
}

/** The last resort, when the names and the walk have found nothing. */
function byteNote(left: Binary, right: Binary): string {
  const checksum = PAGE + 8 * (1 + HEADER_FIELDS.indexOf("checksum"));
  // The header's checksum follows from the other bytes, so it makes a poor example.
  const found = left.file.findIndex(
    (byte, offset) => byte !== right.file[offset] && (offset < checksum || offset >= checksum + 8),
  );
  const offset = found < 0 ? checksum : found;
  return (
    "no function or datum differs in meaning, but the bytes do, " +
    `first at ${hex(offset)} (${describePlace(left, offset)})`
  );
}

function compareBinaries(left: Binary, right: Binary): Report {
  if (left.file.equals(right.file)) return bareReport(left.path, right.path, []);
  const notes = [...damageNotes(left), ...damageNotes(right)];
  if (left.wrapper !== right.wrapper) {
    const payload = ({ file, header }: Binary): Buffer => file.subarray(PAGE, PAGE + header.size);
    const around = payload(left).equals(payload(right)) ? ", around the same payload" : "";
    notes.push(`the wrappers are ${left.wrapper} and ${right.wrapper}${around}`);
  }
  const [one, other] = [new Names(left), new Names(right)];
  const walk = new DataComparison(one, other);
  const functions = compareFunctions(one, other, (before, after, user) =>
    walk.addRoot(before, after, `a constant of ${user}`),
  );
  const { changed: data, ...symbols } = walk.finish();
  const header = HEADER_FIELDS.filter((field) => field !== "checksum")
    .map((field) => ({ field, before: left.header[field], after: right.header[field] }))
    .filter(({ before, after }) => before !== after);
  const { changed, added, removed } = functions;
  const causes = [notes, changed, added, removed, data, symbols.added, symbols.removed];
  if (causes.every(({ length }) => length === 0)) notes.push(byteNote(left, right));
  return {
    left: left.path,
    right: right.path,
    same: false,
    notes,
    functions,
    symbols,
    data,
    header,
  };
}

export function compareFiles(left: string, right: string): Report {
  try {
    return compareBinaries(readBinary(left), readBinary(right));
  } catch (error) {
    if (!(error instanceof Wrong)) throw error;
    const same = readFileSync(left).equals(readFileSync(right));
    return bareReport(left, right, same ? [] : [error.message]);
  }
}

function compareFolders(left: string, right: string): Report[] {
  // The folder of one stage holds a core.efi of its own.
  const paths = [...BINARIES, "core.efi"].filter((path) =>
    [left, right].some((folder) => existsSync(join(folder, path))),
  );
  if (paths.length === 0) throw new Trouble(`neither ${left} nor ${right} holds a Ringlet binary`);
  return paths.map((path) => {
    const [one, other] = [join(left, path), join(right, path)];
    const missing = [one, other].find((file) => !existsSync(file));
    return missing ? bareReport(one, other, [`${missing} is missing`]) : compareFiles(one, other);
  });
}

export function compare(left: string, right: string): Report[] {
  const [one, other] = [left, right].map((path) =>
    attempt(`read ${path}`, () => statSync(path)).isDirectory(),
  );
  if (one !== other) throw new Trouble("diff takes two binaries or two folders, not one of each");
  return one ? compareFolders(left, right) : [compareFiles(left, right)];
}
