// What the build of the layers refuses.

import assert from "node:assert/strict";
import { join } from "node:path";
import { test } from "node:test";
import { built, run } from "../support/programs.ts";
import { SourceCopy } from "../support/source.ts";

test("a name that the layers define twice stops the build, unless that is said to be meant", () => {
  const source = new SourceCopy().rewrite(
    "lisp-src/common-lisp/io/files.lisp",
    (text) => `${text}
      (defun twin () 1) (defmacro twin () 2)
      (defvar *twin* 1) (defvar *twin* 2)
      (defstruct twin-record) (defun twin-record-p (object) object)
      (defun meant () 1) (supersede 'meant) (defun meant () 2)
      (extend-function meant () previous 3)`,
  );
  const [script, ...outputs] = ["lisp-src/build.lisp", "lisp", "BOOTX64.EFI"].map((name) =>
    join(source.folder, name),
  );
  const args = ["--script", script, source.folder, ...outputs];
  const { status, stderr } = run(built("stage2/lisp"), args);
  const refusal = /files\.lisp:\d+:\d+: warning: (\S+) is already defined at .*files\.lisp:\d+/g;
  const names = [...stderr.matchAll(refusal)].map((match) => match[1]);
  assert.deepEqual([status, names], [1, ["TWIN", "*TWIN*", "TWIN-RECORD-P"]]);
});
