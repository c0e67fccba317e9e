// Names for the addresses and objects in a binary. No name depends on where its subject lies, so
// the names of two binaries can be compared.

import { counted, hex, printable } from "../text.ts";
import { type Binary, functionAt, placeIn } from "./binary.ts";
import * as layout from "./heap.ts";
import { addressOf, CELL_SIZE, Heap, NIL, SYMBOL_SLOT, T, TYPE, type Word } from "./heap.ts";
import { Instances } from "./instances.ts";
import { elementsText, numberText, VECTOR_KINDS } from "./numbers.ts";

/** The packages among which a core shares out its symbols when it starts. They go by one name. */
const CORE_PACKAGES = ["COMMON-LISP", "RINGLET", "RINGLET.CORE"];
const CORE = "RINGLET.CORE";
/** Until then none has a package. This variable leads to them, from one plist slot to the next. */
const BOOT_SYMBOLS = "*BOOT-SYMBOLS*";
const KEYWORD_KIND = 3n << 3n;
const WIDTH = 60;

/** What code refers to. `constant` is set when that is a constant, whose name may be cut short. */
export type Referent = { name: string; constant?: Word };

type SymbolName = { home: string | undefined; name: string; identity?: string };

function showImmediate(word: Word): string {
  if (word === layout.UNBOUND) return "#<unbound>";
  if ((word & 0xffn) === 2n && word >> 8n <= 0x10ffffn) {
    return `#\\${printable(String.fromCodePoint(Number(word >> 8n)))}`;
  }
  return `#<word ${hex(word)}>`;
}

/** A long number keeps both of its ends. */
function shortened(digits: string, width: number): string {
  const kept = Math.max(12, width >> 1);
  return digits.length <= 2 * kept + 3
    ? digits
    : `${digits.slice(0, kept)}...${digits.slice(-kept)}`;
}

export const quoted = (text: string): string => `"${printable(text.replace(/["\\]/g, "\\$&"))}"`;

export class Names {
  readonly heap: Heap;
  readonly instances = new Instances(this);
  /** Every symbol of the binary. */
  readonly symbols: Word[];
  readonly #symbolNames = new Map<Word, SymbolName>();
  readonly #packageNames = new Map<Word, string | undefined>([[NIL, undefined]]);
  /** The name of what a cell holds, by the cell's address, for the cells that symbols have. */
  readonly #cellNames = new Map<number, string>();
  readonly #referents = new Map<number, Referent>();
  #bootVariable?: Word;

  constructor(readonly binary: Binary) {
    this.heap = new Heap(binary);
    this.symbols = [NIL, T, ...this.heap.allOfType(TYPE.symbol)];
    for (const symbol of this.symbols) {
      const slots = this.heap.slots(symbol, TYPE.symbol);
      const name = printable(this.#nameText(slots[SYMBOL_SLOT.name]));
      this.#symbolNames.set(symbol, { home: this.#packageName(slots[SYMBOL_SLOT.package]), name });
    }
    this.#houseBootSymbols();
    for (const symbol of this.symbols) {
      const slots = this.heap.slots(symbol, TYPE.symbol);
      const shown = this.show(symbol);
      this.#nameCell(slots[SYMBOL_SLOT.valueCell], shown);
      this.#nameCell(slots[SYMBOL_SLOT.functionCell], `#'${shown}`);
      this.#nameCell(slots[SYMBOL_SLOT.setfCell], `#'(SETF ${shown})`);
    }
  }

  /** Until a core has started, the names of its symbols are UTF-8. */
  #nameText(word: Word = NIL): string {
    const name = this.heap.object(word);
    return this.heap.text(word) ?? (name.kind === "raw" ? name.bytes.toString() : "?");
  }

  #nameCell(cell: Word | undefined, name: string): void {
    if (cell !== undefined && cell !== NIL) this.#cellNames.set(addressOf(cell), name);
  }

  /** A package is a structure whose first slot is its name. */
  #packageName(home: Word = NIL): string | undefined {
    if (!this.#packageNames.has(home)) {
      const name = printable(this.heap.text(this.heap.slots(home, TYPE.instance)[1]) ?? "?");
      this.#packageNames.set(home, CORE_PACKAGES.includes(name) ? CORE : name);
    }
    return this.#packageNames.get(home);
  }

  #houseBootSymbols(): void {
    const variable = this.symbols.find((word) => {
      const symbol = this.#symbolNames.get(word);
      return symbol?.name === BOOT_SYMBOLS && !symbol.home;
    });
    if (variable === undefined) return;
    const cell = this.heap.object(
      this.heap.slots(variable, TYPE.symbol)[SYMBOL_SLOT.valueCell] ?? 0n,
    );
    if (cell.kind !== "cons") return;
    const house = (word: Word): Word | undefined => {
      const symbol = this.#symbolNames.get(word);
      if (!symbol || symbol.home) return undefined;
      const slots = this.heap.slots(word, TYPE.symbol);
      symbol.home = slots[SYMBOL_SLOT.kind] === KEYWORD_KIND ? "KEYWORD" : CORE;
      return slots[SYMBOL_SLOT.plist];
    };
    house(NIL);
    house(T);
    for (let word: Word | undefined = cell.car; word !== undefined; ) word = house(word);
    this.#bootVariable = variable;
  }

  /** What a symbol holds. A value or a function that it does not have is undefined. */
  partsOf(symbol: Word): Record<string, Word | undefined> {
    const slots = this.heap.slots(symbol, TYPE.symbol);
    const contents = (slot: number): Word | undefined => {
      const cell = this.heap.object(slots[slot] ?? 0n);
      return cell.kind === "cons" && !this.heap.isUnset(cell.car) ? cell.car : undefined;
    };
    return {
      value: symbol === this.#bootVariable ? NIL : contents(SYMBOL_SLOT.valueCell),
      function: contents(SYMBOL_SLOT.functionCell),
      "setf function": contents(SYMBOL_SLOT.setfCell),
      macro: slots[SYMBOL_SLOT.macro],
      kind: slots[SYMBOL_SLOT.kind],
      plist: this.#bootVariable === undefined ? slots[SYMBOL_SLOT.plist] : NIL,
    };
  }

  isPackage(word: Word): boolean {
    return word !== NIL && this.#packageNames.has(word);
  }

  /** The name of an interned symbol, with its package. */
  identity(word: Word): string | undefined {
    if (layout.tagOf(word) !== layout.TAG.symbol) return undefined;
    const symbol = this.#symbolNames.get(word);
    if (!symbol?.home) return undefined;
    symbol.identity ??= `${symbol.home}::${symbol.name}`;
    return symbol.identity;
  }

  /** The name of a symbol, without its package. */
  symbolName(word: Word): string | undefined {
    return this.#symbolNames.get(word)?.name;
  }

  /** Whether `word` is a symbol of the system's own packages. */
  isBuiltIn(word: Word): boolean {
    return this.#symbolNames.get(word)?.home === CORE;
  }

  /** The value of the system's variable called `name`. */
  variable(name: string): Word | undefined {
    const symbol = this.symbols.find((word) => this.identity(word) === `${CORE}::${name}`);
    return symbol === undefined ? undefined : this.partsOf(symbol).value;
  }

  /**
   * A place in the code. An entry point goes by its number, which an edit before it leaves alone.
   */
  codeName(address: number): string | undefined {
    const code = functionAt(this.binary, address);
    const entry = code?.entries.indexOf(address - code.address) ?? -1;
    return code && (entry < 0 ? placeIn(code, address) : `${code.name}, entry ${entry + 1}`);
  }

  /** What lies at an address that code refers to. */
  referent(address: number): Referent {
    const referent = this.#referents.get(address) ?? this.#findReferent(address);
    this.#referents.set(address, referent);
    return referent;
  }

  #findReferent(address: number): Referent {
    const { header, cells, code } = this.binary;
    if (address >= header.base && address < code.address) {
      return { name: `context+${hex(address - header.base)}` };
    }
    if (address < cells.address || address >= header.base) {
      return { name: this.codeName(address) ?? `base+${hex(address - header.base)}` };
    }
    if (address >= header.base - layout.STATIC_SYMBOLS_DISTANCE) {
      return { name: `base${hex(address - header.base)}` };
    }
    const offset = address % CELL_SIZE;
    const cell = this.heap.object(layout.consAt(address - offset));
    if (cell.kind !== "cons") return { name: hex(address) };
    const suffix = offset % 8 === 0 ? "" : `+${offset % 8}`;
    if (offset >= 8) return { name: `'${this.show(cell.cdr)}${suffix}` };
    const name = this.#cellNames.get(address - offset);
    if (name) return { name: name + suffix };
    const shown = this.show(cell.car);
    return { name: (shown.startsWith("(") ? `'${shown}` : shown) + suffix, constant: cell.car };
  }

  /** Prints `word` much as `prin1` would, cut to about `width` characters. */
  show(word: Word, width = WIDTH): string {
    const symbol = this.#symbolNames.get(word);
    if (symbol) {
      const { home, name } = symbol;
      if (home === undefined || home === "KEYWORD") return `${home ? ":" : "#:"}${name}`;
      return home === CORE || home === "COMMON-LISP-USER" ? name : `${home}::${name}`;
    }
    const digits = numberText(this.heap, word);
    if (digits !== undefined) return shortened(digits, width);
    const object = this.heap.object(word);
    switch (object.kind) {
      case "immediate":
        return showImmediate(word);
      case "invalid":
        return `#<invalid ${hex(word)}>`;
      case "cons": {
        const { elements, tail } = this.heap.list(word, width);
        const dotted = tail !== NIL && elements.length < width && width > 4;
        const ending = dotted ? ` . ${this.show(tail, width >> 2)}` : "";
        return `(${this.#showAll(elements, width - 2)}${ending})`;
      }
      case "boxed":
        return this.#showBoxed(word, object.type, object.elements, width);
      case "raw":
        return this.#showRaw(word, object.type, object.bytes, width);
    }
  }

  #showAll(elements: Word[], width: number): string {
    let text = "";
    for (const element of elements) {
      if (text) text += " ";
      if (text.length >= width) return `${text}...`;
      text += this.show(element, width - text.length);
    }
    return width > 0 ? text : "...";
  }

  #showInstance(word: Word, elements: Word[], width: number): string {
    const { instances } = this;
    const table = instances.hashTable(word);
    if (table) return `#<HASH-TABLE of ${table.entries.length}>`;
    if (!instances.isStandard(word)) return `#S(${this.#showAll(elements, width - 4)})`;
    const names = [instances.typeOf(word), instances.className(word)];
    return `#<${names.flatMap((name) => this.symbolName(name ?? 0n) ?? []).join(" ")}>`;
  }

  #showBoxed(word: Word, type: number, elements: Word[], width: number): string {
    switch (type) {
      case TYPE.vector:
        return `#(${this.#showAll(elements, width - 3)})`;
      case TYPE.instance:
        return this.#showInstance(word, elements, width);
      case TYPE.array: {
        const dimensions = this.#showAll(elements.slice(layout.ARRAY_SLOTS.length), width - 10);
        return `#<array (${dimensions}) ${this.#showAll(elements.slice(0, 1), width - 20)}>`;
      }
      case TYPE.function:
        return `#<function ${this.codeName(Number(elements[0] ?? 0)) ?? "?"}>`;
      case TYPE.code:
        return `#<code ${this.#showAll([elements[layout.CODE_SLOT.name] ?? NIL], width - 8)}>`;
      default:
        return `#<type ${type}: ${this.#showAll(elements, width - 10)}>`;
    }
  }

  #showRaw(word: Word, type: number, bytes: Buffer, width: number): string {
    const text = this.heap.text(word);
    if (text !== undefined) {
      return quoted(text.length > width + 3 ? `${text.slice(0, Math.max(width, 8))}...` : text);
    }
    const kind = VECTOR_KINDS[type];
    if (!kind) return `#<type ${type} of ${counted(bytes.length, "byte")}>`;
    const elements = elementsText(kind, bytes, 0, Math.max(1, width >> 3));
    return type === TYPE.bits ? `#*${elements.replaceAll(" ", "")}` : `#(${elements})`;
  }
}
