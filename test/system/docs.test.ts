// The manual is true: its examples give what it shows, and what it points at is there.
//
// A page's `lisp` blocks run in order in one Lisp, with the rows of any table headed "Example" and
// "Value". Its `lisp uefi` blocks run in one boot. test/lisp/check-examples.lisp reads the comments.

import assert from "node:assert/strict";
import { existsSync, readdirSync, readFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { describe, test } from "node:test";
import { codeSpans, PAGES, pageLines, prose, tables } from "../support/pages.ts";
import { built, LISP, ROOT, run, scratchFile, succeeded } from "../support/programs.ts";
import { bootGuest } from "../support/qemu.ts";

const CHECKER = join(ROOT, "test/lisp/check-examples.lisp");

/** The examples, each on the line that it has in the page. */
function examples(page: string, fence: "lisp" | "lisp uefi"): string {
  const lines = pageLines(page).map((line) => (line.fence === fence ? line.text : ""));
  for (const { heading, rows } of fence === "lisp" ? tables(prose(page)) : []) {
    if (heading[0] !== "Example" || heading[1] !== "Value") continue;
    for (const { line, cells } of rows) {
      const [example, value] = cells.map((cell) => codeSpans(cell)[0]);
      lines[line] = `${example} ; ${value}`;
    }
  }
  return `${lines.join("\n")}\n`;
}

/** The complaints, and then the number of forms. */
function checkOnLinux(text: string): string {
  const path = scratchFile("examples.lisp", text);
  const form = '(prin1 (examples:check "examples.lisp"))';
  const args = ["--load", CHECKER, "--eval", form, "--quit"];
  return succeeded(run(LISP, args, { cwd: dirname(path) }));
}

async function checkInRing0(text: string): Promise<string> {
  const files = { "check.lisp": readFileSync(CHECKER, "utf8"), "examples.lisp": text };
  const guest = await bootGuest(built("BOOTX64.EFI"), files);
  try {
    await guest.ask('(load "/check.lisp")');
    return await guest.ask('(examples:check "/examples.lisp")');
  } finally {
    await guest.machine.stop();
  }
}

describe("the examples", () => {
  test("would be caught if they were wrong", () => {
    const text = '(+ 1 2) ; 3\n(+ 1 2) ; 4\n(+ 1 2) ; the sum\n(error "no")\n1 ; error: no\n';
    assert.equal(checkOnLinux(text), "line 2 gives 3\nline 4 gives error: no\nline 5 gives 1\n5");
  });

  for (const page of PAGES) {
    const [hosted, booted] = [examples(page, "lisp"), examples(page, "lisp uefi")];
    if (hosted.trim()) test(page, () => assert.match(checkOnLinux(hosted), /^[1-9]\d*$/));
    if (booted.trim()) {
      test(`${page}, in ring 0`, async () =>
        assert.match(await checkInRing0(booted), /^(;.*\s+)*[1-9]\d*$/));
    }
  }

  test("the tour's listings are what EXPLAIN prints", () => {
    const form = "(explain '(defun add1 (x) (+ x 1)))";
    const printed = succeeded(run(LISP, ["--eval", form, "--quit"]));
    const listings = readFileSync(join(ROOT, "docs/tour.md"), "utf8")
      .split(/^```.*\n/m)
      .filter((block) => /^(procedure| +cmp) /.test(block));
    assert.equal(listings.length, 3);
    for (const listing of listings) {
      assert.ok(printed.includes(listing.replace(/ +;.*/g, "")), `${listing}is not in\n${printed}`);
    }
  });
});

/** The names by which GitHub knows the headings of a page. */
const anchors = (page: string): string[] =>
  [...prose(page).matchAll(/^#+ (.*)/gm)].map(([, title = ""]) =>
    title
      .toLowerCase()
      .replace(/[^\w -]/g, "")
      .replaceAll(" ", "-"),
  );

function linkHolds(page: string, link: string): boolean {
  const [path, anchor] = link.split("#");
  const target = path ? join(dirname(page), path) : page;
  return existsSync(join(ROOT, target)) && (!anchor || anchors(target).includes(anchor));
}

const FOLDERS = ["docs", "lisp-src", "stage0", "stage1", "stage2", "test"];
const PATHS: string[] = FOLDERS.flatMap((folder) => [
  `/${folder}`,
  ...readdirSync(join(ROOT, folder), { recursive: true }).map((path) => `/${folder}/${path}`),
]);

/** Whether `name` is an output, or the end of the path of a file or folder of the source. */
function pathHolds(name: string): boolean {
  if (name.startsWith("build/")) return existsSync(join(ROOT, name));
  const pattern = name.replace(/\/$/, "").replaceAll(".", "\\.").replaceAll("*", "[\\w-]*");
  const ending = new RegExp(`/${pattern}(\\.lisp)?$`);
  return PATHS.some((path) => ending.test(path));
}

/** What is written like a path of the project, and the first column of each table of files. */
function namedPaths(page: string): string[] {
  const spans = codeSpans(prose(page)).filter((span) =>
    /^(\w[\w./*-]*(\.(lisp|ts|js|scm|cases|tsv|md)|\/)|build\/[\w./]+)$/.test(span),
  );
  const listed = tables(prose(page))
    .filter(({ heading }) => /^Files?\b/.test(heading[0] ?? ""))
    .flatMap(({ rows }) => rows.flatMap(({ cells }) => codeSpans(cells[0] ?? "")));
  return [...spans, ...listed];
}

describe("what the pages point at is there", () => {
  for (const page of PAGES) {
    test(page, () => {
      const text = prose(page).replace(/(`+).+?\1(?!`)/g, "");
      const links = [...text.matchAll(/\]\((?!https?:)(.*?)\)/g)].map(([, link = ""]) => link);
      const broken = [
        ...links.filter((link) => !linkHolds(page, link)),
        ...namedPaths(page).filter((name) => !pathHolds(name)),
      ];
      assert.deepEqual(broken, []);
    });
  }

  test("and the README points at every page", () => {
    const readme = prose("README.md");
    const unlisted = PAGES.slice(1).filter((page) => !readme.includes(`](${page})`));
    assert.deepEqual(unlisted, []);
  });
});
