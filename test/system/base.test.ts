// stage1/base/ under stage0: its values against SBCL and Node, its errors, and its inlining.

import assert from "node:assert/strict";
import { join } from "node:path";
import { before, test } from "node:test";
import { print } from "../../stage0/data.ts";
import { load, loadSource } from "../../stage0/host.ts";
import { ROOT, run, succeeded } from "../support/programs.ts";

const checks = join(ROOT, "test/lisp/base.lisp");

/** The printed value of the last form in `text`. */
function evaluate(text: string): string {
  const printed: string[] = [];
  load("test", (value) => printed.push(print(value)), Buffer.from(text));
  return printed[printed.length - 1];
}

function inlined(call: string): string {
  return evaluate(`(funcall (compiler-macro-function (car '${call})) '${call} nil)`);
}

function listOf(octets: Uint8Array): string {
  return `(${octets.join(" ")})`;
}

function loadPrelude(name: string): void {
  load(join(ROOT, `lisp-src/prelude/${name}.lisp`), () => {});
}

before(() => {
  loadSource(ROOT);
  loadPrelude("comparisons");
  loadPrelude("lists");
});

test("SBCL gives the values that the checks expect", () => {
  succeeded(run("sbcl", ["--script", checks]));
});

test("the base gives them too, and a wrong value fails a check", () => {
  load(checks, () => {});
  assert.throws(() => evaluate("(check (+ 1 1) 3)"), /gave 2, not 3/);
});

const mistakes: [string, RegExp][] = [
  ["(dolist (x) x)", /too few elements to match \(VARIABLE LIST &OPTIONAL RESULT\)/],
  ["(dotimes 5)", /5 is not a list that matches/],
  ["(pop a b)", /\(POP A B\): too many elements/],
  ["(cond 5)", /a clause of COND must be a list/],
  ["(case 1 (t 1) (2 2))", /only the last clause/],
  ["(ecase 3 ((1 2) 0))", /3 is not one of \(1 2\)/],
  ["(setf a)", /no value for the place A/],
  ["(setf 5 1)", /not a place/],
  ["(loop for x in y)", /needs a layer/],
  ["(defun 5 ())", /must be a symbol or \(SETF SYMBOL\)/],
  ["(defmacro m (&rest a &optional b))", /&OPTIONAL is out of place/],
  ["(destructuring-bind (&key a) '(:b 1) a)", /the keyword :B is not one of \(:A\)/],
  ["(destructuring-bind (&key a) '(:a) a)", /does not pair keywords with values/],
  ["(defstruct twins a a)", /two slots named A/],
  ["(defstruct (child (:include ring)))", /no such option/],
  ["(defstruct typed (a 0 :type fixnum))", /need a layer/],
  ["(defstruct (loose (:constructor loose (&rest a))) a)", /need a layer/],
  ["(length '(1 . 2))", /2 is not a list/],
  ["(length 5)", /5 is not a sequence/],
  ["(nth -1 '(1))", /-1 is not an integer of zero or more/],
  ["(aref '(1) 0)", /is not an array/],
  ["(char #(1) 0)", /is not a string/],
  ['(subseq "abc" 2 9)', /2 and 9 do not fit a sequence of length 3/],
  ["(make-hash-table :test 'char=)", /CHAR= is not one of/],
];

for (const [form, message] of mistakes) {
  test(`${form} is refused`, () => assert.throws(() => evaluate(form), message));
}

test("inlining keeps each argument once and in order", () => {
  evaluate("(defstruct pair left (right 0)) (define-inline flip (a b) (- b a))");
  const expansions = [
    ["(cadr (f))", "(CAR (CDR (F)))"],
    ["(cadr 1 2)", "(CADR 1 2)"],
    ["(list (f) (g))", "(CONS (F) (CONS (G) NIL))"],
    ["(flip (f) (g))", "(LET ((A (F)) (B (G))) (- B A))"],
    ["(pair-right (f))", "(%SLOT (F) (QUOTE PAIR) 1)"],
  ];
  for (const [call, expansion] of expansions) assert.equal(inlined(call), expansion);
});

test("a lexical environment shadows macros, compiler macros and setters", () => {
  const environment = "'((car :function :local) (null :function :local) (when :function :local))";
  assert.equal(evaluate(`(macro-function 'when ${environment})`), "NIL");
  assert.equal(evaluate(`(compiler-macro-function 'null ${environment})`), "NIL");
  assert.match(evaluate(`(macroexpand '(setf (car 1) 2) ${environment})`), /\(SETF CAR\)/);
  const symbolMacro = "'((x :variable :symbol-macro svref v 0))";
  assert.equal(evaluate(`(macroexpand '(setf x 1) ${symbolMacro})`), "(%SET-SVREF V 0 1)");
});

test("UTF-8 agrees with Node at the edges of each length", () => {
  const codes = [0x41, 0x7f, 0x80, 0x7ff, 0x800, 0xffff, 0x10000, 0x10ffff];
  evaluate(`(defparameter *text* (coerce (mapcar #'code-char '(${codes.join(" ")})) 'string))`);
  const expected = listOf(Buffer.from(String.fromCodePoint(...codes)));
  assert.equal(evaluate("(coerce (string-to-utf-8 *text*) 'list)"), expected);
  assert.equal(evaluate("(equal (utf-8-to-string (string-to-utf-8 *text*)) *text*)"), "T");
  for (const bad of ["128", "192 128", "226 130", "237 160 128", "244 144 128 128"]) {
    const form = `(utf-8-to-string (coerce '(65 ${bad}) '(vector (unsigned-byte 8))))`;
    assert.throws(() => evaluate(form), /not UTF-8 at octet 1/);
  }
});

test("a buffer grows, pads, and holds integers as Node writes them", () => {
  const expected = Buffer.alloc(209, 7);
  expected.writeBigInt64LE(-(2n ** 40n) - 2n, 0);
  expected.writeUInt32LE(0xdeadbeef, 8);
  const contents = evaluate(`
    (defparameter *buffer* (make-buffer))
    (emit-integer *buffer* ${-(2 ** 40) - 2} 8)
    (emit-integer *buffer* #xdeadbeef 4)
    (emit-octets *buffer* (fill (%make-octets 190) 7))
    (emit-padding *buffer* 16 7)
    (emit-octet *buffer* 7)
    (coerce (buffer-contents *buffer*) 'list)`);
  assert.equal(contents, listOf(expected));
  assert.equal(evaluate("(octets-integer (buffer-octets *buffer*) 8 4)"), String(0xdeadbeef));
});

test("a hash table keeps its entries and their order while keys move", () => {
  loadPrelude("hashing");
  loadPrelude("hash-tables");
  load(join(ROOT, "test/lisp/moving-keys.lisp"), () => {});
  assert.ok(Number(evaluate("(exercise-table 8000)")) > 500);
});
