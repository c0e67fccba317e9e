// Checks 2 and 4 of the gate, which need only the binary: all of its code decodes, and its direct
// jumps and calls land where they may.

import { type Binary, type FunctionCode, functionAt, placeIn } from "../image/binary.ts";
import { branchTarget, decode, type Instruction, UNDECODABLE } from "../image/decoder.ts";
import { hex } from "../text.ts";
import type { Finding } from "./findings.ts";

export type CodeCheck = { findings: Finding[]; instructions: number; branches: number };

const INT3 = 0xcc;
const BYTES_SHOWN = 8;

/**
 * What `native-function` was given may hold data, so only the seal speaks for it. The function
 * that makes those has the same name, but being a maker of closures it has a second entry.
 */
const isUsersOctets = ({ name, entries }: FunctionCode): boolean =>
  name === "NATIVE-FUNCTION" && entries.length === 0;

function entryPoints(binary: Binary): Set<number> {
  return new Set(
    binary.functions.flatMap(({ address, entries }) =>
      [0, ...entries].map((entry) => address + entry),
    ),
  );
}

function checkGaps({ code, functions }: Binary): Finding[] {
  return [undefined, ...functions].flatMap((previous, index): Finding[] => {
    const start = previous ? previous.address + previous.bytes.length - code.address : 0;
    const end = functions[index] ? functions[index].address - code.address : code.bytes.length;
    const gap = code.bytes.subarray(start, end);
    const stray = gap.findIndex((byte) => byte !== INT3);
    if (stray < 0) return [];
    const place = previous ? `after ${previous.name}` : "before the first function";
    return [{ kind: "stray-bytes", place, bytes: gap.subarray(stray, stray + BYTES_SHOWN) }];
  });
}

function checkHeaderEntries(binary: Binary, entries: Set<number>): Finding[] {
  return [binary.header.linuxEntry, binary.header.uefiEntry]
    .map((offset) => binary.code.address + offset)
    .filter((address) => !entries.has(address))
    .map((address) => ({ kind: "stray-entry", place: "the header", address }));
}

function checkFunction(
  binary: Binary,
  code: FunctionCode,
  instructions: Instruction[],
  entries: Set<number>,
): Finding[] {
  // Past an undecodable byte the boundaries are guesses, so nothing more is worth saying.
  const bad = instructions.find(({ mnemonic }) => mnemonic === UNDECODABLE);
  if (bad) {
    const bytes = code.bytes.subarray(bad.address - code.address).subarray(0, BYTES_SHOWN);
    return [{ kind: "undecodable", place: placeIn(code, bad.address), bytes }];
  }
  const boundaries = new Set(instructions.map(({ address }) => address));
  const findings = code.entries
    .map((entry) => code.address + entry)
    .filter((address) => !boundaries.has(address))
    .map((address): Finding => ({ kind: "stray-entry", place: code.name, address }));
  for (const branch of instructions) {
    const address = branchTarget(branch);
    if (address === undefined || boundaries.has(address) || entries.has(address)) continue;
    const owner = functionAt(binary, address);
    const why = owner === code ? "inside an instruction" : "which is no entry point";
    const target = owner
      ? `on ${placeIn(owner, address)}, ${why}`
      : `on ${hex(address)}, outside every function`;
    findings.push({ kind: "stray-branch", place: placeIn(code, branch.address), branch, target });
  }
  return findings;
}

export function checkCode(binary: Binary): CodeCheck {
  const entries = entryPoints(binary);
  const result: CodeCheck = { findings: [], instructions: 0, branches: 0 };
  for (const code of binary.functions) {
    if (isUsersOctets(code)) continue;
    const instructions = decode(code.bytes, code.address);
    result.findings.push(...checkFunction(binary, code, instructions, entries));
    result.instructions += instructions.length;
    result.branches += instructions.filter((each) => branchTarget(each) !== undefined).length;
  }
  result.findings = result.findings.concat(checkGaps(binary), checkHeaderEntries(binary, entries));
  return result;
}
