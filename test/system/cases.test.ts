// Runs every case in test/cases/*.cases on build/lisp: once as it is, and once collecting often.

import assert from "node:assert/strict";
import { describe, test } from "node:test";
import { caseFiles, PRELUDE, readCases } from "../support/cases.ts";
import { runScript, succeeded } from "../support/programs.ts";

const MODES = { "": "", ", collecting often": "(ringlet.core::stress-collector 4096)\n" };

for (const file of caseFiles()) {
  for (const [mode, setting] of Object.entries(MODES)) {
    describe(file + mode, { concurrency: 2 }, () => {
      for (const { name, program, expected } of readCases(file)) {
        test(name, async () => {
          assert.equal(succeeded(await runScript(setting + PRELUDE + program)), expected);
        });
      }
    });
  }
}
