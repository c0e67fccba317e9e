// The assembler under stage0: the cases in test/asm/, programs, errors, NASM sources, disassembly.

import assert from "node:assert/strict";
import { before, test } from "node:test";
import { assembleFunction } from "../../stage0/assembler.ts";
import { elements, print } from "../../stage0/data.ts";
import * as asm from "../asm/host.ts";
import { assemble, call, evaluate, gnuAs, hexOf, nasm } from "../asm/host.ts";
import { randomIntegers } from "../support/programs.ts";

before(asm.loadAssembler);

const printed = (text: string): string => print(evaluate(text));

function outcome(text: string): string {
  try {
    return assemble(text);
  } catch (error) {
    return error instanceof Error ? error.message : String(error);
  }
}

for (const name of asm.CASE_FILES) {
  test(`${name}.tsv`, () => {
    const cases = asm.readCases(name).map((item) => ({ ...item, got: outcome(item.text) }));
    // Stage0 has no integers past 53 bits. assembler-native.test.ts runs those cases too.
    const narrow = cases.filter(({ got }) => !got.includes("past 53 bits"));
    assert.ok(narrow.length >= 0.98 * cases.length);
    const wrong = narrow.filter(({ hex, got }) =>
      hex ? got !== hex : !/^line \d+, col/.test(got),
    );
    assert.deepEqual(wrong, []);
  });
}

const mistakes: [string, RegExp][] = [
  ["nop\n  mov [rax], 1", /line 2, column 3: `mov \[rax\], 1`: the operand has no size/],
  ["add [rax], 0x80000000", /has no size/],
  ["mov esi, rdx", /an operand has the wrong size; mov takes r\/m64, r64 \| r\/m32, r32 \|/],
  ["int 256", /the immediate is out of range; int takes/],
  ["bswap", /the number of operands is wrong; bswap takes r64 \| r32$/],
  ["mov rax, [rbx", /line 1, column 14: .*expected `\]`, but the line ends/],
  ["nop\nnop\njmp away\nret", /line 3, column 1: .*away is neither a register nor a defined label/],
  ["mov eax, 010", /octal/],
  ["dd 1/0", /division by zero/],
  ["dd 1<<64", /shift count/],
  ["dd 1.5", /`1.5` is not an integer/],
  ['db "open', /the string does not end/],
  ["rep add eax, ebx", /the prefix rep is not allowed/],
  ["fs mov eax, gs:[rax]", /two prefixes of the same kind/],
  ["lods al, byte ptr [rdi]", /the address must be rsi/],
  ["push word 1", /a size cannot stand before/],
  ["jmp short a\ntimes 128 nop\na:", /128 bytes away, out of reach of 8 bits/],
  ["mov al, a\ntimes 300 nop\na:", /302 is out of range for 8 bits/],
  ["a equ b\nb equ a+1\ndb a", /defined in terms of itself/],
  ["a equ 1\na: nop", /line 2.*defined twice/],
  ["equ 1", /equ needs a name/],
  ["times -1 nop", /cannot repeat/],
  ["nop\nnop\ntimes 1-($-$$) db 0", /line 3.*cannot fill -1 bytes/],
  ["bits 32", /only 64-bit/],
];

for (const [text, message] of mistakes) {
  test(`${JSON.stringify(text.slice(0, 40))} is refused`, () => {
    assert.throws(() => assemble(text), message);
  });
}

test("a malformed list is refused, and quoted", () => {
  for (const bad of [
    "(mov rax . 1)",
    "(mov rax (qword))",
    "(mov rax (f 1))",
    "((a))",
    "5",
    "rax",
  ]) {
    assert.throws(() => evaluate(`(assemble-program '(${bad}))`), /cannot assemble/, bad);
  }
  assert.throws(() => evaluate("(assemble 5)"), /neither a list of instructions nor text/);
});

test("lists, text and an origin mix", () => {
  const program = `'(top (mov eax top) "jz done" (dec (dword rbx (* rcx 4) -8)) done (jmp top))`;
  const expected = "b800100000" + "7404" + "ff4c8bf8" + "ebf3";
  assert.equal(hexOf(evaluate(`(assemble ${program} :origin #x1000)`)), expected);
});

test("assemble-function gives links and labels as stage0's assembler does", () => {
  const program = evaluate(`'((label 0) (cmp (qword rip (link a) 8) 1) (je (label 1))
    (call (link (setf b))) (jne (link c)) (lea rax (mem rip (label 0))) (label 1) (jmp (label 0)))`);
  assert.equal(print(call("assemble-function", program)), print(assembleFunction(program)));
});

test("a function can hold no fixed address", () => {
  for (const program of ["(a (mov eax a))", "((jmp 5))", "((call 5))", "(a (dq a))"]) {
    assert.throws(() => evaluate(`(assemble-function '${program})`), /this code can move/);
  }
  assert.equal(printed("(first (assemble-function '(a (db (- b a)) b)))"), "#(1)");
});

test("macros expand to lists or text, but never in the compiler's programs", () => {
  evaluate(`
    (define-asm-macro zero (&rest registers) (mapcar (lambda (r) \`(xor ,r ,r)) registers))
    (define-asm-macro finish () "zero eax, ecx
                                 ret")
    (define-asm-macro forever () '((forever)))`);
  assert.equal(assemble("finish"), "31c031c9c3");
  assert.throws(() => assemble("nop\nforever"), /line 2.*expands without end/);
  assert.throws(() => evaluate("(assemble-function '((finish)))"), /not a known instruction/);
});

test("rename-labels renames what is defined, and lets no other label escape", () => {
  const rename = (program: string): string =>
    printed(`(let ((n 6)) (rename-labels '${program} (lambda () (list 'label (incf n)))))`);
  assert.equal(
    rename('(top (bnd jmp (label "top")) (label 0) (lea %x (mem rip (+ (label 0) 1) (link top))))'),
    "((LABEL 7) (BND JMP (LABEL 7)) (LABEL 8) (LEA %X (MEM RIP (+ (LABEL 8) 1) (LINK TOP))))",
  );
  assert.throws(() => rename("((jmp (label 3)))"), /3 is neither a register nor a defined label/);
});

test("registers have numbers", () => {
  const names = "'(rax r9d sil ah bp rip xmm1 %x 3)";
  assert.equal(printed(`(mapcar #'register-number ${names})`), "(0 9 6 0 5 NIL NIL NIL NIL)");
});

test("text parses to the documented lists", () => {
  assert.equal(
    printed('(parse-assembly "Top: lock add qword fs:[%the-base+rcx*8-8], %x ; note")'),
    '((LABEL "Top") (LOCK ADD (QWORD FS %THE-BASE (* RCX 8) -8) %X))',
  );
});

function branchyProgram(random: (limit: number) => number, id: number, align: boolean): string {
  const blocks = 2 + random(30);
  const block = (_: unknown, index: number): string => {
    const target = Math.min(blocks - 1, Math.max(0, index + random(13) - 6));
    const filler = "cdq\n".repeat(random(45));
    const padding = align && random(6) === 0 ? "align 16\n" : "";
    return `${padding}b${id}_${index}:\n${filler}${random(2) ? "jmp" : "jne"} b${id}_${target}\n`;
  };
  return Array.from({ length: blocks }, block).join("");
}

test("branches grow as they do in GNU as", () => {
  const random = randomIntegers(1);
  const programs = Array.from({ length: 120 }, (_, id) => branchyProgram(random, id, id % 2 > 0));
  // GNU as would merge padding of 0x90 into longer nops, so there it is 0xcc.
  const expected = gnuAs(programs.map((text) => text.replaceAll("align 16", ".balign 16, 0xcc")));
  for (const [index, text] of programs.entries()) {
    const padded = assemble(text).replace(/../g, (octet) => (octet === "90" ? "cc" : octet));
    const same = expected[index].replace(/../g, (octet) => (octet === "90" ? "cc" : octet));
    assert.equal(padded, same, `program ${index}`);
  }
});

/** How many rounds of relaxation `text` takes. Its bytes must be those that GNU as gives. */
function roundsOfRelaxation(text: string): number {
  evaluate(`
    (defparameter *rounds* 0)
    (defvar *grow-rigid-branches* #'grow-rigid-branches)
    (defun grow-rigid-branches (first) (incf *rounds*) (funcall *grow-rigid-branches* first))`);
  assert.equal(assemble(text), gnuAs([text.replaceAll("align 2", ".balign 2, 0x90")])[0]);
  return Number(evaluate("*rounds*"));
}

/** Each branch only just reaches over the next, and the last does not reach. */
function chain(links: number, filler: string): string {
  const link = (_: unknown, index: number): string => `jmp t${index + 1}\nt${index}:\n${filler}`;
  return `${Array.from({ length: links }, link).join("")}${"cdq\n".repeat(4)}t${links}:`;
}

test("a chain in which each branch pushes the one before out of reach takes two rounds", () => {
  const text = chain(200, "cdq\n".repeat(125));
  assert.equal(assemble(text).length / 2, 200 * 130 + 4);
  assert.equal(roundsOfRelaxation(text), 2);
});

test("if every link crosses an align, the rounds still do not grow with the chain", () => {
  const filler = `${"cdq\n".repeat(124)}align 2\n`;
  assert.equal(assemble(chain(100, filler)).length / 2, 100 * 130 + 4);
  assert.equal(roundsOfRelaxation(chain(200, filler)), roundsOfRelaxation(chain(100, filler)));
});

const nasmSources: Record<string, string> = {
  "a boot sector": `
    [BITS 64]
    org 0x7c00
    start: mov esi, message
      mov ecx, length
    .next: lodsb
      out PORT, al
      loop .next
    halt: hlt
    .next: jmp .next
      jmp start.next
      jmp $
    PORT equ 0xe0 | (1 << 3) + 1
    message db "Hi; there", 10, \`\\t\\n\`, 0
    length: equ $ - message
      times 510-($-$$) db 0
      dw 0xaa55`,
  "sections and rip": `
    bits 64
    default rel
    global main
    section .data
    table: dq main, table + 8, $ - $$
      dw "odd"
    section .text
    main: lea rsi, [table]
      mov eax, [abs table]
      mov eax, [table + rbx*4]
      mov [table+4], dword 'abcd'
      jmp near main
      jz short main
      times 3 inc rax
    default abs
      mov eax, [table]
      ret`,
  "constants that are each built on the one before": `
    c0 equ 1
    ${Array.from({ length: 40 }, (_, index) => `c${index + 1} equ c${index} + c${index}`).join("\n")}
    dq c40`,
  expressions: `
    bits 64
    dd 1+2*3, (1+2)*3, 7/2, 7 % 4, ~5 & 0xff, 6 ^ 3 | 8, 256 >> 4, -(2-5), 1_000, 17q, 101b, 0o17
    a: times 2 dw b - a, 1
    b: times (b - a) / 4 db 1, 2
    dd -16 >> 40`,
};

for (const [name, text] of Object.entries(nasmSources)) {
  test(`NASM agrees on ${name}`, () => assert.equal(assemble(text), nasm(text)));
}

function listing(hex: string): string[] {
  const decoded = call("disassemble-octets", Uint8Array.from(Buffer.from(hex, "hex")), 0x1000);
  const textOf = (item: typeof decoded) => call("instruction-text", call("decoded-form", item));
  return elements(decoded).map((item) => print(textOf(item), false));
}

test("the disassembler names instructions as objdump does, and shows the rest as data", () => {
  assert.deepEqual(listing("f0644883448bf801" + "f390" + "4190" + "c5fcc2c101" + "ebfe" + "0648"), [
    "lock add qword ptr fs:[rbx+rcx*4-8], 1",
    "pause",
    "xchg r8d, eax",
    "vcmpltps ymm0, ymm0, ymm1",
    "jmp 0x1011",
    "db 6",
    "db 0x48",
  ]);
});

test("it splits an instruction into its parts", () => {
  evaluate(`(defvar *one* (second (disassemble-octets
                                   (assemble "nop\npinsrq xmm9, [rax+rbx*2+0x100], 1"))))`);
  const slots = ["offset", "size", "prefix", "opcode", "modrm", "sib", "displacement", "immediate"];
  assert.equal(
    slots.map((slot) => printed(`(decoded-${slot} *one*)`)).join(" "),
    "1 12 (102 76) (15 58 34) (140) (88) (0 1 0 0) (1)",
  );
});

test("whole programs survive disassembly, branches and all", () => {
  const random = randomIntegers(2);
  for (let id = 0; id < 20; id++) {
    const code = assemble(branchyProgram(random, id, true), 0x1000);
    assert.equal(assemble(listing(code).join("\n"), 0x1000), code);
  }
});

test("any bytes at all disassemble", () => {
  const random = randomIntegers(3);
  // Without REX.W there is no 64-bit constant, which stage0 could not hold; nor with A0 to A3.
  const bytes = Array.from({ length: 6000 }, () => random(256)).filter(
    (octet) => (octet & 0xf8) !== 0x48 && (octet & 0xfc) !== 0xa0,
  );
  const decoded = elements(call("disassemble-octets", Uint8Array.from(bytes)));
  const sizes = decoded.map((item) => Number(call("decoded-size", item)));
  assert.equal(
    sizes.reduce((sum, size) => sum + size),
    bytes.length,
  );
});
