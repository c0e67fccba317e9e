// Long assembly sources, for a race with GNU as from the text in a file to the bytes in a file.

import assert from "node:assert/strict";
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { readCases } from "../asm/host.ts";
import { LISP, randomIntegers, run, scratch, scratchFile, succeeded } from "../support/programs.ts";

/** `commands` are ours and then GNU's. `check` compares what they wrote. */
export type Workload = { name: string; commands: string[][]; check: () => void };

const LINES = 200_000;
const CHAIN_LENGTHS = [2500, 5000, 10_000];

const SCRIPT = `
(destructuring-bind (source output) *arguments*
  (let ((code (with-open-file (in source)
                (let ((text (make-string (file-length in))))
                  (read-sequence text in)
                  (assemble text)))))
    (with-open-file (out output :direction :output :element-type '(unsigned-byte 8)
                                :if-exists :supersede)
      (write-sequence code out))))`;

/** Instructions of every kind, with a label in each ten lines and a branch to one nearby. */
function mixedLines(): string[] {
  const random = randomIntegers(7);
  // GNU as takes these spellings; the cases have NASM's too.
  const instructions = ["general", "sse", "avx"]
    .flatMap((name) => readCases(name).map(({ text }) => text))
    .filter((text) => /^[a-z0-9]+ [a-z0-9, ]*(word ptr \[[a-z0-9+*-]+\][a-z0-9, ]*)?$/.test(text))
    .filter((text) => !/\b\d\w*[hqb]\b|\b0[oq]/.test(text));
  return Array.from({ length: LINES }, (_, index) => {
    const block = Math.floor(index / 10);
    const target = Math.min(Math.max(block + random(13) - 6, 0), LINES / 10 - 1);
    if (index % 10 === 0) return `block${block}:`;
    return index % 10 === 9 ? `jnz block${target}` : instructions[random(instructions.length)];
  });
}

/**
 * The worst case of relaxation. Each branch only just reaches over the next, and the last does not
 * reach, so they grow one at a time from the end.
 */
function chainLines(length: number): string[] {
  const filler = (size: number): string[] => [
    ...Array<string>(Math.floor(size / 10)).fill("movabs rax, 1"),
    ...Array<string>(size % 10).fill("nop"),
  ];
  const links = Array.from({ length }, (_, index) => [
    `jmp over${index + 1}`,
    ...filler(3),
    `over${index}:`,
    ...filler(index === length - 1 ? 200 : 119),
  ]);
  return [...links.flat(), `over${length}:`];
}

function workload(name: string, lines: string[]): Workload {
  const text = `${lines.join("\n")}\n`;
  const [ours, object, theirs] = ["ours", "object", "theirs"].map((file) => join(scratch(), file));
  return {
    name,
    commands: [
      [LISP, "--script", scratchFile("race.lisp", SCRIPT), scratchFile("ours.s", text), ours],
      ["as", "-o", object, scratchFile("theirs.s", `.intel_syntax noprefix\n${text}`)],
    ],
    check: () => {
      succeeded(run("objcopy", ["-O", "binary", "-j", ".text", object, theirs]));
      assert.ok(readFileSync(ours).equals(readFileSync(theirs)), `${name}: the bytes differ`);
    },
  };
}

export function assemblyWorkloads(): Workload[] {
  return [
    workload(`assembling ${LINES} lines`, mixedLines()),
    ...CHAIN_LENGTHS.map((length) => workload(`a chain of ${length} branches`, chainLines(length))),
  ];
}
