// The functions of the host contract. Each checks its arguments, as its native twin does.

import type { LispFunction, Value } from "./data.ts";
import * as data from "./data.ts";
import { Char, Cons, fail, Instance, LispString, Sym, T, wrongType } from "./data.ts";

const truth = (holds: boolean): Value => (holds ? T : null);
const integer = (x: Value): number => (typeof x === "number" ? x : wrongType(x, "an integer"));
const cons = (x: Value): Cons => (x instanceof Cons ? x : wrongType(x, "a cons"));
const char = (x: Value): Char => (x instanceof Char ? x : wrongType(x, "a character"));
const string = (x: Value): LispString => (x instanceof LispString ? x : wrongType(x, "a string"));
const vector = (x: Value): Value[] => (Array.isArray(x) ? x : wrongType(x, "a simple vector"));
const octets = (x: Value): Uint8Array =>
  x instanceof Uint8Array ? x : wrongType(x, "an octet vector");
const symbol = (x: Value): Sym =>
  x instanceof Sym ? x : x === null ? data.symbol("NIL") : wrongType(x, "a symbol");
const slots = (x: Value, key: Value): Value[] =>
  x instanceof Instance && x.key === key ? x.slots : wrongType(x, `a ${data.print(key)}`);
const below = (limit: number, x: Value): number =>
  typeof x === "number" && x >= 0 && x < limit ? x : wrongType(x, `an integer in [0, ${limit})`);
const size = (x: Value): number => below(2 ** 30, x);
const divisor = (x: Value): number => integer(x) || fail("division by zero");
// Adding zero turns JavaScript's -0 into 0.
const exact = (n: number): number =>
  Number.isSafeInteger(n) ? n + 0 : fail("an integer result is past 53 bits");

const fetch = <Item>(items: ArrayLike<Item>, index: Value): Item =>
  items[below(items.length, index)] as Item;

function store<Item>(items: { length: number; [i: number]: Item }, index: Value, item: Item): Item {
  items[below(items.length, index)] = item;
  return item;
}

/** The symbol that holds the function called `name`, a symbol or `(setf SYMBOL)`. */
export function functionHolder(name: Value): Sym {
  if (data.headOf(name) !== "SETF") return symbol(name);
  const [, target = null, ...extra] = data.elements(name);
  if (!(target instanceof Sym) || extra.length > 0) return wrongType(name, "a function name");
  target.setter ??= new Sym(`(SETF ${target.name})`, "source");
  return target.setter;
}

const callable = (x: Value): LispFunction =>
  typeof x === "function" ? x : x instanceof Sym ? x.function : wrongType(x, "a function");

export function symbolValue(name: Value): Value {
  const { value } = symbol(name);
  return value === undefined ? fail("the variable ~s is unbound", name) : value;
}

const hash = (name: string): number =>
  Buffer.from(name).reduce((sum, octet) => (sum * 31 + octet) % 2 ** 30, 0);

/** JavaScript's bit operations take 32 bits, so wider integers are done in two halves. */
function bitwise(identity: number, operate: (a: number, b: number) => number): Primitive {
  const high = (n: number): number => Math.floor(n / 2 ** 32);
  return fold(0, identity, (x, y) => {
    const a = integer(x);
    const b = integer(y);
    if (a === (a | 0) && b === (b | 0)) return operate(a, b);
    return exact(operate(high(a), high(b)) * 2 ** 32 + (operate(a, b) >>> 0));
  });
}

function shift(n: number, count: number): number {
  if (n === (n | 0) && count <= 0) return n >> Math.min(-count, 31);
  if (count >= 0 && count < 31) return exact(n * (1 << count));
  return exact(Math.floor(n * 2 ** Math.max(-64, Math.min(count, 64))));
}

function define(name: Value, fields: Partial<Sym>): Value {
  const holder = functionHolder(name);
  const isFunction = "function" in fields || "macro" in fields;
  if (isFunction && primitives.has(data.nameOf(holder))) {
    fail("~s is part of the host contract and cannot be redefined", name);
  }
  Object.assign(holder, fields);
  return name;
}

/** Functions that take just the arguments that they name. */
const FIXED: Record<string, LispFunction> = {
  consp: (x) => truth(x instanceof Cons),
  symbolp: (x) => truth(x === null || x instanceof Sym),
  keywordp: (x) => truth(x instanceof Sym && x.home === "keyword"),
  integerp: (x) => truth(typeof x === "number"),
  characterp: (x) => truth(x instanceof Char),
  stringp: (x) => truth(x instanceof LispString),
  "simple-vector-p": (x) => truth(Array.isArray(x)),
  functionp: (x) => truth(typeof x === "function"),
  eq: (x, y) => truth(x === y),
  eql: (x, y) => truth(x === y),
  not: (x) => truth(x === null),
  cons: (x, y) => new Cons(x, y),
  car: (x) => (x instanceof Cons ? x.car : x === null ? null : wrongType(x, "a list")),
  cdr: (x) => (x instanceof Cons ? x.cdr : x === null ? null : wrongType(x, "a list")),
  rplaca: (x, car) => Object.assign(cons(x), { car }),
  rplacd: (x, cdr) => Object.assign(cons(x), { cdr }),
  rem: (x, y) => (integer(x) % divisor(y)) + 0,
  ash: (x, count) => shift(integer(x), integer(count)),
  "char-code": (x) => char(x).code,
  "code-char": (x) => data.character(below(0x110000, x)),
  schar: (x, i) => data.character(fetch(string(x).codes, i)),
  svref: (x, i) => fetch(vector(x), i),
  "symbol-name": (x) => (symbol(x).lispName ??= data.lispString(symbol(x).name)),
  "make-symbol": (name) => new Sym(data.textOf(string(name)), "none"),
  "symbol-value": symbolValue,
  boundp: (x) => truth(symbol(x).value !== undefined),
  "%make-vector": (n, fill) => new Array<Value>(size(n)).fill(fill),
  "%make-string": (n) => new LispString(new Array<number>(size(n)).fill(0)),
  "%make-octets": (n) => new Uint8Array(size(n)),
  "%length": (x) =>
    (x instanceof LispString ? x.codes : x instanceof Uint8Array ? x : vector(x)).length,
  "%set-svref": (x, i, item) => store(vector(x), i, item),
  "%set-schar": (x, i, item) => data.character(store(string(x).codes, i, char(item).code)),
  "%octets-p": (x) => truth(x instanceof Uint8Array),
  "%octet": (x, i) => fetch(octets(x), i),
  "%set-octet": (x, i, n) => store(octets(x), i, below(256, n)),
  "%instance-of-p": (x, key) => truth(x instanceof Instance && x.key === key),
  "%slot": (x, key, i) => fetch(slots(x, key), i),
  "%set-slot": (x, key, i, item) => store(slots(x, key), i, item),
  "%intern": (name, neighbour) =>
    (symbol(neighbour).home === "keyword" ? data.keyword : data.intern)(data.textOf(string(name))),
  "%interned-p": (x) => truth(symbol(x).home !== "none"),
  "%symbol-hash": (x) => (symbol(x).hash ??= hash(symbol(x).name)),
  "%set-function": (name, f) => define(name, { function: callable(f), defined: true, macro: null }),
  "%macro": (name) => symbol(name).macro,
  "%set-macro": (name, expander) => define(name, { macro: callable(expander) }),
  "%offer-inline": (_name, _expander) => null,
  "%variable-kind": (name) => {
    const { kind } = symbol(name);
    return kind ? data.keyword(kind.toUpperCase()) : null;
  },
  "%define-special": (name) =>
    symbol(name).kind === "constant"
      ? fail("~s is a constant", name)
      : define(name, { kind: "special" }),
  "%define-constant": (name, value) => define(name, { kind: "constant", value }),
};

/** `binary`, folded over two or more arguments, is a quicker way to call it. */
export type Primitive = { least: number; most: number; run: LispFunction; binary?: LispFunction };

const variadic = (least: number, run: LispFunction): Primitive => ({ least, most: Infinity, run });

function fold(least: number, identity: number, binary: LispFunction): Primitive {
  const run: LispFunction = (...args) =>
    (args.length < 2 ? [identity, ...args] : args).reduce((x, y) => binary(x, y));
  return { ...variadic(least, run), binary };
}

function chain(holds: (a: number, b: number) => boolean): Primitive {
  return variadic(1, (...args) =>
    truth(args.map(integer).every((n, i) => i === 0 || holds(args[i - 1] as number, n))),
  );
}

const VARIADIC: Record<string, Primitive> = {
  "+": fold(0, 0, (x, y) => exact(integer(x) + integer(y))),
  "-": fold(1, 0, (x, y) => exact(integer(x) - integer(y))),
  "*": fold(0, 1, (x, y) => exact(integer(x) * integer(y))),
  logand: bitwise(-1, (a, b) => a & b),
  logior: bitwise(0, (a, b) => a | b),
  logxor: bitwise(0, (a, b) => a ^ b),
  "=": chain((a, b) => a === b),
  "<": chain((a, b) => a < b),
  ">": chain((a, b) => a > b),
  "<=": chain((a, b) => a <= b),
  ">=": chain((a, b) => a >= b),
  truncate: { least: 1, most: 2, run: (x, y = 1) => Math.trunc(integer(x) / divisor(y)) + 0 },
  funcall: variadic(1, (f, ...args) => callable(f)(...args)),
  apply: variadic(2, (f, ...args) =>
    callable(f)(...args.slice(0, -1), ...data.elements(args.at(-1) ?? null)),
  ),
  values: variadic(0, (first = null) => first),
  error: variadic(1, (control, ...args) => fail(data.textOf(string(control)), ...args)),
  "%make-instance": variadic(1, (key, ...contents) => new Instance(key, contents)),
};

export const primitives: Map<string, Primitive> = new Map();

export function wrongCount(name: Value, count: number): never {
  return fail(`~s cannot take ~d argument${count === 1 ? "" : "s"}`, name, count);
}

/** Defines the contract's functions, with the evaluator's own among them, in the namespace. */
export function installPrimitives(ofEvaluator: Record<string, LispFunction>): void {
  const install = (name: string, primitive: Primitive): void => {
    const { least, most, run } = primitive;
    const holder = data.symbol(name.toUpperCase());
    primitives.set(holder.name, primitive);
    holder.defined = true;
    holder.function = (...args) =>
      args.length < least || args.length > most ? wrongCount(holder, args.length) : run(...args);
  };
  for (const [name, primitive] of Object.entries(VARIADIC)) install(name, primitive);
  for (const [name, run] of Object.entries({ ...FIXED, ...ofEvaluator })) {
    install(name, { least: run.length, most: run.length, run });
  }
}

/** What translated code calls by name, besides the contract's functions. */
export const runtime = {
  T,
  Cons,
  Sym,
  Instance,
  list: data.list,
  callable,
  symbolValue,
  wrongCount,
  assign(name: Sym, value: Value): Value {
    if (name.kind !== "special") fail("~s is not a variable, so it cannot be set", name);
    name.value = value;
    return value;
  },
  /** The values of `keys` in `args`, undefined for those that are absent. */
  parseKeys(name: Value, args: Value[], keys: Value[], open: boolean): (Value | undefined)[] {
    const find = (key: Value): Value | undefined =>
      args.find((_, i) => i % 2 === 1 && args[i - 1] === key);
    if (args.length % 2 === 1) fail("~s got an odd number of keyword arguments", name);
    for (const stray of args.filter((key, i) => i % 2 === 0 && !keys.includes(key))) {
      const allow = data.keyword("ALLOW-OTHER-KEYS");
      if (open || stray === allow || (find(allow) ?? null) !== null) continue;
      fail("~s does not take the keyword ~s", name, stray);
    }
    return keys.map(find);
  },
  /** Unwinds to a block or tagbody in an outer function. */
  leave(exit: { live: boolean; value: Value }, value: Value, name: Value): never {
    if (!exit.live) fail("the block or tag ~s has already been left", name);
    exit.value = value;
    throw exit;
  },
};
