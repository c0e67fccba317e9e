// Numbers and specialised vectors, as Lisp prints them. docs/machine.md gives their layouts.

import { type Heap, TYPE, tagOf, type Word } from "./heap.ts";

const SMALL_DOUBLE_TAG = 4;
const SINGLE_BYTE = 0x0an;
/** A small double is its bits plus this, rotated left until the tag comes to lie at the bottom. */
const DOUBLE_BIAS = 9n << 58n;
const DOUBLE_ROTATION = 5n;
/** Printing takes time in the square of the length. */
const LONGEST_BIGNUM = 1 << 16;

function floatText(value: number, digits: string, marker: "d" | "e"): string {
  if (!Number.isFinite(value)) return `#<${value}>`;
  const [mantissa, exponent] = digits.replace("+", "").split("e");
  const sign = Object.is(value, -0) ? "-" : "";
  const suffix = exponent || marker === "d" ? marker + (exponent ?? 0) : "";
  return sign + (mantissa.includes(".") ? mantissa : `${mantissa}.0`) + suffix;
}

const doubleText = (value: number): string => floatText(value, String(value), "d");

/** With the fewest digits that still read as `value`. */
function singleText(value: number): string {
  let digits = 1;
  while (digits < 9 && Math.fround(Number(value.toPrecision(digits))) !== value) digits++;
  return floatText(value, String(Number(value.toPrecision(digits))), "e");
}

function immediateText(word: Word): string | undefined {
  if (tagOf(word) === 0) return String(BigInt.asIntN(64, word) >> 3n);
  const bytes = Buffer.alloc(8);
  if (tagOf(word) === SMALL_DOUBLE_TAG) {
    const rotated = (word >> DOUBLE_ROTATION) | (word << (64n - DOUBLE_ROTATION));
    bytes.writeBigUInt64LE(BigInt.asUintN(64, rotated - DOUBLE_BIAS));
    return doubleText(bytes.readDoubleLE());
  }
  bytes.writeBigUInt64LE(word);
  return (word & 0xffn) === SINGLE_BYTE ? singleText(bytes.readFloatLE(4)) : undefined;
}

/** All of the digits of `word`, if it is a number. A damaged one may hold itself, hence `depth`. */
export function numberText(heap: Heap, word: Word, depth = 2): string | undefined {
  const object = heap.object(word);
  if (object.kind === "immediate") return immediateText(word);
  if (object.kind === "raw") {
    const { type, bytes } = object;
    if (type === TYPE.double && bytes.length === 8) return doubleText(bytes.readDoubleLE());
    if (type !== TYPE.bignum || bytes.length === 0 || bytes.length > LONGEST_BIGNUM) return;
    const digits = Buffer.from(bytes).reverse().toString("hex");
    return String(BigInt.asIntN(8 * bytes.length, BigInt(`0x${digits}`)));
  }
  if (object.kind !== "boxed" || depth === 0) return;
  if (object.type !== TYPE.ratio && object.type !== TYPE.complex) return;
  const parts = object.elements.slice(0, 2).map((part) => numberText(heap, part, depth - 1) ?? "?");
  return object.type === TYPE.ratio ? parts.join("/") : `#C(${parts.join(" ")})`;
}

/** The size of an element in bytes, and how the one at an offset prints. */
export type VectorKind = { size: number; textAt: (bytes: Buffer, offset: number) => string };

const kind = (size: number, read: (bytes: Buffer, offset: number) => unknown): VectorKind => ({
  size,
  textAt: (bytes, offset) => String(read(bytes, offset)),
});
const unsigned = (size: number) => kind(size, (bytes, offset) => bytes.readUIntLE(offset, size));
const signed = (size: number) => kind(size, (bytes, offset) => bytes.readIntLE(offset, size));
const signedWords = kind(8, (bytes, offset) => bytes.readBigInt64LE(offset));

/** By the type in their header, as in lisp-src/common-lisp/data/array-layout.lisp. */
export const VECTOR_KINDS: Record<number, VectorKind | undefined> = {
  15: unsigned(1),
  16: unsigned(1),
  17: unsigned(2),
  18: unsigned(4),
  19: kind(8, (bytes, offset) => bytes.readBigUInt64LE(offset)),
  20: signed(1),
  21: signed(2),
  22: signed(4),
  23: signedWords,
  24: signedWords,
  25: kind(4, (bytes, offset) => singleText(bytes.readFloatLE(offset))),
  26: kind(8, (bytes, offset) => doubleText(bytes.readDoubleLE(offset))),
};

/** At most `count` elements from `start` on, and "..." if there are more. */
export function elementsText(
  { size, textAt }: VectorKind,
  bytes: Buffer,
  start: number,
  count: number,
): string {
  const left = Math.max(0, Math.floor(bytes.length / size) - start);
  const shown = Array.from({ length: Math.min(count, left) }, (_, index) =>
    textAt(bytes, size * (start + index)),
  );
  return [...shown, ...(left > count ? ["..."] : [])].join(" ");
}
