// Check 3 of the gate: each instruction decodes as the one that the assembler was asked for.

import {
  type Cons,
  elements,
  headOf,
  LispString,
  Sym,
  textOf,
  type Value,
} from "../../stage0/data.ts";
import type { Assembler } from "../../stage0/host.ts";
import { type Binary, type FunctionCode, placeIn } from "../image/binary.ts";
import { decode, endOf, type Instruction } from "../image/decoder.ts";
import type { Finding } from "./findings.ts";
import { askedText, type Item, sameInstruction } from "./meaning.ts";

/** One call of an assembler: what it was given, and what it made, with the links still open. */
export type Listing = { program: Item[][]; octets: Uint8Array; linkOffsets: number[] };

const LINK_SIZE = 4;

function itemOf(value: Value): Item {
  if (typeof value === "number") return BigInt(value);
  if (value instanceof Sym) return value.name.toLowerCase();
  if (headOf(value) === "LINK") return ["link"];
  return value instanceof LispString ? textOf(value) : elements(value).map(itemOf);
}

export const programOf = (instructions: Value): Item[][] =>
  elements(instructions).map((instruction) => elements(instruction).map(itemOf));

/** An assembler that does as `assembler` does, and adds each of its calls to `listings`. */
export function recording(assembler: Assembler, listings: Listing[]): Assembler {
  return (program) => {
    const result = assembler(program);
    const [octets, links] = elements(result);
    listings.push({
      program: programOf(program),
      octets: Uint8Array.from(octets as Uint8Array),
      linkOffsets: elements(links).map((link) => Number((link as Cons).car)),
    });
    return result;
  };
}

/** A few x87 mnemonics stand for two instructions. */
function withoutWaitingForm([mnemonic, ...operands]: Item[]): Item[][] {
  const stem = /^f(init|clex|stcw|stsw|stenv|save)$/.exec(String(mnemonic))?.[1];
  return stem ? [["wait"], [`fn${stem}`, ...operands]] : [[mnemonic, ...operands]];
}

/**
 * Pairs each instruction of `program` with the next one decoded. That also places the labels, so
 * the assembler's own idea of where they are is never taken on trust.
 */
function pairUp(program: Item[][], decoded: Instruction[]) {
  const pairs: [asked: Item[] | undefined, decoded: Instruction | undefined][] = [];
  const labels = new Map<Item, bigint>();
  let next = 0;
  const offset = (): number =>
    next === 0 ? 0 : endOf(decoded[Math.min(next, decoded.length) - 1]);
  for (const item of program.flatMap(withoutWaitingForm)) {
    if (item[0] === "label") {
      labels.set(item[1], BigInt(offset()));
    } else if (item[0] === "align") {
      while (next < decoded.length && offset() % Number(item[1]) !== 0) {
        const padding = decoded[next++];
        if (padding.mnemonic !== "nop") pairs.push([item, padding]);
      }
    } else {
      pairs.push([item, decoded[next]]);
      if (next < decoded.length) next++;
    }
  }
  if (next < decoded.length) pairs.push([undefined, decoded[next]]);
  return { pairs, labels };
}

const placeAt = (name: string, offset: number): string =>
  placeIn({ name, address: 0, bytes: new Uint8Array(), entries: [] }, offset);

/** The first instruction in `octets` that is not the one in `program`. The rest may be its echo. */
export function checkListing(name: string, program: Item[][], octets: Uint8Array): Finding[] {
  const { pairs, labels } = pairUp(program, decode(octets, 0));
  // An open link points at the function's first byte.
  const resolve = ([kind, label]: Item[]): bigint =>
    kind === "link" ? 0n : (labels.get(label) ?? -1n);
  const wrong = pairs.filter(
    ([asked, decoded]) => !asked || !decoded || !sameInstruction(asked, decoded, resolve),
  );
  if (wrong.length === 0) return [];
  // An instruction of the wrong length misplaces the labels after it, so branches are blamed last.
  const isBranch = (asked?: Item[]): boolean => asked?.flat().includes("label") ?? false;
  const [asked, decoded] = wrong.find(([item]) => !isBranch(item)) ?? wrong[0];
  const place = placeAt(name, decoded?.address ?? octets.length);
  return [{ kind: "other-instruction", place, asked: asked && askedText(asked, resolve), decoded }];
}

/** Finds the first byte of `code`, outside its links, that is not what the assembler made. */
function checkLinked(code: FunctionCode, { octets, linkOffsets }: Listing): Finding[] {
  const expected = Buffer.from(octets);
  for (const start of linkOffsets)
    expected.set(code.bytes.subarray(start, start + LINK_SIZE), start);
  if (expected.equals(code.bytes)) return [];
  const differing = expected.findIndex((byte, index) => byte !== code.bytes[index]);
  const offset = differing < 0 ? expected.length : differing;
  const [assembled, linked] = [expected, code.bytes].map((bytes) =>
    decode(bytes, 0).find((instruction) => endOf(instruction) > offset),
  );
  const place = placeAt(code.name, assembled?.address ?? offset);
  return [{ kind: "not-as-assembled", place, assembled, linked }];
}

/** Checks the functions of a core against `listings`, one for each of them in address order. */
export function checkListings({ functions }: Binary, listings: Listing[]): Finding[] {
  if (functions.length !== listings.length) {
    const place = `${functions.length} functions from ${listings.length} calls of the assembler`;
    return [{ kind: "not-as-assembled", place }];
  }
  return functions.flatMap((code, index) => [
    ...checkListing(code.name, listings[index].program, listings[index].octets),
    ...checkLinked(code, listings[index]),
  ]);
}
