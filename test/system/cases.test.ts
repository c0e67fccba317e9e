// Runs every case in test/cases/*.cases on build/lisp: once as it is, and once collecting often.
//
// A case is a line ";;;; name", a whole program, and its expected output as ";=> " lines.

import assert from "node:assert/strict";
import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { describe, test } from "node:test";
import { ROOT, runScript, succeeded } from "../support/programs.ts";

type Case = { name: string; program: string; expected: string };

const FOLDER = join(ROOT, "test/cases");
const PRELUDE = `(if (boundp '*print-pretty*) (setq *print-pretty* nil))
(defun show (x) (prin1 x) (terpri))
`;
const MODES = { "": "", ", collecting often": "(ringlet.core::stress-collector 4096)\n" };
const OUTPUT_LINE = /^;=>(?: (.*))?(?:\n|$)/gm;

function readCases(file: string): Case[] {
  const blocks = readFileSync(join(FOLDER, file), "utf8").split(/^;;;; +(?=\S+ *$)/m);
  return blocks.slice(1).map((block) => ({
    name: block.slice(0, block.indexOf("\n")).trim(),
    program: block.slice(block.indexOf("\n") + 1).replace(OUTPUT_LINE, ""),
    expected: [...block.matchAll(OUTPUT_LINE)].map(([, line = ""]) => `${line}\n`).join(""),
  }));
}

const files = readdirSync(FOLDER).filter((name) => name.endsWith(".cases"));
assert.notEqual(files.length, 0);

for (const file of files.sort()) {
  const cases = readCases(file);
  assert.notEqual(cases.length, 0, `${file} has no case`);
  for (const [mode, setting] of Object.entries(MODES)) {
    describe(file + mode, { concurrency: 2 }, () => {
      for (const { name, program, expected } of cases) {
        test(name, async () => {
          assert.equal(succeeded(await runScript(setting + PRELUDE + program)), expected);
        });
      }
    });
  }
}
