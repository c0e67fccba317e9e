// What a host does: reads the manifest's files, evaluates them, and calls `build-core`.

import { readFileSync } from "node:fs";
import { join } from "node:path";
import { assembleFunction } from "./assembler.ts";
import type { Value } from "./data.ts";
import * as data from "./data.ts";
import { Cons, elements, headOf, LispError, LispString, list, Sym } from "./data.ts";
import { installPrimitives } from "./primitives.ts";
import { places, readAll, type SourceForm } from "./reader.ts";
import { compile, expand, situated } from "./translator.ts";

/** `assemble-function`: from a list of instructions to `(OCTETS LINKS LABELS)`. */
export type Assembler = (program: Value) => Value;
type Source = { role: Value; path: Value; forms: SourceForm[] };

/** Every form read so far, and the one to blame for an error. */
let everything: Value[] = [];
let blamed: SourceForm | undefined;

function workingOn(form: Value): Value {
  const place = form instanceof Cons && places.get(form);
  if (place) blamed = { form, place };
  return form;
}

/** Evaluates a top-level form, so that each part of a `progn` sees the macros of the last. */
function evaluate(original: Value): Value {
  const form = expand(workingOn(original));
  const head = headOf(form);
  if (head !== "PROGN" && head !== "EVAL-WHEN") return compile(form)();
  const parts = elements(form).slice(1);
  const forms = head === "PROGN" ? parts : situated(parts[0] ?? null, parts.slice(1));
  return forms.map(evaluateWithin).at(-1) ?? null;
}

function evaluateWithin(form: Value): Value {
  const outer = blamed;
  const value = evaluate(form);
  blamed = outer;
  return value;
}

/** The places of the lists in `form` that `name` heads, in reading order. */
function headedBy(name: Sym, form: Value, found: string[] = []): string[] {
  const place = form instanceof Cons && form.car === name && places.get(form);
  if (place) found.push(place);
  for (let rest = form; rest instanceof Cons; rest = rest.cdr) headedBy(name, rest.car, found);
  return found;
}

function placeOf({ subject }: LispError): string | undefined {
  const name = subject instanceof Cons ? subject.car : subject;
  if (!(name instanceof Sym)) return blamed?.place;
  const anywhere = headedBy(name, list(everything));
  const only = anywhere.length === 1 ? anywhere[0] : undefined;
  return headedBy(name, blamed?.form ?? null)[0] ?? only ?? blamed?.place;
}

/** Runs `action`. An error in it comes out as a `LispError` whose message starts with its place. */
function placingErrors<Result>(action: () => Result): Result {
  try {
    return action();
  } catch (thrown) {
    // The engine signals a RangeError when the stack or the memory runs out.
    if (!(thrown instanceof LispError || thrown instanceof RangeError)) throw thrown;
    const cause = thrown.message.replace(/^Maximum call stack.*/, "the recursion is too deep");
    const error = thrown instanceof LispError ? thrown : new LispError(cause);
    const place = error.place ?? placeOf(error);
    const message = place ? `${place}: ${cause}` : cause;
    throw Object.assign(error, { place, message, stack: thrown.stack });
  }
}

/** Starts a namespace that holds only the host contract. */
export function startHost(): void {
  everything = [];
  blamed = undefined;
  data.forgetSymbols();
  installPrimitives({ eval: evaluateWithin, "%working-on": workingOn });
}

function readFile(path: string, place?: string): Uint8Array {
  try {
    return readFileSync(path);
  } catch (error) {
    const cause = String(error).replace(/^Error: \w+: ([^,]*).*/s, "$1");
    throw new LispError(`cannot read ${path}: ${cause}`, null, place);
  }
}

function readForms(octets: Uint8Array, file: string): SourceForm[] {
  const forms = readAll(octets, file);
  everything.push(...forms.map(({ form }) => form));
  return forms;
}

function evaluateSource(source: SourceForm): Value {
  blamed = source;
  return evaluate(source.form);
}

/** Reads the files that have one of `roles`, and evaluates all but the :target ones. */
function loadManifest(sourceDir: string, roles: string[]): Source[] {
  startHost();
  const file = join(sourceDir, "stage1", "manifest.lisp");
  const [manifest, extra] = readAll(readFile(file), file);
  if (!manifest || extra) throw new LispError("a manifest holds one list", null, `${file}:1:1`);
  blamed = manifest;
  const sources = elements(manifest.form).flatMap((entry): Source[] => {
    const [role = null, path, ...more] = elements(workingOn(entry));
    const known = /^:(?:HOST|SHARED|TARGET)$/.test(data.print(role));
    if (!known || !(path instanceof LispString) || more.length > 0) {
      return data.wrongType(entry, ':host, :shared or :target with a "path"');
    }
    if (!roles.includes(data.print(role))) return [];
    const name = join(sourceDir, "stage1", data.textOf(path));
    return [{ role, path, forms: readForms(readFile(name, blamed?.place), name) }];
  });
  for (const { role, forms } of sources) {
    if (role !== data.keyword("TARGET")) forms.forEach(evaluateSource);
  }
  blamed = undefined;
  return sources;
}

/** Evaluates the :host and :shared files of the source tree, in a fresh namespace. */
export function loadSource(sourceDir: string): void {
  placingErrors(() => loadManifest(sourceDir, [":HOST", ":SHARED"]));
}

/** Evaluates a file in the current namespace, and hands the value of each form to `receive`. */
export function load(file: string, receive: (value: Value) => void, octets?: Uint8Array): void {
  placingErrors(() => {
    for (const form of readForms(octets ?? readFile(file), file)) receive(evaluateSource(form));
  });
}

/** Builds the core from `sourceDir`, which holds stage1/, and returns its files by name. */
export function buildCore(
  sourceDir: string,
  { assembler = assembleFunction }: { assembler?: Assembler | null } = {},
): Map<string, Uint8Array> {
  return placingErrors(() => {
    const sources = loadManifest(sourceDir, [":HOST", ":SHARED", ":TARGET"]).map(
      ({ role, path, forms }) => list([role, path, list(forms.map(({ form }) => form))]),
    );
    const files = elements(data.symbol("BUILD-CORE").function(list(sources), assembler));
    return new Map(
      files.map((file) =>
        file instanceof Cons && file.car instanceof LispString && file.cdr instanceof Uint8Array
          ? [data.textOf(file.car), file.cdr]
          : data.fail('build-core must return a list of ("name" . OCTETS)'),
      ),
    );
  });
}
