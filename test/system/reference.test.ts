// The public surface is exactly what docs/reference.md lists. What is there must work for ever, so a
// name, a command or a flag is added to both on purpose, and is never taken from either.

import assert from "node:assert/strict";
import { test } from "node:test";
import { codeSpans, prose, tables } from "../support/pages.ts";
import { evaluate, LISP, ringlet, run, succeeded } from "../support/programs.ts";

/** The code in the first column of the table that has `heading` there. */
const listed = (heading: string): string[] =>
  tables(prose("docs/reference.md"))
    .filter((table) => table.heading[0] === heading)
    .flatMap(({ rows }) => rows.flatMap(({ cells }) => codeSpans(cells[0] ?? "")));

const firstWord = (text: string): string => text.match(/[^\s()]+/)?.[0] ?? "";
const flags = (text: string): string[] => [...new Set(text.match(/--[a-z-]+/g))].sort();

/** The exports of RINGLET that make `condition`, a form about the variable NAME, true. */
function exportsWhere(condition: string): string[] {
  const names = `(loop for name being the external-symbols of :ringlet when ${condition} collect name)`;
  const printed = evaluate(`(coerce ${names} 'vector)`).toLowerCase();
  return printed.match(/[^\s#()]+/g)?.sort() ?? [];
}

test("RINGLET exports the names of the reference, and no others", () => {
  assert.deepEqual(exportsWhere("t"), listed("Name").map(firstWord).sort());
});

test("each of them has a docstring", () => {
  const kinds = "'(function variable type)";
  const bare = exportsWhere(`(notany (lambda (kind) (documentation name kind)) ${kinds})`);
  assert.deepEqual(bare, []);
});

test("lisp takes the options of the reference, and no others", () => {
  assert.deepEqual(flags(succeeded(run(LISP, ["--help"]))), flags(listed("Option").join(" ")));
});

test("ringlet has the commands and flags of the reference, and no others", () => {
  const usage = succeeded(ringlet(["--help"])).split(/^(?:Commands|Examples):$/m)[1] ?? "";
  const commands = listed("Command");
  assert.deepEqual(usage.match(/(?<=^ {2})\w+/gm), commands.map(firstWord));
  for (const command of commands.filter((text) => firstWord(text) !== "help")) {
    const help = succeeded(ringlet(["help", firstWord(command)]));
    assert.deepEqual(flags(help), flags(`${command} --help`), command);
  }
});
