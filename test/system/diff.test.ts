// `ringlet diff` reports causes and not their consequences.

import assert from "node:assert/strict";
import { cpSync, readFileSync, rmSync } from "node:fs";
import { join } from "node:path";
import { describe, test } from "node:test";
import { compareFiles, type Report } from "../../stage2/diff/compare.ts";
import { altered } from "../support/binaries.ts";
import { built, LISP, ringlet, run, scratch, scratchFile, succeeded } from "../support/programs.ts";
import { SourceCopy } from "../support/source.ts";

const SYSTEM = built("BOOTX64.EFI");

function differences(args: string[]): string {
  const { status, stdout, stderr } = ringlet(["diff", ...args]);
  assert.deepEqual([status, stderr], [1, ""]);
  return stdout;
}

/** The report on the whole system after one edit to the core. */
function afterEdit(pattern: RegExp, replacement: string): string {
  const source = new SourceCopy().edit(pattern, replacement);
  const text = differences([SYSTEM, join(source.saveSystem(source.rebuild()), "BOOTX64.EFI")]);
  assert.ok(text.split("\n").length < 30, text);
  return text;
}

/** The path of an image that was saved after `program`. */
function savedAfter(program: string): string {
  const cwd = scratch();
  const input = `${program}\n(save-image "saved")\n`;
  assert.equal(run(LISP, [], { cwd, input }).stderr, "");
  return join(cwd, "saved");
}

const between = (one: string, other: string): Report =>
  compareFiles(savedAfter(one), savedAfter(other));

describe("after a one-line edit", () => {
  test("that makes a function longer, it names that function and counts the rest", () => {
    const text = afterEdit(/\(defun print-usage \(\)/, "$& (fresh-line)");
    assert.deepEqual(text.match(/^function \S+/gm), ["function PRINT-USAGE"]);
    assert.match(text, /^\+ .*#'FRESH-LINE/m);
    assert.match(text, /^[\d,]+ functions? merely moved/m);
  });

  test("that makes a string longer, it shows both strings", () => {
    const text = afterEdit(
      /"print this text and exit"/,
      '"print this text, and then exit at once"',
    );
    assert.match(text, /^- .*"print this text and exit"/m);
    assert.match(text, /^\+ .*"print this text, and then exit at once"/m);
  });
});

describe("between saved images", () => {
  test("it lists added and removed functions and symbols", () => {
    const { functions, symbols } = between("(defun earlier () 1)", "(defun later () 1)");
    assert.deepEqual(functions.changed, []);
    assert.match(functions.removed.map(({ name }) => name).join(), /EARLIER/);
    assert.match(functions.added.map(({ name }) => name).join(), /LATER/);
    assert.deepEqual(symbols, { added: ["LATER"], removed: ["EARLIER"] });
  });

  test("it gives the way from a symbol to changed data", () => {
    const program = (leaf: string): string =>
      `(defstruct box contents) (defvar *nest*)
       (progn (setq *nest* (list 1 (vector 2 (make-box :contents ${leaf})))) nil)`;
    const { data } = between(program("30"), program("31"));
    const path = ["the value of *NEST*", "element 1", "element 1", "slot 1 of a BOX"];
    assert.deepEqual(data, [{ path, before: "30", after: "31" }]);
  });

  test("an element put into a list is one change, and a circular list is no trouble", () => {
    const program = (items: string): string =>
      `(defvar *ring*) (progn (setq *ring* (list ${items})) (rplacd (last *ring*) *ring*) nil)`;
    const { data } = between(program("1 2 3 4 5 6 7 8"), program("1 2 99 3 4 5 6 7 8"));
    const path = ["the value of *RING*", "element 2"];
    assert.deepEqual(data, [{ path, before: undefined, after: "99" }]);
  });

  test("a change far into a function's constant is found", () => {
    const program = (last: string): string => `(defun motto () "${"long ".repeat(40)}${last}")`;
    const { functions, data } = between(program("ago"), program("after"));
    assert.deepEqual(functions.changed, []);
    assert.ok(
      data.some(({ path, after }) => /MOTTO/.test(path[0]) && /long after"$/.test(after ?? "")),
    );
  });

  test("--json has the report, and --html keeps the user's text as text", () => {
    const [one, other] = ["plain", "<script>alert(1)</script>"].map((text) =>
      savedAfter(`(defvar *text* "${text}")`),
    );
    const page = join(scratch(), "report.html");
    const { same, files } = JSON.parse(differences([one, other, "--json", "--html", page]));
    assert.equal(same, false);
    assert.equal(files[0].data[0].after, '"<script>alert(1)</script>"');
    const html = readFileSync(page, "utf8");
    assert.match(html, /&#60;script&#62;alert/);
    assert.doesNotMatch(html, /<script|src=|href=/);
  });
});

describe("same and not the same", () => {
  test("equal files and equal folders have status 0", () => {
    assert.match(succeeded(ringlet(["diff", SYSTEM, SYSTEM])), /are the same\n$/);
    const text = succeeded(ringlet(["diff", built("stage1"), built("stage2")]));
    assert.equal(text.match(/are the same/g)?.length, 2);
  });

  test("a file that one folder lacks is a difference", () => {
    const copy = scratch();
    cpSync(built(""), copy, { recursive: true });
    rmSync(join(copy, "stage2/core.efi"));
    assert.match(differences([built(""), copy]), /stage2\/core\.efi is missing/);
  });

  test("an ELF and a PE differ, if only in that", () => {
    const text = differences([built("stage2/lisp"), built("stage2/core.efi")]);
    assert.match(text, /^the wrappers are ELF and PE, around the same payload\n$/m);
  });

  test("bytes that mean nothing still differ", () => {
    const core = built("stage2/lisp");
    const padded = altered(core, ({ file }) => file.set([1], 3000));
    assert.match(differences([core, padded]), /at 0xbb8 \(the ELF headers\)/);
    const longer = scratchFile("longer", Buffer.concat([readFileSync(core), Buffer.of(0)]));
    assert.match(differences([core, longer]), /should end at/);
  });
});
