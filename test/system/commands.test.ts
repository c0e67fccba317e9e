// The `ringlet` commands that run the Linux system, and the command line itself.

import assert from "node:assert/strict";
import { existsSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { test } from "node:test";
import { EXAMPLES } from "../support/examples.ts";
import { ringlet, scratch, scratchFile, succeeded } from "../support/programs.ts";

test("repl answers the examples of the interface", () => {
  const input = EXAMPLES.map(([typed]) => `${typed}\n`).join("");
  const lines = succeeded(ringlet(["repl"], { input })).split("\n");
  const answers = lines.map((line) => line.replace(/^(?:\S+> )+/, "")).filter(Boolean);
  assert.deepEqual(
    answers,
    EXAMPLES.map(([, answer]) => answer),
  );
});

test("run passes on the arguments and the exit status", () => {
  const script = scratchFile("a script.lisp", "(prin1 *arguments*) (exit :code 7)");
  const { status, stdout } = ringlet(["run", script, "--help", "two words"]);
  assert.deepEqual([status, stdout], [7, '("--help" "two words")']);
});

test("asm writes a flat binary", () => {
  const out = join(scratch(), "out.bin");
  const source = scratchFile("a.s", 'again: dec ecx ; "a \\ comment"\r\njnz again\r\ndb "hi"\r\n');
  succeeded(ringlet(["asm", source, "-o", out]));
  assert.equal(readFileSync(out, "hex"), "ffc975fc6869");
});

test("asm names the place of an error, and writes nothing", () => {
  const out = join(scratch(), "out.bin");
  const { status, stderr } = ringlet([
    "asm",
    scratchFile("b.s", "nop\n  mov [rax], 1\n"),
    "-o",
    out,
  ]);
  assert.equal(status, 1);
  assert.match(stderr, /^.*b\.s:2:3: `mov \[rax\], 1`.*size.*\n$/);
  assert.equal(existsSync(out), false);
});

test("--help has examples, and a misused command line has status 2", () => {
  assert.match(succeeded(ringlet(["--help"])), /Examples:\n +ringlet /);
  for (const args of [[], ["frobnicate"], ["diff", "one"], ["build", "--runner", "abacus"]]) {
    const { status, stdout } = ringlet(args);
    assert.deepEqual([status, stdout], [2, ""]);
  }
});
