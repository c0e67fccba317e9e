// The named reader syntaxes, and the example of their page that needs a file.

import assert from "node:assert/strict";
import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { describe, test } from "node:test";
import { lispString } from "../../stage2/native.ts";
import { pageLines } from "../support/pages.ts";
import { LISP, randomIntegers, run, scratch, succeeded } from "../support/programs.ts";

const PRELUDE = `
(defmacro answer (form)
  \`(format t "~&=> ~a~%" (handler-case (prin1-to-string ,form)
                           (error (e) (format nil "error: ~a" e)))))
(defun evaluate-text (text)
  (with-input-from-string (in text)
    (loop with value for form = (read in nil in) until (eq form in)
          do (setq value (eval form))
          finally (return value))))`;

/** Evaluates the forms of each text in one system, and gives the last value of each, or its error. */
function answers(texts: string[], files: Record<string, string> = {}): string[] {
  const cwd = scratch();
  const script = [PRELUDE, ...texts.map((text) => `(answer (evaluate-text ${lispString(text)}))`)];
  for (const [name, text] of Object.entries({ ...files, script: script.join("\n") }))
    writeFileSync(join(cwd, name), text);
  const lines = succeeded(run(LISP, ["--script", "script"], { cwd })).match(/(?<=^=> ).*/gm) ?? [];
  assert.equal(lines.length, texts.length);
  return lines;
}

const withSyntax = (names: string, form: string): string =>
  `(let ((*readtable* *readtable*)) (use-syntax ${names}) ${form})`;

type Row = [text: string, expected: string | RegExp];

function check(rows: Row[], results: string[]): void {
  for (const [index, [text, expected]] of rows.entries()) {
    const message = `${text} gave ${results[index]}, not ${expected}`;
    if (typeof expected === "string") assert.equal(results[index], expected, message);
    else assert.match(results[index], new RegExp(`^error: .*${expected.source}`), message);
  }
}

/** What each text reads as under some syntaxes, or the error. */
const READINGS: Record<string, Row[]> = {
  ":json": [
    ["[]", "(VECTOR)"],
    ["[1, x, (+ 3 4), nil, 'y, :k]", "(VECTOR 1 X (+ 3 4) NIL (QUOTE Y) :K)"],
    ["[true,false,null,-0.5,2E+2,1.5f0]", "(VECTOR T NIL :NULL -0.5d0 200.0d0 1.5)"],
    ["[ [1] , ; comment\n (f 1.5) #| more |# ]", "(VECTOR (VECTOR 1) (F 1.5))"],
    ['#.(gethash "camelCase" {camelCase:cl:t, "b": {}})', "T"],
    ["#.(hash-table-test {})", "EQUAL"],
    ["#.(map 'list #'char-code (aref [\"\\n\\/\\u00e9\\ud83d\\ude00\"] 0))", "(10 47 233 128512)"],
    ["#.(let ((x 5)) `[1, ,x])", "(VECTOR 1 5)"],
    ["(#+nil {a: [no:such]} 1)", "(1)"],
    ["[1 2]", /expected a comma or \], but found 2/],
    ["[1,]", /expected a value, but found \]/],
    ["[,1]", /expected a value, but found ,/],
    ["[1}", /expected a comma or \], but found \}/],
    ["{a 1}", /expected a colon after the key/],
    ["{: 1}", /expected a key/],
    ["{a: }", /expected a value/],
    ['["\\q"]', /JSON has no escape \\q/],
    ['["\\u12"]', /expected a hexadecimal digit/],
    ['["\\ud800 "]', /half of a surrogate pair/],
    ["\n [1, [2],", /:2:2: end of file in the array that opens here/],
    ['{"a', /end of file in the string/],
    ["]", /this \] closes nothing/],
    ["(a })", /this \} closes nothing/],
  ],
  ":interpolation": [
    [`#.#?"a\\tb \${(+ 1 2)}"`, '"a\tb 3"'],
    ["#?/\\bfoo\\b\\//", '"\\\\bfoo\\\\b/"'],
    ['#?"$5 ~a \\"\\u0041"', '"$5 ~a \\"A"'],
    [`#.(let ((x "~a")) #?"\${x}\${nil}\${1 #?"<\${x}>"}")`, '"~aNIL<~a>"'],
    ["#?x", /expected " or \/ after #\?/],
    ['#?"\\d"', /there is no escape \\d/],
    [`#?"\${}"`, /holds no form/],
    ['#?"${a', /end of file/],
    ["#?/a", /end of file in the string/],
  ],
  ":format-string": [
    ["#.(map 'list #'char-code #\"a~%b~~\")", "(97 10 98 126)"],
    ['#"one ~\n     two"', '"one two"'],
    ['(#+nil #"~a" 1)', "(1)"],
    ['#"~a"', /argument/],
    ['#2"a"', /takes no number/],
    ['#"a', /end of file in the string/],
  ],
  ":radix-bits": [
    ["(#3*35 #4*A3 #1*10 #5*v #4* #*01)", "(#*011101 #*10100011 #*10 #*11111 #* #*01)"],
    ["#3*38", /8 is not a digit of 3 bits/],
    ["#6*1", /from 1 to 5 bits, not 6/],
    ["#0*", /from 1 to 5 bits, not 0/],
    ["#*2", /other than 0 and 1/],
  ],
  ":word-string": [
    ["(#Word #a #it's\n#xFF)", '("Word" "a" "it\'s" "xFF")'],
    ["(#'car #\\a #2A((1)) #16rF)", "((FUNCTION CAR) #\\a #2A((1)) 15)"],
    ["#3w", /takes no number/],
    ["# word", /cannot be followed/],
  ],
  ":message": [
    ["[object name: 1 with: 2]", '(SEND OBJECT "name:with:" 1 2)'],
    [
      "[[NSString alloc] initWith:[x y]]",
      '(SEND (SEND "NSString" "alloc") "initWith:" (SEND X "y"))',
    ],
    ['[(f x) at: :key put: "v"]', '(SEND (F X) "at:put:" :KEY "v")'],
    ["[]", /expected a receiver/],
    ["[a]", /expected a selector/],
    ["[a b c]", /expected a colon after b/],
    ["[a b:]", /expected an argument/],
    ["[a b: 1 c]", /expected a colon after c/],
    ["[a b: 1", /end of file in the message/],
    ["]", /closes nothing/],
  ],
  ":infix": [
    ["#i(1 + 2 * f(x))", "(+ 1 (* 2 (F X)))"],
    ["#i(a-b-c)", "(- (- A B) C)"],
    ["#i(2^-x^y*3)", "(* (EXPT 2 (- (EXPT X Y))) 3)"],
    ["#i((a + b) % g(c, d + 1, h()))", "(MOD (+ A B) (G C (+ D 1) (H)))"],
    [
      "#i(!a || b<=1.5e-3 && m[i,j][0] != cl:pi)",
      "(OR (NOT A) (AND (<= B 0.0015) (/= (AREF (AREF M I J) 0) PI)))",
    ],
    ["#i($my-name * $(f 1))", "(* MY-NAME (F 1))"],
    ["#i()", /expected an operand, but found \)/],
    ["#i(1 + * 2)", /expected an operand, but found \*/],
    ["#i(1 2)", /expected an operator or \), but found 2/],
    ["#i(2x)", /2x is not a number/],
    ["#i(a & b)", /& is not an operator/],
    ["#i(a < b < c)", /comparisons do not chain/],
    ["#i(f(1]", /expected a comma or \)/],
    ["#i(1 +", /end of file in the expression/],
    ["#i 1", /expected \( after #i/],
  ],
  ":if-do-else": [
    ["if (test) do (this) else (that)", "(IF (TEST) (THIS) (THAT))"],
    ["IF a\n do b\n else if c do d", "(IF A B (IF C D))"],
    ["if (a) do (b) (c)", "(IF (A) (B))"],
    ["(f if a do b else if c do d else e g . h)", "(F (IF A B (IF C D E)) G . H)"],
    ["(if a do b else c)", "(IF A B C)"],
    ["(let () if a do b if c do (g if d do e))", "(LET NIL (IF A B) (IF C (G (IF D E))))"],
    ["((if a b c) 'if iffy i #(if in) . 1)", "((IF A B C) (QUOTE IF) IFFY I #(IF IN) . 1)"],
    ["(loop if (a) do (b) else do (c))", "(LOOP IF (A) DO (B) ELSE DO (C))"],
    ["if", "IF"],
    ["if (a) then (b)", /expected do, but found then/],
    ["if (a) (b)", /expected do, but found \(/],
    ["if (a) do (b) elif (c)", /expected else, but found elif/],
    ["(f if a do)", /a form must follow/],
    ["(f if a do else b)", /a form must follow/],
    ["if (a)", /end of file in the if/],
  ],
  ":json :interpolation :infix :radix-bits :format-string :if-do-else": [
    [`#.[#i(1 + 2), #?"\${[#2*3]}", #"~~", (list if nil do 1 else 2)]`, '#(3 "#(#*11)" "~" (2))'],
  ],
  ":word-string :message": [["[a b: #Word]", '(SEND A "b:" "Word")']],
};

describe("reading", () => {
  for (const [names, rows] of Object.entries(READINGS)) {
    const reading = ([text]: Row): string =>
      withSyntax(names, `(read-from-string ${lispString(text)})`);
    test(names, () => check(rows, answers(rows.map(reading))));
  }
});

test("syntaxes are switched on and off, and stay within their file", () => {
  const files = {
    "leaky.lisp": "(use-syntax :json) (defun leaky () [1, {a: 2}])",
    "own.lisp": `(define-syntax :own "Mine." ((#\\$ "ab") (lambda (s c n) (list 'quote (list c n (read s))))))
                 (use-syntax :own) (defun own () $2Bx) (pop-syntax) (defun plain () '$a)`,
  };
  const rows: Row[] = [
    ['(load "leaky.lisp") (list (length (leaky)) (get-macro-character #\\[))', "(2 NIL)"],
    ['(load (compile-file "leaky.lisp")) (list (aref (leaky) 0) \'[)', "(1 [)"],
    ['(load (compile-file "own.lisp")) (list (own) (plain))', "((#\\B 2 X) $A)"],
    ["(documentation :own :syntax)", '"Mine."'],
    ["(defvar *before* *readtable*) (use-syntax :json) (get-macro-character #\\[ *before*)", "NIL"],
    ["(use-syntax :json :infix) (pop-syntax) [1]", "#(1)"],
    ["(use-syntax :infix :message)", /the syntaxes :JSON and :MESSAGE both want \[/],
    ["(pop-syntax) (eq *readtable* *before*)", "T"],
    ["(pop-syntax)", /no USE-SYNTAX for this POP-SYNTAX/],
    ["(use-syntax :infix :word-string)", /:INFIX and :WORD-STRING both want #I/],
    ["(define-syntax :dollar (#\\$ 'list)) (use-syntax :own :dollar)", /both want \$/],
    ["(use-syntax :yaml)", /no syntax named :YAML; there are .*:JSON/],
    ['(define-syntax :bad ("[" \'list))', /neither a character nor/],
    ["(define-syntax :bad (#\\[ 5))", /a function or its name/],
    ["(define-syntax :bad #\\[)", /not \(CHAR FUNCTION\)/],
    ["(eq *readtable* *before*)", "T"],
    ["(write-json 1/2)", /a value that JSON has/],
    ["(let ((h (make-hash-table))) (setf (gethash 1 h) 1) (write-json h))", /a key in JSON/],
  ];
  const texts = rows.map(([text]) => text);
  check(rows, answers(texts, files));
});

test("a syntax holds at the REPL, where if does not wait for an else", () => {
  const input = "(use-syntax :json :if-do-else)\n[1,\n2]\nif t do 'yes\n'end\n";
  assert.match(succeeded(run(LISP, [], { input })), /#\(1 2\)\n.*YES\n.*END\n/s);
});

test("random JSON is read and printed back as JavaScript sees it", () => {
  const random = randomIntegers(5);
  const some = <T>(make: () => T): T[] => Array.from({ length: random(5) }, make);
  const text = (): string =>
    String.fromCodePoint(...some(() => [random(40), random(128), 0xe9, 0x1f600][random(4)]));
  const value = (depth: number): unknown =>
    [
      () => [true, false, null][random(3)],
      () => random(2000) - 1000,
      () => (random(2000) - 999.5) * 10 ** (random(60) - 45),
      text,
      () => some(() => value(depth - 1)),
      () => Object.fromEntries(some(() => [text(), value(depth - 1)])),
    ][random(depth > 0 ? 6 : 4)]();
  const data = Array.from({ length: 300 }, () => value(3));
  const input = `(use-syntax :json) (write-json ${JSON.stringify(data, null, 1)})`;
  const cwd = scratch();
  writeFileSync(join(cwd, "in"), input);
  assert.deepEqual(JSON.parse(succeeded(run(LISP, ["--script", "in"], { cwd }))), data);
});

test("the page's class is described at compile time, and not at load time", () => {
  const block = (fence: string): string =>
    pageLines("docs/reader-macros.md")
      .flatMap((line) => (line.fence === fence ? `${line.text}\n` : []))
      .join("");
  const examples = [...block("lisp session").matchAll(/(.*?); ([^\n]*)/gs)];
  assert.equal(examples.length, 4);
  const texts = examples.map(([, text]) => text);
  assert.deepEqual(
    answers(texts, { "point.lisp": block("lisp file") }),
    examples.map(([, , value]) => value),
  );
});
