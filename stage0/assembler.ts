// `assemble-function`: encodes instructions, settles the size of branches, and lists the links.

import type { Value } from "./data.ts";
import { Cons, elements, fail, headOf, list, nameOf, print } from "./data.ts";
import { INSTRUCTIONS, type Row } from "./instructions.ts";

type Register = { kind: "register"; size: number; code: number };
/** `target` is a `(label N)` or `(link OBJECT)` that the address is relative to. */
type Memory = {
  kind: "memory";
  size: number;
  base?: number;
  index?: number;
  scale: number;
  offset: number;
  target?: Cons;
};
type Operand = Register | Memory | number | Cons;
/** An instruction. `field` refers to a target; `short` is a jump's opcode while 8 bits reach. */
type Piece = {
  octets: number[];
  field?: { at: number; target: Cons; add: number };
  short?: number;
};

const [RSP, RBP, RIP] = [4, 5, 16];
const SIZES: Record<string, number> = { MEM: 0, BYTE: 1, WORD: 2, DWORD: 4, QWORD: 8 };
const REGISTERS = new Map<string, Register>();
for (const [code, word] of "AX CX DX BX SP BP SI DI 8 9 10 11 12 13 14 15".split(" ").entries()) {
  const legacy = [`${word.replace("X", "")}L`, word, `E${word}`, `R${word}`];
  for (const [power, name] of (code < 8 ? legacy : ["B", "W", "D", ""]).entries()) {
    REGISTERS.set(code < 8 ? name : `R${word}${name}`, {
      kind: "register",
      size: 2 ** power,
      code,
    });
  }
}

const fits = (n: number, size: number): boolean => n >= -(256 ** size) / 2 && n < 256 ** size / 2;
const littleEndian = (n: number, size: number): number[] =>
  Array.from({ length: size }, (_, i) => Math.floor(n / 256 ** i) & 255);
const isTarget = (form: Value): form is Cons =>
  /^(?:LABEL|LINK)$/.test(headOf(form)) && elements(form).length === 2;
const objectOf = (target: Cons): Value => elements(target)[1] ?? null;

function parseMemory(form: Value, size: number): Memory {
  const memory: Memory = { kind: "memory", size, scale: 1, offset: 0 };
  const bad = (): never => fail("~s is not an address that the machine can form", form);
  const code = (name: Value): number => {
    const register = REGISTERS.get(nameOf(name));
    return register?.size === 8 ? register.code : nameOf(name) === "RIP" ? RIP : bad();
  };
  for (const term of elements(form).slice(1)) {
    if (typeof term === "number") memory.offset += term;
    else if (isTarget(term)) memory.target = memory.target ? bad() : term;
    else if (memory.base === undefined && !(term instanceof Cons)) memory.base = code(term);
    else {
      const [, index = null, scale, extra] = headOf(term) === "*" ? elements(term) : [0, term, 1];
      if (memory.index !== undefined || extra !== undefined) bad();
      memory.scale = [1, 2, 4, 8].find((allowed) => allowed === scale) ?? bad();
      memory.index = code(index);
      // rsp cannot be an index, but a plain sum may be turned round.
      if (term === index && memory.index === RSP) [memory.base, memory.index] = [RSP, memory.base];
    }
  }
  const { base, index, offset, target } = memory;
  if (index === RSP || index === RIP || !fits(offset, 4)) bad();
  return (base === RIP ? index !== undefined : target) ? bad() : memory;
}

function parseOperand(form: Value): Operand {
  if (typeof form === "number" || isTarget(form)) return form;
  const size = SIZES[headOf(form)];
  if (size !== undefined) return parseMemory(form, size);
  return REGISTERS.get(nameOf(form)) ?? fail("~s is not an operand", form);
}

const immediateSize = (pattern: string, size: number): number =>
  Number(pattern[1] ?? Math.min(size, 4));

function matches(operand: Operand, pattern: string, size: number, row: Row): boolean {
  if (operand instanceof Cons) return pattern === "t";
  if (typeof operand === "number") {
    // An immediate as wide as its operation may be written unsigned.
    const width = pattern === "i" || pattern === "s1" ? size : immediateSize(pattern, size);
    const signed = operand > 0 && !fits(operand, width) ? operand - 256 ** width : operand;
    if (!/^[is]/.test(pattern)) return pattern === "1" && operand === 1;
    return operand < 256 ** width && fits(signed, immediateSize(pattern, size));
  }
  if (/^m\d$/.test(pattern)) return operand.size === Number(pattern[1]);
  if (operand.kind === "memory") {
    const implied = operand.size === 0 && (row.sizes.length === 1 || row.patterns.includes("r"));
    return pattern === "mem" || (pattern === "m" && (implied || operand.size === size));
  }
  if (/^[rmoa]$/.test(pattern)) return operand.size === size && (pattern !== "a" || !operand.code);
  return operand === REGISTERS.get(pattern.toUpperCase());
}

/** The ModRM byte and what follows it. */
function address(reg: number, rm: Register | Memory): number[] {
  const modrm = (mod: number, low: number): number => (mod << 6) | ((reg & 7) << 3) | (low & 7);
  if (rm.kind === "register") return [modrm(3, rm.code)];
  const { base, index, scale, offset } = rm;
  // In a SIB byte, rsp stands for no index, and rbp without a displacement for no base.
  const sib = (Math.log2(scale) << 6) | (((index ?? RSP) & 7) << 3) | ((base ?? RBP) & 7);
  if (base === RIP) return [modrm(0, RBP), ...littleEndian(offset, 4)];
  if (base === undefined) return [modrm(0, RSP), sib, ...littleEndian(offset, 4)];
  const mod = offset === 0 && (base & 7) !== RBP ? 0 : fits(offset, 1) ? 1 : 2;
  const displacement = littleEndian(offset, mod === 2 ? 4 : mod);
  if (index === undefined && (base & 7) !== RSP) return [modrm(mod, base), ...displacement];
  return [modrm(mod, RSP), sib, ...displacement];
}

function encodeRow(row: Row, operands: Operand[], size: number, wide: boolean): Piece {
  const opcode = [...row.opcode];
  let [reg, rex] = [row.digit, wide ? 0x48 : 0];
  let rm: Register | Memory | undefined;
  let immediate: number[] = [];
  const extend = (bit: number, code = 0): number => (code & 8 ? 0x40 | bit : 0);
  if (size === 1 && row.sizes.length > 1) opcode[opcode.length - 1] &= ~1;
  for (const [i, operand] of operands.entries()) {
    const pattern = row.patterns[i];
    if (operand instanceof Cons) {
      // Only jumps have a short form: eb for e9, and 7x for 0f 8x.
      const short = opcode[0] === 0xe8 ? undefined : opcode[0] === 0xe9 ? 0xeb : opcode[1] - 0x10;
      const field = { at: opcode.length, target: operand, add: 0 };
      return {
        octets: [...opcode, 0, 0, 0, 0],
        field,
        ...(headOf(operand) === "LABEL" && { short }),
      };
    }
    if (typeof operand === "number") {
      if (pattern !== "1") immediate = littleEndian(operand, immediateSize(pattern, size));
      continue;
    }
    if (pattern.startsWith("m")) rm = operand;
    if (operand.kind === "memory") rex |= extend(2, operand.index) | extend(1, operand.base);
    else {
      rex |= extend(pattern === "r" ? 4 : 1, operand.code);
      // Without a REX prefix, spl to dil would mean ah to bh.
      if (operand.size === 1 && operand.code >= RSP) rex |= 0x40;
      if (pattern === "r") reg = operand.code;
      if (pattern === "o") opcode[0] += operand.code & 7;
    }
  }
  const head = [...(size === 2 ? [0x66] : []), ...(rex ? [rex] : []), ...opcode];
  const octets = [...head, ...(rm ? address(reg, rm) : []), ...immediate];
  if (rm?.kind !== "memory" || !rm.target) return { octets };
  return { octets, field: { at: head.length + 1, target: rm.target, add: rm.offset } };
}

function encode(instruction: Value): Piece {
  const [mnemonic = null, ...forms] = elements(instruction);
  if (nameOf(mnemonic) === "REP" && /^(?:MOVS|STOS)[BQ]$/.test(nameOf(forms[0]))) {
    return { octets: [0xf3, ...encode(list(forms)).octets] };
  }
  const rows = INSTRUCTIONS.get(nameOf(mnemonic)) ?? fail("unknown instruction ~s", instruction);
  const operands = forms.map(parseOperand);
  // (imul r 5) is short for (imul r r 5).
  if (nameOf(mnemonic) === "IMUL" && typeof operands[1] === "number") operands.unshift(operands[0]);
  for (const row of rows.filter(({ patterns }) => patterns.length === operands.length)) {
    for (const letter of row.sizes) {
      const size = letter === "q" ? 8 : Number(letter);
      if (operands.every((operand, i) => matches(operand, row.patterns[i], size, row))) {
        return encodeRow(row, operands, size, letter === "8");
      }
    }
  }
  return fail("~s has no encoding; check the operands and their sizes", instruction);
}

/** Takes a list of instructions and returns `(OCTETS LINKS LABELS)`. */
export function assembleFunction(program: Value): Value {
  const pieces: Piece[] = [];
  const marks: number[] = [];
  const labelNumber = (label: Cons): number =>
    Number(/^\d{1,7}$/.exec(print(objectOf(label))) ?? fail("~s needs a small integer", label));
  for (const item of elements(program)) {
    if (headOf(item) !== "LABEL" || !isTarget(item)) pieces.push(encode(item));
    else if (labelNumber(item) in marks) fail("~s marks two places", item);
    else marks[labelNumber(item)] = pieces.length;
  }
  // The piece that each one refers to. A link is taken to stand at the first.
  const goals = pieces.map(({ field }) =>
    field && headOf(field.target) === "LABEL"
      ? (marks[labelNumber(field.target)] ?? fail("~s marks no place", field.target))
      : 0,
  );
  const starts = [0];
  const distance = (i: number): number => starts[goals[i]] - starts[i + 1];
  for (let grown = true; grown; ) {
    for (const [i, { short, octets }] of pieces.entries()) {
      starts[i + 1] = starts[i] + (short ? 2 : octets.length);
    }
    const tooFar = pieces.filter(({ short }, i) => short && !fits(distance(i), 1));
    for (const piece of tooFar) piece.short = undefined;
    grown = tooFar.length > 0;
  }
  const code = new Uint8Array(starts[pieces.length]);
  const links: Value[] = [];
  for (const [i, { octets, field, short }] of pieces.entries()) {
    code.set(short ? [short, distance(i)] : octets, starts[i]);
    if (short || !field) continue;
    const offset = starts[i] + field.at;
    code.set(littleEndian(distance(i) + field.add, 4), offset);
    if (headOf(field.target) === "LINK") links.push(new Cons(offset, objectOf(field.target)));
  }
  return list([code, list(links), Array.from(marks, (mark) => starts[mark] ?? null)]);
}
