// Check 3's comparison, on instructions whose bytes come from GNU as, and Capstone's mistakes.

import assert from "node:assert/strict";
import { before, test } from "node:test";
import { LispError, lispString, symbol } from "../../stage0/data.ts";
import { loadSource } from "../../stage0/host.ts";
import { checkListing, programOf } from "../../stage2/gate/listings.ts";
import { CAPSTONE_MISTAKES, correctedText, type Item } from "../../stage2/gate/meaning.ts";
import { decode, textOf } from "../../stage2/image/decoder.ts";
import { readCases } from "../asm/host.ts";
import { ROOT, randomIntegers, run, scratch, succeeded } from "../support/programs.ts";

/** The core's parser takes the registers that only a layer defines for labels. */
function asRegister(item: Item): Item {
  if (!Array.isArray(item)) return item;
  return item[0] === "label" ? item[1] : item.map(asRegister);
}

function parse(text: string): Item[][] {
  const spelled = lispString(text.replace(/\bst\((\d)\)/g, "st$1"));
  return programOf(symbol("PARSE-ASSEMBLY").function(spelled)).map((items) =>
    items.map(asRegister),
  );
}

const accepts = (program: Item[][], hex: string): boolean =>
  checkListing("test", program, Buffer.from(hex, "hex")).length === 0;

/** Spellings that no compiled code has, and for which check 3 would refuse even the right bytes. */
const UNCONFIRMED =
  /^(?:ud[01]|serialize|notrack|cs|repz? ret|xchg ax, ax|enter 0xffff|xabort)\b|\b[de]s:/;

function samples(): { text: string; program: Item[][]; hex: string }[] {
  return ["general", "system", "sse", "avx", "x87"]
    .flatMap(readCases)
    .filter(({ text }) => !UNCONFIRMED.test(text))
    .flatMap(({ text, hex = "" }) => {
      try {
        return [{ text, program: parse(text), hex }];
      } catch (error) {
        // Stage0 has no integers past 53 bits.
        if (error instanceof LispError && /\d{15}|0x[\da-f]{13}/i.test(text)) return [];
        throw error;
      }
    });
}

before(() => loadSource(ROOT));

test("the bytes that GNU as gives an instruction are accepted", () => {
  const all = samples();
  assert.ok(all.length > 4000, `${all.length} samples`);
  const refused = all.filter(({ program, hex }) => !accepts(program, hex)).map(({ text }) => text);
  assert.deepEqual(refused, []);
});

test("with one bit changed they are refused, unless Capstone still reads the same", () => {
  const random = randomIntegers(3);
  const reading = (bytes: Buffer): string => decode(bytes, 0).map(textOf).join("; ");
  const passed = samples().flatMap(({ text, program, hex }) => {
    const bytes = Buffer.from(hex, "hex");
    const original = reading(bytes);
    bytes[random(bytes.length)] ^= 1 << random(8);
    const slipped = reading(bytes) !== original && accepts(program, bytes.toString("hex"));
    return slipped ? [`${text} as ${reading(bytes)}`] : [];
  });
  assert.deepEqual(passed, []);
});

test("labels are placed by the decoded instructions, and links by the function's start", () => {
  const label = ["label", 1n];
  const loop = [["nop"], label, ["dec", "ecx"], ["jnz", label], ["call", ["link"]]];
  assert.equal(accepts(loop, "90ffc975fce8f6ffffff"), true);
  assert.equal(accepts(loop, "90ffc975fbe8f6ffffff"), false);
  assert.equal(accepts(loop, "90ffc975fce8f7ffffff"), false);
  // The distance counts from the end of the instruction, which is past its immediate.
  const compare = [["cmp", ["qword", "rip", ["link"], 8n], 1n]];
  assert.equal(accepts(compare, "48833d0000000001"), true);
  assert.equal(accepts(compare, "48833d0100000001"), false);
});

test("missing and surplus instructions are refused", () => {
  assert.equal(accepts([["nop"], ["ret"]], "90"), false);
  assert.equal(accepts([["nop"]], "90c3"), false);
});

for (const { example } of CAPSTONE_MISTAKES) {
  test(`Capstone misreads \`${example}\`, and the correction is what objdump reads`, () => {
    const cwd = scratch();
    succeeded(run("as", ["-o", "a.o"], { cwd, input: `.intel_syntax noprefix\n${example}\n` }));
    const listing = succeeded(run("objdump", ["-d", "-Mintel", "a.o"], { cwd }));
    const [, bytes, text] = listing.trim().split("\n").at(-1)?.split("\t") ?? [];
    const [instruction] = decode(Buffer.from(bytes.replaceAll(" ", ""), "hex"), 0);
    const plain = (reading: string): string => reading.replaceAll(" ", "").toLowerCase();
    assert.notEqual(plain(textOf(instruction)), plain(text));
    assert.equal(plain(correctedText(instruction)), plain(text));
  });
}
