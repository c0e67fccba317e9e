// `ringlet explain`: has the Linux system explain each form of a text. See lisp-src/tools/explain.lisp.

import { spawnSync } from "node:child_process";
import * as fs from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { lispString } from "../native.ts";
import { causeOf, Trouble, Wrong } from "../problems.ts";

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
  const folder = fs.mkdtempSync(join(tmpdir(), "ringlet-explain-"));
  try {
    const input = join(folder, "input.lisp");
    const output = join(folder, "output.json");
    fs.writeFileSync(input, source);
    const form = `(ringlet.core::explain-file ${[input, name, output].map(lispString).join(" ")})`;
    const { status, stdout, stderr, error } = spawnSync(lisp, ["--eval", form, "--quit"], {
      encoding: "utf8",
      maxBuffer: Infinity,
    });
    if (error) throw new Trouble(`cannot run ${lisp}: ${causeOf(error)}`);
    // The backtrace would show only the compiler's own functions.
    const messages = stderr
      .replace(/^ {2}(in .*|\.\.\.)\n/gm, "")
      .replaceAll(input, () => name)
      .trim();
    if (status !== 0) throw new Wrong(messages || `${name}: the compiler crashed`);
    const lines = fs.readFileSync(output, "utf8").split("\n").slice(0, -1);
    if (lines.length === 0) throw new Wrong(`${name}: there is no form to explain`);
    return { text: stdout, warnings: messages, forms: lines.map((line) => JSON.parse(line)) };
  } finally {
    fs.rmSync(folder, { recursive: true });
  }
}
