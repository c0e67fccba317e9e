// Compares the heaps of two binaries by walking both in step, breadth first, from the symbols that
// they share and the constants of their functions. Addresses play no part, and each change comes
// with a shortest way to it.

import { sameParts } from "../image/binary.ts";
import { ARRAY_SLOTS, type LispObject, NIL, TYPE, type Word } from "../image/heap.ts";
import type { Part } from "../image/instances.ts";
import { type Names, quoted } from "../image/names.ts";
import { elementsText, numberText, VECTOR_KINDS } from "../image/numbers.ts";
import { counted, hexBytes } from "../text.ts";
import { align, type Pairing } from "./align.ts";
import { groupBy } from "./groups.ts";

/** `before` is missing when something was added, and `after` when something was removed. */
export type DataChange = { path: string[]; before?: string; after?: string };
export type DataDifferences = {
  changed: DataChange[];
  /** Changes in the system's records, which as a rule only follow from other changes. */
  records: DataChange[];
  added: string[];
  removed: string[];
};

type Path = { step: string | number; from?: Path };
type KeyedPart = Part & { key?: Word };
type Pair = { left: Word; right: Word; path: Path };

/** Where each definition was made, and the assembler's cache of the symbols that it has seen. */
const RECORDS = ["*ORIGINS*", "*ASM-WORDS-BY-SYMBOL*"];
const ELEMENTS_SHOWN = 6;
const KEY_WIDTH = 200;
const EXCERPT_CONTEXT = 24;
const EXCERPT_LIMIT = 100;
/** More changes than this in one list or vector, a rehashed table say, are told as one. */
const CHANGES_PER_SEQUENCE = 4;

function stepsOf(path: Path): string[] {
  const steps: string[] = [];
  for (let at: Path | undefined = path; at; at = at.from) {
    steps.push(typeof at.step === "number" ? `element ${at.step}` : at.step);
  }
  return steps.reverse();
}

/**
 * Where two sequences start to differ, and how many elements they end with in common after that.
 */
function commonEnds(one: ArrayLike<unknown>, other: ArrayLike<unknown>): [number, number] {
  const shorter = Math.min(one.length, other.length);
  let [head, tail] = [0, 0];
  while (head < shorter && one[head] === other[head]) head++;
  while (head + tail < shorter && one[one.length - 1 - tail] === other[other.length - 1 - tail]) {
    tail++;
  }
  return [head, tail];
}

function excerpt(text: string, head: number, tail: number): string {
  const start = Math.max(0, head - EXCERPT_CONTEXT);
  const end = Math.min(text.length - tail + EXCERPT_CONTEXT, start + EXCERPT_LIMIT);
  const [before, after] = [start > 0, end < text.length].map((isCut) => (isCut ? "..." : ""));
  return before + quoted(text.slice(start, end)) + after;
}

/** The user's come first, so that what the user changed leads the report. */
function symbolsByIdentity(names: Names): Map<string, Word> {
  return new Map(
    names.symbols
      .toSorted((one, other) => Number(names.isBuiltIn(one)) - Number(names.isBuiltIn(other)))
      .flatMap((word): [string, Word][] => {
        const identity = names.identity(word);
        return identity ? [[identity, word]] : [];
      }),
  );
}

/** Pairs the elements by their place if that makes as few changes as aligning them does. */
function pairingsOf(ones: string[], others: string[]): Pairing[] {
  const inPlace = (): Pairing[] => ones.map((_, index) => ({ left: index, right: index }));
  if (ones.length !== others.length) return align(ones, others);
  const misfits = ones.filter((one, index) => one !== others[index]).length;
  if (misfits <= 2) return inPlace();
  const aligned = align(ones, others);
  return misfits <= 2 * (aligned.length - ones.length) ? inPlace() : aligned;
}

/** A cheap likeness of an object, by which the elements of two sequences are aligned. */
function likeness(names: Names, word: Word, depth = 3): string {
  const identity = names.identity(word);
  if (identity) return identity;
  const object = names.heap.object(word);
  const inner = (parts: Word[]): string =>
    depth === 0 ? "" : parts.map((part) => likeness(names, part, depth - 1)).join();
  if (object.kind === "cons") return `(${inner([object.car, object.cdr])})`;
  if (object.kind === "immediate") return String(word);
  if (object.kind !== "boxed" || object.type === TYPE.function) return names.show(word, 16);
  return `${object.type}(${object.type === TYPE.code ? "" : inner(object.elements.slice(0, 2))})`;
}

export class DataComparison {
  readonly #result: DataDifferences = { changed: [], records: [], added: [], removed: [] };
  readonly #queue: Pair[] = [];
  /** If all the data have the same bytes, then so has whatever one word points to in both. */
  readonly #identical: boolean;
  readonly #recordRoots: Pair[] = [];
  /** Pointers, as numbers, which hash much faster. */
  readonly #seen = { left: new Set<number>(), right: new Set<number>() };

  /** The values of the system's variables in `skipped` are compared elsewhere. */
  constructor(
    readonly left: Names,
    readonly right: Names,
    readonly skipped: string[],
  ) {
    this.#identical = sameParts(left.binary, right.binary, "cells", "heap");
    if (this.#identical) return;
    const [ones, others] = [symbolsByIdentity(left), symbolsByIdentity(right)];
    for (const [identity, symbol] of ones) {
      const twin = others.get(identity);
      if (twin === undefined) this.#result.removed.push(left.show(symbol));
      else this.#addSymbol(symbol, twin);
    }
    for (const [identity, symbol] of others) {
      if (!ones.has(identity)) this.#result.added.push(right.show(symbol));
    }
  }

  /** Has the walk start from these two objects as well. */
  addRoot(left: Word, right: Word, place: string): void {
    if (!this.#identical || left !== right)
      this.#queue.push({ left, right, path: { step: place } });
  }

  finish(): DataDifferences {
    const { changed, records } = this.#result;
    for (const pair of this.#queue) this.#compare(pair);
    // The records come last, since they also lead to much that has a better name.
    const count = changed.length;
    this.#queue.splice(0, Infinity, ...this.#recordRoots);
    for (const pair of this.#queue) this.#compare(pair);
    for (const change of changed.splice(count)) records.push(change);
    return this.#result;
  }

  #addSymbol(one: Word, other: Word): void {
    const [before, after] = [this.left.partsOf(one), this.right.partsOf(other)];
    const name = this.left.show(one);
    for (const [part, left] of Object.entries(before)) {
      const right = after[part];
      const path = { step: `the ${part} of ${name}` };
      const isAmong = (names: string[]): boolean =>
        part === "value" && names.includes(name) && this.left.isBuiltIn(one);
      if (left === undefined || right === undefined) {
        // A function that only one side has is in the function table's part of the report.
        if (part === "value" && left !== right) this.#change(path, left, right);
      } else if (this.#alike(left, right) !== "same" && !isAmong(this.skipped)) {
        (isAmong(RECORDS) ? this.#recordRoots : this.#queue).push({ left, right, path });
      }
    }
  }

  #change(path: Path, left: Word | undefined, right: Word | undefined): void {
    const before = left === undefined ? undefined : this.left.show(left);
    const after = right === undefined ? undefined : this.right.show(right);
    this.#result.changed.push({ path: stepsOf(path), before, after });
  }

  /** The two objects, if they are of one kind and only their contents can tell them apart. */
  #alike(left: Word, right: Word): [LispObject, LispObject] | "same" | "different" {
    const [name, otherName] = [this.left.identity(left), this.right.identity(right)];
    if (name || otherName) return name === otherName ? "same" : "different";
    const [one, other] = [this.left.heap.object(left), this.right.heap.object(right)];
    if (one.kind === "immediate" || one.kind === "invalid") {
      return left === right ? "same" : "different";
    }
    const digits = numberText(this.left.heap, left);
    if (digits) return digits === numberText(this.right.heap, right) ? "same" : "different";
    const typeOf = (object: LispObject) => ("type" in object ? object.type : object.kind);
    return typeOf(one) === typeOf(other) ? [one, other] : "different";
  }

  #compare({ left, right, path }: Pair): void {
    if (this.#seen.left.has(Number(left)) && this.#seen.right.has(Number(right))) return;
    // The symbols that came or went say all there is to say about the tables that hold them.
    const { added, removed } = this.#result;
    if (added.length + removed.length > 0 && this.left.isPackage(left)) return;
    const objects = this.#alike(left, right);
    if (objects === "different") this.#change(path, left, right);
    if (typeof objects === "string") return;
    this.#seen.left.add(Number(left));
    this.#seen.right.add(Number(right));
    const [one, other] = objects;
    if (one.kind === "cons") {
      const [before, after] = [this.left.heap.list(left), this.right.heap.list(right)];
      this.#compareSequences(before.elements, after.elements, path);
      if (before.tail === NIL && after.tail === NIL) return;
      this.#queue.push({
        left: before.tail,
        right: after.tail,
        path: { step: "tail", from: path },
      });
    } else if (one.kind === "raw" && other.kind === "raw") {
      if (!one.bytes.equals(other.bytes))
        this.#rawChange({ left, right, path }, one.type, one.bytes, other.bytes);
    } else if (one.kind === "boxed" && other.kind === "boxed") {
      this.#compareBoxed({ left, right, path }, one.type, one.elements, other.elements);
    }
  }

  #rawChange({ left, right, path }: Pair, type: number, one: Buffer, other: Buffer): void {
    const [text, otherText] = [this.left.heap.text(left), this.right.heap.text(right)];
    if (text !== undefined && otherText !== undefined) {
      const ends = commonEnds(text, otherText);
      const [before, after] = [excerpt(text, ...ends), excerpt(otherText, ...ends)];
      this.#result.changed.push({ path: stepsOf(path), before, after });
      return;
    }
    const [head, tail] = commonEnds(one, other);
    const kind = VECTOR_KINDS[type];
    const size = kind?.size ?? 1;
    const start = Math.floor(head / size);
    const [before, after] = [one, other].map((bytes) => {
      const count = Math.ceil((bytes.length - tail) / size) - start;
      const shown = Math.min(count, ELEMENTS_SHOWN);
      const part = bytes.subarray(0, size * (start + count));
      const text = kind
        ? elementsText(kind, part, start, shown)
        : hexBytes(part.subarray(start, start + shown));
      const total = counted(bytes.length / size, kind ? "element" : "byte");
      return one.length === other.length ? text : `${text} (of ${total})`.trim();
    });
    const step = `${kind ? "element" : "byte"} ${start}`;
    this.#result.changed.push({ path: [...stepsOf(path), step], before, after });
  }

  #compareBoxed(pair: Pair, type: number, ones: Word[], others: Word[]): void {
    const { left, right, path } = pair;
    // A code object follows from its code, and the name of an uninterned symbol from how many were
    // made before it.
    if (type === TYPE.code || type === TYPE.symbol) return;
    const isFunction = type === TYPE.function;
    if (type === TYPE.vector) {
      this.#compareSequences(ones, others, path);
    } else if (type === TYPE.instance) {
      this.#compareInstances(pair);
    } else if (
      ones.length !== others.length ||
      (isFunction && this.left.show(left) !== this.right.show(right))
    ) {
      this.#change(path, left, right);
    } else {
      for (let index = isFunction ? 1 : 0; index < ones.length; index++) {
        const ofArray = ARRAY_SLOTS[index] ?? `dimension ${index - ARRAY_SLOTS.length}`;
        const step = isFunction ? `free variable ${index}` : `the array's ${ofArray}`;
        this.#queue.push({ left: ones[index], right: others[index], path: { step, from: path } });
      }
    }
  }

  #compareInstances({ left, right, path }: Pair): void {
    const [one, other] = [this.left.instances, this.right.instances];
    const type = one.typeOf(left);
    if (this.#alike(type, other.typeOf(right)) === "different") {
      this.#change(path, left, right);
      return;
    }
    const tables = [one.hashTable(left), other.hashTable(right)];
    if (tables[0] && tables[1]) {
      // The buckets and the hashes follow from the keys, or from where those lie.
      const [before, after] = [tables[0], tables[1]].map(({ test, entries }, side) => [
        { name: "the test", word: test },
        ...entries.map(({ key, value }) => {
          const shown = [this.left, this.right][side].show(key, KEY_WIDTH);
          return { name: `the entry for ${shown}`, word: value, key };
        }),
      ]);
      this.#compareParts(before, after, "", path);
    } else {
      const owner = ` of a ${this.left.show(type, 20)}`;
      this.#compareParts(one.parts(left), other.parts(right), owner, path);
    }
  }

  /** Pairs up parts by name, and those of one name in order. */
  #compareParts(ones: KeyedPart[], others: KeyedPart[], owner: string, from: Path): void {
    const waiting = groupBy(others.toReversed(), ({ name }) => name);
    for (const { name, word, key } of ones) {
      const path = { step: name + owner, from };
      const twin = waiting.get(name)?.pop();
      if (twin) this.#queue.push({ left: word, right: twin.word, path });
      else this.#change(path, word, undefined);
      // Keys that print alike may still differ further in.
      if (key !== undefined && twin?.key !== undefined) {
        this.#queue.push({ left: key, right: twin.key, path: { step: "its key", from: path } });
      }
    }
    for (const { name, word } of [...waiting.values()].flat().reverse()) {
      this.#change({ step: name + owner, from }, undefined, word);
    }
  }

  /**
   * Aligns the elements, so that one inserted is one change. Neighbours left over pair in order.
   */
  #compareSequences(ones: Word[], others: Word[], path: Path): void {
    const changes: [Path, Word | undefined, Word | undefined][] = [];
    const pair = (x: number | undefined, y: number | undefined): void => {
      const [left, right] = [ones[x ?? -1], others[y ?? -1]];
      const place = { step: y ?? x ?? 0, from: path };
      const verdict = x === undefined || y === undefined ? "different" : this.#alike(left, right);
      if (verdict === "different") changes.push([place, left, right]);
      else if (verdict !== "same") this.#queue.push({ left, right, path: place });
    };
    let unpaired: number[] = [];
    const pairings = pairingsOf(
      ones.map((word) => likeness(this.left, word)),
      others.map((word) => likeness(this.right, word)),
    );
    for (const { left, right } of [...pairings, {}]) {
      if (left !== undefined && right === undefined) unpaired.push(left);
      else if (left === undefined && right !== undefined) pair(unpaired.shift(), right);
      else {
        for (const index of unpaired) pair(index, undefined);
        unpaired = [];
        if (left !== undefined) pair(left, right);
      }
    }
    if (changes.length > CHANGES_PER_SEQUENCE) {
      const [place, left, right] = changes[0];
      const step = `element ${place.step}, the first of ${changes.length} that differ`;
      this.#change({ step, from: path }, left, right);
    } else {
      for (const change of changes) this.#change(...change);
    }
  }
}
