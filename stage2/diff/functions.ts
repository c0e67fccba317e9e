// Compares the functions of two binaries, with names in place of addresses. One that has only
// moved, or refers to something that has, is then no different.

import type { FunctionCode } from "../image/binary.ts";
import * as decoder from "../image/decoder.ts";
import type { Word } from "../image/heap.ts";
import type { Names } from "../image/names.ts";
import { hex, hexBytes } from "../text.ts";
import { align, type Pairing } from "./align.ts";
import { groupBy } from "./groups.ts";
import { type Signature, signatures } from "./signatures.ts";

export type Line = { sign: " " | "-" | "+"; offset: number; text: string; bytes: string };
export type FunctionChange = { name: string; sizes: [number, number]; hunks: Line[][] };
export type FunctionSize = { name: string; size: number };

export type FunctionDifferences = {
  changed: FunctionChange[];
  added: FunctionSize[];
  removed: FunctionSize[];
  /** How many have the same instructions, but another address or other addresses in them. */
  moved: number;
};

/** Is told of the constants that a function uses at the same place in both binaries. */
export type ConstantVisitor = (left: Word, right: Word, user: string) => void;

type Step = {
  offset: number;
  bytes: Uint8Array;
  text: string;
  /** Equal for instructions that differ only as a consequence of where things lie. */
  key: string;
  /** The offset that it refers to, if that is in the same function. */
  inner?: number;
  constant?: Word;
};

const CONTEXT_LINES = 2;

function stepOf(instruction: decoder.Instruction, code: FunctionCode, names: Names): Step {
  const { bytes, mnemonic } = instruction;
  const offset = instruction.address - code.address;
  const plain = decoder.textOf(instruction);
  const branch = decoder.branchTarget(instruction);
  const target = branch ?? decoder.ripTarget(instruction);
  // The bytes are part of the key, since two encodings can have one text.
  if (target === undefined) return { offset, bytes, text: plain, key: bytes.join() };
  const naming = (name: string): string =>
    branch ? `${mnemonic} ${name}` : plain.replace(decoder.RIP_RELATIVE, () => `[${name}]`);
  const inner = target - code.address;
  if (inner >= 0 && inner < code.bytes.length) {
    return { offset, bytes, text: naming(`+${hex(inner)}`), key: naming(""), inner };
  }
  const { name, constant } = names.referent(target);
  return { offset, bytes, text: naming(name), key: naming(name), constant };
}

const stepsOf = (code: FunctionCode, names: Names): Step[] =>
  decoder.decode(code.bytes, code.address).map((each) => stepOf(each, code, names));

/** For each offset on one side, the number of matched instructions before it. */
function ranks(pairings: Pairing[], side: "left" | "right", steps: Step[]): Map<number, number> {
  const found = new Map<number, number>();
  let rank = 0;
  for (const pairing of pairings) {
    const index = pairing[side];
    if (index !== undefined) found.set(steps[index].offset, rank);
    if (pairing.left !== undefined && pairing.right !== undefined) rank++;
  }
  return found;
}

/** Aligns two bodies. Jumps match when their targets do, whatever came between. */
function alignSteps(left: Step[], right: Step[]): Pairing[] {
  const keys = (steps: Step[]): string[] => steps.map(({ key }) => key);
  const pairings = align(keys(left), keys(right));
  const [leftRanks, rightRanks] = [ranks(pairings, "left", left), ranks(pairings, "right", right)];
  // With nothing else to account for it, a jump of another size is a difference in its own right.
  const edited = pairings.length > Math.min(left.length, right.length);
  return pairings.flatMap((pairing): Pairing[] => {
    if (pairing.left === undefined || pairing.right === undefined) return [pairing];
    const [one, other] = [left[pairing.left], right[pairing.right]];
    const same =
      leftRanks.get(one.inner ?? -1) === rightRanks.get(other.inner ?? -1) &&
      (edited || one.bytes.length === other.bytes.length);
    return same ? [pairing] : [{ left: pairing.left }, { right: pairing.right }];
  });
}

/** The stretches of `lines` around the changed ones. */
function hunksOf(lines: Line[]): Line[][] {
  const hunks: Line[][] = [];
  let last = -2;
  lines.forEach((line, index) => {
    const near = lines.slice(Math.max(0, index - CONTEXT_LINES), index + CONTEXT_LINES + 1);
    if (near.every(({ sign }) => sign === " ")) return;
    if (index > last + 1) hunks.push([]);
    hunks[hunks.length - 1].push(line);
    last = index;
  });
  return hunks;
}

class Comparison {
  readonly result: FunctionDifferences = { changed: [], added: [], removed: [], moved: 0 };

  constructor(
    readonly left: Names,
    readonly right: Names,
    readonly visitConstants: ConstantVisitor,
  ) {}

  #countIfMoved(one: FunctionCode, other: FunctionCode): void {
    if (one.address !== other.address || Buffer.compare(one.bytes, other.bytes))
      this.result.moved++;
  }

  #compareInstructions(one: FunctionCode, other: FunctionCode): void {
    const [left, right] = [stepsOf(one, this.left), stepsOf(other, this.right)];
    const pairings = alignSteps(left, right);
    for (const pairing of pairings) {
      const [before, after] = [left[pairing.left ?? -1], right[pairing.right ?? -1]];
      if (before?.constant !== undefined && after?.constant !== undefined) {
        this.visitConstants(before.constant, after.constant, one.name);
      }
    }
    if (pairings.length === Math.min(left.length, right.length)) {
      this.#countIfMoved(one, other);
      return;
    }
    const lines = pairings.map(({ left: x, right: y }): Line => {
      const { offset, text, bytes } = y === undefined ? left[x ?? 0] : right[y];
      const sign = y === undefined ? "-" : x === undefined ? "+" : " ";
      return { sign, offset, text, bytes: hexBytes(bytes) };
    });
    const sizes: [number, number] = [one.bytes.length, other.bytes.length];
    this.result.changed.push({ name: one.name, sizes, hunks: hunksOf(lines) });
  }

  /**
   * Pairs up functions that share a name: first those with the same body, then the rest in order.
   */
  compareNamesakes(ones: Signature[], others: Signature[]): void {
    const waiting = groupBy(others, ({ body }) => body);
    const paired = new Set<Signature>();
    for (const one of ones) {
      const other = waiting.get(one.body)?.shift();
      if (!other) continue;
      paired.add(one).add(other);
      this.#countIfMoved(one.code, other.code);
      for (const [index, constant] of one.constants.entries()) {
        this.visitConstants(constant, other.constants[index], one.code.name);
      }
    }
    const [left, right] = [ones, others].map((side) =>
      side.filter((signature) => !paired.has(signature)).map(({ code }) => code),
    );
    const sizeOf = ({ name, bytes }: FunctionCode): FunctionSize => ({ name, size: bytes.length });
    for (let index = 0; index < Math.max(left.length, right.length); index++) {
      if (index >= left.length) this.result.added.push(sizeOf(right[index]));
      else if (index >= right.length) this.result.removed.push(sizeOf(left[index]));
      else this.#compareInstructions(left[index], right[index]);
    }
  }
}

export function compareFunctions(
  left: Names,
  right: Names,
  visitConstants: ConstantVisitor,
): FunctionDifferences {
  const comparison = new Comparison(left, right, visitConstants);
  const [ones, others] = [left, right].map((names) =>
    groupBy(signatures(names), ({ code }) => code.name),
  );
  for (const name of new Set([...ones.keys(), ...others.keys()])) {
    comparison.compareNamesakes(ones.get(name) ?? [], others.get(name) ?? []);
  }
  return comparison.result;
}
