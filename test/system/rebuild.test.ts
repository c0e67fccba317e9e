// The outputs of `make`, and the core rebuilding itself from clean, edited and bad source.

import assert from "node:assert/strict";
import { existsSync, readFileSync, statSync } from "node:fs";
import { join } from "node:path";
import { describe, test } from "node:test";
import type { BuildRecord } from "../../stage2/build/outputs.ts";
import { filesUnder, hashSource } from "../../stage2/build/source.ts";
import {
  assertSameCore,
  built,
  evaluate,
  ROOT,
  ringlet,
  run,
  scratch,
  succeeded,
} from "../support/programs.ts";
import { SourceCopy } from "../support/source.ts";

describe("the outputs", () => {
  test("stage1 and stage2 are identical", () => assertSameCore(built("stage1"), built("stage2")));

  test("sha256sum accepts SHA256SUMS, and the build record agrees with it", () => {
    const checked = succeeded(run("sha256sum", ["-c", "SHA256SUMS"], { cwd: built("") }));
    assert.match(checked, /^BOOTX64\.EFI: OK$/m);
    const record: BuildRecord = JSON.parse(readFileSync(built("build.json"), "utf8"));
    const sums = record.outputs.map(({ sha256, path }) => `${sha256}  ${path}\n`).join("");
    assert.equal(sums, readFileSync(built("SHA256SUMS"), "utf8"));
    assert.equal(record.source.sha256, hashSource(ROOT));
    const checks = record.gate
      .filter(({ count }) => count > 0)
      .map((c) => `${c.subject} ${c.check}`);
    assert.deepEqual(checks, ["core 1", "core 2", "core 3", "core 4", "system 2", "system 4"]);
  });

  test("make has nothing left to do", () => {
    succeeded(run("make", ["--question"], { cwd: ROOT, env: { PATH: process.env.PATH } }));
  });

  test("stage0 is within 1,500 lines, and core.efi within 2 MB", () => {
    const texts = filesUnder(ROOT, "stage0").map((path) => readFileSync(join(ROOT, path), "utf8"));
    const lines = texts.join("").split("\n").length - 1;
    assert.ok(lines <= 1500, `${lines} lines`);
    const { size } = statSync(built("stage2/core.efi"));
    assert.ok(size <= 2_000_000, `${size} bytes`);
  });
});

describe("--rebuild", () => {
  test("gives the same bytes again, with no environment", () => {
    const out = join(scratch(), "out");
    succeeded(run("env", ["-i", "build/stage1/lisp", "--rebuild", ".", out], { cwd: ROOT }));
    assertSameCore(out);
  });

  test("gives the same bytes from the full system, whatever it has defined", () => {
    const out = join(scratch(), "out");
    const meddling = "(progn (gensym) (defmacro twice (x) x) (setq *print-base* 16))";
    succeeded(run(built("lisp"), ["--eval", meddling, "--rebuild", ROOT, out]));
    assertSameCore(out);
  });

  test("gives a core that carries every kind of atom as it was read", () => {
    const atoms = String.raw`(|a b| |12| -1 \. :|x:y| #\( #\Space #\Newline #\Return #\\ #\é
      "a\"\\λ" #() #(1 (2 . 3)) nil)`;
    const first = new SourceCopy().extend(`(defun probe () '${atoms})`).rebuild();
    const second = join(scratch(), "out");
    evaluate(`(rebuild :output "${second}")`, join(first, "lisp"));
    assertSameCore(second, first);
  });

  test("names a place in the source that a core carries", () => {
    const meddling = '(defun ringlet.core::%define-constant (name value) (error "refused"))';
    const rebuild = `(rebuild :output "${scratch()}")`;
    const { stderr } = run(built("stage1/lisp"), ["--eval", meddling, "--eval", rebuild]);
    assert.match(stderr, /^packed stage1\/\S+\.lisp:\d+:1: error: refused$/m);
  });

  test("takes an empty name for the current folder, and a pathname", () => {
    const cwd = scratch();
    succeeded(run(built("lisp"), ["--eval", '(rebuild :output #p"")', "--quit"], { cwd }));
    assertSameCore(cwd, built("stage1"));
  });

  test("takes up an edit to a string", () => {
    const out = new SourceCopy().edit(/"Ringlet ~a~%"/, '"Curl ~a~%"').rebuild();
    assert.match(succeeded(run(join(out, "lisp"), ["--version"])), /^Curl \d/);
  });

  test("takes up an edit to a macro, in the core's own code and in one round", () => {
    const source = new SourceCopy()
      .edit(/`\(return-from nil ,value\)/, "`(return-from nil ,(if (eq value :edited) 77 value))")
      .extend("(defun probe () (block nil (return :edited)))");
    const out = source.rebuild();
    const form = "(list (ringlet.core::probe) (block nil (return :edited)))";
    assert.equal(evaluate(form, join(out, "lisp")), "(77 77)");
    assertSameCore(source.rebuild(join(out, "lisp")), out);
  });

  test("takes up an edit to the passes, in the core's own code and in one round", () => {
    const pass = `(defun edited-form (form)
  (cond ((and (integerp form) (equal (integer-string form) "123456789")) 77)
        ((consp form)
         (let ((head (edited-form (car form)))
               (tail (edited-form (cdr form))))
           (if (and (eq head (car form)) (eq tail (cdr form))) form (cons head tail))))
        (t form)))
(defun edited-pass (program)
  (setf (program-form program) (edited-form (program-form program)))
  program)
(defun probe () 123456789)`;
    const source = new SourceCopy()
      .edit(/\(defvar \*passes\*\s+'\(/, "$&edited-pass ")
      .extend(pass, ":shared");
    const out = source.rebuild();
    const form = "(list (ringlet.core::probe) (funcall (lambda () 123456789)))";
    assert.equal(evaluate(form, join(out, "lisp")), "(77 77)");
    assertSameCore(source.rebuild(join(out, "lisp")), out);
  });
});

describe("bad source stops the build with its place and cause", () => {
  const FAULTS: [fault: string, text: string, line: number, cause: RegExp][] = [
    ["a syntax error", "(defun fine () 1)\n\n(defun unclosed (x)\n  (car x)\n", 3, /clos|end/],
    ["an unknown instruction", "\n(defun odd () (asm (frobnicate rax)))\n", 2, /frobnicate/i],
    ["an undefined function", "\n\n\n(defun caller (x) (no-such-one x))\n", 4, /no-such-one/i],
  ];
  for (const [fault, text, line, cause] of FAULTS) {
    const place = new RegExp(`^.*stage1/extra\\.lisp:${line}:\\d+: (.*)$`, "m");

    test(`${fault}, under stage0`, () => {
      const [source, out] = [new SourceCopy().extend(text).folder, scratch()];
      const { status, stderr } = ringlet(["build", "--source", source, "--out", out]);
      assert.equal(status, 1);
      assert.match(place.exec(stderr)?.[1] ?? "", cause, stderr);
      assert.equal(stderr.trim().split("\n").length, 1, stderr);
      assert.equal(existsSync(join(out, "SHA256SUMS")), false);
    });

    test(`${fault}, natively`, () => {
      const [source, out] = [new SourceCopy().extend(text).folder, scratch()];
      const { status, stderr } = run(built("stage1/lisp"), ["--rebuild", source, out]);
      assert.equal(status, 1);
      assert.match(place.exec(stderr)?.[1] ?? "", cause, stderr);
      assert.equal(existsSync(join(out, "lisp")), false);
    });
  }

  test("a folder that holds no source", () => {
    const { status, stderr } = ringlet(["build", "--source", scratch(), "--out", scratch()]);
    assert.equal(status, 2);
    assert.match(stderr, /^.*: not a Ringlet source tree: it has no stage1\/manifest\.lisp\n$/);
  });
});
