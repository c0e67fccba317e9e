// The assembler as compiled into build/lisp: the cases in test/asm/, and the reader macros.

import assert from "node:assert/strict";
import { test } from "node:test";
import { lispString } from "../../stage2/native.ts";
import { CASE_FILES, readCases } from "../asm/host.ts";
import { built, LISP, run, scratchFile, succeeded } from "../support/programs.ts";

const PRELUDE = `
  (defmacro show (form)
    \`(progn (princ (handler-case ,form (error (e) (format nil "error: ~a" e))))
            (terpri)))`;

/** The value of each of `forms` as princ prints it, or "error: " and a message. */
function results(forms: string[]): string[] {
  const script = [PRELUDE, ...forms.map((form) => `(show ${form})`)].join("\n");
  const output = succeeded(run(LISP, ["--script", scratchFile("forms.lisp", script)]));
  const lines = output.split("\n").slice(0, -1);
  assert.equal(lines.length, forms.length);
  return lines;
}

const reading = (text: string): string =>
  `(prin1-to-string (read-from-string ${lispString(text)}))`;

for (const name of CASE_FILES) {
  test(`${name}.tsv`, () => {
    const cases = readCases(name);
    const answers = results(cases.map(({ text }) => `(assemble ${lispString(text)})`));
    const wrong = cases.flatMap(({ text, hex }, index) => {
      const answer = answers[index];
      const refused = answer.startsWith("error: ");
      if (hex ? answer === `#(${Buffer.from(hex, "hex").join(" ")})` : refused) return [];
      return `${text}: ${answer}`;
    });
    assert.deepEqual(wrong, []);
  });
}

test("constants that square each other are refused before they fill the heap", () => {
  const lines = Array.from({ length: 40 }, (_, index) => `c${index + 1} equ c${index} * c${index}`);
  const [answer] = results([`(assemble ${lispString(["c0 equ 2", ...lines].join("\n"))})`]);
  assert.match(answer, /line 8, .*the value of c7 is out of range/);
});

test("the bare core assembles text, and says when a layer is needed", () => {
  const input = "#asm(mov eax, 3\n a: dec eax\n jnz a\n lea rax, [rax+8*2-1])\n#asm(#l 1)\n#a #e\n";
  const { stdout, stderr } = run(built("stage2/lisp"), [], { input });
  assert.match(stdout, /^15$/m);
  assert.equal(stderr.match(/needs a layer/g)?.length, 2, stderr);
});

test("the reader macros give lists", () => {
  const examples = [
    ["#asm(mov rax, %x\n  add rax, 1)", "(ASM (MOV RAX %X) (ADD RAX 1))"],
    ["#ASM()", "(ASM)"],
    ["#asm(CMP al, ')' ; it's (\n dd (1+2)*3)", '(ASM (CMP AL ")") (DD (* (+ 1 2) 3)))'],
    ['#asm(#l \'((inc rax))\n #l "dec rax"\n nop)', "(ASM (INC RAX) (DEC RAX) (NOP))"],
    ['#asm(#l (princ "ret"))', "(ASM (RET))"],
    ['(#+(or) #asm(,, #l (error "evaluated")) 1)', "(1)"],
  ];
  assert.deepEqual(
    results(examples.map(([text]) => reading(text))),
    examples.map(([, list]) => list),
  );
});

test("Lisp that prints instructions reads the same as the lines typed out", () => {
  const generated = `#a push rbx
    #l (defun registers () '(r13 r14)) ; a definition adds nothing
       (dolist (register (registers)) (format t "inc ~a~%" register))
       #+(or) (error "skipped")
    #a pop rbx
    #e`;
  const typed = "#a push rbx\n inc r13\n inc r14\n pop rbx #e";
  const expected = "((PUSH RBX) (INC R13) (INC R14) (POP RBX))";
  assert.deepEqual(results([generated, typed]), [expected, expected]);
});

test("a function can use macros, constants, local labels and the layer's rows", () => {
  const sum = `(lambda (n) #asm(zero eax
      mov rcx, %n
    .again: add rax, rcx
      loop .again
    FIVE equ 5
      times 2 add rax, FIVE
      jmp done
    seven: dq 7
    done: movq xmm1, [rel seven]
      movq rcx, xmm1
      add rax, rcx))`;
  const macro = "(define-asm-macro zero (r) (list (list 'xor r r)))";
  assert.deepEqual(results([macro, `(funcall ${sum} 10)`]), ["ZERO", String(55 + 10 + 7)]);
});

test("wrong assembly is a reader error with its place", () => {
  const mistakes: [string, RegExp][] = [
    ["\n  #asm(nop\n mov rax,,)", /:3:10: `mov rax,,`: expected an operand/],
    ["  #asm(mov [)", /:1:13: .*expected an operand/],
    ["#asm(#l 5)", /neither instructions nor text/],
    ["#asm(#e)", /#e cannot be used/],
    ["#abc", /#a must be followed by/],
  ];
  const report = "(with-output-to-string (s) (ringlet.core::report-error e s))";
  const caught = (form: string): string => `(handler-case ${form} (reader-error (e) ${report}))`;
  const messages = results([
    ...mistakes.map(([text]) => caught(reading(text))),
    caught(`(let ((*read-eval* nil)) ${reading("#asm(#l 1)")})`),
    reading("#asm(nop"),
  ]);
  const patterns = [...mistakes.map(([, pattern]) => pattern), /\*read-eval\* is false/];
  for (const [index, pattern] of patterns.entries()) {
    assert.match(messages[index], pattern);
    assert.doesNotMatch(messages[index], /^error: /);
  }
  assert.match(messages[patterns.length], /^error: /);
});

test("LOOP and FORMAT serve as the macro language", () => {
  const printed = `#a #l (loop for operation in '(inc dec)
                               do (loop for n from 13 to 15 do (format t "~(~a~) r~d~%" operation n)))
                   #e`;
  const returned = `#a #l (loop for operation in '(inc dec)
                                append (loop for r in '(r13 r14 r15) collect \`(,operation ,r))) #a #e`;
  const typed = "#a inc r13\n inc r14\n inc r15\n dec r13\n dec r14\n dec r15 #e";
  const expected = "((INC R13) (INC R14) (INC R15) (DEC R13) (DEC R14) (DEC R15))";
  assert.deepEqual(results([printed, returned, typed]), [expected, expected, expected]);
});

test("text may be any kind of string", () => {
  const filled = `(make-array 7 :element-type 'character :fill-pointer 3 :initial-contents "nop ret")`;
  const displaced = `(make-array 3 :element-type 'character :displaced-to "nop ret"
                                   :displaced-index-offset 4)`;
  const forms = [filled, displaced, `(list ${displaced} (list 'db ${filled}))`];
  assert.deepEqual(results(forms.map((form) => `(assemble ${form})`)), [
    "#(144)",
    "#(195)",
    "#(195 110 111 112)",
  ]);
});

test("what cannot be encoded within #asm is blamed on its own line", () => {
  const mistakes: [string, RegExp][] = [
    ["mov al, %x", /f\.lisp:4:3: `mov al, %x`: .*wrong size/],
    ["int 256", /f\.lisp:4:3: .*out of range/],
    ["jmp nowhere", /f\.lisp:4:3: .*nowhere/i],
    ["#l '((mov al ebx))", /f\.lisp:4:3: `#l`/],
  ];
  for (const [line, pattern] of mistakes) {
    const file = scratchFile(
      "f.lisp",
      `(defun f (x)\n  #asm(nop)\n  #asm(mov rax, %x\n  ${line}))`,
    );
    assert.match(run(LISP, ["--script", file]).stderr, pattern);
  }
});
