// What an instance holds, by the names that its source gave: structures, standard objects and hash
// tables. Each is an instance whose element 0 is a key, and whose slots follow.

import { NIL, TYPE, tagOf, type Word } from "./heap.ts";
import type { Names } from "./names.ts";

/** A name table from the key of each structure to the names of its slots. */
const STRUCTURES = "*STRUCTURES*";
/** A standard object has a layout for its key, and then a vector of its slots. */
const STORAGE = 1;
/** A class is a standard object with more fields after that, of which this is the first. */
const CLASS_NAME = 2;
/** A hash table keeps key, value, hash and next for each entry. A removed one has no hash. */
const ENTRY_SIZE = 4;

export type Part = { name: string; word: Word };

export class Instances {
  #slotNames?: Map<Word, string[]>;

  constructor(readonly names: Names) {}

  #elements(word: Word | undefined, type = TYPE.instance): Word[] {
    return this.names.heap.slots(word ?? NIL, type);
  }

  #slotNamesOf(key: Word): string[] {
    const { names } = this;
    this.#slotNames ??= new Map(
      this.#elements(names.variable(STRUCTURES), TYPE.vector)
        .flatMap((bucket) => names.heap.list(bucket).elements)
        .map((entry) => names.heap.list(entry).elements)
        .map(([name, ...slots]) => [name, slots.map((slot) => names.symbolName(slot) ?? "?")]),
    );
    return this.#slotNames.get(key) ?? [];
  }

  /** The slot called `name` of a structure. */
  #slot(word: Word | undefined, name: string): Word | undefined {
    const [key, ...slots] = this.#elements(word);
    return slots[this.#slotNamesOf(key).indexOf(name)];
  }

  isStandard(word: Word): boolean {
    return this.#elements(this.#elements(word)[0]).length > 0;
  }

  /** The symbol that names the class or the structure of `word`. */
  typeOf(word: Word): Word {
    const [key = NIL] = this.#elements(word);
    if (!this.isStandard(word)) return key;
    return this.#elements(this.#slot(key, "OWNER"))[CLASS_NAME] ?? NIL;
  }

  /** The name of `word`, if it is a class. */
  className(word: Word): Word | undefined {
    const elements = this.#elements(word);
    const kind = this.names.symbolName(this.#slot(elements[0], "KIND") ?? NIL);
    return kind === "CLASS" ? elements[CLASS_NAME] : undefined;
  }

  /** The slots of `word`, each by its name if the binary knows that, and else by its number. */
  parts(word: Word): Part[] {
    const elements = this.#elements(word);
    const named = (words: Word[], names: string[], noun: string): Part[] =>
      words.map((part, index) => ({ name: `${noun} ${names[index] ?? index}`, word: part }));
    if (!this.isStandard(word)) {
      return named(elements.slice(1), this.#slotNamesOf(elements[0]), "slot");
    }
    const names: string[] = [];
    for (const slot of this.names.heap.list(this.#slot(elements[0], "SLOTS") ?? NIL).elements) {
      const location = this.#slot(slot, "LOCATION") ?? NIL;
      const name = this.names.symbolName(this.#slot(slot, "NAME") ?? NIL);
      if (tagOf(location) === 0 && name) names[Number(location >> 3n)] = name;
    }
    return [
      ...named(this.#elements(elements[STORAGE], TYPE.vector), names, "slot"),
      ...named(elements.slice(STORAGE + 1), [], "field"),
      { name: "layout", word: elements[0] },
    ];
  }

  /** The test and the entries of `word`, if it is a hash table. */
  hashTable(word: Word): { test: Word; entries: { key: Word; value: Word }[] } | undefined {
    if (this.names.symbolName(this.#elements(word)[0] ?? NIL) !== "HASH-TABLE") return undefined;
    const [test, vector, end] = ["TEST", "ENTRIES", "END"].map((name) => this.#slot(word, name));
    if (test === undefined || end === undefined) return undefined;
    const words = this.#elements(vector, TYPE.vector).slice(0, Number(end >> 3n));
    const entries = [];
    for (let index = 0; index + ENTRY_SIZE <= words.length; index += ENTRY_SIZE) {
      if (words[index + 2] !== NIL) entries.push({ key: words[index], value: words[index + 1] });
    }
    return { test, entries };
  }
}
