// Explanations as one self-contained page, where pointing at a form lights up what came of it.

import { escapedHtml as escaped } from "../text.ts";
import type { Explanation, Instruction, Span, Stage } from "./explain.ts";

const FIELDS = ["prefix", "opcode", "ModRM", "SIB", "displacement", "immediate"];

const STYLE_SHEET = `
:root { color-scheme: light dark; --line: #8885; --lit: #fc04; --exact: #fc09; }
body { margin: 0 1rem; font: 14px/1.4 system-ui, sans-serif; }
h1 { font-size: 1.2rem; margin-bottom: 0; }
h2 { font-size: 0.9rem; margin: 0.6rem 0 0.3rem; }
section { display: grid; grid-template-columns: minmax(16rem, 3fr) minmax(16rem, 3fr) 7fr;
  border-top: 1px solid var(--line); margin-bottom: 1rem; }
section > div { max-height: 88vh; overflow: auto; padding: 0 0.7rem; }
section > div + div { border-left: 1px solid var(--line); }
pre, table { font: 12px/1.45 ui-monospace, "DejaVu Sans Mono", monospace; margin: 0; }
pre { white-space: pre-wrap; }
.passes pre, td { white-space: pre; }
summary { cursor: pointer; font-weight: 600; margin: 0.3rem 0; }
table { border-collapse: collapse; width: 100%; }
th { text-align: left; }
th, td { padding: 0 0.6rem 0 0; }
.note { color: #888; }
.field0 { color: #b5509c; } .field1 { color: #d1492e; } .field2 { color: #2b7bd6; }
.field3 { color: #199; } .field4 { color: #4a9a2e; } .field5 { color: #a87b00; }
.lit { background: var(--lit); }
.exact { background: var(--exact); }
@media (max-width: 60rem) { section { display: block; } }`;

// What lies within the form is lit, and what comes from that very form more strongly.
const SCRIPT = `
document.addEventListener("mouseover", ({ target }) => {
  for (const old of document.querySelectorAll(".lit")) old.classList.remove("lit", "exact");
  const pointed = target.closest("[data-span]");
  if (!pointed) return;
  const [start, end] = pointed.dataset.span.split(" ").map(Number);
  for (const other of pointed.closest("section").querySelectorAll("[data-span]")) {
    const [from, to] = other.dataset.span.split(" ").map(Number);
    const exact = from === start && to === end;
    if (exact) other.classList.add("lit", "exact");
    else if (start <= from && to <= end && !other.matches("span")) other.classList.add("lit");
  }
});`;

const tie = (span: Span | null): string => (span ? ` data-span="${span.join(" ")}"` : "");

/** The text, with an element around each form. */
function markedText({ text, spans }: Explanation): string {
  const characters = Array.from(text, escaped);
  const innermostFirst = [...spans].sort((one, other) => one[1] - one[0] - (other[1] - other[0]));
  for (const [start, end] of innermostFirst) {
    characters[start] = `<span${tie([start, end])}>${characters[start]}`;
    characters[end - 1] += "</span>";
  }
  return characters.join("");
}

function stageMarkup({ pass, lines }: Stage, index: number): string {
  if (lines.length === 0) return `<div class="note">${escaped(pass)}: unchanged</div>`;
  const body = lines.map(({ text, span }) => `<div${tie(span)}>${escaped(text)}</div>`).join("");
  const summary = `<summary>${escaped(pass)}</summary>`;
  return `<details${index === 0 ? " open" : ""}>${summary}<pre>${body}</pre></details>`;
}

function instructionRow({ offset, label, text, comment, fields, span }: Instruction): string {
  const note = comment === null ? "" : ` <i class="note">; ${escaped(comment)}</i>`;
  const cells = [
    `<td class="note">${offset.toString(16).padStart(4, "0")}`,
    `<td>${label === null ? "" : `${escaped(label)}:`}`,
    `<td>${escaped(text)}${note}`,
    ...fields.map((octets, index) => `<td class="field${index}">${escaped(octets)}`),
  ];
  return `<tr${tie(span)}>${cells.join("")}</tr>`;
}

function section(form: Explanation): string {
  const headings = FIELDS.map((name, index) => `<th class="field${index}">${name}`).join("");
  return `<section>
<div><h2>Text</h2><pre class="text">${markedText(form)}</pre>
<h2>What the reader made</h2><pre>${escaped(form.read)}</pre></div>
<div class="passes"><h2>After each pass</h2>
${form.stages.map(stageMarkup).join("\n")}</div>
<div><h2>Assembly and bytes</h2><table><tr><th><th><th>${headings}</tr>
${form.instructions.map(instructionRow).join("\n")}</table></div>
</section>`;
}

export function renderPage(forms: Explanation[], name: string): string {
  return `<!doctype html>
<html lang="en">
<meta charset="utf-8">
<meta name="viewport" content="width=device-width">
<title>ringlet explain ${escaped(name)}</title>
<style>${STYLE_SHEET}
</style>
<h1>ringlet explain ${escaped(name)}</h1>
<p class="note">Point at a form, a line of a pass or an instruction to see what belongs with it.</p>
${forms.map(section).join("\n")}
<script>${SCRIPT}
</script>
</html>
`;
}
