// `ringlet disasm`: Capstone's listing, with names for what the code refers to.

import { type Binary, type FunctionCode, functionAt, placeIn } from "./image/binary.ts";
import { branchTarget, decode, type Instruction, ripTarget, textOf } from "./image/decoder.ts";
import { CODE_SLOT, TYPE } from "./image/heap.ts";
import { Names } from "./image/names.ts";
import { Trouble } from "./problems.ts";
import { atMost, counted, hexBytes } from "./text.ts";

const SUGGESTIONS = 5;

/** The addresses of the functions whose name, which the table has without a package, is `name`. */
function addressesOf(name: string, names: Names): number[] {
  return names.heap
    .allOfType(TYPE.code)
    .map((code) => names.heap.slots(code, TYPE.code))
    .filter((slots) => names.identity(slots[CODE_SLOT.name] ?? 0n) === name.replace(/:+/, "::"))
    .map((slots) => names.binary.code.address + Number(slots[CODE_SLOT.offset] >> 3n));
}

/** The functions called `wanted`, or so called when it is read as Lisp reads it. */
function select(names: Names, wanted: string): FunctionCode[] {
  const { functions, path } = names.binary;
  const bare = (name: string): string => name.replace(/[^\s()]*:/g, "");
  // A listing writes #' before a function's name, and so may the user.
  const upper = wanted.replace(/^#'/, "").toUpperCase();
  const inPackage = addressesOf(upper, names);
  const tests: ((code: FunctionCode) => boolean)[] = [
    ({ address }) => inPackage.includes(address),
    ({ name }) => name === wanted,
    ({ name }) => name === upper,
    ({ name }) => bare(name) === bare(upper),
    // A macro has its expander, and a generic function its methods.
    ({ name }) => /^\((?:MACRO-FUNCTION|METHOD) ([^ )]+)/.exec(name)?.[1] === bare(upper),
  ];
  for (const test of tests) {
    const found = functions.filter(test);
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
  const names = new Names(binary);
  const chosen = wanted === undefined ? binary.functions : select(names, wanted);
  for (const code of chosen) {
    const lines = decode(code.bytes, code.address).flatMap((instruction) => {
      const entry = code.entries.indexOf(instruction.address - code.address);
      return [...(entry < 0 ? [] : [` entry ${entry + 1}:`]), lineOf(instruction, code, names)];
    });
    const heading = `${code.name}: ${counted(code.bytes.length, "byte")}`;
    yield `${code === chosen[0] ? "" : "\n"}${heading}\n${lines.join("\n")}`;
  }
}
