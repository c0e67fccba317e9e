// The limits in docs/reliability.md, each from below and from beyond, in a heap of 64M.

import assert from "node:assert/strict";
import { join } from "node:path";
import { describe, test } from "node:test";
import {
  built,
  LISP,
  type Outcome,
  RINGLET,
  ROOT,
  run,
  scratchFile,
  succeeded,
} from "../support/programs.ts";

const MAKERS = join(ROOT, "test/lisp/limits.lisp");
const STACK = /^the stack has grown past its limit of 32768K$/;
const HEAP = /^the heap would grow past its limit of 64M$/;
const CIRCULAR = /^this list is circular/;
const ARGUMENTS = /at most 65536 arguments/;

const nested = (depth: number, form: string): string =>
  `(compile-and-call (wrap ${depth} (lambda (inner) \`${form})))`;

const deepExpression = (depth: number): string =>
  `(assemble "db ${"(".repeat(depth)}1${")".repeat(depth)}")`;

const CASES: [name: string, form: string, outcome: string | RegExp][] = [
  ["reading deep", `(equal (read-from-string (prin1-to-string (nest 50000))) (nest 50000))`, "T"],
  ["reading too deep", `(read-from-string (repeated 2000000 "("))`, STACK],
  ["pretty printing deep", "(length (write-to-string (nest 10000) :pretty t :circle t))", "20001"],
  ["printing too deep", "(prin1-to-string (nest 1000000))", STACK],
  ["comparing deep", "(equalp (nest 100000) (nest 100000))", "T"],
  ["collecting deep", "(let ((x (nest 2000000))) (gc) (length x))", "1"],
  ["compiling deep calls", nested(10000, "(1+ ,inner)"), "10000"],
  ["compiling deep bindings", nested(10000, "(let ((x (1+ x))) ,inner)"), "10000"],
  ["compiling deep branches", nested(10000, "(if (eql x 5) 1 ,inner)"), "0"],
  ["compiling too deep", nested(1000000, "(1+ ,inner)"), STACK],
  ["an endless place", "(eval '(symbol-macrolet ((x x)) (setf x 1)))", STACK],
  ["a frame too large", nested(6000, "(catch 1 ,inner)"), /at most 16384 values at once/],
  ["a deep expression", deepExpression(10000), "#(1)"],
  ["an expression too deep", deepExpression(10001), /nested more than 10000 deep/],
  ["a long symbol", `(length (string (read-from-string (repeated 1000000 "a"))))`, "1000000"],
  ["a long integer", `(integer-length (read-from-string (repeated 100000 "9")))`, "332193"],
  ["a huge exponent", `(read-from-string "1e999999999999")`, /too large for a single float/],
  ["a huge rank", `(read-from-string "#999999999999a()")`, /at most 128 dimensions/],
  ["many arguments", "(apply #'+ (make-list 65536 :initial-element 1))", "65536"],
  ["too many arguments", "(apply #'+ (make-list 65537 :initial-element 1))", ARGUMENTS],
  ["too many in a call", "(compile-and-call `(vector ,@(make-list 70000)))", ARGUMENTS],
  ["many values", "(length (multiple-value-list (values-list (make-list 65536))))", "65536"],
  ["too many values", "(compile-and-call `(values ,@(make-list 70000)))", ARGUMENTS],
  ["many parameters", "(apply (eval `(lambda ,(names 4095) 7)) (make-list 4095))", "7"],
  ["too many parameters", "(eval `(lambda ,(names 4096) 7))", /at most 4095 parameters/],
  ["a large array", "(length (make-array 5000000))", "5000000"],
  ["an array too large", "(make-array 9000000)", HEAP],
  ["an impossible array", "(make-string (expt 10 13))", /is not a possible length/],
  ["a list too long", "(make-list (expt 10 11))", HEAP],
  ["a power too large", "(expt 7 (expt 10 12))", HEAP],
  ["a heap that fills", "(let (list) (loop (push 1 list)))", HEAP],
  ["deep recursion", "(labels ((f (n) (if (= n 0) 0 (1+ (f (1- n)))))) (f 1000000))", "1000000"],
  ["endless recursion", "(labels ((f (n) (1+ (f n)))) (f 0))", STACK],
  ["the length of a circle", "(length (circle))", CIRCULAR],
  ["the end of a circle", "(last (circle))", CIRCULAR],
  ["EQUAL on circles", "(equal (circle) (circle))", CIRCULAR],
  ["EQUALP on circles", "(equalp (circle) (circle))", CIRCULAR],
  ["a circle against a list", "(equal (circle) (loop repeat 50000 append '(1 2 3)))", "NIL"],
  ["printing a circle", "(prin1-to-string (circle))", /only under \*PRINT-CIRCLE\*/],
  ["printing it with labels", "(write-to-string (circle) :circle t)", "#1=(1 2 3 . #1#)"],
  ["applying to a circle", "(apply #'+ (circle))", ARGUMENTS],
  ["copying a circle", "(reverse (circle))", HEAP],
  ["evaluating a circle", "(eval (cons 'progn (circle)))", CIRCULAR],
  ["compiling a circle", "(compile-and-call (cons 'print (circle)))", CIRCULAR],
  ["a circular constant", "(fourth (compile-and-call `',(circle)))", "1"],
];

for (const [name, form, expected] of CASES) {
  test(name, () => {
    const check = "(progn (ringlet.core::verify-heap) (exit))";
    const args = [
      "--heap",
      "64M",
      "--load",
      MAKERS,
      "--eval",
      `(outcome ${form})`,
      "--eval",
      check,
    ];
    const printed = succeeded(run(LISP, args, { timeout: 60_000 })).trim();
    if (typeof expected === "string") assert.equal(printed, expected);
    else assert.match(printed, expected);
  });
}

test("--stack sets the limit that is named", () => {
  const form = "(outcome (prin1-to-string (nest 100000)))";
  const printed = succeeded(
    run(LISP, ["--stack", "1M", "--load", MAKERS, "--eval", form, "--quit"]),
  );
  assert.equal(printed, "the stack has grown past its limit of 1024K\n");
});

test("a macro's expander must be a function", () => {
  const { status, stderr } = run(LISP, ["--eval", "(setf (macro-function 'm) 5)", "--quit"]);
  assert.deepEqual([status, stderr.split("\n")[0]], [1, "error: 5 is not of type FUNCTION"]);
});

test("a source file may be larger than the heap", () => {
  const line = `(incf *total* 1) ; ${"-".repeat(1000)}\n`;
  const file = scratchFile("large.lisp", `(defvar *total* 0)${line.repeat(80000)}(prin1 *total*)`);
  assert.equal(succeeded(run(LISP, ["--heap", "64M", "--script", file])), "80000");
});

describe("under ulimit -v", () => {
  const limited = (kilobytes: number, ...command: string[]): Outcome =>
    run("sh", ["-c", `ulimit -v ${kilobytes}; exec "$@"`, "sh", ...command]);

  test("the heap shrinks to fit, and names its limit", () => {
    const form = "(outcome (let (list) (loop (push 1 list))))";
    const printed = succeeded(limited(200_000, LISP, "--load", MAKERS, "--eval", form, "--quit"));
    assert.match(printed, /^the heap would grow past its limit of \d\dM$/m);
  });

  test("a heap that cannot be had is refused", () => {
    const { status, stderr } = limited(200_000, LISP, "--heap", "1G", "--quit");
    assert.equal(status, 1);
    assert.match(stderr, /the heap can have from \d+M to \d+M/);
  });

  test("too little to start is said", () => {
    const { status, stderr } = limited(30_000, LISP, "--quit");
    assert.deepEqual([status, stderr], [1, "fatal: there is too little memory to start\n"]);
  });

  test("the ringlet command works", () => {
    const outcome = limited(4_000_000, process.execPath, RINGLET, "verify", built("stage1/lisp"));
    assert.match(succeeded(outcome), /: ok: /);
  });
});

describe("the heap verifier", () => {
  const verdict = (damage: string): Outcome => {
    const script = `(in-package "RINGLET.CORE") (defvar *old* (vector 1 2 3)) (gc)
                    (funcall (lambda () (declare (%unchecked)) ${damage}))
                    (verify-heap)`;
    return run(LISP, ["--script", scratchFile("damage.lisp", script)]);
  };
  const slot = "(%word (%address-of *old*) 2)";

  test("accepts a sound heap", () => assert.equal(succeeded(verdict("nil")), ""));

  for (const [name, damage] of [
    ["a store that missed the barrier", `(setf ${slot} (list *old*))`],
    ["a pointer with the wrong tag", `(setf ${slot} (%tagged (%address-of *old*) +cons-tag+))`],
    ["a header in a slot", `(setf ${slot} (%word (%address-of *old*) 0))`],
  ]) {
    test(`finds ${name}`, () => assert.match(verdict(damage).stderr, /the heap is damaged/));
  }
});
