// The live system: source, redefinition, and errors at the REPL.

import assert from "node:assert/strict";
import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { describe, test } from "node:test";
import { setTimeout as sleep } from "node:timers/promises";
import {
  assertSameCore,
  built,
  evaluate,
  LISP,
  ROOT,
  run,
  scratch,
  succeeded,
} from "../support/programs.ts";
import { sharedGuest } from "../support/qemu.ts";
import { control, KEYS, Screen } from "../support/terminal.ts";

/** The lines that the REPL prints for `input`, without prompts, and its messages. */
function converse(input: string): { answers: string[]; messages: string } {
  const outcome = run(LISP, [], { input });
  const lines = succeeded(outcome).split("\n");
  const answers = lines.map((line) => line.replace(/^(\S+( \d)?> )+/, "")).filter((line) => line);
  return { answers, messages: outcome.stderr };
}

const lastAnswer = (input: string): string | undefined => converse(input).answers.at(-1);

describe("the carried source", () => {
  test("unpacks to the files of the checkout", () => {
    const out = scratch();
    const paths = evaluate(`(loop for (path . packed) in ringlet.core::*carried-files* for n from 0
      do (ringlet.core::write-file-octets (format nil "${out}/~d" n) (ringlet.core::unpack-octets packed))
      collect path)`).match(/[^"\s()]+/g);
    assert.ok(paths?.includes("stage1/base/lists.lisp") && paths.includes("lisp-src/build.lisp"));
    assert.equal(readdirSync(out).length, paths?.length);
    paths?.forEach((path, n) => {
      const original = readFileSync(join(ROOT, path), "utf8").replaceAll("\r\n", "\n");
      assert.equal(readFileSync(join(out, String(n)), "utf8"), original, path);
    });
  });

  test("rebuilds the core to the same bytes", () => {
    const out = join(scratch(), "out");
    evaluate(`(rebuild :output "${out}")`);
    assertSameCore(out);
  });

  test("has a form for every public function and macro", () => {
    const missing = `(loop for package in '("CL" "RINGLET") nconc
      (loop for name being the external-symbols of package
            when (and (fboundp name) (not (ignore-errors (consp (source name))))) collect name))`;
    assert.equal(evaluate(missing), "NIL");
    assert.equal(evaluate("(subseq (source 'revert) 0 2)"), "(DEFUN REVERT)");
  });

  test("has special operators, and what a macro has generated", () => {
    const heads = `(mapcar (lambda (name) (symbol-name (first (source name))))
      '(if boole-1 single-float-epsilon type-error))`;
    assert.deepEqual(evaluate(heads).match(/[A-Z-]+/g), [
      "DEFINE-SPECIAL-FORM",
      "DEFINE-BOOLE",
      "DEFINE-FLOAT-LIMITS",
      "DEFINE-STANDARD-CONDITIONS",
    ]);
  });

  test("follows a method that is typed again, and takes no call for a definition", () => {
    const { answers, messages } = converse(`(defmethod size (x) 1) (defmethod size (x) 2)
      (defun default-for (x) x) (default-for t) (source t) (source 'size)`);
    assert.equal(answers.at(-1), "(DEFMETHOD SIZE (X) 2)");
    assert.match(messages, /no source of T /);
  });

  test("has the user's definitions, by kind", () => {
    const { answers, messages } = converse(`(let ((n 0)) (defun tick () (incf n)))
      (defvar tick 1) (defstruct point x)
      (equal (source 'tick) '(defun tick () (incf n))) (source 'tick :variable) (source 'point-x)
      (fmakunbound 'tick) (source 'tick :function)`);
    assert.deepEqual(answers.slice(3), ["T", "(DEFVAR TICK 1)", "(DEFSTRUCT POINT X)", "TICK"]);
    assert.match(messages, /no source of TICK/);
  });
});

describe("redefinition takes effect at once", () => {
  test("of the printer", () => {
    const { answers, messages } = converse(`
      (defun ringlet.core::print-character (char stream) (write-string "<char>" stream) char)
      (list #\\a) (revert 'ringlet.core::print-character) (list #\\a)`);
    assert.deepEqual([answers[1], answers[3]], ["(<char>)", "(#\\a)"]);
    assert.match(messages, /redefining .*PRINT-CHARACTER/);
  });

  test("of a reader macro", () => {
    const input = `(set-macro-character #\\' (lambda (s c) (declare (ignore c)) (list (quote -) (read s))))
      (+ 10 '3)`;
    assert.equal(lastAnswer(input), "7");
  });

  test("of a pass", () => {
    const input = `(let ((old #'ringlet.core::expand-macros))
        (defun ringlet.core::expand-macros (program)
          (setf (ringlet.core::program-form program) (subst 2 1001 (ringlet.core::program-form program)))
          (funcall old program)))
      (funcall (lambda () 1001))`;
    assert.equal(lastAnswer(input), "2");
  });

  test("of the REPL's loop", () => {
    const input = `(defun ringlet.core::run-repl () (loop (print (list :mine (eval (read nil nil '(exit)))))))
      (+ 1 2)`;
    assert.equal(lastAnswer(input), "(:MINE 3) ");
  });

  test("of the REPL's loop, with one that an error gets out of", () => {
    const input = `(defun ringlet.core::run-repl () (loop (print (list :mine (eval (read))))))
      (car 5) (revert 'ringlet.core::run-repl) (+ 1 2)`;
    assert.equal(lastAnswer(input), "3");
  });

  test("of a function of the collector", () => {
    const { answers } = converse(`(in-package :ringlet.core) (defvar *moves* 0)
      (defvar *kept* (loop for n below 1000 collect (list n)))
      (let ((form (source 'move-object)))
        (eval \`(defun move-object ,(third form)
                 (declare (%unchecked))
                 (incf *moves*)
                 ,@(first (parse-body (cdddr form) t)))))
      (progn (gc) (list (> *moves* 1000) (reduce #'+ *kept* :key #'first)))`);
    assert.equal(answers.at(-1), "(T 499500)");
  });

  test("and REVERT brings back a function with its inlining, and a macro", () => {
    const listing =
      "(with-output-to-string (*standard-output*) (disassemble '(lambda (x) (cddr x))))";
    const { answers, messages } = converse(`(defun calls-p () (and (search "#'CDDR" ${listing}) t))
      (calls-p) (defun cddr (x) (cdr (cdr x))) (calls-p) (revert 'cddr) (calls-p)
      (defun prog* (x) x) (prog* 1) (revert 'prog*) (prog* () (return 2)) (revert 'calls-p)`);
    assert.equal(answers.slice(1).join(" "), "NIL CDDR T CDDR NIL PROG* 1 PROG* 2");
    assert.match(messages, /CALLS-P is not .* built in/);
  });
});

describe("REVERT brings back", () => {
  const cases: [what: string, input: string, answer: string][] = [
    [
      "the passes, without a compiler, however they were spoiled",
      "(progn (rplacd *passes* nil) 0) (revert '*passes*) (funcall (lambda (x) (* x 2)) 21)",
      "42",
    ],
    [
      "the readtable, more than once",
      `(set-syntax-from-char #\\a #\\Space) (revert '*reAdtAble*)
       (set-syntax-from-char #\\a #\\Space) (revert '*reAdtAble*) (list 'cab #asm(mov eax, 3))`,
      "(CAB 3)",
    ],
    [
      "each public variable as it is at the first prompt",
      `(loop for package in '("CL" "RINGLET") nconc
         (loop for name being the external-symbols of package
               when (and (boundp name) (not (constantp name)) (not (fboundp name))
                         (not (readtablep (symbol-value name))) ; a copy is not EQUALP
                         (not (equalp (symbol-value name) (symbol-value (revert name)))))
                 collect name))`,
      "NIL",
    ],
    [
      "methods, but keeps those for the user's classes",
      `(defstruct mine) (defstruct plain) (defmethod print-object ((x mine) s) (princ "mine" s))
       (defmethod print-object ((x structure-object) s) (princ "all" s))
       (revert 'print-object) (list (make-mine) (make-plain))`,
      "(mine #S(PLAIN))",
    ],
    [
      "a special operator",
      `(ringlet.core::define-special-form the (type form) (ringlet.core::expand (list 'quote (list type form)) nil))
       (defvar *changed* (the t 1)) (revert 'the) (list *changed* (the t 1))`,
      "((T 1) 1)",
    ],
    [
      "the docstring",
      `(defvar *old* (documentation 'lcm 'function)) (defun lcm () "Mine." 1)
       (revert 'lcm) (equal (documentation 'lcm 'function) *old*)`,
      "T",
    ],
  ];
  for (const [what, input, answer] of cases)
    test(what, () => assert.equal(lastAnswer(input), answer));

  test("none of the system's state", () =>
    assert.match(converse("(revert 'ringlet.core::*packages*)").messages, /is not .* a setting/));
});

describe("the REPL", () => {
  test("keeps forms and values", () => {
    assert.equal(
      lastAnswer("(floor 7 2) (values) (+ 1 2) (list +++ ++ /// // / *** (first -))"),
      "((FLOOR 7 2) (VALUES) (3 1) NIL (3) 3 LIST)",
    );
  });

  test("goes on at the top after an error that cannot be mended", () => {
    const { answers, messages } = converse(`(defun inner (x) (1+ (car x)))
      (unwind-protect (inner 5) (princ 'cleaned)) ) ignored\n(+ 1 2)`);
    assert.deepEqual(answers, ["INNER", "CLEANED", "3"]);
    assert.match(messages, /error: 5 is not .*\n {2}in INNER\n.*ABORT.*top level/);
  });

  test("offers restarts, evaluates inside the error, and leaves it by a number or by :top", () => {
    const { answers, messages } = converse(`(defvar *where* 'top)
      (defun work () (let ((*where* 'inside)) (cerror "Go on." "stuck") 'finished))
      (work) *where* (car 5) :7 :0 *where* (work) (work) :top *where* (work) (abort) *where*`);
    assert.deepEqual(answers.slice(2), ["INSIDE", "FINISHED", "TOP", "TOP", "TOP"]);
    assert.match(messages, /error: stuck\n.*:0 +\[CONTINUE\] Go on\.\n +:1 +\[ABORT\]/s);
    assert.match(messages, /no restart 7/);
  });

  test("opens no level for a mistyped name, but does for one that a program misses", () => {
    const { answers, messages } = converse(`(defun deep () (1+ (later)))
      typo (list (typo)) (deep) (defun later () 1) :0 'later`);
    assert.equal(answers.at(-1), "2");
    assert.equal(messages.match(/^restarts:/gm)?.length, 1);
  });

  test("refuses ED without a terminal", () =>
    assert.match(converse("(ed 'car)").messages, /ED needs a terminal/));
});

test("the profiler neither invents a Ctrl-C nor swallows one", () => {
  const [SIGINT, SIGPROF] = [2, 27];
  const raise = (signal: number) =>
    `(mov eax 39) (syscall) (mov edi eax) (mov esi ${signal}) (mov eax 62) (syscall)`;
  const outcome = (form: string) =>
    `(handler-case (with-profiling ${form} (safe-place) :quiet) (keyboard-interrupt () :stopped))`;
  // The limit is left raised like this by a tick that was counted with the one before it.
  const lateTick = "(setf (ringlet.core::context :stack-limit) -1)";
  const input = `(defun safe-place () (dotimes (n 9) (gensym)))
    (list ${outcome(lateTick)} ${outcome(`(asm ${raise(SIGPROF)} ${raise(SIGINT)})`)})`;
  assert.equal(lastAnswer(input), "(:QUIET :STOPPED)");
});

describe("the serial console", () => {
  const guest = sharedGuest(built("BOOTX64.EFI"));

  test("loses nothing of a long paste", async () => {
    const numbers = Array.from({ length: 3000 }, (_, n) => `${n}${n % 20 ? " " : "\r\n"}`);
    guest.machine.send(`(car 5)\r(list :sum (reduce '+ '(${numbers.join("")})) "λ")\r`);
    let output = "";
    while (!output.includes("(:SUM")) output += await guest.machine.prompt();
    assert.match(output, /\(:SUM 4498500 "λ"\)/);
  });

  test("edits a line at the width of the terminal, stops a loop, and runs ED", async () => {
    const screen = new Screen(30, 10, (keys) => guest.machine.send(keys));
    guest.machine.onOutput = (output) => screen.write(output);
    await screen.after("\r", "CL-USER> |");
    await screen.after("(ed", "> (ed|");
    await Promise.race([screen.asked, sleep(30_000, undefined, { ref: false })]);
    await screen.after(")\r", /new forms/);
    await screen.after(`(* 6 7)${control("R")}`, /\n42$/);
    await screen.after(control("Q") + control("Q"), "CL-USER> |");
    await screen.after("(progn (print 'going) (terpri) (loop))\r", "GOING\n|");
    await screen.after(control("C"), /CONTINUE.*> \|$/s);
    await screen.after(":top\rlist 1 2 3 4 5 6 7 8 9 10", "> list 1 2 3 4 5 6 7 8\n9 10|");
    await screen.after(`${KEYS.home}(`, "\nCL-USER> (|list 1 2 3 4 5 6 7 8\n 9 10");
  });
});
