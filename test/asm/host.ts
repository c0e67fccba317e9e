// The Lisp assembler and its layer, run under stage0, and the outside tools to hold them against.

import assert from "node:assert/strict";
import { readFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { lispString, symbol, type Value } from "../../stage0/data.ts";
import { load, loadSource } from "../../stage0/host.ts";
import { ROOT, run, scratchFile, succeeded } from "../support/programs.ts";

export function loadAssembler(): void {
  loadSource(ROOT);
  // The layer's own EXTEND-FUNCTION needs more than the host contract.
  evaluate(`(defmacro extend-function (name lambda-list previous &body body)
              \`(let ((,previous #',name)) (defun ,name ,lambda-list ,@body)))`);
  const manifest = readFileSync(join(ROOT, "lisp-src/manifest.lisp"), "utf8");
  for (const [, name] of manifest.matchAll(/"(prelude\/(?:comparisons|lists)|x86\/[^"]+)"/g)) {
    // That file extends the reader, which a host does not load.
    if (name === "x86/embedding") continue;
    load(join(ROOT, "lisp-src", `${name}.lisp`), () => {});
  }
}

export function evaluate(text: string): Value {
  const values: Value[] = [];
  load("test", (value) => values.push(value), Buffer.from(text));
  return values[values.length - 1];
}

export const call = (name: string, ...args: Value[]): Value =>
  symbol(name.toUpperCase()).function(...args);

export function hexOf(octets: Value): string {
  assert.ok(octets instanceof Uint8Array);
  return Buffer.from(octets).toString("hex");
}

export const assemble = (text: string, origin = 0): string =>
  hexOf(call("assemble-program", lispString(text), origin));

/** Runs each of `commands` in a new folder that holds the file "in". Returns the file "out". */
function runTools(input: string, commands: string[][]): Buffer {
  const cwd = dirname(scratchFile("in", input));
  for (const [command, ...args] of commands) succeeded(run(command, args, { cwd }));
  return readFileSync(join(cwd, "out"));
}

/** What GNU as makes of each of `programs`, in hexadecimal. */
export function gnuAs(programs: string[]): string[] {
  const source = programs.map((text) => `.long 2f-1f; .balign 64; 1: ${text}\n2:\n`).join("");
  const code = runTools(`.intel_syntax noprefix\n${source}`, [
    ["as", "--64", "-o", "in.o", "in"],
    ["objcopy", "-O", "binary", "-j", ".text", "in.o", "out"],
  ]);
  let end = 0;
  return programs.map(() => {
    const start = Math.ceil((end + 4) / 64) * 64;
    end = start + code.readUInt32LE(end);
    return code.toString("hex", start, end);
  });
}

export const nasm = (text: string): string =>
  runTools(text, [["nasm", "-f", "bin", "-o", "out", "in"]]).toString("hex");

export type Case = { text: string; hex: string | undefined };

export const CASE_FILES = ["general", "system", "programs", "x87", "sse", "avx", "invalid"];

/** The lines of test/asm/NAME.tsv: text, a tab, and either its bytes or why it has none. */
export function readCases(name: string): Case[] {
  const escapes: Record<string, string> = { n: "\n", r: "\r", t: "\t", "\\": "\\" };
  const lines = readFileSync(join(ROOT, "test/asm", `${name}.tsv`), "utf8").split("\n");
  return lines.filter(Boolean).map((line) => {
    const [text, answer] = line.split("\t");
    return {
      text: text.replace(/\\([nrt\\])/g, (_, letter: string) => escapes[letter]),
      hex: /^(?:[0-9a-f]{2})+$/.test(answer) ? answer : undefined,
    };
  });
}
