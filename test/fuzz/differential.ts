// Stage0's reader and assembler against the native ones. Stage0 knows less, so it may refuse what
// they accept. What it accepts, they must accept, with the same result.

import { join } from "node:path";
import { assembleFunction } from "../../stage0/assembler.ts";
import * as data from "../../stage0/data.ts";
import { INSTRUCTIONS } from "../../stage0/instructions.ts";
import { readAll } from "../../stage0/reader.ts";
import { LISP, ROOT, run, scratchFile, succeeded } from "../support/programs.ts";
import { Chance, type Fuzzer, type Tally } from "./chance.ts";

const codes = (text: string): number[] => [...text].map((letter) => letter.codePointAt(0) ?? 0);
const forms = (text: string): data.Value[] =>
  readAll(Buffer.from(text), "input").map(({ form }) => form);

/** See `outline` in answer.lisp. */
function outline(value: data.Value): string {
  if (value === null) return `y${codes("NIL")}`;
  if (value instanceof data.Cons) return `(${outline(value.car)}.${outline(value.cdr)})`;
  if (value instanceof data.Sym)
    return `${value.home === "keyword" ? "k" : "y"}${codes(value.name)}`;
  if (value instanceof data.LispString) return `s${value.codes}`;
  if (value instanceof data.Char) return `c${value.code}`;
  const isVector = Array.isArray(value) || value instanceof Uint8Array;
  return isVector ? `[${[...value].map(outline).join(" ")}]` : String(value);
}

function compare(
  job: string,
  first: number,
  inputs: string[],
  asLine: (input: string) => string,
  stage0: (input: string) => data.Value,
): Tally {
  const file = scratchFile("inputs", inputs.map(asLine).join("\n"));
  const script = join(ROOT, "test/fuzz/answer.lisp");
  const answers = succeeded(run(LISP, ["--script", script, job, file])).split("\n");
  const tally: Tally = { accepted: 0, refused: 0, findings: [] };
  for (const [index, input] of inputs.entries()) {
    const note = (text: string): number =>
      tally.findings.push(`seed ${first + index}: ${JSON.stringify(input)} => ${text}`);
    try {
      const ours = outline(stage0(input));
      if (ours === answers[index]) tally.accepted++;
      else note(`stage0 gives ${ours}, the native one ${answers[index]}`);
    } catch (error) {
      if (error instanceof data.LispError) tally.refused++;
      else note(`stage0 failed with ${error}`);
    }
  }
  return tally;
}

const PIECES = [
  ..."((()))     ''`,@..\"\"||\\;#:019+-/aeZxé😀\n\t\f",
  ..."#( #' #\\ #\\Space #\\nul #| |# #x #b ,@ nil t 9007199254740991 1.5 ß".split(" "),
  " . ",
];

function anyText(chance: Chance, depth: number): string {
  const some = (make: () => string): string[] => Array.from({ length: chance.below(5) }, make);
  if (depth === 0 || chance.below(2) === 0) return some(() => chance.pick(PIECES)).join("");
  const opener = chance.pick(["(", "(", "#(", "'(", "`("]);
  return `${opener}${some(() => anyText(chance, depth - 1)).join(" ")})`;
}

export const bothReaders: Fuzzer = (first, count) =>
  compare(
    "read",
    first,
    Array.from({ length: count }, (_, index) => anyText(new Chance(first + index), 2)),
    (text) => `(${codes(text).join(" ")})`,
    (text) => data.list(forms(text)),
  );

const REGISTERS = [
  "al cl dl spl sil r8b r12b",
  "ax cx dx sp bp r9w r13w",
  "eax ecx edx esp ebp r8d r12d",
  "rax rcx rdx rsp rbp r8 r12 r13 r15",
].map((names) => names.split(" "));
const EDGES = [0, 1, 7, 8, 15, 16, 31, 32, 52].map((power) => (power ? 2 ** power : 0));
const MNEMONICS = [...INSTRUCTIONS.keys()];

function anyInstruction(chance: Chance): string {
  const number = (): number => chance.pick([1, -1]) * chance.pick(EDGES) + chance.below(3) - 1;
  const target = (): string => chance.pick(["(label 0)", "(label 1)", "(link a)"]);
  const base = (): string => chance.pick(REGISTERS[3]);
  const usual = chance.below(4);
  const size = (): number => (chance.below(5) ? usual : chance.below(4));
  const address = (): string =>
    chance.pick([
      () => `${base()}`,
      () => `${base()} ${number()}`,
      () => `${base()} ${base()}`,
      () => `${base()} (* ${base()} ${2 ** chance.below(4)}) ${number()}`,
      () => `(* ${base()} ${2 ** chance.below(4)}) ${number()}`,
      () => `rip ${target()} ${chance.below(9)}`,
      () => `${number()}`,
    ])();
  const memory = (): string =>
    `(${chance.below(5) ? ["byte", "word", "dword", "qword"][size()] : "mem"} ${address()})`;
  const register = (): string => chance.pick(REGISTERS[size()]);
  const operand = (pattern: string): string | number => {
    if (chance.below(10) === 0) return chance.pick([number, register, memory, target])();
    if (pattern === "t") return target();
    if (/^[is1]/.test(pattern)) return number();
    return pattern.startsWith("m") && chance.below(2) ? memory() : register();
  };
  // Two thirds of the mnemonics differ only in their condition.
  const names = [chance.pick(MNEMONICS), chance.pick(MNEMONICS), chance.pick(MNEMONICS)];
  const name = names.find((name) => !/^(J|SET|CMOV)/.test(name)) ?? names[0];
  const row = chance.pick(INSTRUCTIONS.get(name) ?? []);
  return `(${[name, ...row.patterns.map(operand)].join(" ")})`;
}

/** The padding puts the labels near the limit of a short jump's reach. */
function anyProgram(chance: Chance): string {
  const padding = (): string => "(push #x1000) ".repeat(chance.pick([0, 24, 25]));
  const middle = Array.from({ length: 1 + chance.below(2) }, () => anyInstruction(chance));
  return `((label 0) ${padding()}${middle.join(" ")} (jne (label 1)) ${padding()}(label 1))`;
}

export const bothAssemblers: Fuzzer = (first, count) =>
  compare(
    "assemble",
    first,
    Array.from({ length: count }, (_, index) => anyProgram(new Chance(first + index))),
    (text) => text,
    (text) => assembleFunction(forms(text)[0]),
  );
