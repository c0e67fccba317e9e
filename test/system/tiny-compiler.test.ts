// The ladder in lisp-src/examples/compiler/. Its language is a part of Common Lisp, so SBCL says
// what each program must give.

import assert from "node:assert/strict";
import { readdirSync } from "node:fs";
import { join } from "node:path";
import { test } from "node:test";
import * as programs from "../support/programs.ts";
import { LISP, ROOT, run, scratchFile, succeeded } from "../support/programs.ts";

const FOLDER = join(ROOT, "lisp-src/examples/compiler");
const STEPS = readdirSync(FOLDER).sort();

/** What `lisp` prints for each of `forms`, one a line. */
function values(lisp: string, prelude: string, forms: string[]): string[] {
  const lines = forms.map((form) => `(format t "~a~%" ${form})`);
  const script = scratchFile("values.lisp", [prelude, ...lines].join("\n"));
  return succeeded(run(lisp, ["--script", script]))
    .trim()
    .split("\n");
}

const quietly = (step: string): string =>
  `(let ((*standard-output* (make-broadcast-stream))) (load ${JSON.stringify(join(FOLDER, step))}))`;

const bySbcl = (forms: string[]): string[] =>
  values("sbcl", "(setq sb-ext:*evaluator-mode* :interpret)", forms);

assert.equal(STEPS.length, 6);

for (const step of STEPS) {
  test(`${step} runs at the REPL, and its demonstrations give what SBCL does`, () => {
    const input = `(load "${step}")\n`;
    const output = succeeded(run(LISP, [], { cwd: FOLDER, input })).replace(/^\S+> /, "");
    const shown = [...output.matchAll(/^(.+)\n {2}\d+ octets => (.+)$/gm)];
    assert.ok(shown.length >= 2, output);
    assert.deepEqual(
      shown.map(([, , value]) => value),
      bySbcl(shown.map(([, form]) => form)),
    );
  });
}

test("random programs give what SBCL does", () => {
  const random = programs.randomIntegers(5);
  const pick = <Item>(...choices: Item[]): Item => choices[random(choices.length)];
  const form = (depth: number, names: string[]): string => {
    if (depth === 0) return pick(...names, ...names, String(random(200) - 100));
    const part = (...more: string[]): string => form(depth - 1, [...names, ...more]);
    const [x, y] = pick(["a", "b"], ["b", "c"], ["c", "a"]);
    return pick(
      () => `(${pick("+", "-", "logand")} ${part()} ${part()})`,
      () => `(rem (* ${part()} ${part()}) 1009)`,
      () =>
        `(if (${pick("<", ">", "=", "/=", "<=", ">=")} ${part()} ${part()}) ${part()} ${part()})`,
      () => `(let ((${x} ${part()}) (${y} ${part()})) ${part(x, y)})`,
      () => `(labels ((f (${x} ${y}) ${form(depth - 1, [x, y])})) (f ${part()} ${part()}))`,
      () => `(funcall (let ((${x} ${part()})) (lambda (${y}) ${part(x, y)})) ${part()})`,
    )();
  };
  const forms = Array.from({ length: 150 }, () => form(4, []));
  const compiled = forms.map((text) => `(run '${text})`);
  assert.deepEqual(values(LISP, quietly(STEPS[5]), compiled), bySbcl(forms));
});

test("a bad program gets an error that names its fault", () => {
  const FAULTS: [string, RegExp][] = [
    ["(let ((x 1)) y)", /no variable Y/],
    ["(let ((x 1)) (labels ((f () x)) (f)))", /no variable X/],
    ["(absent 1)", /no function ABSENT/],
    ["(labels ((f (x) x)) (f))", /F takes 1 argument$/],
    ["(if 1 2 3)", /no test 1/],
    ["(labels ((f (n) (if (= n 0) (lambda () n) (+ (f (- n 1)) (f (- n 1)))))) (f 17))", /heap/],
  ];
  const attempts = FAULTS.map(([form]) => `(handler-case (run '${form}) (error (fault) fault))`);
  const messages = values(LISP, quietly(STEPS[5]), attempts);
  for (const [index, [, expected]] of FAULTS.entries()) assert.match(messages[index], expected);
});
