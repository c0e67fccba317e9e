// Three hosts build the same core, and that is what exposes a binary which lies about its source.

import assert from "node:assert/strict";
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { before, describe, test } from "node:test";
import { SBCL_HOST, sbclRunner } from "../../stage2/build/runners.ts";
import { requireSame } from "../../stage2/gate/gate.ts";
import { CORE_FILES } from "../../stage2/products.ts";
import {
  assertSameCore,
  built,
  ROOT,
  ringlet,
  run,
  scratch,
  succeeded,
} from "../support/programs.ts";
import { SourceCopy } from "../support/source.ts";

const bySbcl = scratch("by SBCL, où [*]");

before(() => sbclRunner.rebuildCore({ source: ROOT, core: "no binary is needed", out: bySbcl }));

test("stage0, stage1 and SBCL give the same core", () => {
  for (const stage of ["stage1", "stage2"]) assertSameCore(bySbcl, built(stage));
});

describe("a stage1 that alters the banner of each stage it builds", () => {
  const source = new SourceCopy();
  const first = scratch("first");
  let second: string;

  before(() => {
    const attack = join(ROOT, "test/lisp/trusting-trust.lisp");
    succeeded(run(built("stage1/lisp"), ["--load", attack, "--rebuild", source.folder, first]));
    second = source.rebuild(join(first, "lisp"));
  });

  test("passes the change on, although the source is clean", () => {
    assert.match(succeeded(run(join(second, "lisp"), ["--version"])), /^Ringworm \d/);
    for (const path of source.files) {
      assert.doesNotMatch(readFileSync(join(source.folder, path), "utf8"), /ringworm/i);
    }
  });

  test("passes a plain self-rebuild, and verify", () => {
    assert.ok(requireSame(first, second, CORE_FILES).count > 0);
    succeeded(ringlet(["verify", join(second, "lisp")]));
  });

  test("is caught and named by the gate, when another host makes the other stage", () => {
    assert.throws(
      () => requireSame(bySbcl, second, CORE_FILES),
      ({ message }: Error) => {
        assert.match(message, /^stage1 and stage2 differ\n/);
        assert.match(message, /^- .*"Ringlet ~a.*\n\+ .*"Ringworm ~a/m);
        assert.match(message, /^1 function added: TAMPER-WITH-BUILDS$/m);
        assert.match(message, /the gate refuses this build$/);
        return true;
      },
    );
  });
});

describe("SBCL as a host", () => {
  for (const [fault, text, message] of [
    ["a syntax error", "\n (car (cdr 1)\n", /extra\.lisp:2:2: this list is never closed\n$/],
    ["an undefined function", "\n(defun caller (x)\n  (absent x))", /extra\.lisp:3:3: .*ABSENT/],
  ] as const) {
    test(`gives the place of ${fault}`, () => {
      const { folder } = new SourceCopy().extend(text);
      const { status, stderr } = run("sbcl", [...SBCL_HOST, folder, scratch()]);
      assert.equal(status, 1);
      assert.match(stderr, message);
    });
  }

  test("reads ,. and each kind of line end as stage0 does", () => {
    const text = '; one\r; two\r\n(error "~s" `(,.(list 1 2) 3))';
    const { folder } = new SourceCopy().extend(text, ":shared");
    const { stderr } = run("sbcl", [...SBCL_HOST, folder, scratch()]);
    assert.match(stderr, /extra\.lisp:3:1: \(1 2 3\)\n$/);
  });

  test("is named if it is missing, before the build starts", () => {
    const args = ["build", "--runner", "sbcl", "--out", scratch()];
    const { status, stderr } = ringlet(args, { env: { PATH: scratch() } });
    assert.deepEqual([status, stderr], [2, "sbcl is missing; install the package sbcl\n"]);
  });
});
