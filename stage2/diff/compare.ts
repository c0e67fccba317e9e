// Why two binaries, or two output folders, differ.

import { existsSync, readFileSync, statSync } from "node:fs";
import { join } from "node:path";
import { hashFile, sha256 } from "../hashes.ts";
import { type Binary, HEADER_FIELDS, readBinary, sameParts } from "../image/binary.ts";
import { Names } from "../image/names.ts";
import { describeDamage, describePlace } from "../image/places.ts";
import { PAGE } from "../image/seal.ts";
import { attempt, Trouble, Wrong } from "../problems.ts";
import { BINARIES, DISK_FILE } from "../products.ts";
import { hex } from "../text.ts";
import { type DataChange, DataComparison } from "./data.ts";
import { compareFunctions, type FunctionDifferences } from "./functions.ts";
import { compareSource, SOURCE_VARIABLES, type SourceChange } from "./source.ts";

export type Report = {
  left: string;
  right: string;
  /** True only if every byte is the same. */
  same: boolean;
  /** Damage, a missing file, other wrappers, or bytes that nothing below accounts for. */
  notes: string[];
  /** The lines that differ in the source that both carry. */
  source: SourceChange[];
  functions: FunctionDifferences;
  symbols: { added: string[]; removed: string[] };
  data: DataChange[];
  /** Changes in what the system notes for itself, such as the line of each definition. */
  records: DataChange[];
  header: { field: string; before: number; after: number }[];
};

const DAMAGE_SHOWN = 5;

function bareReport(left: string, right: string, notes: string[]): Report {
  return {
    left,
    right,
    same: notes.length === 0,
    notes,
    source: [],
    functions: { changed: [], added: [], removed: [], moved: 0 },
    symbols: { added: [], removed: [] },
    data: [],
    records: [],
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

const payloadOf = ({ file, header }: Binary): Buffer => file.subarray(PAGE, PAGE + header.size);

function compareBinaries(left: Binary, right: Binary): Report {
  if (left.file.equals(right.file)) return bareReport(left.path, right.path, []);
  const notes = [...damageNotes(left), ...damageNotes(right)];
  if (left.wrapper !== right.wrapper) {
    const around = payloadOf(left).equals(payloadOf(right)) ? ", around the same payload" : "";
    notes.push(`the wrappers are ${left.wrapper} and ${right.wrapper}${around}`);
  }
  // Damage outside the parts, or another wrapper, is the whole story.
  const isAllSaid = notes.length > 0 && left.header.checksum === right.header.checksum;
  if (isAllSaid && sameParts(left, right, "code", "cells", "heap")) {
    return bareReport(left.path, right.path, notes);
  }
  const [one, other] = [new Names(left), new Names(right)];
  const carried = compareSource(one, other);
  const source = carried ?? [];
  const walk = new DataComparison(one, other, carried ? SOURCE_VARIABLES : []);
  const functions = compareFunctions(one, other, (before, after, user) =>
    walk.addRoot(before, after, `a constant of ${user}`),
  );
  const { changed: data, records, ...symbols } = walk.finish();
  const header = HEADER_FIELDS.filter((field) => field !== "checksum")
    .map((field) => ({ field, before: left.header[field], after: right.header[field] }))
    .filter(({ before, after }) => before !== after);
  const { changed, added, removed } = functions;
  const causes = [
    notes,
    source,
    changed,
    added,
    removed,
    data,
    records,
    symbols.added,
    symbols.removed,
  ];
  if (causes.every(({ length }) => length === 0)) notes.push(byteNote(left, right));
  return {
    left: left.path,
    right: right.path,
    same: false,
    notes,
    source,
    functions,
    symbols,
    data,
    records,
    header,
  };
}

/** `compared` keeps reports by payload, since the binaries of a folder wrap only two. */
export function compareFiles(
  left: string,
  right: string,
  compared = new Map<string, Report>(),
): Report {
  try {
    const [one, other] = [readBinary(left), readBinary(right)];
    const payloads = [one, other].map((binary) => sha256(payloadOf(binary)));
    const isPlain = one.damage.length + other.damage.length === 0 && one.wrapper === other.wrapper;
    const earlier = isPlain && payloads[0] !== payloads[1] && compared.get(payloads.join());
    const report = earlier ? { ...earlier, left, right } : compareBinaries(one, other);
    if (report.notes.length === 0) compared.set(payloads.join(), report);
    return report;
  } catch (error) {
    if (!(error instanceof Wrong)) throw error;
    const same = readFileSync(left).equals(readFileSync(right));
    return bareReport(left, right, same ? [] : [error.message]);
  }
}

function missingReport(left: string, right: string): Report | undefined {
  const missing = [left, right].find((file) => !existsSync(file));
  return missing ? bareReport(left, right, [`${missing} is missing`]) : undefined;
}

/** A disk is no binary. What it holds is compared on its own. */
function compareDisks(left: string, right: string): Report {
  const notes = () => (hashFile(left) === hashFile(right) ? [] : ["the disks have other bytes"]);
  return missingReport(left, right) ?? bareReport(left, right, notes());
}

function compareFolders(left: string, right: string): Report[] {
  // The folder of one stage holds a core.efi of its own.
  const paths = [...BINARIES, "core.efi"].filter((path) =>
    [left, right].some((folder) => existsSync(join(folder, path))),
  );
  if (paths.length === 0) throw new Trouble(`neither ${left} nor ${right} holds a Ringlet binary`);
  const compared = new Map<string, Report>();
  const reports = paths.map((path) => {
    const [one, other] = [join(left, path), join(right, path)];
    return missingReport(one, other) ?? compareFiles(one, other, compared);
  });
  const disks = [join(left, DISK_FILE), join(right, DISK_FILE)] as const;
  return disks.some(existsSync) ? [...reports, compareDisks(...disks)] : reports;
}

export function compare(left: string, right: string): Report[] {
  const [one, other] = [left, right].map((path) =>
    attempt(`read ${path}`, () => statSync(path)).isDirectory(),
  );
  if (one !== other) throw new Trouble("diff takes two binaries or two folders, not one of each");
  return one ? compareFolders(left, right) : [compareFiles(left, right)];
}
