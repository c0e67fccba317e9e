// A report of differences as text for a terminal, or as one self-contained page.

import { counted, escapedHtml, hex } from "../text.ts";
import type { Report } from "./compare.ts";
import type { DataChange } from "./data.ts";
import type { FunctionChange, Line } from "./functions.ts";
import { groupBy } from "./groups.ts";

type Style = "title" | "heading" | "removed" | "added" | "context";
type Row = [style: Style, text: string];

/** How much of a report is shown. A terminal gets the start, and the page gets all. */
type Limits = { functions: number; lines: number; roots: number; data: number; names: number };
const TERMINAL: Limits = { functions: 12, lines: 18, roots: 8, data: 2, names: 12 };
const UNLIMITED: Limits = {
  functions: Infinity,
  lines: Infinity,
  roots: Infinity,
  data: Infinity,
  names: Infinity,
};

const STYLE_OF_SIGN = { " ": "context", "-": "removed", "+": "added" } as const;

function limited<Item>(items: Item[], limit: number, noun: string, rows: (item: Item) => Row[]) {
  const shown = items.slice(0, limit).flatMap(rows);
  const rest = `... and ${counted(items.length - limit, `more ${noun}`)}; --html or --json has all`;
  return items.length > limit ? [...shown, ["context", rest] satisfies Row] : shown;
}

function lineRow({ sign, offset, text, bytes }: Line): Row {
  const row = `${sign} ${`+${hex(offset)}`.padStart(7)}  ${text}`;
  return [STYLE_OF_SIGN[sign], sign === " " ? row : `${row.padEnd(60)}  ; ${bytes}`];
}

function functionRows(
  { name, sizes: [before, after], hunks }: FunctionChange,
  limit: number,
): Row[] {
  const size = before === after ? counted(after, "byte") : `${before} -> ${counted(after, "byte")}`;
  const rows = hunks.flatMap((hunk, index): Row[] =>
    index === 0 ? hunk.map(lineRow) : [["context", "      ..."], ...hunk.map(lineRow)],
  );
  return [
    ["heading", `function ${name} (${size})`],
    ...limited(rows, limit, "line", (row) => [row]),
  ];
}

function dataRows({ path, before, after }: DataChange): Row[] {
  const way = path.length > 8 ? [...path.slice(0, 4), "...", ...path.slice(-3)] : path;
  const rows: Row[] = [["heading", way.join(" -> ")]];
  if (before !== undefined) rows.push(["removed", `- ${before}`]);
  if (after !== undefined) rows.push(["added", `+ ${after}`]);
  return rows;
}

function nameRows(style: "added" | "removed", noun: string, names: string[], limit: number): Row[] {
  if (names.length === 0) return [];
  const shown = names.length > limit ? [...names.slice(0, limit), "..."] : names;
  return [[style, `${counted(names.length, noun)} ${style}: ${shown.join(", ")}`]];
}

function consequenceRows({ header, functions }: Report): Row[] {
  const fields = header.map(({ field, before, after }) => {
    return `${field} ${after > before ? "+" : ""}${after - before}`;
  });
  const rows: Row[] = fields.length > 0 ? [["context", `header: ${fields.join(", ")}`]] : [];
  const { moved } = functions;
  if (moved > 0) rows.push(["context", `${counted(moved, "function")} merely moved or relinked`]);
  return rows;
}

function reportRows(report: Report, limits: Limits): Row[] {
  const { left, right, functions, symbols } = report;
  if (report.same) return [["context", `${left} and ${right} are the same`]];
  const names = (list: { name: string }[]): string[] => list.map(({ name }) => name);
  // One table whose entries all shifted must not crowd out the rest.
  const dataByRoot = [...groupBy(report.data, ({ path }) => path[0]).values()];
  return [
    ["title", `--- ${left}`],
    ["title", `+++ ${right}`],
    ...report.notes.map((note): Row => ["heading", note]),
    ...limited(functions.changed, limits.functions, "function", (change) =>
      functionRows(change, limits.lines),
    ),
    ...nameRows("removed", "function", names(functions.removed), limits.names),
    ...nameRows("added", "function", names(functions.added), limits.names),
    ...nameRows("removed", "symbol", symbols.removed, limits.names),
    ...nameRows("added", "symbol", symbols.added, limits.names),
    ...limited(dataByRoot, limits.roots, "changed object", (changes) =>
      limited(changes, limits.data, "change", dataRows),
    ),
    ...consequenceRows(report),
  ];
}

/** The ELF and the PE of one stage differ in the same way, which needs saying only once. */
function allRows(reports: Report[], limits: Limits): Row[] {
  const told = new Map<string, string>();
  return reports.flatMap((report): Row[] => {
    const causes = JSON.stringify({ ...report, left: "", right: "" });
    const earlier = told.get(causes);
    if (earlier && !report.same) {
      return [["title", `${report.left} and ${report.right} differ as ${earlier} do`]];
    }
    told.set(causes, `${report.left} and ${report.right}`);
    return reportRows(report, limits);
  });
}

const ANSI: Record<Style, string> = {
  title: "1",
  heading: "36",
  removed: "31",
  added: "32",
  context: "0",
};

export function renderText(reports: Report[], colour: boolean): string {
  return allRows(reports, TERMINAL)
    .map(([style, text]) => (colour ? `\x1b[${ANSI[style]}m${text}\x1b[0m` : text))
    .join("\n");
}

const STYLE_SHEET = `
:root { color-scheme: light dark; }
body { margin: 2em; font: 14px/1.45 ui-monospace, monospace; }
h1, h2, h3, div { margin: 0; font-size: inherit; white-space: pre-wrap; overflow-wrap: anywhere; }
h1 { margin-bottom: 1em; font-size: 1.4em; }
.heading { margin-top: 1em; padding: 0.2em 0; background: #4488ff22; }
.removed { background: #ff444433; }
.added { background: #22bb4433; }
.context { opacity: 0.75; }`;

export function renderPage(reports: Report[]): string {
  const body = allRows(reports, UNLIMITED).map(([style, text]) => {
    const element = style === "title" ? "h2" : style === "heading" ? "h3" : "div";
    return `<${element} class="${style}">${escapedHtml(text)}</${element}>`;
  });
  return [
    '<!doctype html>\n<html lang="en">\n<meta charset="utf-8">\n<title>ringlet diff</title>',
    `<style>${STYLE_SHEET}\n</style>\n<h1>ringlet diff</h1>`,
    ...body,
    "</html>\n",
  ].join("\n");
}
