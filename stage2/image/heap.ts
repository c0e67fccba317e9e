// The Lisp objects in a binary. docs/machine.md gives their layouts.
//
// A binary may be damaged, so a word that points at nothing sensible is an object too: "invalid".

import type { Binary, Part } from "./binary.ts";

/** A tagged value. */
export type Word = bigint;

export const NIL: Word = 6n;
export const T: Word = 86n;
export const UNBOUND: Word = 0x12n;
export const CELL_SIZE = 16;
/** How far below `base` the bodies of nil and t start. */
export const STATIC_SYMBOLS_DISTANCE = 176;

const ALIGNMENT = 16;
const FIRST_HEADER_BYTE = 0x1a;
/** In the second byte of a function's header. */
const UNDEFINED_FUNCTION_BIT = 0x08;
const FIRST_RAW_TYPE = 12;
export const TAG = { cons: 1, instance: 3, function: 5, symbol: 6, other: 7 };
export const TYPE = {
  vector: 3,
  instance: 4,
  symbol: 5,
  function: 6,
  code: 7,
  array: 8,
  ratio: 10,
  complex: 11,
  bignum: 12,
  double: 13,
  string: 14,
  octets: 15,
  bits: 16,
};

export const SYMBOL_SLOT = {
  name: 0,
  package: 1,
  valueCell: 3,
  functionCell: 4,
  setfCell: 5,
  macro: 6,
  kind: 7,
  plist: 8,
};
const SYMBOL_LENGTH = 9;
/** An array that is no simple vector. Its dimensions come last. */
export const ARRAY_SLOTS = ["elements", "offset", "size", "fill pointer", "adjustability", "kind"];
export const CODE_SLOT = { offset: 0, name: 2, linkSites: 4 };

export type LispObject =
  | { kind: "immediate" | "invalid" }
  | { kind: "cons"; car: Word; cdr: Word }
  | { kind: "boxed"; type: number; elements: Word[] }
  | { kind: "raw"; type: number; bytes: Buffer };

export const tagOf = (word: Word): number => Number(word & 7n);
export const addressOf = (word: Word): number => Number(word & ~7n);
export const consAt = (address: number): Word => BigInt(address + TAG.cons);

const isHeader = (lowByte: number): boolean => (lowByte & 7) === 2 && lowByte >= FIRST_HEADER_BYTE;

const elementCount = (bytes: Buffer, offset: number): number => bytes.readUIntLE(offset + 2, 6);

/** The size in bytes of the elements that follow the header at `offset`. A shift of 5 means -3. */
const contentSize = (bytes: Buffer, offset: number): number =>
  Math.ceil((elementCount(bytes, offset) * 2 ** ((bytes[offset + 1] + 3) & 7)) / 8);

/** The first `count` bits of `packed`, as a byte for each. */
const unpackBits = (packed: Buffer, count: number): Buffer =>
  Buffer.from(new Uint8Array(count).map((_, index) => (packed[index >> 3] >> (index & 7)) & 1));

function words(bytes: Buffer, offset: number, count: number): Word[] {
  const result: Word[] = [];
  for (let index = 0; index < count; index++)
    result.push(bytes.readBigUInt64LE(offset + 8 * index));
  return result;
}

export class Heap {
  constructor(readonly binary: Binary) {}

  #partWith(address: number, size: number): Part | undefined {
    return [this.binary.heap, this.binary.cells].find(
      (part) => address >= part.address && address + size <= part.address + part.bytes.length,
    );
  }

  #staticSymbol(word: Word): LispObject {
    const address = this.binary.header.base - STATIC_SYMBOLS_DISTANCE + Number(word - NIL) + 8;
    const part = this.#partWith(address, 8 * SYMBOL_LENGTH);
    if (!part) return { kind: "invalid" };
    const elements = words(part.bytes, address - part.address, SYMBOL_LENGTH);
    return { kind: "boxed", type: TYPE.symbol, elements };
  }

  object(word: Word): LispObject {
    const tag = tagOf(word);
    if (tag === 0 || tag === 2 || tag === 4) return { kind: "immediate" };
    if (word === NIL || word === T) return this.#staticSymbol(word);
    const address = addressOf(word);
    const part = this.#partWith(address, ALIGNMENT);
    if (!part) return { kind: "invalid" };
    const { bytes } = part;
    const offset = address - part.address;
    if (tag === TAG.cons) {
      const [car, cdr] = words(bytes, offset, 2);
      return { kind: "cons", car, cdr };
    }
    const size = contentSize(bytes, offset);
    if (!isHeader(bytes[offset]) || offset + 8 + size > bytes.length) return { kind: "invalid" };
    const type = bytes[offset] >> 3;
    if (type === TYPE.bits) {
      const bits = unpackBits(bytes.subarray(offset + 8), elementCount(bytes, offset));
      return { kind: "raw", type, bytes: bits };
    }
    return type < FIRST_RAW_TYPE
      ? { kind: "boxed", type, elements: words(bytes, offset + 8, Math.floor(size / 8)) }
      : { kind: "raw", type, bytes: bytes.subarray(offset + 8, offset + 8 + size) };
  }

  /** Whether `word` is what the cell of an unbound variable or an undefined function holds. */
  isUnset(word: Word): boolean {
    if (tagOf(word) !== TAG.function) return word === UNBOUND;
    const { bytes, address } = this.binary.heap;
    return (bytes[addressOf(word) - address + 1] & UNDEFINED_FUNCTION_BIT) !== 0;
  }

  /** The elements of `word` if it is an object of this type, and else none. */
  slots(word: Word, type: number): Word[] {
    const object = this.object(word);
    return object.kind === "boxed" && object.type === type ? object.elements : [];
  }

  /** The text of `word`, if it is a string. */
  text(word: Word | undefined): string | undefined {
    const object = this.object(word ?? 0n);
    if (object.kind !== "raw" || object.type !== TYPE.string) return undefined;
    let text = "";
    for (let offset = 0; offset + 4 <= object.bytes.length; offset += 4) {
      text += String.fromCodePoint(Math.min(object.bytes.readUInt32LE(offset) >>> 8, 0x10ffff));
    }
    return text;
  }

  /** The elements of a list, and what ends it. A circular list ends with the cons that recurs. */
  list(word: Word, limit = Infinity): { elements: Word[]; tail: Word } {
    const elements: Word[] = [];
    const seen = new Set<Word>();
    let tail = word;
    while (tagOf(tail) === TAG.cons && elements.length < limit && !seen.has(tail)) {
      const cons = this.object(tail);
      if (cons.kind !== "cons") break;
      seen.add(tail);
      elements.push(cons.car);
      tail = cons.cdr;
    }
    return { elements, tail };
  }

  /** Calls `visit` on each object in address order, with its type, or 0 for a cons. */
  walk(visit: (word: Word, type: number) => void): void {
    const { bytes, address } = this.binary.heap;
    const tags = new Map([
      [0, TAG.cons],
      [TYPE.instance, TAG.instance],
      [TYPE.function, TAG.function],
      [TYPE.symbol, TAG.symbol],
    ]);
    for (let offset = 0; offset + ALIGNMENT <= bytes.length; ) {
      const type = isHeader(bytes[offset]) ? bytes[offset] >> 3 : 0;
      visit(BigInt(address + offset + (tags.get(type) ?? TAG.other)), type);
      const size = type === 0 ? ALIGNMENT : 8 + contentSize(bytes, offset);
      offset += ALIGNMENT * Math.ceil(size / ALIGNMENT);
    }
  }

  allOfType(wanted: number): Word[] {
    const found: Word[] = [];
    this.walk((word, type) => type === wanted && found.push(word));
    return found;
  }
}
