// Runs every case in test/cases/*.cases in ring 0, in one boot.

import assert from "node:assert/strict";
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { describe, test } from "node:test";
import { lispString } from "../../stage2/native.ts";
import { caseFiles, PRELUDE, readCases } from "../support/cases.ts";
import { built, ROOT } from "../support/programs.ts";
import { sharedGuest } from "../support/qemu.ts";

/** A Lisp list (NAME PROGRAM EXPECTED) for each case. */
const asLists = (file: string): string =>
  readCases(file)
    .map(({ name, program, expected }) => [name, PRELUDE + program, expected].map(lispString))
    .map((parts) => `(${parts.join(" ")})\n`)
    .join("");

const FILES = {
  "run-cases.lisp": readFileSync(join(ROOT, "test/lisp/run-cases.lisp"), "utf8"),
  "wrong.cases": '("right" "(princ 1)" "1") ("wrong" "(princ 1)" "2")',
  ...Object.fromEntries(caseFiles().map((file) => [file, asLists(file)])),
};

describe("the cases under UEFI", () => {
  const guest = sharedGuest(built("BOOTX64.EFI"), FILES);

  test("the runner tells a wrong answer from a right one", async () => {
    assert.equal(await guest.ask('(load "/run-cases.lisp")'), "T");
    assert.match(await guest.ask('(cases:run "/wrong.cases")'), /^wrong: 1\s+1$/);
  });

  for (const file of caseFiles()) {
    test(file, async () => {
      assert.equal(await guest.ask(`(cases:run "/${file}")`), String(readCases(file).length));
    });
  }
});
