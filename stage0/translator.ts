// Translates a form to JavaScript source, which the engine then compiles.

import type { LispFunction, Value } from "./data.ts";
import * as data from "./data.ts";
import { Cons, elements, fail, headOf, LispString, nameOf, Sym } from "./data.ts";
import { functionHolder, type Primitive, primitives, runtime } from "./primitives.ts";

/**
 * A translated form: statements to run, then an expression for its value. `test`, where there is
 * one, can stand in for `value` as a JavaScript boolean, so that a branch builds no T or NIL.
 */
type Code = { before: string; value: string; test?: string };
/** One JavaScript function. */
type Frame = { temporaries: string[] };
/** A block or a tagbody. It is `crossed` if an inner function leaves through it. */
type Exit = { label: string; variable: string; frame: Frame; crossed: boolean };
type Scope = {
  frame: Frame;
  variables: Map<Value, string>;
  functions: Map<Value, string>;
  blocks: Map<Value, Exit>;
  tags: Map<Value, { exit: Exit; index: number }>;
};
type Binding = [name: Value, initial: (scope: Scope) => Code];

// Names in the output are unique, so nothing needs braces to keep it from shadowing.
let counter = 0;
let constants = new Map<unknown, string>();

const fresh = (prefix: string): string => `${prefix}${counter++}`;
const expression = (value: string): Code => ({ before: "", value });
const NIL = expression("null");
const testOf = (code: Code): string => code.test ?? `${code.value} !== null`;
const statement = (code: Code, prefix = ""): string => `${code.before}${prefix}${code.value};\n`;
const after = (before: string, code: Code): Code => ({ ...code, before: before + code.before });
const isConstant = (value: string): boolean => /^(?:null|k?\d+|\(-\d+\))$/.test(value);
const isSimple = (value: string): boolean => isConstant(value) || /^[tv]\d+$/.test(value);

function constant(value: unknown): string {
  if (value === null) return "null";
  if (typeof value === "number") return value < 0 ? `(${value})` : `${value}`;
  const name = constants.get(value) ?? fresh("k");
  constants.set(value, name);
  return name;
}

function temporary(scope: Scope): string {
  const name = fresh("t");
  scope.frame.temporaries.push(name);
  return name;
}

/** Expands `form` until it is no macro call. */
export function expand(form: Value, shadowed?: Map<Value, string>): Value {
  if (!(form instanceof Cons && form.car instanceof Sym) || shadowed?.has(form.car)) return form;
  const { macro } = form.car;
  return typeof macro === "function" ? expand(macro(form, null), shadowed) : form;
}

function translate(original: Value, scope: Scope): Code {
  const form = expand(original, scope.functions);
  if (form instanceof Sym) return expression(scope.variables.get(form) ?? globalValue(form));
  if (!(form instanceof Cons)) return expression(constant(form));
  const args = elements(form.cdr);
  const special = SPECIAL_FORMS[headOf(form)];
  if (!special) return call(form.car, args, scope);
  const [least, most, translator] = special;
  if (args.length < least || args.length > most) fail("~s is malformed", form);
  return translator(scope, ...args);
}

function globalValue(name: Sym): string {
  if (name.kind === "constant") return constant(name.value);
  const holder = constant(name);
  return `(${holder}.value !== undefined ? ${holder}.value : symbolValue(${holder}))`;
}

function sequence(scope: Scope, ...forms: Value[]): Code {
  const codes = forms.map((form) => translate(form, scope));
  const last = codes.pop() ?? NIL;
  return after(codes.map((code) => statement(code)).join(""), last);
}

const isDeclaration = (form: Value): boolean => headOf(form) === "DECLARE";

/** A body, less its declarations and docstring. A string in last place is its value. */
function executable(forms: Value[]): Value[] {
  const start = forms.findIndex(
    (form, i) => !isDeclaration(form) && !(form instanceof LispString && i < forms.length - 1),
  );
  return start < 0 ? [] : forms.slice(start);
}

const body = (scope: Scope, forms: Value[]): Code => sequence(scope, ...executable(forms));

// Calls

const integers = (operator: string): string =>
  `typeof $0 === "number" && typeof $1 === "number" ? $0 ${operator} $1 : $CALL !== null`;

/** Primitives that are written in line. $CALL is the ordinary call, which signals any error. */
const INLINE_TESTS: Record<string, string> = {
  "CONSP 1": "$0 instanceof Cons",
  "SYMBOLP 1": "$0 === null || $0 instanceof Sym",
  "INTEGERP 1": 'typeof $0 === "number"',
  "EQ 2": "$0 === $1",
  "EQL 2": "$0 === $1",
  "%INSTANCE-OF-P 2": "$0 instanceof Instance && $0.key === $1",
  ...Object.fromEntries(["<", ">", "<=", ">="].map((name) => [`${name} 2`, integers(name)])),
  "= 2": integers("==="),
};
const HAS_SLOT = '$0 instanceof Instance && $0.key === $1 && typeof $2 === "number"';
const INLINE_VALUES: Record<string, string> = {
  "%SLOT 3": `${HAS_SLOT} && $0.slots[$2] !== undefined ? $0.slots[$2] : $CALL`,
  "CONS 2": "new Cons($0, $1)",
  "CAR 1": "$0 instanceof Cons ? $0.car : $CALL",
  "CDR 1": "$0 instanceof Cons ? $0.cdr : $CALL",
  "RPLACA 2": "$0 instanceof Cons ? ($0.car = $1, $0) : $CALL",
  "RPLACD 2": "$0 instanceof Cons ? ($0.cdr = $1, $0) : $CALL",
};

const predicate = (test: string): Code => ({ before: "", value: `(${test} ? T : null)`, test });

/** Arguments in order: a value is saved if the statements of a later one could change it. */
function operands(forms: Value[], scope: Scope): { before: string; values: string[] } {
  const codes = forms.map((form) => translate(form, scope));
  const last = codes.findLastIndex((code) => code.before !== "");
  let before = "";
  const values = codes.map((code, i) => {
    const saved = i < last && !isConstant(code.value) && temporary(scope);
    before += saved ? statement(code, `${saved} = `) : code.before;
    return saved || code.value;
  });
  return { before, values };
}

/** Fills in a template, evaluating each operand once and in order. */
function inline(template: string, callee: string, values: string[], scope: Scope): string {
  let setup = "";
  const names = values.map((value, i) => {
    if (isConstant(value) || values.slice(i).every(isSimple)) return `(${value})`;
    const name = temporary(scope);
    setup += `${name} = ${value}, `;
    return name;
  });
  const filled = template.replace(/\$(\d|CALL)/g, (_, key) => names[key] ?? `${callee}(${names})`);
  return `(${setup}${filled})`;
}

function callPrimitive(name: string, primitive: Primitive, values: string[], scope: Scope): Code {
  if (name === "FUNCALL") return expression(`callable(${values[0]})(${values.slice(1)})`);
  if (primitive.binary && values.length > 1) {
    const callee = constant(primitive.binary);
    return expression(values.reduce((left, right) => `${callee}(${left}, ${right})`));
  }
  const [key, callee] = [`${name} ${values.length}`, constant(primitive.run)];
  if (INLINE_TESTS[key]) return predicate(inline(INLINE_TESTS[key], callee, values, scope));
  if (INLINE_VALUES[key]) return expression(inline(INLINE_VALUES[key], callee, values, scope));
  return expression(`${callee}(${values})`);
}

function call(head: Value, args: Value[], scope: Scope): Code {
  const name = scope.functions.has(head) ? "" : nameOf(head);
  if (name === "NOT" && args.length === 1) {
    const code = sequence(scope, ...args);
    return after(code.before, predicate(`!(${testOf(code)})`));
  }
  const { before, values } = operands(args, scope);
  if (headOf(head) === "LAMBDA")
    return { before, value: `${translate(head, scope).value}(${values})` };
  if (!(head instanceof Sym)) return fail("~s is not the name of a function", head);
  const primitive = primitives.get(name);
  if (primitive && args.length >= primitive.least && args.length <= primitive.most) {
    return after(before, callPrimitive(name, primitive, values, scope));
  }
  const callee = scope.functions.get(head) ?? `${constant(head)}.function`;
  return { before, value: `${callee}(${values})` };
}

// Variables and functions

function variable(name: Value): Sym {
  return name instanceof Sym && name.kind !== "constant" ? name : fail("~s is no variable", name);
}

/** Makes the bindings one after another, around what `inside` gives. */
function bind(bindings: Binding[], scope: Scope, inside: (scope: Scope) => Code): Code {
  const [first, ...rest] = bindings;
  if (!first) return inside(scope);
  const name = variable(first[0]);
  const local = fresh("v");
  // JavaScript's `let` is a new binding on each turn of a loop, as closures need.
  const declaration = statement(first[1](scope), `let ${local} = `);
  if (name.kind !== "special") {
    const variables = new Map(scope.variables).set(name, local);
    return after(declaration, bind(rest, { ...scope, variables }, inside));
  }
  const [cell, old] = [`${constant(name)}.value`, temporary(scope)];
  const enter = `${declaration}${old} = ${cell}; ${cell} = ${local};\n`;
  return after(enter, protect(bind(rest, scope, inside), `${cell} = ${old};`, scope));
}

function protect(code: Code, cleanup: string, scope: Scope): Code {
  const value = temporary(scope);
  return { before: `try {\n${statement(code, `${value} = `)}} finally {\n${cleanup}}\n`, value };
}

/** The parts of `(NAME FORM...)`, or of a bare `NAME`. */
function parts(binding: Value, most: number): Value[] {
  const items = binding instanceof Cons ? elements(binding) : [binding];
  return items.length > most ? fail("the binding ~s is malformed", binding) : items;
}

function sequentialLet(scope: Scope, specifications: Value, ...forms: Value[]): Code {
  const bindings = elements(specifications).map((specification): Binding => {
    const [name = null, initial = null] = parts(specification, 2);
    return [name, (inner) => translate(initial, inner)];
  });
  return bind(bindings, scope, (inner) => body(inner, forms));
}

function parallelLet(scope: Scope, specifications: Value, ...forms: Value[]): Code {
  let early = "";
  const pairs = elements(specifications).map((specification) => parts(specification, 2));
  // Only a special binding could be seen by the initial forms that follow it.
  const hasSpecial = pairs.some(([name = null]) => variable(name).kind === "special");
  const bindings = pairs.map(([name = null, initial = null]): Binding => {
    const code = translate(initial, scope);
    if (!hasSpecial) return [name, () => code];
    const saved = temporary(scope);
    early += statement(code, `${saved} = `);
    return [name, () => expression(saved)];
  });
  const code = bind(bindings, scope, (inner) => body(inner, forms));
  return after(early, code);
}

function assignment(scope: Scope, ...pairs: Value[]): Code {
  if (pairs.length % 2 === 1) fail("~s needs a value for each variable", data.intern("SETQ"));
  const [name = null, form = null, ...rest] = pairs;
  if (pairs.length === 0) return NIL;
  const local = scope.variables.get(variable(name));
  const { before, value } = translate(form, scope);
  const store = local ? `(${local} = ${value})` : `assign(${constant(name)}, ${value})`;
  const code = { before, value: store };
  return rest.length > 0 ? after(statement(code), assignment(scope, ...rest)) : code;
}

function choose(scope: Scope, test: Code, yes: Code, no: Code): Code {
  const { before } = test;
  const ternary = (a: string, b: string): string => `(${testOf(test)} ? ${a} : ${b})`;
  if (yes.before === "" && no.before === "") {
    return { before, value: ternary(yes.value, no.value), test: ternary(testOf(yes), testOf(no)) };
  }
  const value = temporary(scope);
  const [then, otherwise] = [yes, no].map((code) => statement(code, `${value} = `));
  return { before: `${before}if (${testOf(test)}) {\n${then}} else {\n${otherwise}}\n`, value };
}

/** The bindings of an optional or keyword parameter, whose argument is `given` or undefined. */
function defaulted(name: Value, [initial = null, flag]: Value[], given: string): Binding[] {
  const supplied = predicate(`${given} !== undefined`);
  const value = (scope: Scope): Code =>
    choose(scope, supplied, expression(given), translate(initial, scope));
  const bindings: Binding[] = [[name, value]];
  return flag === undefined ? bindings : [...bindings, [flag, () => supplied]];
}

/** The parameters of a lambda list, under the lambda list keyword that they follow. */
function sections(lambdaList: Value): Record<string, Value[] | undefined> {
  const order = ["", "&OPTIONAL", "&REST", "&KEY", "&ALLOW-OTHER-KEYS"];
  const found: Record<string, Value[]> = { "": [] };
  let current = "";
  for (const item of elements(lambdaList)) {
    if (!nameOf(item).startsWith("&")) found[current]?.push(item);
    else if (order.indexOf(nameOf(item)) <= order.indexOf(current)) {
      fail("~s is not allowed here in the lambda list ~s", item, lambdaList);
    } else {
      current = nameOf(item);
      found[current] = [];
    }
  }
  if ((found["&REST"]?.length ?? 1) !== 1) fail("~s needs one name after &rest", lambdaList);
  return found;
}

function lambda(outer: Scope, name: Value, lambdaList: Value, forms: Value[]): string {
  const found = sections(lambdaList);
  const { "": required = [], "&OPTIONAL": optional = [], "&REST": rest, "&KEY": keyed } = found;
  const parameters = [...required, ...optional].map(() => fresh("p"));
  const bindings = required.map((item, i): Binding => [item, () => expression(`${parameters[i]}`)]);
  for (const [i, item] of optional.entries()) {
    const [parameter = null, ...more] = parts(item, 3);
    bindings.push(...defaulted(parameter, more, `${parameters[required.length + i]}`));
  }
  if (rest) bindings.push([rest[0] ?? null, () => expression("list(more)")]);
  const keys = (keyed ?? []).map((item, i) => {
    const [first = null, ...more] = parts(item, 3);
    const [key = null, parameter = key] = parts(first, 2);
    bindings.push(...defaulted(parameter, more, `keys[${i}]`));
    return first instanceof Cons ? key : data.keyword(variable(key).name);
  });
  const tooMany = rest || keyed ? "" : ` || arguments.length > ${parameters.length}`;
  const complain = `wrongCount(${constant(name)}, arguments.length)`;
  let entry = `if (arguments.length < ${required.length}${tooMany}) ${complain};\n`;
  const open = "&ALLOW-OTHER-KEYS" in found;
  if (keyed)
    entry += `let keys = parseKeys(${constant(name)}, more, ${constant(keys)}, ${open});\n`;
  if (rest || keyed) parameters.push("...more");
  const scope = { ...outer, frame: { temporaries: [] } };
  const code = bind(bindings, scope, (inner) => body(inner, forms));
  // The name is spelled in hexadecimal, for `backtrace` to find among the engine's own frames.
  const label = `lisp_${Buffer.from(data.print(name)).toString("hex")}`;
  return `(function ${label}(${parameters}) {\n${entry}${functionBody(code, scope)}})`;
}

function functionBody(code: Code, { frame }: Scope): string {
  return `var ${["_", ...frame.temporaries]};\n${statement(code, "return ")}`;
}

function lambdaForm(scope: Scope, lambdaList: Value, ...forms: Value[]): Code {
  const declared = forms.filter(isDeclaration).flatMap(elements);
  const naming = declared.find((declaration) => headOf(declaration) === "%NAME") ?? null;
  const name = elements(naming)[1] ?? data.intern("LAMBDA");
  return expression(lambda(scope, name, lambdaList, forms));
}

function functionForm(scope: Scope, name: Value): Code {
  if (headOf(name) === "LAMBDA") return translate(name, scope);
  const local = scope.functions.get(name);
  if (local) return expression(local);
  // To call an undefined function is the way to have it complain.
  const holder = constant(functionHolder(name));
  return expression(`(${holder}.defined ? ${holder}.function : ${holder}.function())`);
}

function localFunctions(recursive: boolean, scope: Scope, ...[bindings, ...forms]: Value[]): Code {
  const definitions = elements(bindings ?? null).map(elements);
  const inner = { ...scope, functions: new Map(scope.functions) };
  for (const [name = null] of definitions) inner.functions.set(variable(name), fresh("f"));
  const declarations = definitions.map(([name = null, lambdaList = null, ...rest]) => {
    const named = data.list([data.intern("BLOCK"), name, ...executable(rest)]);
    const code = lambda(recursive ? inner : scope, name, lambdaList, [named]);
    return `const ${inner.functions.get(name)} = ${code};\n`;
  });
  return after(declarations.join(""), body(inner, forms));
}

// Exits

function newExit(scope: Scope): Exit {
  return { label: fresh("x"), variable: temporary(scope), frame: scope.frame, crossed: false };
}

/** Stores `code`'s value for `exit` and goes there: by a jump if it can, else by an exception. */
function leave(exit: Exit, jump: string, code: Code, name: Value, scope: Scope): Code {
  if (exit.frame === scope.frame) {
    const before = `${statement(code, `${exit.variable} = `)}${jump} ${exit.label};\n`;
    return { before, value: "null" };
  }
  exit.crossed = true;
  return { before: code.before, value: `leave(${exit.label}, ${code.value}, ${constant(name)})` };
}

/** `statements` under the exit's label; a tagbody is a loop that an exception goes round again. */
function landing({ label, variable, crossed }: Exit, loop: string, statements: string): string {
  if (!crossed) return `${label}: ${loop}{\n${statements}}\n`;
  const handler = `catch (e) { if (e !== ${label}) throw e; ${variable} = e.value; }`;
  const guarded = `try { ${label}: ${loop}try {\n${statements}} ${handler} }`;
  return `const ${label} = { live: true };\n${guarded} finally { ${label}.live = false; }\n`;
}

function block(scope: Scope, name: Value, ...forms: Value[]): Code {
  const exit = newExit(scope);
  const code = sequence({ ...scope, blocks: new Map(scope.blocks).set(name, exit) }, ...forms);
  const before = landing(exit, "", statement(code, `${exit.variable} = `));
  return { before, value: exit.variable };
}

function returnFrom(scope: Scope, name: Value, form: Value = null): Code {
  const exit = scope.blocks.get(name) ?? fail("there is no block named ~s", name);
  return leave(exit, "break", translate(form, scope), name, scope);
}

function tagbody(scope: Scope, ...items: Value[]): Code {
  const exit = newExit(scope);
  const inner = { ...scope, tags: new Map(scope.tags) };
  // A tag in first place shares case 0 with the entry.
  for (const [index, item] of items.entries()) {
    if (!(item instanceof Cons)) inner.tags.set(item, { exit, index });
  }
  const cases = items.map((item, index) => {
    if (item instanceof Cons) return statement(translate(item, inner));
    return index === 0 ? "" : `} case ${index}: {\n`;
  });
  const dispatch = `switch (${exit.variable}) { case 0: {\n${cases.join("")}} }\nbreak;\n`;
  return after(`${exit.variable} = 0;\n${landing(exit, "for (;;) ", dispatch)}`, NIL);
}

function go(scope: Scope, tag: Value): Code {
  const { exit, index } = scope.tags.get(tag) ?? fail("there is no tag named ~s", tag);
  return leave(exit, "continue", expression(`${index}`), tag, scope);
}

/** The forms of an `eval-when` that an evaluator runs. */
export const situated = (situations: Value, forms: Value[]): Value[] =>
  elements(situations).includes(data.keyword("EXECUTE")) ? forms : [];

function conditional(scope: Scope, test: Value, yes: Value, no: Value = null): Code {
  return choose(scope, translate(test, scope), translate(yes, scope), translate(no, scope));
}

function unwindProtect(scope: Scope, form: Value, ...cleanup: Value[]): Code {
  return protect(translate(form, scope), statement(sequence(scope, ...cleanup)), scope);
}

type SpecialForm = [least: number, most: number, (scope: Scope, ...args: Value[]) => Code];

const SPECIAL_FORMS: Record<string, SpecialForm> = {
  QUOTE: [1, 1, (_, value) => expression(constant(value))],
  FUNCTION: [1, 1, functionForm],
  LAMBDA: [1, Infinity, lambdaForm],
  IF: [2, 3, conditional],
  PROGN: [0, Infinity, sequence],
  SETQ: [0, Infinity, assignment],
  LET: [1, Infinity, parallelLet],
  "LET*": [1, Infinity, sequentialLet],
  FLET: [1, Infinity, (...args) => localFunctions(false, ...args)],
  LABELS: [1, Infinity, (...args) => localFunctions(true, ...args)],
  BLOCK: [1, Infinity, block],
  "RETURN-FROM": [1, 2, returnFrom],
  TAGBODY: [0, Infinity, tagbody],
  GO: [1, 1, go],
  "UNWIND-PROTECT": [1, Infinity, unwindProtect],
  "EVAL-WHEN": [1, Infinity, (scope, when, ...forms) => sequence(scope, ...situated(when, forms))],
  DECLARE: [0, Infinity, () => fail("~s must come first in a body", data.intern("DECLARE"))],
};

/** A function of no arguments that evaluates `form`. */
export function compile(form: Value): LispFunction {
  // A macro may call `eval` in the middle of another translation.
  const outer = constants;
  constants = new Map();
  try {
    const [variables, functions, blocks, tags] = [new Map(), new Map(), new Map(), new Map()];
    const scope: Scope = { frame: { temporaries: [] }, variables, functions, blocks, tags };
    const source = `"use strict";\n${functionBody(translate(form, scope), scope)}`;
    const run = new Function(...Object.keys(runtime), ...constants.values(), source);
    return run.bind(null, ...Object.values(runtime), ...constants.keys());
  } finally {
    constants = outer;
  }
}

/** The names of the Lisp functions that were running when `error` was made, innermost first. */
export function backtrace(error: Error): string[] {
  const frames = [...(error.stack ?? "").matchAll(/^ +at \S*lisp_([\da-f]+)/gm)];
  return frames.map(([, name = ""]) => Buffer.from(name, "hex").toString());
}
