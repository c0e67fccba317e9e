// The README and the pages of docs/, taken apart as far as the tests need.

import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { ROOT } from "./programs.ts";

export const PAGES: string[] = [
  "README.md",
  ...readdirSync(join(ROOT, "docs"))
    .filter((name) => name.endsWith(".md"))
    .map((name) => `docs/${name}`),
];

/** `fence` is what follows the backquotes that open the line's code block, if it is in one. */
export type Line = { text: string; fence?: string };

export function pageLines(page: string): Line[] {
  let fence: string | undefined;
  return readFileSync(join(ROOT, page), "utf8")
    .split(/\r?\n/)
    .map((text) => {
      if (!text.startsWith("```")) return fence === undefined ? { text } : { text, fence };
      fence = fence === undefined ? text.slice(3) : undefined;
      return { text: "" };
    });
}

/** The page without its code blocks. */
export const prose = (page: string): string =>
  pageLines(page)
    .map(({ text, fence }) => (fence === undefined ? text : ""))
    .join("\n");

export const codeSpans = (text: string): string[] =>
  [...text.matchAll(/(`+)(.+?)\1(?!`)/g)].map((match) => match[2] ?? "");

export type Table = { heading: string[]; rows: { line: number; cells: string[] }[] };

export function tables(text: string): Table[] {
  const found: Table[] = [];
  text.split("\n").forEach((row, line, all) => {
    if (!row.startsWith("|") || row.startsWith("|--")) return;
    const cells = row
      .split(/(?<!\\)\|/)
      .slice(1, -1)
      .map((cell) => cell.trim());
    if (all[line + 1]?.startsWith("|--")) found.push({ heading: cells, rows: [] });
    else found.at(-1)?.rows.push({ line, cells });
  });
  return found;
}
