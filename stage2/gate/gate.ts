// The gate, as the chain and `ringlet verify` apply it to files.

import { readFileSync } from "node:fs";
import { join } from "node:path";
import { compareFiles } from "../diff/compare.ts";
import { renderText } from "../diff/render.ts";
import { type Binary, readBinary } from "../image/binary.ts";
import { describeDamage } from "../image/places.ts";
import { Wrong } from "../problems.ts";
import { atMost } from "../text.ts";
import { type CodeCheck, checkCode } from "./code.ts";
import { type Finding, reportFindings } from "./findings.ts";
import { checkListings, type Listing } from "./listings.ts";

/** What one check covered, for the build record. */
export type Checked = {
  check: 1 | 2 | 3 | 4;
  subject: "core" | "system";
  claim: string;
  count: number;
};

const DAMAGE_SHOWN = 10;
const DIFFERENCE_LINES_SHOWN = 40;

function refuse(binary: Binary, findings: Finding[]): void {
  if (findings.length > 0) throw new Wrong(reportFindings(binary.path, findings));
}

function requireIntact(binary: Binary): void {
  const lines = binary.damage
    .slice(0, DAMAGE_SHOWN)
    .map((damage) => `${binary.path}: damaged: ${describeDamage(binary, damage)}`);
  const others = binary.damage.length - lines.length;
  if (others > 0) lines.push(`... and ${others} more pages`);
  if (lines.length > 0) throw new Wrong(lines.join("\n"));
}

/** The seal, checks 2 and 4, and check 3 if there are `listings`. Signals what is wrong. */
export function verify(binary: Binary, listings?: Listing[]): CodeCheck {
  requireIntact(binary);
  // Check 3 goes first, because it names the cause of what the others would find.
  if (listings) refuse(binary, checkListings(binary, listings));
  const result = checkCode(binary);
  refuse(binary, result.findings);
  return result;
}

function refusing<Result>(action: () => Result): Result {
  try {
    return action();
  } catch (error) {
    throw error instanceof Wrong
      ? new Wrong(`${error.message}\nthe gate refuses this build`)
      : error;
  }
}

const sameCode = (one: Binary, other: Binary): boolean =>
  one.header.checksum === other.header.checksum && one.code.bytes.equals(other.code.bytes);

/** Verifies the binaries called `names` in `folder`, which as a rule wrap one payload. */
export function requireSound(
  subject: Checked["subject"],
  folder: string,
  names: string[],
  listings?: Listing[],
): Checked[] {
  const { instructions, branches } = refusing(() => {
    const [first, ...others] = names.map((name) => readBinary(join(folder, name)));
    const result = verify(first, listings);
    for (const other of others) {
      if (sameCode(first, other)) requireIntact(other);
      else verify(other, listings);
    }
    return result;
  });
  const checks: Checked[] = [
    { check: 2, subject, claim: "instructions decode", count: instructions },
    { check: 3, subject, claim: "instructions are as asked for", count: instructions },
    { check: 4, subject, claim: "direct branches land where they may", count: branches },
  ];
  return checks.filter(({ check }) => listings || check !== 3);
}

/** Check 1: each of `names` has the same bytes in the two folders. */
export function requireSame(stage1: string, stage2: string, names: string[]): Checked {
  let count = 0;
  for (const name of names) {
    const [one, other] = [join(stage1, name), join(stage2, name)];
    const bytes = readFileSync(one);
    count += bytes.length;
    if (bytes.equals(readFileSync(other))) continue;
    refusing(() => {
      const report = renderText([compareFiles(one, other)], false).split("\n");
      const lines = ["stage1 and stage2 differ", ...atMost(DIFFERENCE_LINES_SHOWN, report)];
      throw new Wrong(lines.join("\n"));
    });
  }
  return { check: 1, subject: "core", claim: "bytes are the same in stage1 and stage2", count };
}
