// `ringlet explain`: has the Linux system explain each form of a text.
// See lisp-src/tools/explain.lisp.

import { readFileSync } from "node:fs";
import { join } from "node:path";
import { withTemporaryFolder } from "../files.ts";
import { evaluateOn, lispString } from "../native.ts";
import { Wrong } from "../problems.ts";

/** Where a form starts and ends in the text, counted in code points. */
export type Span = [start: number, end: number];

export type Instruction = {
  offset: number;
  label: string | null;
  text: string;
  comment: string | null;
  /** In hexadecimal: the prefixes, opcode, ModRM, SIB, displacement and immediate. */
  fields: string[];
  span: Span | null;
};

/** It has no lines if the pass changed nothing that shows. */
export type Stage = { pass: string; lines: { text: string; span: Span | null }[] };

export type Explanation = {
  text: string;
  read: string;
  spans: Span[];
  stages: Stage[];
  instructions: Instruction[];
};

export type Explained = { text: string; warnings: string; forms: Explanation[] };

/** Explains `source`, which messages call `name`. It is compiled, but not run. */
export function explain(lisp: string, source: string | Uint8Array, name: string): Explained {
  return withTemporaryFolder((folder) => {
    const json = join(folder, "output.json");
    const form = (input: string): string =>
      `(ringlet.core::explain-file ${[input, name, json].map(lispString).join(" ")})`;
    const { output, messages } = evaluateOn(lisp, { name, contents: source }, form);
    const lines = readFileSync(json, "utf8").split("\n").slice(0, -1);
    if (lines.length === 0) throw new Wrong(`${name}: there is no form to explain`);
    return { text: output, warnings: messages, forms: lines.map((line) => JSON.parse(line)) };
  });
}
