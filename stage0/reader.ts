// Reads source files: the syntax of the host contract, and nothing more.

import type { Value } from "./data.ts";
import * as data from "./data.ts";
import { Cons, LispError, list } from "./data.ts";

export type SourceForm = { form: Value; place: string };

/** Where each list that was read starts, as `file:line:column`. */
export const places: WeakMap<Cons, string> = new WeakMap();

const BLANK = /(?:[ \t\n\f]+|;[^\n]*)*/y;
const TOKEN = /(?:[^ \t\n\f()'`,";|\\]|\\.|\|(?:[^|\\]|\\.)*\|)*/suy;
const STRING = /"(?:[^"\\]|\\.)*"/sy;
const CHARACTER = /#\\.[^ \t\n\f()'`,";]*/suy;
const DOT = /\.(?=[ \t\n\f()'`,";])/y;
const PREFIX = /'|#'|`|,[@.]?/y;
const ABBREVIATIONS: Record<string, string> = {
  "'": "QUOTE",
  "#'": "FUNCTION",
  "`": "QUASIQUOTE",
  ",": "UNQUOTE",
  ",@": "UNQUOTE-SPLICING",
  ",.": "UNQUOTE-SPLICING",
};

const withoutEscapes = (text: string): string => text.replace(/\\(.)/gsu, "$1");
const decode = (octets: Uint8Array): string =>
  new TextDecoder().decode(octets).replace(/\r\n?/g, "\n");

class Reader {
  position = 0;
  backquotes = 0;
  // Places are asked for in order, so lines and columns are counted once.
  counted = { position: 0, line: 1, column: 1 };

  constructor(
    readonly text: string,
    readonly file: string,
  ) {}

  place(): string {
    const { counted } = this;
    for (const letter of this.text.slice(counted.position, this.position)) {
      counted.line += letter === "\n" ? 1 : 0;
      counted.column = letter === "\n" ? 1 : counted.column + 1;
    }
    counted.position = this.position;
    return `${this.file}:${counted.line}:${counted.column}`;
  }

  fail(message: string, place: string = this.place()): never {
    throw new LispError(message, null, place);
  }

  /** Consumes and returns what `pattern` matches here, or "". */
  take(pattern: RegExp): string {
    pattern.lastIndex = this.position;
    const match = pattern.exec(this.text)?.[0] ?? "";
    this.position += match.length;
    return match;
  }

  /** Skips blanks and comments, and says whether any text is left. */
  more(): boolean {
    for (this.take(BLANK); this.text.startsWith("#|", this.position); this.take(BLANK)) {
      const opened = this.place();
      let depth = 0;
      do {
        const piece = this.take(/.*?(?:#\||\|#)/sy) || this.fail("this #| is never closed", opened);
        depth += piece.endsWith("#|") ? 1 : -1;
      } while (depth > 0);
    }
    return this.position < this.text.length;
  }

  /** Reads the next form, which must exist to complete the one that starts at `opened`. */
  form(opened: string): Value {
    if (!this.more()) this.fail("the file ends before this form is closed", opened);
    const place = this.place();
    const form = this.formAt(place);
    if (form instanceof Cons) places.set(form, place);
    return form;
  }

  formAt(place: string): Value {
    if (this.take(/\(/y)) return this.listAt(place, true);
    if (this.take(/#\(/y)) return data.elements(this.listAt(place, false));
    if (this.take(/\)/y)) this.fail("this ) closes nothing", place);
    const prefix = this.take(PREFIX);
    if (prefix) return this.abbreviated(prefix, place);
    if (this.text[this.position] === '"') {
      const string = this.take(STRING) || this.fail("this string is never closed");
      return data.lispString(withoutEscapes(string.slice(1, -1)));
    }
    const character = this.take(CHARACTER);
    if (character) return this.character(character.slice(2), place);
    const token = this.take(TOKEN);
    if (this.take(/[|\\]/y)) this.fail("the file ends inside an escape in this symbol", place);
    return this.integer(token, place) ?? this.symbol(token, place);
  }

  abbreviated(prefix: string, place: string): Value {
    const outer = this.backquotes;
    this.backquotes += prefix === "`" ? 1 : prefix.startsWith(",") ? -1 : 0;
    if (this.backquotes < 0) this.fail("this comma is not inside a backquote", place);
    const form = this.form(place);
    this.backquotes = outer;
    return list([data.intern(ABBREVIATIONS[prefix]), form]);
  }

  listAt(place: string, mayBeDotted: boolean): Value {
    const items: Value[] = [];
    while (!(this.more() && this.take(/\)/y))) {
      if (mayBeDotted && items.length > 0 && this.take(DOT)) {
        const tail = this.form(place);
        if (this.more() && this.take(/\)/y)) return list(items, tail);
        this.fail("this list must close one form after its dot", place);
      }
      items.push(this.form(place));
    }
    return list(items);
  }

  character(name: string, place: string): Value {
    if ([...name].length === 1) return data.character(name.codePointAt(0) ?? 0);
    for (const [code, known] of data.CHARACTER_NAMES) {
      if (known.toUpperCase() === name.toUpperCase()) return data.character(code);
    }
    return this.fail(`there is no character named ${name}`, place);
  }

  integer(token: string, place: string): number | undefined {
    if (!/^(?:[+-]?\d+\.?|#x[+-]?[\da-f]+|#b[+-]?[01]+)$/i.test(token)) return undefined;
    const radix = /^#x/i.test(token) ? 16 : /^#b/i.test(token) ? 2 : 10;
    const value = Number.parseInt(token.slice(radix === 10 ? 0 : 2), radix) + 0;
    return Number.isSafeInteger(value) ? value : this.fail(`${token} is past 53 bits`, place);
  }

  symbol(token: string, place: string): Value {
    if (/^(?:#.*|:|\.+|[+-]?(?:\d+\/\d+|(?:\d*\.\d+|\d+\.?)(?:[esfdl][+-]?\d+)?))$/is.test(token)) {
      this.fail(`${token} is not in the syntax of the host contract`, place);
    }
    const isKeyword = token.startsWith(":");
    const pieces = /\\.|\|(?:[^|\\]|\\.)*\||[a-z]+|:|\P{ASCII}/gsu;
    const name = token.slice(isKeyword ? 1 : 0).replace(pieces, (piece) => {
      if (piece === ":") this.fail(`${token} has a package prefix; only keywords may`, place);
      // Hosts differ in which other letters they raise to upper case.
      if (piece > "~") this.fail(`${token} needs an escape, since it is not ASCII`, place);
      if (piece.startsWith("|")) return withoutEscapes(piece.slice(1, -1));
      return piece.startsWith("\\") ? piece.slice(1) : piece.toUpperCase();
    });
    return isKeyword ? data.keyword(name) : data.intern(name);
  }
}

/** The forms of a file. A byte order mark is dropped, and CRLF and CR read as LF. */
export function readAll(octets: Uint8Array, file: string): SourceForm[] {
  const reader = new Reader(decode(octets), file);
  // Decoding replaces bad octets, so they are the ones that do not survive a round trip.
  const again = Buffer.from(`${Buffer.from(octets).toString()}\0`);
  if (again.length !== octets.length + 1 || !again.subarray(0, -1).equals(octets)) {
    const differs = again.findIndex((octet, index) => octet !== octets[index]);
    reader.position = decode(octets.subarray(0, differs + 1)).lastIndexOf("\ufffd");
    reader.fail("the file is not valid UTF-8");
  }
  const forms: SourceForm[] = [];
  while (reader.more()) {
    const place = reader.place();
    forms.push({ form: reader.form(place), place });
  }
  return forms;
}
