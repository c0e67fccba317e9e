// COMPILE-FILE and LOAD across processes, and the tools of the standard that need a console or a file.

import assert from "node:assert/strict";
import { existsSync, readFileSync, utimesSync, writeFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { describe, test } from "node:test";
import { LISP, type Outcome, run, scratch, scratchFile, succeeded } from "../support/programs.ts";

const PROGRAM = `(defmacro twice (form) (let ((x (gensym))) \`(let ((,x ,form)) (list ',x ,x ,x))))
(defstruct point (x 0d0 :type double-float))
(defclass box () ((item :initarg :item :reader item)))
(defmethod open-box ((box box)) (rest (twice (item box))))
(defun sum (points) (loop for point in points sum (point-x point) of-type double-float))
(format t "~a ~a" (open-box (make-instance 'box :item 1)) (sum (list (make-point :x 2d0))))
`;
const OUTPUT = "(1 1) 2.0d0";

const lisp = (cwd: string, form: string, input = ""): Outcome =>
  run(LISP, ["--eval", form, "--quit"], { cwd, input });

/** The compiled file for `text`, made in a new folder after `before` is evaluated. */
function compiled(text: string, before = "nil"): string {
  const source = scratchFile("program.lisp", text);
  succeeded(lisp(scratch(), `(progn ${before} (compile-file "${source}"))`));
  return source.replace(/lisp$/, "fasl");
}

describe("a compiled file", () => {
  test("runs in another process, also as a script", () => {
    assert.equal(succeeded(run(LISP, ["--script", compiled(PROGRAM)])), OUTPUT);
  });

  test("is the same bytes in another folder and after other work", () => {
    const other = compiled(PROGRAM, "(gensym) (make-list 5000000) (gc)");
    assert.deepEqual(readFileSync(other), readFileSync(compiled(PROGRAM)));
  });

  test("is refused, with the cause and before any of it runs, if it is not as written", () => {
    const good = readFileSync(compiled(`(princ "ran") ${PROGRAM}`));
    const changed = (index: number): Buffer =>
      Buffer.from(good.map((octet, at) => (at === index ? octet + 1 : octet)));
    const faults: [Buffer, RegExp][] = [
      [changed(8), /version 2 of the format, and this system reads version 1/],
      [changed(24), /damaged/],
      [changed(good.length - 3), /damaged/],
      [good.subarray(0, good.length - 1), /cut short/],
      [good.subarray(0, 10), /cut short/],
      [Buffer.alloc(0), /not a file that Ringlet compiled/],
      [Buffer.from("# FASL\n  compiled from elsewhere"), /not a file that Ringlet compiled/],
    ];
    for (const [octets, cause] of faults) {
      const outcome = run(LISP, ["--script", scratchFile("bad.fasl", octets)]);
      assert.deepEqual([outcome.status, outcome.stdout], [1, ""]);
      assert.match(outcome.stderr, /cannot load .*bad\.fasl/);
      assert.match(outcome.stderr, cause);
    }
  });

  test("from another build is compiled again from the source that it keeps", () => {
    const text = `(eval-when (:compile-toplevel) (defun twice (form) (list form form)))
      (defmacro both (form) (cons 'list (twice form)))
      (prin1 (both "é"))
      (car (read-from-string "5"))`;
    const octets = readFileSync(compiled(text));
    octets[12] ^= 1;
    const outcome = run(LISP, ["--script", scratchFile("old.fasl", octets)]);
    assert.equal(outcome.stdout, '("é" "é")');
    assert.match(outcome.stderr, /^program\.lisp:4:7: error: /m);
  });

  test("names the line of the source when it fails", () => {
    const { stderr } = run(LISP, ["--script", compiled('1\n(car (read-from-string "5"))')]);
    assert.match(stderr, /^program\.lisp:2:1: error: /);
  });

  test("is not written if the source has an error or an object that cannot be kept", () => {
    for (const [text, cause] of [
      ["(defun f (", /program\.lisp:1:\d+/],
      ["(defvar *f* #.#'car)", /cannot be written to a compiled file/],
    ] as const) {
      const folder = dirname(scratchFile("program.lisp", text));
      assert.match(lisp(folder, '(compile-file "program")').stderr, cause);
      assert.equal(existsSync(join(folder, "program.fasl")), false);
    }
  });

  test("gives way to a newer source when LOAD is given no type", () => {
    const fasl = compiled('(princ "old")');
    const source = fasl.replace(/fasl$/, "lisp");
    writeFileSync(source, '(princ "new")');
    for (const [seconds, expected] of [
      [1000, "old"],
      [3000, "new"],
    ] as const) {
      utimesSync(fasl, 2000, 2000);
      utimesSync(source, seconds, seconds);
      assert.equal(succeeded(lisp(dirname(fasl), '(load "program")')), expected);
    }
  });
});

test("COMPILE-FILE warns of a function only if the file does not define it", () => {
  const folder = dirname(scratchFile("a.lisp", "(defun f () (g) (h))\n(defun g () 1)"));
  const { stdout, stderr } = lisp(
    folder,
    '(prin1 (rest (multiple-value-list (compile-file "a"))))',
  );
  assert.equal(stdout, "(T NIL)");
  assert.match(stderr, /^a\.lisp:1:1: warning: the function H is not defined\n$/);
});

test("TRACE shows the calls of a function to itself, also after it is defined again", () => {
  const define = (end: number): string => `(defun f (n) (if (= n ${end}) 0 (f (1- n))))\n`;
  const file = scratchFile("t.lisp", `${define(0)}(trace f) ${define(1)}(f 2) (untrace) (f 2)`);
  assert.equal(
    succeeded(run(LISP, ["--script", file])),
    "  0: (F 2)\n    1: (F 1)\n    1: F returned 0\n  0: F returned 0\n",
  );
});

test("INSPECT goes into a part and back", () => {
  const output = succeeded(lisp(scratch(), "(inspect '(1/2))", "0\n9\nu\nq\n"));
  assert.match(output, /:CAR: 1\/2.*:DENOMINATOR: 2.*Type the number.*:CAR: 1\/2/s);
});

test("DRIBBLE copies input and output to a file until it is stopped", () => {
  const folder = scratch();
  const form = '(progn (dribble "log") (princ (length (read-line))) (dribble) (princ "!"))';
  assert.equal(succeeded(lisp(folder, form, "abc\n")), "3!");
  assert.equal(readFileSync(join(folder, "log"), "utf8"), "abc\n3");
});

test("DRIBBLE records what is typed at the REPL", () => {
  const cwd = scratch();
  succeeded(run(LISP, [], { cwd, input: '(dribble "log")\n(+ 1 2)\n(dribble)\n' }));
  assert.equal(readFileSync(join(cwd, "log"), "utf8"), "> (+ 1 2)\n3\n> (DRIBBLE)\n");
});
