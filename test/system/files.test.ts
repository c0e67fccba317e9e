// Source files as people save them, output that fails, and files under UEFI.

import assert from "node:assert/strict";
import * as fs from "node:fs";
import { join } from "node:path";
import { describe, test } from "node:test";
import { built, LISP, run, scratch, scratchFile, succeeded } from "../support/programs.ts";
import { sharedGuest } from "../support/qemu.ts";

const script = (contents: string | Uint8Array) =>
  run(LISP, ["--script", scratchFile("source.lisp", contents)]);

describe("source files", () => {
  const text = ';; naïve\n(format t "é ~\n  😀~s" (length "a\nb"))\n';
  const marked = Buffer.from(`\ufeff${text.replaceAll("\n", "\r\n")}`, "utf16le");
  const forms: Record<string, string | Uint8Array> = {
    "UTF-8 with a mark": `\ufeff${text}`,
    "UTF-16LE": marked,
    "UTF-16BE": Buffer.from(marked).swap16(),
    CRLF: text.replaceAll("\n", "\r\n"),
    CR: text.replaceAll("\n", "\r"),
    "a #! line, a form feed and Ctrl-Z": `#!/bin/lisp\n\f${text.trimEnd()}\x1a`,
    "Latin-1 in a comment": Buffer.concat([Buffer.from("; é\n", "latin1"), Buffer.from(text)]),
  };
  for (const [name, contents] of Object.entries(forms))
    test(`load with ${name}`, () => assert.equal(succeeded(script(contents)), "é 😀3"));

  const faults: [string, string | Uint8Array, RegExp][] = [
    ["Latin-1", Buffer.from('\n(print "é")', "latin1"), /:2:9: .*#xE9.*:external-format/],
    ["unmarked UTF-16", Buffer.from(text, "utf16le"), /UTF-16.*:external-format/],
    ["typographic quotes", "(print “hi”)", /hint: .*:1:8: U\+201C is a typographic quote/],
    ["a quote that closes no string", '(print "hi”)', /:1:8: .*U\+201D is a typographic/],
    ["a no-break space", "(defun f ()\n (+\u00a01 2))\n(f)", /hint: .*:2:4: .*no-break space/],
  ];
  for (const [name, contents, message] of faults) {
    test(`name the cause of ${name}`, () => {
      const { status, stderr } = script(contents);
      assert.equal(status, 1);
      assert.match(stderr, message);
    });
  }

  test("give no hint about a quote in a string", () =>
    assert.doesNotMatch(script('(error "“no”")').stderr, /hint/));

  test("load in the encoding that is named", () => {
    const file = scratchFile("old.lisp", Buffer.from('(princ "é")', "latin1"));
    assert.equal(succeeded(script(`(load "${file}" :external-format :latin-1)`)), "é");
  });
});

describe("superseding a file", () => {
  const supersede = (path: string, body: string) =>
    script(`(with-open-file (out "${path}" :direction :output :if-exists :supersede
                                           :external-format :ascii) ${body})`);

  test("keeps the old one if output was lost, even when that error was ignored", () => {
    const path = scratchFile("kept.txt", "old");
    const { stderr } = supersede(path, '(ignore-errors (princ "é" out) (finish-output out))');
    assert.match(stderr, /cannot replace .*kept\.txt/);
    assert.equal(fs.readFileSync(path, "utf8"), "old");
    assert.deepEqual(fs.readdirSync(join(path, "..")), ["kept.txt"]);
  });

  test("keeps its permissions and the links to it", () => {
    const path = scratchFile("private.txt", "old");
    const link = join(scratch(), "link.txt");
    fs.chmodSync(path, 0o600);
    fs.symlinkSync(path, link);
    succeeded(supersede(link, '(princ "new" out)'));
    assert.equal(fs.readFileSync(path, "utf8"), "new");
    assert.equal(fs.statSync(path).mode & 0o777, 0o600);
    assert.ok(fs.lstatSync(link).isSymbolicLink());
  });
});

test("a stream from before an image was saved is refused", () => {
  const [log, image] = [join(scratch(), "log"), join(scratch(), "image")];
  succeeded(script(`(defvar *log* (open "${log}" :direction :output)) (save-image "${image}")`));
  const { stderr } = run(image, ["--eval", "(progn (print 1 *log*) (finish-output *log*))"]);
  assert.match(stderr, /opened before this image was saved/);
});

describe("files under UEFI", () => {
  const guest = sharedGuest(built("BOOTX64.EFI"), {
    "helpers.lisp": `(defun put (name text how)
                       (with-open-file (out name :direction :output :if-exists how)
                         (write-string text out)))
                     (defun text (name) (with-open-file (in name) (values (read-line in))))`,
  });
  const steps: [string, string][] = [
    ['(load "helpers.lisp")', "T"],
    ['(nth-value 1 (ensure-directories-exist "/d/e/"))', "T"],
    ['(progn (put "d/a.txt" "one" :error) (put "d/a.txt" "two" :supersede) 1)', "1"],
    ['(progn (put "d/a.txt" "!" :append) (put "d/a.txt" "T" :overwrite) 2)', "2"],
    ['(values (ignore-errors (put "d/a.txt" 5 :supersede)))', "NIL"],
    ['(text "/d/e/../a.txt")', '"Two!"'],
    [
      '(with-open-file (s "d/a.txt") (file-position s 2) (list (read s) (file-length s)))',
      "(O! 4)",
    ],
    ['(nth-value 2 (rename-file "/d/a.txt" "/d/e/b"))', '#P"/d/e/b.txt"'],
    ['(directory "/d/**/*.*")', '(#P"/d/e/" #P"/d/e/b.txt")'],
    ['(> (file-write-date "d/e/b.txt") (encode-universal-time 0 0 0 1 1 2020 0))', "T"],
    ['(list (delete-file "d/e/b.txt") (probe-file "d/e/b.txt"))', "(T NIL)"],
  ];

  test("are written, read, renamed, listed and deleted", async () => {
    for (const [typed, answer] of steps) assert.equal(await guest.ask(typed), answer, typed);
  });
});
