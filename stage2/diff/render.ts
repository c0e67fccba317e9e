// A report of differences as text for a terminal, or as one self-contained page.

import { counted, escapedHtml, hex } from "../text.ts";
import type { Report } from "./compare.ts";
import type { DataChange } from "./data.ts";
import type { FunctionChange, Line } from "./functions.ts";
import { groupBy } from "./groups.ts";
import type { SourceChange } from "./source.ts";

type Style = "title" | "heading" | "removed" | "added" | "context";
type Row = [style: Style, text: string];

/** How much of a report is shown. A terminal gets the start, and the page gets all. */
type Limits = Record<"edits" | "text" | "functions" | "lines" | "roots" | "data" | "names", number>;
const TERMINAL: Limits = {
  edits: 6,
  text: 4,
  functions: 12,
  lines: 18,
  roots: 24,
  data: 2,
  names: 12,
};
/** One edit to something that is compiled in line changes many functions, all in the same way. */
const AFTER_ONE_EDIT: Limits = { ...TERMINAL, text: 2, functions: 1, lines: 10, roots: 1, data: 1 };
const UNLIMITED = Object.fromEntries(Object.keys(TERMINAL).map((key) => [key, Infinity])) as Limits;

const STYLE_OF_SIGN = { " ": "context", "-": "removed", "+": "added" } as const;

function limited<Item>(items: Item[], limit: number, noun: string, rows: (item: Item) => Row[]) {
  const shown = items.slice(0, limit).flatMap(rows);
  const rest = `... and ${counted(items.length - limit, `more ${noun}`)}; --all shows all`;
  return items.length > limit ? [...shown, ["context", rest] satisfies Row] : shown;
}

function sourceRows({ path, line, within, removed, added }: SourceChange, limit: number): Row[] {
  // Of too many lines, the new ones say more.
  const both = removed.length + added.length;
  const kept =
    both > limit ? removed.slice(0, Math.max(limit >> 1, limit - added.length)) : removed;
  const rows = [
    ...kept.map((text): Row => ["removed", `- ${text}`]),
    ...added.slice(0, limit - kept.length).map((text): Row => ["added", `+ ${text}`]),
  ];
  const rest = both > limit ? ` (${rows.length} of ${counted(both, "line")})` : "";
  return [["heading", `source ${path}:${line}${within ? `, in ${within}` : ""}${rest}`], ...rows];
}

/** The changed functions, led by those whose own source has changed. */
function editedFirst({ source, functions }: Report): FunctionChange[] {
  const heads = source.flatMap(({ within, added }) => [within ?? "", ...added.slice(0, 1)]);
  const names = new Set(heads.map((head) => /^\(def\S+ (\S+)/i.exec(head)?.[1].toUpperCase()));
  const isEdited = ({ name }: FunctionChange): number =>
    Number(name.split(/[ ()]/).some((word) => names.has(word)));
  return functions.changed.toSorted((one, other) => isEdited(other) - isEdited(one));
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

function nameRows(verb: string, noun: string, names: string[], limit: number): Row[] {
  const style = verb === "added" || verb === "removed" ? verb : "heading";
  if (names.length === 0) return [];
  const shown = names.length > limit ? [...names.slice(0, limit), "..."] : names;
  return [[style, `${counted(names.length, noun)} ${verb}: ${shown.join(", ")}`]];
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

function dataGroupRows(changes: DataChange[], limits: Limits): Row[] {
  // One table whose entries all shifted must not crowd out the rest.
  const byRoot = [...groupBy(changes, ({ path }) => path[0]).values()];
  return limited(byRoot, limits.roots, "changed object", (group) =>
    limited(group, limits.data, "change", dataRows),
  );
}

function reportRows(report: Report, all: boolean): Row[] {
  const { left, right, source, functions, symbols, records } = report;
  if (report.same) return [["context", `${left} and ${right} are the same`]];
  const limits = all ? UNLIMITED : source.length === 1 ? AFTER_ONE_EDIT : TERMINAL;
  const names = (list: { name: string }[]): string[] => list.map(({ name }) => name);
  const changed = editedFirst(report);
  const causes = [
    ...limited(source, limits.edits, "edit", (change) => sourceRows(change, limits.text)),
    ...changed.slice(0, limits.functions).flatMap((change) => functionRows(change, limits.lines)),
    ...nameRows("changed", "more function", names(changed.slice(limits.functions)), limits.names),
    ...nameRows("removed", "function", names(functions.removed), limits.names),
    ...nameRows("added", "function", names(functions.added), limits.names),
    ...nameRows("removed", "symbol", symbols.removed, limits.names),
    ...nameRows("added", "symbol", symbols.added, limits.names),
    ...dataGroupRows(report.data, limits),
  ];
  const summary = `${counted(records.length, "change")} in the system's records of definitions`;
  return [
    ["title", `--- ${left}`],
    ["title", `+++ ${right}`],
    ...report.notes.map((note): Row => ["heading", note]),
    ...causes,
    ...(records.length > 0 ? [["context", summary] satisfies Row] : []),
    ...(all || causes.length === 0 ? dataGroupRows(records, limits) : []),
    ...consequenceRows(report),
  ];
}

/** The ELF and the PE of one stage differ in the same way, which needs saying only once. */
function allRows(reports: Report[], all: boolean): Row[] {
  const told = new Map<string, string>();
  return reports.flatMap((report): Row[] => {
    const causes = JSON.stringify({ ...report, left: "", right: "" });
    const earlier = told.get(causes);
    if (earlier && !report.same) {
      return [["title", `${report.left} and ${report.right} differ as ${earlier} do`]];
    }
    told.set(causes, `${report.left} and ${report.right}`);
    return reportRows(report, all);
  });
}

const ANSI: Record<Style, string> = {
  title: "1",
  heading: "36",
  removed: "31",
  added: "32",
  context: "0",
};

export function renderText(reports: Report[], colour: boolean, all = false): string {
  return allRows(reports, all)
    .map(([style, text]) => (colour ? `\x1b[${ANSI[style]}m${text}\x1b[0m` : text))
    .join("\n");
}

const STYLE_SHEET = `
:root { color-scheme: light dark; }
body { margin: 2em; font: 14px/1.45 ui-monospace, monospace; }
h1, h2, h3, div { margin: 0; font-size: inherit; white-space: pre-wrap; overflow-wrap: anywhere; }
h1 { margin-bottom: 1em; font-size: 1.4em; }
.heading { margin-top: 1em; padding: 0.2em 0; background: #4488ff22; }
.apart { margin-top: 0.6em; }
.removed { background: #ff444433; }
.added { background: #22bb4433; }
.context { opacity: 0.75; }`;

export function renderPage(reports: Report[]): string {
  const body = allRows(reports, true).map(([style, text]) => {
    const element = style === "title" ? "h2" : style === "heading" ? "h3" : "div";
    // Any other row continues a listing, and starts with its sign.
    const apart = element === "div" && !/^[-+ .]/.test(text) ? " apart" : "";
    return `<${element} class="${style}${apart}">${escapedHtml(text)}</${element}>`;
  });
  return [
    '<!doctype html>\n<html lang="en">\n<meta charset="utf-8">\n<title>ringlet diff</title>',
    `<style>${STYLE_SHEET}\n</style>\n<h1>ringlet diff</h1>`,
    ...body,
    "</html>\n",
  ].join("\n");
}
