// Reads test/cases/*.cases.
//
// A case is a line ";;;; name", a whole program, and its expected output as ";=> " lines.

import assert from "node:assert/strict";
import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { ROOT } from "./programs.ts";

export type Case = { name: string; program: string; expected: string };

const FOLDER = join(ROOT, "test/cases");
const OUTPUT_LINE = /^;=>(?: (.*))?(?:\n|$)/gm;

/** What every program may take for granted. */
export const PRELUDE: string = `(if (boundp '*print-pretty*) (setq *print-pretty* nil))
(defun show (x) (prin1 x) (terpri))
`;

export function caseFiles(): string[] {
  const files = readdirSync(FOLDER).filter((name) => name.endsWith(".cases"));
  assert.notEqual(files.length, 0);
  return files.sort();
}

export function readCases(file: string): Case[] {
  const blocks = readFileSync(join(FOLDER, file), "utf8").split(/^;;;; +(?=\S+ *$)/m);
  assert.ok(blocks.length > 1, `${file} has no case`);
  return blocks.slice(1).map((block) => ({
    name: block.slice(0, block.indexOf("\n")).trim(),
    program: block.slice(block.indexOf("\n") + 1).replace(OUTPUT_LINE, ""),
    expected: [...block.matchAll(OUTPUT_LINE)].map(([, line = ""]) => `${line}\n`).join(""),
  }));
}
