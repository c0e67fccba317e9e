// `ringlet diff` reports causes and not their consequences.

import assert from "node:assert/strict";
import { appendFileSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { before, describe, test } from "node:test";
import type { Report } from "../../stage2/diff/compare.ts";
import { verify } from "../../stage2/gate/gate.ts";
import { readBinary } from "../../stage2/image/binary.ts";
import { altered } from "../support/binaries.ts";
import {
  built,
  copyOfBuild,
  LISP,
  ringlet,
  run,
  scratch,
  scratchFile,
  succeeded,
} from "../support/programs.ts";
import { SourceCopy } from "../support/source.ts";

const SYSTEM = built("BOOTX64.EFI");

function differences(args: string[]): string {
  const { status, stdout, stderr } = ringlet(["diff", ...args]);
  assert.deepEqual([status, stderr], [1, ""]);
  return stdout;
}

/** The report on the whole system after one edit. Only an edit to stage1 needs a new core. */
function afterEdit(pattern: RegExp, replacement: string, part: "stage1" | "lisp-src"): string {
  const source = new SourceCopy().edit(pattern, replacement);
  const system = source.saveSystem(part === "stage1" ? source.rebuild() : undefined);
  const text = differences([SYSTEM, join(system, "BOOTX64.EFI")]);
  assert.ok(text.split("\n").length < 30, text);
  assert.equal(text.match(/^source /gm)?.length, 1, text);
  assert.match(text, new RegExp(`^source ${part}/\\S+\\.lisp:\\d+`, "m"));
  return text;
}

/** The path of an image that was saved after `program`. */
function savedAfter(program: string): string {
  const cwd = scratch();
  writeFileSync(join(cwd, "program.lisp"), `${program}\n(save-image "saved")\n`);
  succeeded(run(LISP, ["--script", "program.lisp"], { cwd }));
  return join(cwd, "saved");
}

describe("after a one-line edit", () => {
  test("that makes a function longer, it names that function and counts the rest", () => {
    const text = afterEdit(/\(defun print-usage \(\)/, "$&\n  (fresh-line)", "stage1");
    assert.deepEqual(text.match(/^function \S+/gm), ["function PRINT-USAGE"]);
    assert.match(text, /, in \(defun print-usage \(\)\n\+ {3}\(fresh-line\)$/m);
    assert.match(text, /^\+ .*#'FRESH-LINE/m);
    assert.match(text, /^\d+ changes? in the system's records of definitions$/m);
    assert.match(text, /^[\d,]+ functions? merely moved/m);
  });

  test("to a core, it shows the part of the carried form that changed, and no octets", () => {
    const out = new SourceCopy().edit(/\(defun print-usage \(\)/, "$&\n  (fresh-line)").rebuild();
    const text = differences([built("stage2/lisp"), join(out, "lisp")]);
    assert.ok(text.split("\n").length < 20, text);
    assert.match(text, /^source packed stage1\/\S+:\d+, in \(DEFUN PRINT-USAGE$/m);
    assert.match(text, /^\+ .*NIL \(FRESH-LINE\) \(FORMAT/m);
    assert.doesNotMatch(text, /PACKED-SOURCE/);
  });

  test("that makes a string longer, it shows both strings where the code uses them", () => {
    const text = afterEdit(/this image carries no file ~a/, "$& at all", "lisp-src");
    assert.match(text, /^function CARRIED-TEXT /m);
    assert.match(text, /^- +\+0x.*"this image carries no file ~a"/m);
    assert.match(text, /^\+ +\+0x.*"this image carries no file ~a at all"/m);
  });
});

describe("between saved images", () => {
  const PRELUDE = `(defstruct box contents)
    (defclass point () ((x :initarg :x) (y :initarg :y)))
    (defun filled (type index value)
      (let ((vector (make-array 20 :element-type type :initial-element (coerce 0 type))))
        (setf (aref vector index) value)
        vector))
    (defun table (&rest entries)
      (let ((table (make-hash-table :test 'equal)))
        (dotimes (number 50) (setf (gethash (list number) table) number))
        (loop for (key value) on entries by #'cddr do (setf (gethash key table) value))
        table))`;
  /** A form with a hole, two things to put there, and the way to them. They print as written. */
  const DATA: [form: string, before: string, after: string, ...way: string[]][] = [
    [
      "(list 1 (vector 2 (make-box :contents _)))",
      "30",
      "31",
      "element 1",
      "element 1",
      "slot CONTENTS of a BOX",
    ],
    ["(make-instance 'point :x 1 :y _)", "2", '"<script>alert(1)</script>"', "slot Y of a POINT"],
    ["_", "1.5d0", "-1.0d300"],
    ["_", "0.1", "1.0e-10"],
    ["_", "-1180591620717411303424", "-1180591620717411303425"],
    ["_", "2/3", "#C(1 -2/3)"],
    ["(filled 'double-float 7 _)", "0.1d0", "2.5d0", "element 7"],
    ["(filled 'single-float 7 _)", "0.1", "-2.5", "element 7"],
    ["(filled '(signed-byte 16) 19 _)", "-2", "300", "element 19"],
    ["(filled '(unsigned-byte 64) 0 _)", "1", "18446744073709551615", "element 0"],
    ["(filled 'bit 3 _)", "0", "1", "element 3"],
    [
      "(make-array '(2 2) :initial-contents '((0 0) (_ 0)))",
      "0",
      "9",
      "the array's elements",
      "element 2",
    ],
    ["(table (list 25) _)", "25", ":NEW", "the entry for (25)"],
  ];
  const program = (side: 0 | 1): string =>
    [
      PRELUDE,
      ...DATA.map(
        ([form, ...fills], n) => `(defvar *datum-${n}* ${form.replace("_", fills[side])})`,
      ),
      `(defun ${["earlier", "later"][side]} () 1)`,
      `(defvar *ring* (list 1 2 ${["", "99"][side]} 3 4 5 6 7 8)) (nconc *ring* *ring*)`,
      `(defun motto () "${"long ".repeat(40)}${["ago", "after"][side]}")`,
      // The string is no instruction, but a user's own octets may hold data.
      `(defvar *native* (native-function (assemble '((mov eax ${side + 5}) (ret) (db "\`")))))`,
    ].join("\n");
  const page = join(scratch(), "report.html");
  let images: string[];
  let report: Report;
  const under = (root: string) => report.data.filter(({ path }) => path[0] === root);

  before(() => {
    images = [savedAfter(program(0)), savedAfter(program(1))];
    const { same, files } = JSON.parse(differences([...images, "--json", "--html", page]));
    assert.equal(same, false);
    [report] = files;
  });

  test("it lists added and removed functions and symbols", () => {
    assert.deepEqual(
      report.functions.removed.map(({ name }) => name),
      ["EARLIER"],
    );
    assert.deepEqual(
      report.functions.added.map(({ name }) => name),
      ["LATER"],
    );
    assert.deepEqual(report.symbols.removed, ["EARLIER"]);
    assert.ok(report.symbols.added.includes("LATER"));
  });

  test("it gives the way from a symbol to changed data, which prints as in Lisp", () => {
    for (const [number, [, before, after, ...way]] of DATA.entries()) {
      const root = `the value of *DATUM-${number}*`;
      assert.deepEqual(under(root), [{ path: [root, ...way], before, after }]);
    }
  });

  test("an element put into a list is one change, and a circular list is no trouble", () => {
    const root = "the value of *RING*";
    assert.deepEqual(under(root), [{ path: [root, "element 2"], after: "99" }]);
  });

  test("a change far into a function's constant is found", () => {
    assert.match(under("a constant of MOTTO")[0].after ?? "", /long after"$/);
  });

  test("the only changed function is the native one, whose data verify lets be", () => {
    const [{ name, hunks }, ...others] = report.functions.changed;
    assert.deepEqual([name, others], ["NATIVE-FUNCTION", []]);
    const changed = hunks.flat().filter(({ sign }) => sign !== " ");
    assert.deepEqual(
      changed.map(({ sign, text }) => sign + text),
      ["-mov eax, 5", "+mov eax, 6"],
    );
    verify(readBinary(images[0]));
  });

  test("--html keeps the user's text as text", () => {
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

  test("a file that one folder lacks is a difference, and so is another disk", () => {
    const copy = copyOfBuild();
    rmSync(join(copy, "stage2/core.efi"));
    appendFileSync(join(copy, "ringlet.img"), "more");
    const text = differences([built(""), copy]);
    assert.match(text, /stage2\/core\.efi is missing/);
    assert.match(text, /ringlet\.img\nthe disks have other bytes/);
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
