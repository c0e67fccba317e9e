// `ringlet disasm`: Capstone's listing, with names for what the code refers to.

import { branchTarget, decode, type Instruction, ripTarget, textOf } from "./gate/decoder.ts";
import { type Binary, type FunctionCode, functionAt, placeIn } from "./image/binary.ts";
import { Names } from "./image/names.ts";
import { Trouble } from "./problems.ts";
import { atMost, counted, hexBytes } from "./text.ts";

const SUGGESTIONS = 5;

/** The functions called `wanted`, or so called when it is read as Lisp reads it. */
function select({ functions, path }: Binary, wanted: string): FunctionCode[] {
  const bare = (name: string): string => name.replace(/[^\s()]*:/g, "");
  const upper = wanted.toUpperCase();
  const tests = [
    (name: string) => name === wanted,
    (name: string) => name === upper,
    (name: string) => bare(name) === bare(upper),
  ];
  for (const test of tests) {
    const found = functions.filter(({ name }) => test(name));
    if (found.length > 0) return found;
  }
  const near = functions.map(({ name }) => name).filter((name) => name.includes(upper));
  const hint = near.length > 0 ? `; it has ${atMost(SUGGESTIONS, near).join(", ")}` : "";
  throw new Trouble(`${path}: no function is called ${wanted}${hint}`);
}

function lineOf(instruction: Instruction, code: FunctionCode, names: Names): string {
  const target = branchTarget(instruction) ?? ripTarget(instruction);
  const { address, bytes } = instruction;
  const line = `  ${address.toString(16)}  ${hexBytes(bytes).padEnd(29)} ${textOf(instruction)}`;
  if (target === undefined) return line;
  const isInner = functionAt(names.binary, target) === code;
  return `${line.padEnd(80)} ; ${isInner ? placeIn(code, target) : names.referent(target).name}`;
}

/** The listing of each function called `wanted`, or of every function. */
export function* disassemble(binary: Binary, wanted?: string): Generator<string> {
  const chosen = wanted === undefined ? binary.functions : select(binary, wanted);
  const names = new Names(binary);
  for (const code of chosen) {
    const lines = decode(code.bytes, code.address).flatMap((instruction) => {
      const entry = code.entries.indexOf(instruction.address - code.address);
      return [...(entry < 0 ? [] : [` entry ${entry + 1}:`]), lineOf(instruction, code, names)];
    });
    const heading = `${code.name}: ${counted(code.bytes.length, "byte")}`;
    yield `${code === chosen[0] ? "" : "\n"}${heading}\n${lines.join("\n")}`;
  }
}
