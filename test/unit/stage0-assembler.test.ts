// Stage0's assembler, against GNU as.

import { execFileSync } from "node:child_process";
import { mkdtempSync, readFileSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { test } from "uvu";
import * as assert from "uvu/assert";
import { assembleFunction } from "../../stage0/assembler.ts";
import { elements, LispError, list, print, type Value } from "../../stage0/data.ts";
import { readAll } from "../../stage0/reader.ts";

/** The same thing in list syntax and in Intel syntax. */
type Both = { lisp: string; intel: string };

const assemble = (text: string): Value =>
  assembleFunction(list(readAll(Buffer.from(text), "test").map(({ form }) => form)));
const octetsOf = (text: string): Buffer => Buffer.from(elements(assemble(text))[0] as Uint8Array);

function gnuAs(lines: Both[]): Buffer {
  const directory = mkdtempSync(join(tmpdir(), "ringlet-"));
  try {
    const input = `.intel_syntax noprefix\n${lines.map(({ intel }) => intel).join("\n")}\n`;
    execFileSync("as", ["--fatal-warnings", "-o", "code.o"], { cwd: directory, input });
    execFileSync("objcopy", ["-O", "binary", "-j", ".text", "code.o", "code"], { cwd: directory });
    return readFileSync(join(directory, "code"));
  } finally {
    rmSync(directory, { recursive: true });
  }
}

let seed = 1;
function random(limit: number): number {
  seed = (seed * 48271) % 2147483647;
  return seed % limit;
}
const pick = <Item>(items: Item[]): Item => items[random(items.length)];
const same = (text: string | number): Both => ({ lisp: `${text}`, intel: `${text}` });
const numbered = (suffix: string): string[] =>
  [8, 9, 10, 11, 12, 13, 14, 15].map((n) => `r${n}${suffix}`);

const SIZE_NAMES: Record<number, string> = { 1: "byte", 2: "word", 4: "dword", 8: "qword" };
const REGISTERS: Record<number, string[]> = {
  1: [..."al cl dl bl spl bpl sil dil".split(" "), ...numbered("b")],
  2: [..."ax cx dx bx sp bp si di".split(" "), ...numbered("w")],
  4: [..."eax ecx edx ebx esp ebp esi edi".split(" "), ...numbered("d")],
  8: [..."rax rcx rdx rbx rsp rbp rsi rdi".split(" "), ...numbered("")],
};
const CONDITIONS =
  "o no b c nae ae nb nc e z ne nz be na a nbe s ns p pe np po l nge ge nl le ng g nle".split(" ");

/** An integer in a range, near one of the edges where encodings change. */
function integer(least: number, limit: number): number {
  const n = pick([1, -1]) * pick([0, 2 ** 7, 2 ** 8, 2 ** 15, 2 ** 16, 2 ** 31, 2 ** 32, 2 ** 52]);
  const near = n + pick([-129, -128, -1, 0, 0, 1, 5]);
  return near >= least && near < limit ? near : integer(least, limit);
}

const register = (size: number): Both => same(REGISTERS[size][random(4) ? random(16) : 0]);

function memory(size: number): Both {
  const index = pick(REGISTERS[8].filter((name) => name !== "rsp"));
  const scale = pick([1, 2, 4, 8]);
  const scaled = { lisp: `(* ${index} ${scale})`, intel: `${index}*${scale}` };
  const base = register(8);
  const terms = [
    ...pick([[base], [base, scaled], [scaled], [same(index), base], [same("rip")], []]),
    same(integer(-(2 ** 31), 2 ** 31)),
  ];
  return {
    lisp: `(${SIZE_NAMES[size] ?? "mem"} ${terms.map(({ lisp }) => lisp).join(" ")})`,
    intel: `${size ? `${SIZE_NAMES[size]} ptr` : ""} [${terms.map(({ intel }) => intel).join("+")}]`,
  };
}

function operand(kind: string, size: number): Both {
  const either = (width: number): Both => pick([register, memory])(width);
  const kinds: Record<string, () => Both> = {
    r: () => register(size),
    rm: () => either(size),
    rm8: () => either(1),
    rm16: () => either(2),
    rm32: () => either(4),
    mem: () => memory(0),
    acc: () => same(REGISTERS[size][0]),
    imm: () =>
      same(size === 8 ? integer(-(2 ** 31), 2 ** 31) : integer(-(256 ** size) / 2, 256 ** size)),
    imm8: () => same(integer(0, 256)),
    imm64: () => same(integer(-(2 ** 53), 2 ** 53)),
  };
  return kinds[kind]?.() ?? same(kind);
}

function instruction(mnemonic: string, operands: Both[]): Both {
  return {
    lisp: `(${mnemonic} ${operands.map(({ lisp }) => lisp).join(" ")})`,
    intel: `${mnemonic} ${operands.map(({ intel }) => intel).join(", ")}`,
  };
}

const ALL = [1, 2, 4, 8];
const FAMILIES: [mnemonics: string, shapes: string, sizes: number[]][] = [
  ["mov add or adc sbb and sub xor cmp test", "rm,r r,rm rm,imm r,mem mem,r", ALL],
  ["mov", "r,imm64", [8]],
  ["xchg", "rm,r r,rm acc,acc", ALL],
  ["movzx movsx", "r,rm8", [2, 4, 8]],
  ["movzx movsx", "r,rm16", [4, 8]],
  ["movsx movsxd", "r,rm32", [8]],
  ["lea", "r,mem", [2, 4, 8]],
  ["inc dec neg not mul imul div idiv", "rm", ALL],
  ["imul", "r,rm r,imm r,rm,imm", [2, 4, 8]],
  ["shl shr sar rol ror", "rm,1 rm,cl rm,imm8", ALL],
  ["bt bts btr", "rm,r rm,imm8", [2, 4, 8]],
  [`bsf bsr cmov${CONDITIONS.join(" cmov")}`, "r,rm", [2, 4, 8]],
  [`set${CONDITIONS.join(" set")}`, "rm mem", [1]],
  ["push pop", "rm mem", [2, 8]],
  ["push", "imm", [8]],
  ["call jmp", "rm mem", [8]],
  ["in", "acc,dx acc,imm8", [1, 2, 4]],
  ["out", "dx,acc imm8,acc", [1, 2, 4]],
  ["ret", "imm8", [2]],
  ["rep", "movsb movsq stosb stosq", [8]],
  ["ret cqo clc stc cld nop int3 ud2 hlt cli sti syscall movsb movsq stosb stosq", "", [8]],
];

test("every instruction has the encoding that GNU as gives it", () => {
  const lines = FAMILIES.flatMap(([mnemonics, shapes, sizes]) =>
    mnemonics.split(" ").flatMap((mnemonic) =>
      Array.from({ length: 150 }, () => {
        const size = pick(sizes);
        const kinds = pick(shapes.split(" ")).split(",");
        return instruction(
          mnemonic,
          kinds.map((kind) => operand(kind, size)),
        );
      }),
    ),
  );
  const expected = gnuAs(lines);
  let offset = 0;
  for (const { lisp } of lines) {
    const actual = octetsOf(lisp).toString("hex");
    const end = offset + actual.length / 2;
    assert.is(`${lisp} ${actual}`, `${lisp} ${expected.toString("hex", offset, end)}`);
    offset = end;
  }
  assert.is(offset, expected.length);
});

test("branches and references to labels settle as they do in GNU as", () => {
  const lines: Both[] = [];
  const count = 1500;
  for (let n = 0; n < count; n++) {
    const goal = Math.max(0, Math.min(count - 1, n + random(21) - 10));
    const label = { lisp: `(label ${goal})`, intel: `.L${goal}` };
    const relative = { lisp: `(dword rip ${label.lisp} 3)`, intel: `dword ptr [rip+.L${goal}+3]` };
    lines.push({ lisp: `(label ${n})`, intel: `.L${n}:` });
    lines.push(instruction(pick(["jmp", "call", `j${pick(CONDITIONS)}`]), [label]));
    lines.push(instruction("cmp", [pick([relative, register(4)]), operand("imm", 4)]));
    for (let i = random(8); i > 0; i--) lines.push(instruction("nop", []));
  }
  assert.ok(octetsOf(lines.map(({ lisp }) => lisp).join("\n")).equals(gnuAs(lines)));
});

test("a link takes 32 bits and is assembled as if it stood at the first byte", () => {
  const program = "(jz (link a)) (label 1) (mov (qword rip (link (b)) 8) 7) (label 0)";
  const expected = gnuAs([same(".L0: {disp32} jz .L0"), same("mov qword ptr [rip+.L0+8], 7")]);
  assert.is(print(assemble(program)), `(${print(expected)} ((2 . A) (9 B)) #(17 6))`);
});

for (const [program, message] of [
  ["(frob rax)", "unknown instruction (FROB RAX)"],
  ["(rep nop)", "unknown instruction (REP NOP)"],
  ["(mov rax rzz)", "RZZ is not an operand"],
  ["(mov rax ebx)", "has no encoding"],
  ["(mov (mem rax) 1)", "has no encoding"],
  ["(shl (mem rax) cl)", "has no encoding"],
  ["(add rax #x80000000)", "has no encoding"],
  ["(mov al 256)", "has no encoding"],
  ["(mov al -129)", "has no encoding"],
  ["(lea rax (mem (* rsp 2)))", "is not an address"],
  ["(lea rax (mem rax (* rbx 3)))", "is not an address"],
  ["(lea rax (mem rax rbx rcx))", "is not an address"],
  ["(lea rax (mem rip rbx))", "is not an address"],
  ["(lea rax (mem rax (link a)))", "is not an address"],
  ["(lea rax (mem rax #x80000000))", "is not an address"],
  ["(jmp (label 3))", "(LABEL 3) marks no place"],
  ["(label 1) (label 1)", "(LABEL 1) marks two places"],
  ["(label -1)", "needs a small integer"],
]) {
  test(`${program} is refused`, () => {
    assert.throws(
      () => assemble(program),
      (error: Error) => error instanceof LispError && error.message.includes(message),
    );
  });
}

test.run();
