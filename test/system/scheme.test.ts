// The Scheme, on the bare core and in the full system, against Chez Scheme.

import assert from "node:assert/strict";
import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { before, describe, test } from "node:test";
import { built, LISP, ROOT, run, scratch, scratchFile, succeeded } from "../support/programs.ts";
import { bootGuest } from "../support/qemu.ts";

const FOLDER = join(ROOT, "test/scheme");
const SHOW = join(FOLDER, "show.scm");
const CORE = [built("stage2/lisp"), "--load", join(ROOT, "lisp-src/scheme/load.lisp")];
const SYSTEMS = { "the bare core": CORE, "the full system": [LISP] };

function saved([lisp, ...options]: string[], name: string, toplevel: string): string {
  const path = join(scratch(), name);
  const form = `(save-image "${path}" :toplevel ${toplevel})`;
  const outcome = run(lisp, [...options, "--eval", form, "--quit"]);
  assert.equal(succeeded(outcome) + outcome.stderr, "", "loading gave a warning or a note");
  return path;
}

/** For each system, an executable that runs the files named, or else a REPL. */
const commands: Record<string, string> = {};
before(() => {
  const toplevel = "(lambda () (if *arguments* (mapc 'scheme *arguments*) (scheme)))";
  for (const [name, system] of Object.entries(SYSTEMS))
    commands[name] = saved(system, "scheme", toplevel);
});

describe("programs print what Chez Scheme prints", () => {
  for (const folder of ["any", "full"]) {
    for (const name of readdirSync(join(FOLDER, folder)).sort()) {
      test(`${folder}/${name}`, () => {
        const files = [SHOW, join(FOLDER, folder, name)];
        const chez = succeeded(run("chezscheme", ["--script", join(FOLDER, "chez.scm"), ...files]));
        assert.notEqual(chez, "");
        for (const command of Object.values(commands).slice(folder === "any" ? 0 : 1)) {
          const outcome = run(command, files);
          assert.equal(succeeded(outcome) + outcome.stderr, chez);
        }
      });
    }
  }
});

/** What R7RS asks for and Chez Scheme lacks. The values follow from the report. */
const BEYOND_CHEZ: [form: string, written: string][] = [
  [
    "(let () (define-syntax m (syntax-rules ::: () ((_ x :::) '(x ::: ...)))) (m 1 2))",
    "(1 2 ...)",
  ],
  ['(map string->number \'("#xff" "#b" "1/0" "#d1/00"))', "(255 #f #f #f)"],
  ["(string #\\x1 #\\a)", '"\\x1;a"'],
  ["(case 5 ((5) => -) (else 0))", "-5"],
  ["(member 2 '(1 2 3) <)", "(3)"],
  ["(map + '(1 2 3) '(1 1))", "(2 3)"],
  ['(string-map char-upcase (string-copy "abcd" 1 3))', '"BC"'],
  ["(let ((v (vector 1 2 3 4))) (vector-copy! v 1 v 0 3) (vector-append v #(5)))", "#(1 1 2 3 5)"],
  ["(bytevector-append #u8(1) (make-bytevector 2 7))", "#u8(1 7 7)"],
  ["(call-with-values (lambda () (floor/ -7 2)) list)", "(-4 1)"],
  [
    "(force (let loop ((n 3000000)) (if (= n 0) (delay 'end) (delay-force (loop (- n 1))))))",
    "end",
  ],
  ["'(|a b| || |1| λ #\\x1)", "(|a b| || |1| λ #\\x1)"],
  ['(guard (e ((read-error? e) 1)) (read (open-input-string ")")))', "1"],
  ['(guard (e ((file-error? e) 2)) (open-input-file "absent"))', "2"],
  [
    '(begin (call-with-output-file "f" (lambda (p) (write 3 p))) (call-with-input-file "f" read))',
    "3",
  ],
];

const MISTAKES: [form: string, message: string][] = [
  ["(car '())", "expected a pair, but got ()"],
  ["(+ 1 #f)", "expected the type number, but got #f"],
  ["Nowhere", "unbound variable: Nowhere"],
  ["('a)", "not a procedure: a"],
  ["(5)", "not a procedure: 5"],
  ["(/ 1 0)", "division by zero"],
  ["((lambda (x) x))", "error: lambda takes 1 argument"],
  ["(car 1 2)", "error: car takes 1 argument, but was called with 2"],
  ['(substring "abc" 2 9)', "this range is not within a length of 3: 2 9"],
  ['(error "bad:" "thing" 1)', 'bad: "thing" 1'],
  ["(raise 'up)", "nothing handles up"],
  ["((call/cc (lambda (k) k)) 1)", "a continuation can only escape"],
  ["(let deeper () (+ 1 (deeper)))", "the stack has grown past its limit"],
  ["(max 'a)", "expected a real number, but got a"],
  ["(if)", "bad syntax: (if)"],
  ["(let ((a)) a)", "these are not bindings"],
  ["(lambda (a a) a)", "this is bound twice: a"],
  ["(lambda (1) 1)", "this is not an identifier: 1"],
  ["(lambda () (define a 1))", "a body must end with an expression"],
  ["(list (define a 1))", "a definition cannot be an expression"],
  ["(list cond)", "this is syntax, not a variable: cond"],
  ["(let-syntax ((m (syntax-rules () ((_ a ...) a)))) (m))", "lacks an ellipsis after a"],
  ["(import (srfi 1))", "only whole standard libraries"],
  ["'(1 . 2 3)", "a dot belongs only before the last object"],
  ["#\\nonesuch", "there is no character named nonesuch"],
  ["(1]", "this ] closes nothing"],
];

for (const system of Object.keys(SYSTEMS)) {
  describe(system, () => {
    test("has what R7RS adds", () => {
      const program = BEYOND_CHEZ.map(([form]) => `(write ${form}) (newline)`).join("\n");
      const outcome = run(commands[system], [scratchFile("a.scm", program)], { cwd: scratch() });
      assert.equal(succeeded(outcome), BEYOND_CHEZ.map(([, written]) => `${written}\n`).join(""));
    });

    test("reports each mistake at the REPL, and goes on", () => {
      const input = `${MISTAKES.map(([form]) => form).join("\n")}\n(* 6\n7)\n`;
      const outcome = run(commands[system], [], { input });
      assert.match(succeeded(outcome), /^42$/m);
      const messages = outcome.stderr.trim().split("\n");
      assert.equal(messages.length, MISTAKES.length, outcome.stderr);
      for (const [index, [, message]] of MISTAKES.entries())
        assert.ok(messages[index].includes(message), messages[index]);
    });

    test("ends a program at an error, with its place, or with the status of exit", () => {
      const failed = run(commands[system], [scratchFile("a.scm", "(newline)\n  (car 1)")]);
      assert.equal(failed.status, 1);
      assert.match(failed.stderr, /a\.scm:2:3: error: expected a pair, but got 1/);
      assert.equal(run(commands[system], [scratchFile("b.scm", "(exit 7)")]).status, 7);
    });

    test("boots into Scheme", async () => {
      const application = saved(SYSTEMS[system as keyof typeof SYSTEMS], "scheme.efi", "'scheme");
      const { machine, ask } = await bootGuest(application);
      try {
        assert.match(machine.lastPrompt, /scheme> $/);
        assert.equal(await ask("(define (twice f)\n(lambda (x) (f (f x))))"), "");
        assert.match(await ask("(car '())"), /expected a pair/);
        assert.equal(await ask("(map (twice square) '(2 3))"), "(16 81)");
      } finally {
        await machine.stop();
      }
    });
  });
}

test("the bare core refuses numbers that need the layer", () => {
  const { stderr } = run(commands["the bare core"], [], { input: "(expt 2 70)\n1.5\n(sqrt 2)\n" });
  assert.equal(stderr.match(/needs? (a|the) layer/g)?.length, 3, stderr);
});

test("(exit) returns to Lisp, whose reader is as it was", () => {
  const input = "(scheme)\n'Inner\n(exit)\n'Outer\n";
  assert.match(succeeded(run(LISP, [], { input })), /^Inner$.*^OUTER$/ms);
});

test("the examples of docs/scheme.md", () => {
  const page = readFileSync(join(ROOT, "docs/scheme.md"), "utf8");
  const input = /^```scheme\n(.*?)^```/ms.exec(page)?.[1] ?? "";
  const lines = succeeded(run(commands["the full system"], [], { input })).split("\n");
  assert.deepEqual(
    lines.filter((line) => line !== "" && !/^[ .\w]*> /.test(line)),
    input.match(/(?<=; => ).*/g),
  );
});
