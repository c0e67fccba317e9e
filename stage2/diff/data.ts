// Compares the heaps of two binaries by walking both in step, breadth first, from the symbols that
// they share and the constants of their functions. Addresses play no part, and each change comes
// with a shortest way to it.

import { type LispObject, NIL, TYPE, type Word } from "../image/heap.ts";
import { type Names, quoted } from "../image/names.ts";
import { counted, hexBytes } from "../text.ts";
import { align } from "./align.ts";

/** `before` is missing when something was added, and `after` when something was removed. */
export type DataChange = { path: string[]; before?: string; after?: string };
export type DataDifferences = { changed: DataChange[]; added: string[]; removed: string[] };

type Path = { step: string | number; from?: Path };
type Pair = { left: Word; right: Word; path: Path };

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

/** Where two sequences start to differ, and how many elements they end with in common after that. */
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
  return `${start > 0 ? "..." : ""}${quoted(text.slice(start, end))}${end < text.length ? "..." : ""}`;
}

function symbolsByIdentity(names: Names): Map<string, Word> {
  return new Map(
    names.symbols.flatMap((word): [string, Word][] => {
      const identity = names.identity(word);
      return identity ? [[identity, word]] : [];
    }),
  );
}

/** A cheap likeness of an object, by which the elements of two sequences are aligned. */
function likeness(names: Names, word: Word, depth = 3): string {
  const identity = names.identity(word);
  if (identity) return identity;
  const object = names.heap.object(word);
  const inner = (parts: Word[]): string =>
    depth === 0 ? "" : parts.map((part) => likeness(names, part, depth - 1)).join();
  if (object.kind === "cons") return `(${inner([object.car, object.cdr])})`;
  if (object.kind !== "boxed" || object.type === TYPE.function) return names.show(word, 16);
  return `${object.type}(${object.type === TYPE.code ? "" : inner(object.elements.slice(0, 2))})`;
}

export class DataComparison {
  readonly #result: DataDifferences = { changed: [], added: [], removed: [] };
  readonly #queue: Pair[] = [];
  readonly #seen = { left: new Set<Word>(), right: new Set<Word>() };

  constructor(
    readonly left: Names,
    readonly right: Names,
  ) {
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
    this.#queue.push({ left, right, path: { step: place } });
  }

  finish(): DataDifferences {
    for (const pair of this.#queue) this.#compare(pair);
    return this.#result;
  }

  #addSymbol(one: Word, other: Word): void {
    const [before, after] = [this.left.partsOf(one), this.right.partsOf(other)];
    for (const [part, word] of Object.entries(before)) {
      const place = `the ${part} of ${this.left.show(one)}`;
      if (word !== undefined && after[part] !== undefined) this.addRoot(word, after[part], place);
      // A function that only one side has is in the function table's part of the report.
      else if (part === "value" && word !== after[part])
        this.#change({ step: place }, word, after[part]);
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
    const typeOf = (object: LispObject) => ("type" in object ? object.type : object.kind);
    return typeOf(one) === typeOf(other) ? [one, other] : "different";
  }

  #compare({ left, right, path }: Pair): void {
    if (this.#seen.left.has(left) && this.#seen.right.has(right)) return;
    // The symbols that came or went say all there is to say about the tables that hold them.
    const { added, removed } = this.#result;
    if (added.length + removed.length > 0 && this.left.isPackage(left)) return;
    const objects = this.#alike(left, right);
    if (objects === "different") this.#change(path, left, right);
    if (typeof objects === "string") return;
    this.#seen.left.add(left);
    this.#seen.right.add(right);
    const [one, other] = objects;
    if (one.kind === "cons") {
      const [before, after] = [this.left.heap.list(left), this.right.heap.list(right)];
      this.#compareSequences(before.elements, after.elements, path);
      this.#queue.push({
        left: before.tail,
        right: after.tail,
        path: { step: "tail", from: path },
      });
    } else if (one.kind === "raw" && other.kind === "raw") {
      if (!one.bytes.equals(other.bytes))
        this.#rawChange({ left, right, path }, one.bytes, other.bytes);
    } else if (one.kind === "boxed" && other.kind === "boxed") {
      this.#compareBoxed({ left, right, path }, one.type, one.elements, other.elements);
    }
  }

  #rawChange({ left, right, path }: Pair, one: Buffer, other: Buffer): void {
    const [text, otherText] = [this.left.heap.text(left), this.right.heap.text(right)];
    if (text !== undefined && otherText !== undefined) {
      const ends = commonEnds(text, otherText);
      const [before, after] = [excerpt(text, ...ends), excerpt(otherText, ...ends)];
      this.#result.changed.push({ path: stepsOf(path), before, after });
      return;
    }
    const [head] = commonEnds(one, other);
    const [before, after] = [one, other].map(
      (bytes) =>
        `${hexBytes(bytes.subarray(head, head + 12))} (of ${counted(bytes.length, "byte")})`,
    );
    this.#result.changed.push({ path: [...stepsOf(path), `byte ${head}`], before, after });
  }

  #compareBoxed({ left, right, path }: Pair, type: number, ones: Word[], others: Word[]): void {
    // A code object follows from its code, and the name of an uninterned symbol from how many were
    // made before it.
    if (type === TYPE.code || type === TYPE.symbol) return;
    if (type === TYPE.vector) {
      this.#compareSequences(ones, others, path);
      return;
    }
    const isFunction = type === TYPE.function;
    if (
      ones.length !== others.length ||
      (isFunction && this.left.show(left) !== this.right.show(right))
    ) {
      this.#change(path, left, right);
      return;
    }
    const noun = isFunction ? "free variable" : "slot";
    const owner = type === TYPE.instance ? ` of a ${this.left.show(ones[0] ?? NIL, 20)}` : "";
    for (let index = isFunction ? 1 : 0; index < ones.length; index++) {
      const step = `${noun} ${index}${owner}`;
      this.#queue.push({ left: ones[index], right: others[index], path: { step, from: path } });
    }
  }

  /** Aligns the elements, so that one inserted is one change. Neighbours left over pair in order. */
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
    const pairings = align(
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
