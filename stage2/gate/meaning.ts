// Whether an instruction as the compiler wrote it and one as Capstone prints it mean the same.
//
// Both are brought to one form, in which a memory operand is a sum and a branch has a number for
// its target. Nothing here knows an opcode, so it cannot share a mistake with an assembler.

import { endOf, type Instruction, textOf } from "../image/decoder.ts";
import { hex } from "../text.ts";

/** Assembly as lists, with symbols in lower case. A link has lost its object: `["link"]`. */
export type Item = string | bigint | Item[];

type Memory = { kind: "memory"; size?: string; terms: string[]; displacement: bigint };
type Operand = { kind: "register"; name: string } | { kind: "number"; value: bigint } | Memory;
type Meaning = { prefixes: string[]; mnemonic: string; operands: Operand[] };

/** Gives the offset of a label or a link. */
export type Resolver = (reference: Item[]) => bigint;

const PREFIX = /^(?:lock|rep|repn?[ez])$/;
const SEGMENT = /^[c-gs]s$/;
const STRING_OPERATION = /^(?:movs|stos|lods|scas|cmps|ins|outs)[bwdq]$/;
const BITS: Record<string, number> = { byte: 8, word: 16, dword: 32, qword: 64 };

/** Other names in the manuals for one instruction, each with the one that stands for both. */
const SYNONYMS: Record<string, string> = {
  movabs: "mov",
  sal: "shl",
  repe: "rep",
  repz: "rep",
  repnz: "repne",
  loopz: "loope",
  loopnz: "loopne",
  fwait: "wait",
  fcompi: "fcomip",
  fucompi: "fucomip",
  xlat: "xlatb",
  pushf: "pushfq",
  popf: "popfq",
  sysretd: "sysret",
  sysexitd: "sysexit",
};
const CONDITION_SYNONYMS: Record<string, string> = {
  z: "e",
  nz: "ne",
  c: "b",
  nae: "b",
  nc: "ae",
  nb: "ae",
  na: "be",
  nbe: "a",
  pe: "p",
  po: "np",
  nge: "l",
  nl: "ge",
  ng: "le",
  nle: "g",
};

/** The predicates of `cmpps` and its kin, in the order of their numbers. */
const PREDICATES = `eq lt le unord neq nlt nle ord eq_uq nge ngt false neq_oq ge gt true
  eq_os lt_oq le_oq unord_s neq_us nlt_uq nle_uq ord_s
  eq_us nge_uq ngt_uq false_os neq_os ge_oq gt_oq true_us`.split(/\s+/);
const IMPLIES_XMM0 = /^(?:blendvp[sd]|pblendvb|sha256rnds2)$/;

/** Capstone's own mistakes: the text that it prints, and the text that is right. */
export const CAPSTONE_MISTAKES: { wrong: RegExp; right: string; example: string }[] = [
  { wrong: /^(rcl .*\])$/, right: "$1, 1", example: "rcl qword ptr [rax], 1" },
  { wrong: /^(pushf|popf|iret)$/, right: "$1w", example: "pushfw" },
  { wrong: /^(comisd \w+), xmmword/, right: "$1, qword", example: "comisd xmm0, qword ptr [rax]" },
];

function usualName(name: string): string {
  const [, stem, condition] = /^(j|set|cmov)(.+)$/.exec(name) ?? [];
  return stem ? stem + (CONDITION_SYNONYMS[condition] ?? condition) : (SYNONYMS[name] ?? name);
}

const isReference = (item: Item): boolean =>
  Array.isArray(item) && (item[0] === "label" || item[0] === "link");

/** A register times a scale, as that many terms, so that `rax*2` and `rax + rax` come out alike. */
const scaled = (register: string, scale: number): string[] => Array(scale).fill(register);

function askedOperand(item: Item, resolve: Resolver): Operand {
  if (typeof item === "string") return { kind: "register", name: item };
  if (typeof item === "bigint") return { kind: "number", value: item };
  if (isReference(item)) return { kind: "number", value: resolve(item) };
  const [size, ...terms] = item;
  const memory: Memory = { kind: "memory", terms: [], displacement: 0n };
  if (size !== "mem") memory.size = String(size);
  for (const term of terms) {
    if (typeof term === "string") memory.terms.push(term);
    else if (typeof term === "bigint") memory.displacement += term;
    else if (isReference(term)) memory.displacement += resolve(term);
    else memory.terms.push(...scaled(String(term[1]), Number(term[2])));
  }
  return memory;
}

const parseNumber = (text: string): bigint =>
  text.startsWith("-") ? -BigInt(text.slice(1)) : BigInt(text);

function decodedOperand(text: string): Operand {
  const [, size, segment, sum] = /^(?:(\w+) )?(?:ptr )?(?:(\w+):)?\[(.*)\]$/.exec(text) ?? [];
  if (sum === undefined) {
    const isNumber = /^-?(?:\d+|0x[\da-f]+)$/.test(text);
    return isNumber
      ? { kind: "number", value: parseNumber(text) }
      : { kind: "register", name: text };
  }
  const memory: Memory = { kind: "memory", terms: segment ? [segment] : [], displacement: 0n };
  if (size !== "ptr") memory.size = size === "xword" ? "tbyte" : size;
  for (const term of sum.replaceAll(" - ", " + -").split(" + ")) {
    const [register, scale = "1"] = term.split("*");
    if (/^-?\d/.test(term)) memory.displacement += parseNumber(term);
    else memory.terms.push(...scaled(register, Number(scale)));
  }
  return memory;
}

/** How wide an immediate is beside `operand`. */
function bitsOf(operand: Operand | undefined): number {
  if (operand?.kind === "memory") return BITS[operand.size ?? "qword"] ?? 64;
  if (operand?.kind !== "register") return 64;
  if (/^(?:[a-d][lh]|[sd]il|[sb]pl|r\d+b|[xy]?mm\d+)$/.test(operand.name)) return 8;
  if (/^(?:[a-d]x|[sd]i|[sb]p|r\d+w)$/.test(operand.name)) return 16;
  return /^(?:e..|r\d+d)$/.test(operand.name) ? 32 : 64;
}

/** A segment register moves 16 bits, whichever name the other register goes by. */
const lowWord = (operand: Operand): Operand =>
  operand.kind === "register"
    ? { kind: "register", name: operand.name.replace(/^[er](?=\D)|(?<=\d)[dw]$/, "") }
    : operand;

const stackRegister = (index: number): Operand => ({ kind: "register", name: `st${index}` });

/** The x87 instructions on registers, with the ones that they imply. */
function stackOperands(mnemonic: string, operands: Operand[]): Operand[] {
  const [top, next] = [stackRegister(0), stackRegister(1)];
  const all = operands.map((operand): Operand => {
    const [name, index = 0] =
      (operand.kind === "register" && /^st\(?(\d)?/.exec(operand.name)) || [];
    return name ? stackRegister(Number(index)) : operand;
  });
  if (all.length > 1 || all[0]?.kind === "memory") return all;
  if (/^f(?:add|mul|subr?|divr?)p$/.test(mnemonic)) return [all[0] ?? next, top];
  const twoOperands = /^f(?:add|mul|subr?|divr?|xch|u?comi?p?)$/.test(mnemonic);
  return twoOperands ? [top, all[0] ?? next] : all;
}

/** Writes out what the notation lets one leave unsaid, and drops what makes no difference. */
function usualOperands(mnemonic: string, operands: Operand[]): Operand[] {
  const [first, second] = operands;
  const hasVector = operands.some((each) => each.kind === "register" && /mm/.test(each.name));
  if (STRING_OPERATION.test(mnemonic) && !hasVector) return [];
  if (mnemonic.startsWith("f")) return stackOperands(mnemonic, operands);
  if (IMPLIES_XMM0.test(mnemonic)) return operands.slice(0, 2);
  // The mnemonic of a gather has the size of an element, where Capstone gives that of them all.
  if (/^vp?gather/.test(mnemonic)) {
    return operands.map((each) => (each.kind === "memory" ? { ...each, size: undefined } : each));
  }
  if (mnemonic === "imul" && second?.kind === "number") return [first, first, second];
  if (/^(?:sh[lr]|sar|r[oc][lr])$/.test(mnemonic) && !second) {
    return [first, { kind: "number", value: 1n }];
  }
  if (mnemonic === "mov" && first?.kind === "register" && SEGMENT.test(first.name)) {
    return operands.map(lowWord);
  }
  return operands;
}

/** The plain mnemonic and the last operand of one that spells its immediate, as `cmpltps` does. */
function spelledImmediate(mnemonic: string): [string, number] | undefined {
  const [, stem, predicate, type] = /^(v?cmp)(.+)([ps][sd])$/.exec(mnemonic) ?? [];
  if (PREDICATES.includes(predicate)) return [stem + type, PREDICATES.indexOf(predicate)];
  const [, product, first, second] = /^(v?pclmul)([lh])q([lh])qdq$/.exec(mnemonic) ?? [];
  return product
    ? [`${product}qdq`, Number(first === "h") + 16 * Number(second === "h")]
    : undefined;
}

function meaning(words: string[], operands: Operand[]): Meaning {
  const prefixes = words.map(usualName);
  const mnemonic = prefixes.pop() ?? "";
  const [plain, immediate] = spelledImmediate(mnemonic) ?? [];
  if (plain) {
    const last: Operand = { kind: "number", value: BigInt(immediate ?? 0) };
    return { prefixes, mnemonic: plain, operands: [...operands, last] };
  }
  return { prefixes, mnemonic, operands: usualOperands(mnemonic, operands) };
}

/** The prefixes and the mnemonic of an instruction, and then its operands. */
function split(instruction: Item[]): [string[], Item[]] {
  const count = 1 + instruction.findIndex((item) => !PREFIX.test(String(item)));
  return [instruction.slice(0, count).map(String), instruction.slice(count)];
}

function askedMeaning(asked: Item[], end: number, resolve: Resolver): Meaning {
  const [words, items] = split(asked);
  const operands = items.map((item) => {
    const operand = askedOperand(item, resolve);
    // Beside rip, a label or a link stands for its distance from the next instruction.
    if (operand.kind === "memory" && (item as Item[]).some(isReference)) {
      operand.displacement -= BigInt(end);
    }
    return operand;
  });
  return meaning(words, operands);
}

export const correctedText = (instruction: Instruction): string =>
  CAPSTONE_MISTAKES.reduce(
    (text, { wrong, right }) => text.replace(wrong, right),
    textOf(instruction),
  );

function decodedMeaning(instruction: Instruction): Meaning {
  const words = correctedText(instruction).split(" ");
  const operands = words.splice(instruction.mnemonic.split(" ").length).join(" ");
  return meaning(words, operands ? operands.split(", ").map(decodedOperand) : []);
}

/** Signed and unsigned spellings of the same bits are equal. A number that does not fit is not. */
function sameBits(asked: bigint, decoded: bigint, bits: number): boolean {
  return asked === BigInt.asIntN(bits, decoded) || asked === BigInt.asUintN(bits, decoded);
}

function sameOperand(asked: Operand, decoded: Operand, bits: number): boolean {
  switch (asked.kind) {
    case "register":
      return decoded.kind === "register" && asked.name === decoded.name;
    case "number":
      return decoded.kind === "number" && sameBits(asked.value, decoded.value, bits);
    case "memory":
      return (
        decoded.kind === "memory" &&
        (!asked.size || !decoded.size || asked.size === decoded.size) &&
        asked.terms.toSorted().join() === decoded.terms.toSorted().join() &&
        sameBits(asked.displacement, decoded.displacement, 64)
      );
  }
}

/** Whether `decoded` has the prefixes, mnemonic and operands of `asked`. */
export function sameInstruction(asked: Item[], decoded: Instruction, resolve: Resolver): boolean {
  const wanted = askedMeaning(asked, endOf(decoded), resolve);
  const found = decodedMeaning(decoded);
  const bits = bitsOf(found.operands[0]);
  const matches = (operands: Operand[]): boolean =>
    operands.length === found.operands.length &&
    operands.every((operand, index) => sameOperand(operand, found.operands[index], bits));
  const commutes = wanted.mnemonic === "xchg" || wanted.mnemonic === "test";
  return (
    wanted.mnemonic === found.mnemonic &&
    wanted.prefixes.join() === found.prefixes.join() &&
    (matches(wanted.operands) || (commutes && matches(wanted.operands.toReversed())))
  );
}

/** An instruction as the compiler wrote it, in the notation of Capstone's listings. */
export function askedText(asked: Item[], resolve: Resolver): string {
  const text = (item: Item): string => {
    if (typeof item === "string") return item;
    if (typeof item === "bigint") return item > -10n && item < 10n ? String(item) : hex(item);
    if (isReference(item)) return item[0] === "link" ? "<link>" : hex(resolve(item));
    const [head, ...terms] = item;
    if (head === "*") return terms.map(text).join("*");
    const sum = terms.map(text).join(" + ").replaceAll("+ -", "- ");
    return `${head === "mem" ? "" : `${head} ptr `}[${sum}]`;
  };
  const [words, operands] = split(asked);
  return `${words.join(" ")} ${operands.map(text).join(", ")}`.trim();
}
