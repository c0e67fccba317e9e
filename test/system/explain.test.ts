// DISASSEMBLE, EXPLAIN, and the page that `ringlet explain --html` writes.

import assert from "node:assert/strict";
import { join } from "node:path";
import { describe, test } from "node:test";
import { pathToFileURL } from "node:url";
import { chromium } from "playwright-core";
import { explain } from "../../stage2/explain/explain.ts";
import {
  evaluate,
  LISP,
  ringlet,
  run,
  scratch,
  scratchFile,
  succeeded,
} from "../support/programs.ts";

const printed = (form: string): string => succeeded(run(LISP, ["--eval", form, "--quit"]));

describe("disassemble", () => {
  test("splits the code where objdump does", () => {
    const ours = [...printed("(disassemble 'revert)").matchAll(/^ {2}\w{4} {2}((?:\w\w )+)/gm)];
    const listing = succeeded(
      run("objdump", ["-d", "--insn-width=15", "--disassemble=REVERT", LISP]),
    );
    const theirs = [...listing.matchAll(/^ *\w+:\t((?:\w\w )+)/gm)];
    assert.ok(ours.length > 20);
    assert.deepEqual(
      ours.map((match) => match[1]),
      theirs.map((match) => match[1]),
    );
  });

  test("names functions, variables, symbols, constants, routines and labels", () => {
    const listing = printed(
      `(disassemble '(lambda (x) (print (list *package* 'sign "text" (car x)))))`,
    );
    for (const name of [
      /; #'PRINT/,
      /; \*PACKAGE\*/,
      /; 'SIGN/,
      /; "text"/,
      /call \S+-TRAP/,
      /^L1:/m,
    ])
      assert.match(listing, name);
  });

  test("refuses what is no function", () => {
    const { status, stderr } = run(LISP, ["--eval", "(disassemble 5)", "--quit"]);
    assert.equal(status, 1);
    assert.match(stderr, /5 is not a function/);
  });
});

describe("explain", () => {
  test("shows every pass in order, the user's own too, and runs nothing", () => {
    const text = printed(`(progn (defun mine (program) program) (push 'mine *passes*)
      (explain '(progn (flet ((f (x) (catch x (lambda () (setq x 1))))) (f (f 1))) (exit :code 3))))`);
    const passes = evaluate("(mapcar 'string-downcase *passes*)").match(/[\w-]+/g) ?? [];
    const headings = [...text.matchAll(/^;;; (?:after )?([\w-]+)/gm)].map((match) => match[1]);
    assert.deepEqual(headings, ["text", "read", "mine", ...passes, "assembly", "bytes"]);
  });

  test("splits an instruction into the fields of Intel's manual", () => {
    const { forms } = explain(LISP, "#asm(add qword ptr [rsi+rdx*4+0x1234], 7)", "text");
    const add = forms[0].instructions.find(({ text }) => text.includes("0x1234"));
    assert.deepEqual(add?.fields, ["48", "83", "84", "96", "34 12 00 00", "07"]);
  });

  test("shows the code that the compiler makes when nobody looks", () => {
    const form = "(lambda (list) (let ((sum 0)) (dolist (x list sum) (incf sum (* x x)))))";
    const plain = printed(`(disassemble '${form})`).match(/^ {2}\w{4}/gm);
    const { instructions } = explain(LISP, form, "text").forms[0];
    assert.deepEqual(
      instructions.map(({ offset }) => offset),
      plain?.map((offset) => Number.parseInt(offset, 16)),
    );
  });

  test("names the place of bad input, with status 1, and bad use with status 2", () => {
    const bad = ringlet(["explain", scratchFile("bad.lisp", "1\n  (let (1) 2)")]);
    assert.equal(bad.status, 1);
    assert.match(bad.stderr, /^\S*bad\.lisp:2:3: error: [^\n]*\n$/);
    assert.equal(ringlet(["explain"]).status, 2);
    assert.equal(ringlet(["explain", "absent.lisp"]).status, 2);
  });

  test("writes a page where a form lights up its instructions, and text stays text", async () => {
    const markup = '"😀</script><img src=x>&amp;"';
    const text = `(defun f (x y)\n  (list ${markup} (twice x) (print y)))`;
    const file = scratchFile("<b>.lisp", `(defmacro twice (x) \`(logxor ,x 5))\n${text}`);
    const out = join(scratch(), "page.html");
    succeeded(ringlet(["explain", file, "--html", out]));
    const browser = await chromium.launch({ executablePath: "/usr/bin/chromium" });
    try {
      const page = await browser.newPage({ viewport: { width: 1600, height: 900 } });
      const requests: string[] = [];
      page.on("request", (request) => requests.push(request.url()));
      await page.goto(pathToFileURL(out).href);
      assert.equal(requests.length, 1);
      assert.equal(await page.locator("img, b").count(), 0);
      assert.equal(await page.locator(".text").last().textContent(), text);

      const litBy = async (form: string): Promise<string> => {
        await page.getByText(form, { exact: true }).hover();
        return (await page.locator("tr.lit").allTextContents()).join("\n");
      };
      const twice = await litBy("(twice x)");
      assert.match(twice, /xor \w+, 0x28/);
      assert.doesNotMatch(twice, /PRINT/);
      const print = await litBy("(print y)");
      assert.match(print, /#'PRINT/);
      assert.doesNotMatch(print, /xor \w+, 0x28/);

      await page.locator("tr", { hasText: "#'PRINT" }).last().hover();
      assert.equal(await page.locator(".text .exact").textContent(), "(print y)");
    } finally {
      await browser.close();
    }
  });
});
