// Every row of the instruction table, with varied operands, against GNU as and Capstone.

import assert from "node:assert/strict";
import { before, test } from "node:test";
import { elements, list, print, type Value } from "../../stage0/data.ts";
import { decode, UNDECODABLE } from "../../stage2/image/decoder.ts";
import { assemble, call, evaluate, gnuAs, hexOf, loadAssembler } from "../asm/host.ts";
import { randomIntegers } from "../support/programs.ts";

const SAMPLES_PER_ROW = 4;
const random = randomIntegers(86);
const pick = <Item>(items: Item[]): Item => items[random(items.length)];
const numbered = (stem: string, from: number, to: number, suffix = ""): string[] =>
  Array.from({ length: to - from }, (_, index) => `${stem}${from + index}${suffix}`);

const LOW = ["ax", "cx", "dx", "bx", "sp", "bp", "si", "di"];
const CHOICES: Record<string, string[]> = {
  r8: ["al", "cl", "dl", "bl", "spl", "bpl", "sil", "dil", ...numbered("r", 8, 16, "b")],
  r16: [...LOW, ...numbered("r", 8, 16, "w")],
  r32: [...LOW.map((name) => `e${name}`), ...numbered("r", 8, 16, "d")],
  r64: [...LOW.map((name) => `r${name}`), ...numbered("r", 8, 16)],
  sreg: ["es", "ss", "ds", "fs", "gs"],
  cr: ["cr0", "cr2", "cr3", "cr4", "cr8"],
  dr: numbered("dr", 0, 8),
  sti: numbered("st(", 0, 8, ")"),
  st0: ["st(0)"],
  mm: numbered("mm", 0, 8),
  xmm: numbered("xmm", 0, 16),
  ymm: numbered("ymm", 0, 16),
  "xmm0-7": numbered("xmm", 0, 8),
  "xmm8-15": numbered("xmm", 8, 16),
  "ymm0-7": numbered("ymm", 0, 8),
  "ymm8-15": numbered("ymm", 8, 16),
  one: ["1"],
  three: ["3"],
  imm8: ["2", "0x11", "0x7f", "0x80", "0xff"],
  imm16: ["0x80", "0x1234", "0x8000"],
  imm32: ["0x80", "0x12345678", "0x80000000"],
  imm64: ["0x80000000", "0x123456789abc", "-0x123456789abc"],
  simm32: ["0x80", "-0x81", "0x7fffffff", "-0x80000000"],
  "simm8.16": ["-128", "127", "0xff80"],
  "simm8.32": ["-128", "127", "0xffffff80"],
  "simm8.64": ["-128", "127", "0"],
  rel8: ["$+2", "$+0x70", "$-0x70"],
  rel32: ["$+0x1000", "$-0x1000"],
};
const SIZES: Record<string, string> = {
  8: "byte",
  16: "word",
  32: "dword",
  48: "fword",
  64: "qword",
  80: "tbyte",
  128: "xmmword",
  256: "ymmword",
};
const FIXED_ADDRESSES: Record<string, string> = {
  moffs: "[0x123456789abc]",
  src: "[rsi]",
  dst: "es:[rdi]",
  table: "[rbx]",
};

function address(): string {
  const registers = random(8) === 0 ? CHOICES.r32 : CHOICES.r64;
  const base = pick(registers);
  const index = `${pick(registers.filter((name) => !name.endsWith("sp")))}*${pick([1, 2, 4, 8])}`;
  const displacement = pick(["", "+8", "-0x80", "+0x80", "-0x12345678"]);
  const terms = pick([base, base, `${base}+${index}`, `${base}+${index}`, index, "rip"]);
  return `${pick(["", "", "", "", "fs:", "gs:"])}[${terms}${displacement}]`;
}

function operand(type: string): string {
  if (type in CHOICES) return pick(CHOICES[type]);
  if (type.includes("/")) return operand(pick(type.replace(/^r\/m(\d+)/, "r$1/m$1").split("/")));
  if (type === "m") return address();
  const [, kind, bits] = /^(m|moffs|src|dst|table)(\d+)$/.exec(type) ?? [];
  return kind ? `${SIZES[bits]} ptr ${FIXED_ADDRESSES[kind] ?? address()}` : type;
}

/** The three vector registers of a gather must differ. */
function gatherOperands([destination, memory, mask]: string[]): string[] {
  const first = random(16);
  const index = `${memory === "vmx" ? "xmm" : "ymm"}${(first + 5) % 16}`;
  const source = `[${pick(CHOICES.r64)}+${index}*${pick([1, 2, 4, 8])}]`;
  return [`${destination}${first}`, source, `${mask}${(first + 9) % 16}`];
}

function samples(row: Value): string[] {
  const [mnemonic, ...types] = elements(row).map((name) => print(name).toLowerCase());
  return Array.from({ length: types.length > 0 ? SAMPLES_PER_ROW : 1 }, () => {
    const operands = mnemonic.includes("gather") ? gatherOperands(types) : types.map(operand);
    return `${mnemonic} ${operands.join(", ")}`.trim();
  });
}

let texts: string[];
let encodings: string[];

before(() => {
  loadAssembler();
  const rows = evaluate(`
    (mapcar (lambda (row) (cons (row-mnemonic row) (mapcar #'asm-type-name (row-types row))))
            (all-instruction-rows))`);
  texts = elements(rows).flatMap(samples);
  encodings = texts.map((text) => assemble(text));
  assert.ok(elements(rows).length > 2400);
});

const differences = (actual: string[], expected: string[]): string[] =>
  texts.flatMap((text, i) =>
    actual[i] === expected[i] ? [] : `${text}: ${actual[i]}, not ${expected[i]}`,
  );

test("each row gives the bytes that GNU as gives", () => {
  assert.deepEqual(differences(encodings, gnuAs(texts)), []);
});

test("Capstone reads each as one instruction", () => {
  // It shows fwait on its own, and does not know the others here.
  const beyondCapstone = /^(?:f(?:clex|init|stenv|save|stcw|stsw)|ud[01]|serialize)\b/;
  const misread = texts.filter((text, i) => {
    const [first, ...others] = decode(Buffer.from(encodings[i], "hex"), 0);
    return (first.mnemonic === UNDECODABLE || others.length > 0) && !beyondCapstone.test(text);
  });
  assert.deepEqual(misread, []);
});

test("each disassembles to one instruction, whose list and text assemble to the same bytes", () => {
  const forms = encodings.map((hex, i) => {
    const decoded = elements(call("disassemble-octets", Uint8Array.from(Buffer.from(hex, "hex"))));
    assert.equal(decoded.length, 1, texts[i]);
    const parts = ["prefix", "opcode", "modrm", "sib", "displacement", "immediate"];
    const octets = parts.flatMap((part) => elements(call(`decoded-${part}`, decoded[0])));
    assert.equal(hexOf(Uint8Array.from(octets, Number)), hex, texts[i]);
    return call("decoded-form", decoded[0]);
  });
  const fromLists = forms.map((form) => hexOf(call("assemble-program", list([form]))));
  assert.deepEqual(differences(fromLists, encodings), []);
  const fromText = forms.map((form) => assemble(print(call("instruction-text", form), false)));
  assert.deepEqual(differences(fromText, encodings), []);
});
