// The Common Lisp layer as a whole: its symbols, and programs that others wrote.

import assert from "node:assert/strict";
import { readdirSync } from "node:fs";
import { join } from "node:path";
import { describe, test } from "node:test";
import { evaluate, LISP, ROOT, run, scratch, succeeded } from "../support/programs.ts";

const script = (lisp: string, path: string, ...args: string[]): string =>
  succeeded(run(lisp, ["--script", join(ROOT, path), ...args], { cwd: scratch() }));

describe("the symbols of COMMON-LISP", () => {
  const meanings = (lisp: string): string[] =>
    script(lisp, "test/lisp/standard-symbols.lisp").trim().split("\n");

  /** What SBCL makes of standard symbols, though the standard does not. */
  const SBCL_EXTENSIONS = [
    /^(\*|array-rank|array-total-size|char-code|float-digits|float-radix|pathname-\w+) type$/,
    /^(simple-)?base-string class$/,
    /^(concatenated-stream-streams|logbitp) place$/,
    /^(close|stream-element-type|(input|output|interactive|open)-stream-p) generic-function$/,
  ];

  test("are the same 978 as in SBCL, and mean all that they mean there", () => {
    const ours = new Set(meanings(LISP));
    assert.equal([...ours].filter((line) => line.endsWith(" symbol")).length, 978);
    const missing = meanings("sbcl")
      .filter(
        (line) => !ours.has(line) && !ours.has(line.replace(/ function$/, " generic-function")),
      )
      .filter((line) => !SBCL_EXTENSIONS.some((pattern) => pattern.test(line)));
    assert.deepEqual(missing, []);
  });

  test("DESCRIBE tells what a reader macro's function is given", () => {
    const described = (name: string): string => evaluate(`(describe '${name})`);
    assert.match(described("set-dispatch-macro-character"), /\(STREAM SUB-CHAR NUMBER\)/);
    assert.match(described("set-macro-character"), /\(STREAM CHAR\)/);
    assert.match(
      described("if"),
      /special operator.\n {2}Lambda list: \(TEST THEN &OPTIONAL ELSE\)/,
    );
  });
});

describe("libraries from Debian pass their own tests", () => {
  // Iterate's own list of the tests that fail on other Lisps has each of these.
  const iterateFailures = [
    "ALWAYS.FINALLY NEVER.FINALLY THEREIS.FINALLY IN-STREAM.2 BUG/WALK.2",
    "BUG/PREVIOUSLY-INITIALLY.1 BUG/COLLECT-AT-BEGINNING",
  ];
  const libraries: [name: string, mode: string, least: number, failures: string][] = [
    ["alexandria", "source", 240, ""],
    ["alexandria", "compiled", 240, ""],
    ["cl-ppcre", "compiled", 2, ""],
    ["iterate", "source", 260, iterateFailures.join(" ")],
    ["fiveam", "compiled", 50, ""],
    ["split-sequence", "source", 100, ""],
  ];
  for (const [name, mode, least, failures] of libraries) {
    test(`${name}, ${mode}`, () => {
      const output = script(LISP, "test/lisp/libraries.lisp", name, mode);
      const [, count, failed] = output.match(/(\d+) run, failed: \((.*)\)\n$/) ?? [];
      assert.equal(failed, failures, output);
      assert.ok(Number(count) >= least, `only ${count} tests ran`);
    });
  }
});

describe("the full benchmarks print what they print in SBCL", () => {
  for (const name of readdirSync(join(ROOT, "test/bench/full")).sort()) {
    const path = `test/bench/full/${name}`;
    test(name, () => assert.equal(script(LISP, path), script("sbcl", path)));
  }
});
