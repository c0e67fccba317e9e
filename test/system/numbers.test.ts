// Seeded random operations on numbers must give what they give in SBCL.

import assert from "node:assert/strict";
import { join } from "node:path";
import { describe, test } from "node:test";
import { built, LISP, ROOT, run, succeeded } from "../support/programs.ts";
import { sharedGuest } from "../support/qemu.ts";

const PROGRAM = join(ROOT, "test/lisp/random-numbers.lisp");
const FLOAT = /-?\d+\.\d+(?:[de]-?\d+)?/g;
const TOLERANCE = { double: 4e-15, single: 1e-6 };

function floatsOf(result: string): number[] {
  return [...result.matchAll(FLOAT)].map(([text]) => Number(text.replace("d", "e")));
}

/** Whether two lines differ only in the last digits of the floats that they end with. */
function nearlyEqual(actual: string, expected: string): boolean {
  const [call = "", result = ""] = actual.split(" = ");
  const [expectedCall = "", expectedResult = ""] = expected.split(" = ");
  const shape = (text: string): string =>
    text.replace(FLOAT, (float) => (float.includes("d") ? "double" : "single"));
  if (call !== expectedCall || shape(result) !== shape(expectedResult)) return false;
  const wanted = floatsOf(expectedResult);
  const size = Math.max(...wanted.map(Math.abs));
  const slack = size * (shape(result).includes("double") ? TOLERANCE.double : TOLERANCE.single);
  return floatsOf(result).every((float, index) => Math.abs(float - (wanted[index] ?? 0)) <= slack);
}

const expected = succeeded(run("sbcl", ["--script", PROGRAM])).split("\n");
assert.ok(expected.length > 5000);

const MODES = { "": [], ", collecting often": ["--eval", "(ringlet.core::stress-collector 4096)"] };

for (const [mode, options] of Object.entries(MODES)) {
  test(`random operations on numbers agree with SBCL${mode}`, () => {
    const actual = succeeded(run(LISP, [...options, "--script", PROGRAM])).split("\n");
    assert.equal(actual.length, expected.length);
    expected.forEach((line, index) => {
      const ours = actual[index] ?? "";
      if (!(line.startsWith("~") && nearlyEqual(ours, line))) assert.equal(ours, line);
    });
  });
}

describe("in ring 0", () => {
  const guest = sharedGuest(built("BOOTX64.EFI"));

  test("floats, the x87 unit and bignums work", async () => {
    assert.equal(await guest.ask("(+ 0.1d0 0.2d0)"), "0.30000000000000004d0");
    assert.equal(await guest.ask("(* 4 (atan 1d0))"), "3.141592653589793d0");
    assert.equal(await guest.ask("(sin pi)"), "1.2246467991473532d-16");
    assert.equal(await guest.ask("(mod (expt 7 500) (expt 10 25))"), `${7n ** 500n % 10n ** 25n}`);
  });

  test("an overflow is an error", async () => {
    assert.match(await guest.ask("(* 1d200 1d200)"), /too large for a float/);
  });
});
