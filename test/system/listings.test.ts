// Check 3 of the gate on the full system. The layers are loaded again with the compiler printing
// all that it assembles, and each function of build/lisp must be among that.

import assert from "node:assert/strict";
import { join } from "node:path";
import { before, test } from "node:test";
import { groupBy } from "../../stage2/diff/groups.ts";
import { linkSites } from "../../stage2/diff/signatures.ts";
import { reportFindings } from "../../stage2/gate/findings.ts";
import { checkListing } from "../../stage2/gate/listings.ts";
import type { Item } from "../../stage2/gate/meaning.ts";
import { readBinary } from "../../stage2/image/binary.ts";
import { Names } from "../../stage2/image/names.ts";
import { readCases } from "../asm/host.ts";
import { built, LISP, ROOT, run, scratch, scratchFile, succeeded } from "../support/programs.ts";

type Listing = { name: string; program: Item[][]; octets: Uint8Array };

const HOOK = "test/lisp/print-listings.lisp";

type Printed = string | Printed[];

function itemOf(printed: Printed): Item {
  if (Array.isArray(printed)) return printed.map(itemOf);
  return /^-?\d+$/.test(printed) ? BigInt(printed) : printed.toLowerCase();
}

const parseListings = (text: string): Listing[] =>
  text
    .trim()
    .split("\n")
    .map((line) => {
      const [name, program, octets]: [string, Printed[][], string] = JSON.parse(line);
      const items = program.map((instruction) => instruction.map(itemOf));
      return { name, program: items, octets: Buffer.from(octets, "hex") };
    });

const refusals = (listings: Listing[]): string =>
  reportFindings(
    "the listings",
    listings.flatMap(({ name, program, octets }) => checkListing(name, program, octets)),
  );

let layers: Listing[];

before(() => {
  const outputs = ["lisp", "BOOTX64.EFI"].map((name) => join(scratch(), name));
  const args = ["--load", HOOK, "--script", "lisp-src/build.lisp", ".", ...outputs];
  layers = parseListings(succeeded(run(built("stage2/lisp"), args, { cwd: ROOT })));
});

test("each instruction that the layers compile to is the one that was asked for", () => {
  assert.equal(refusals(layers), "");
});

test("but for its links, each function of the full system is one of those, or the core's", () => {
  const core = readBinary(built("stage2/lisp")).functions.map(({ bytes }) => bytes);
  const checked = [...layers.map(({ octets }) => octets), ...core];
  const bySize = groupBy(checked, ({ length }) => String(length));
  const system = readBinary(LISP);
  const sites = linkSites(new Names(system));
  const unchecked = system.functions.filter(({ address, bytes }) => {
    const links = new Set(sites.get(address)?.flatMap((at) => [at, at + 1, at + 2, at + 3]));
    const matches = (other: Uint8Array): boolean =>
      bytes.every((byte, index) => byte === other[index] || links.has(index));
    return !bySize.get(String(bytes.length))?.some(matches);
  });
  assert.ok(system.functions.length > core.length);
  assert.deepEqual(
    unchecked.map(({ name }) => name),
    [],
  );
});

test("so is each SSE and AVX instruction that a function has in line", () => {
  const texts = ["sse", "avx"].flatMap(readCases).map(({ text }) => text);
  const input = `(progn (load "${HOOK}") (compile nil '(lambda () #asm(${texts.join("\n")}))))`;
  const script = scratchFile("vectors.lisp", input);
  const listings = parseListings(succeeded(run(LISP, ["--script", script], { cwd: ROOT })));
  assert.ok(listings.some(({ program }) => program.length > texts.length));
  assert.equal(refusals(listings), "");
});
