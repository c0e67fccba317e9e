// Lisp data as JavaScript values, and how they print.

/** `null` is nil, a number is an integer, an array is a simple vector. */
export type Value = null | number | Cons | Sym | Char | Vector | Instance | LispFunction;
type Vector = Value[] | LispString | Uint8Array;
export type LispFunction = (...args: Value[]) => Value;

/** Bad input. `subject` is what the message is about, which helps to find its place. */
export class LispError extends Error {
  constructor(
    message: string,
    readonly subject: Value = null,
    public place?: string,
  ) {
    super(message);
  }
}

export class Cons {
  constructor(
    public car: Value,
    public cdr: Value,
  ) {}
}

export class Char {
  constructor(readonly code: number) {}
}

export class LispString {
  constructor(readonly codes: number[]) {}
}

export class Instance {
  constructor(
    readonly key: Value,
    readonly slots: Value[],
  ) {}
}

export class Sym {
  kind?: "special" | "constant";
  value?: Value;
  macro: Value = null;
  // An undefined function is one that complains, so that a call needs no test.
  function: LispFunction = () => fail("the function ~s is undefined", this);
  defined = false;
  /** The symbol that stands for the function name `(setf THIS)`. */
  setter?: Sym;
  hash?: number;
  lispName?: LispString;

  constructor(
    readonly name: string,
    readonly home: "source" | "keyword" | "none",
  ) {
    if (home === "keyword" || (home === "source" && (name === "T" || name === "NIL"))) {
      this.kind = "constant";
      this.value = home === "source" && name === "NIL" ? null : this;
    }
  }
}

const packages = { source: new Map<string, Sym>(), keyword: new Map<string, Sym>() };
const characters: Char[] = [];

/** The record of a symbol. That of nil holds its name and value, and is not itself a `Value`. */
export function symbol(name: string, home: "source" | "keyword" = "source"): Sym {
  const found = packages[home].get(name) ?? new Sym(name, home);
  packages[home].set(name, found);
  return found;
}

export const T: Sym = symbol("T");
export const keyword = (name: string): Sym => symbol(name, "keyword");
export const intern = (name: string): Sym | null => (name === "NIL" ? null : symbol(name));

/** Starts a fresh namespace, so that no build sees the definitions of an earlier one. */
export function forgetSymbols(): void {
  packages.source = new Map([["T", T]]);
  packages.keyword = new Map();
}

export function character(code: number): Char {
  characters[code] ??= new Char(code);
  return characters[code];
}

const NAMED = { Nul: 0, Backspace: 8, Tab: 9, Newline: 10, Page: 12, Return: 13, Escape: 27 };
export const CHARACTER_NAMES: ReadonlyMap<number, string> = new Map(
  Object.entries({ ...NAMED, Space: 32, Rubout: 127 }).map(([name, code]) => [code, name]),
);

export const lispString = (text: string): LispString =>
  new LispString(Array.from(text, (letter) => letter.codePointAt(0) ?? 0));

export const textOf = (string: LispString): string =>
  string.codes.map((code) => String.fromCodePoint(code)).join("");

export const list = (items: Value[], tail: Value = null): Value =>
  items.reduceRight<Value>((rest, item) => new Cons(item, rest), tail);

/** The elements of a proper list. */
export function elements(value: Value): Value[] {
  const items: Value[] = [];
  let rest = value;
  for (; rest instanceof Cons; rest = rest.cdr) items.push(rest.car);
  return rest === null ? items : wrongType(value, "a proper list");
}

/** The name of a symbol of the source, or "" for any other value. */
export const nameOf = (value: Value): string =>
  value instanceof Sym && value.home === "source" ? value.name : "";

export const headOf = (form: Value): string => (form instanceof Cons ? nameOf(form.car) : "");

/** Prints as `prin1` does, or as `princ` if not `readably`. */
export function print(value: Value, readably = true): string {
  const inner = (item: Value): string => print(item, readably);
  if (value === null) return "NIL";
  if (typeof value === "number") return String(value);
  if (typeof value === "function") return "#<FUNCTION>";
  if (value instanceof Instance) return `#<${inner(value.key)}>`;
  if (value instanceof Sym) {
    return (readably ? { source: "", keyword: ":", none: "#:" }[value.home] : "") + value.name;
  }
  if (value instanceof Char) {
    const letter = String.fromCodePoint(value.code);
    return readably ? `#\\${CHARACTER_NAMES.get(value.code) ?? letter}` : letter;
  }
  if (value instanceof LispString) {
    return readably ? `"${textOf(value).replace(/["\\]/g, "\\$&")}"` : textOf(value);
  }
  if (!(value instanceof Cons)) return `#(${[...value].map(inner).join(" ")})`;
  const items: string[] = [];
  let rest: Value = value;
  for (; rest instanceof Cons; rest = rest.cdr) items.push(inner(rest.car));
  return `(${items.join(" ")}${rest === null ? "" : ` . ${inner(rest)}`})`;
}

/** Signals an error as the contract's `error` does. */
export function fail(control: string, ...args: Value[]): never {
  let next = 0;
  const message = control.replace(/~([asd%~])/gi, (_, directive: string) => {
    if (directive === "%") return "\n";
    return directive === "~" ? "~" : print(args[next++] ?? null, /s/i.test(directive));
  });
  throw new LispError(message, args[0]);
}

export function wrongType(value: Value, expected: string): never {
  throw new LispError(`${print(value)} is not ${expected}`);
}
