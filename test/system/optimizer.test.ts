// The optimizer against its referees, SBCL and the compiler without it; and the profiler.
// PROGRAMS=100000 makes the long run.

import assert from "node:assert/strict";
import { join } from "node:path";
import { test } from "node:test";
import { evaluate, LISP, ROOT, run, runScript, succeeded } from "../support/programs.ts";
import { SourceCopy } from "../support/source.ts";

const COUNT = Number(process.env.PROGRAMS ?? 1500);
const GENERATOR = join(ROOT, "test/lisp/random-programs.lisp");

function results(program: string, count: number, ...options: string[]) {
  const args = [...options, "--load", GENERATOR, "--eval", `(run-programs 0 ${count})`, "--quit"];
  const lines = succeeded(run(program, args, { timeout: 0 })).split("\n");
  assert.equal(lines.length, count + 1);
  return lines;
}

const interpret = "(setq sb-ext:*evaluator-mode* :interpret)";
const expected = results("sbcl", COUNT, "--noinform", "--no-userinit", "--eval", interpret);
const disagreements = (lines: string[]) =>
  lines.filter((line, seed) => line && line !== expected[seed]);

test(`${COUNT} random programs do what they do in SBCL`, () => {
  assert.deepEqual(disagreements(results(LISP, COUNT)), []);
});

test("and the same when the collector runs very often", () => {
  const stress = "(ringlet.core::stress-collector 4096)";
  assert.deepEqual(disagreements(results(LISP, Math.ceil(COUNT / 10), "--eval", stress)), []);
});

test("and the same when few values may stay out of the crowd's vector", () => {
  const crowd = "(setq ringlet.core::*crowd-budget* 0 ringlet.core::*smallest-crowd* 6)";
  assert.deepEqual(disagreements(results(LISP, Math.ceil(COUNT / 2), "--eval", crowd)), []);
});

test("and the same in a system built without the optimizer", () => {
  const plain = new SourceCopy().rewrite("lisp-src/manifest.lisp", (manifest) =>
    manifest.replace(/"optimizer\/.*"/g, ""),
  );
  const lisp = join(plain.saveSystem(), "lisp");
  assert.doesNotMatch(evaluate("*passes*", lisp), /UNBOX-NUMBERS/);
  assert.deepEqual(disagreements(results(lisp, COUNT)), []);
});

test("the programs show up a range that is one too narrow", () => {
  const fault = `(ringlet.core::extend-function ringlet.core::range-type (low high) previous
                   (funcall previous low (if (= high 255) 254 high)))`;
  const args = ["--eval", fault, "--load", GENERATOR, "--eval", "(run-programs 0 1500)", "--quit"];
  const lines = run(LISP, args).stdout.split("\n");
  assert.equal(lines[0], expected[0]);
  assert.notDeepEqual(disagreements(lines), []);
});

test("declared doubles allocate nothing, even those too large for a tag", async () => {
  const script = `
    (defun total (vector)
      (declare (type (simple-array double-float (*)) vector))
      (let ((sum 0d0))
        (dotimes (round 1000 sum)
          (dotimes (index (length vector))
            (incf sum (* 1d100 (aref vector index)))))))
    (let ((vector (make-array 10000 :element-type 'double-float :initial-element 1d0)))
      (gc)
      (let ((before (ringlet.core::%minor-count)))
        (princ (round (total vector) 1d104))
        (print (- (ringlet.core::%minor-count) before))))`;
  assert.equal(succeeded(await runScript(script)), "1000\n0 ");
});

test("the profiler names the function that the time goes to, and its caller", async () => {
  const script = `
    (defun busy (n) (let ((sum 0)) (dotimes (i n sum) (setq sum (logxor sum i)))))
    (defun caller ()
      (loop with end = (+ (get-internal-run-time) (floor internal-time-units-per-second 5))
            while (< (get-internal-run-time) end) do (busy 10000000)))
    (princ (with-profiling (caller) :done))`;
  const lines = succeeded(await runScript(script)).split("\n");
  assert.match(lines[2], /% {2}BUSY$/);
  assert.match(lines.join("\n"), / (9\d|100)\.\d% {2}CALLER$/m);
  assert.equal(lines.at(-1), "DONE");
});
