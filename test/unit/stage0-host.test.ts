// Stage0 as a host: the manifest, `build-core` and the command line, on a tiny source tree.

import { spawnSync } from "node:child_process";
import { mkdirSync, mkdtempSync, readFileSync, rmSync, statSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { fileURLToPath } from "node:url";
import { test } from "uvu";
import * as assert from "uvu/assert";
import { list, print } from "../../stage0/data.ts";
import { buildCore } from "../../stage0/host.ts";

const MAIN = fileURLToPath(new URL("../../stage0/main.ts", import.meta.url));
const TREE = {
  "manifest.lisp": '((:host "host.lisp")\n (:target "target.lisp"))',
  "target.lisp": "(nop)\n(ret)",
  "host.lisp": `(%set-function 'build-core
    (lambda (sources assembler)
      (declare (%name build-core))
      (let ((program (car (cdr (cdr (car (cdr sources)))))))
        (cons (cons "lisp" (car (funcall assembler program))) nil))))`,
};
let root = "";

function plant(changes: Record<string, string> = {}): void {
  for (const [name, text] of Object.entries({ ...TREE, ...changes })) {
    writeFileSync(join(root, "stage1", name), text);
  }
}

function stage0(args: string[], trace = ""): { status: number | null; output: string } {
  const env = { ...process.env, RINGLET_TRACE: trace };
  const result = spawnSync(process.execPath, ["--import", "tsx", MAIN, root, ...args], { env });
  return { status: result.status, output: `${result.stdout}${result.stderr}` };
}

test.before.each(() => {
  root = mkdtempSync(join(tmpdir(), "ringlet-"));
  mkdirSync(join(root, "stage1"));
  plant();
});
test.after.each(() => rmSync(root, { recursive: true }));

test("the command writes the files that build-core returns", () => {
  assert.equal(stage0([join(root, "out")]), { status: 0, output: "" });
  assert.is(readFileSync(join(root, "out", "lisp"), "hex"), "90c3");
  assert.ok(statSync(join(root, "out", "lisp")).mode & 0o100);
});

test("an error gives its place and cause, and Lisp's frames only when asked", () => {
  plant({ "target.lisp": "(nop)\n  (frob)" });
  const message = `${root}/stage1/target.lisp:2:3: unknown instruction (FROB)\n`;
  assert.equal(stage0([join(root, "out")]), { status: 1, output: message });
  assert.is(stage0([join(root, "out")], "1").output, `${message}  in BUILD-CORE\n`);
});

test("--load prints each value, and has the stack for deep recursion", () => {
  plant({ "deep.lisp": "'a (labels ((f (n) (if (= n 0) 0 (+ 1 (f (- n 1)))))) (f 15000))" });
  assert.is(stage0(["--load", join(root, "stage1", "deep.lisp")]).output, "A\n15000\n");
});

test("a caller may replace the assembler", () => {
  const files = buildCore(root, { assembler: (program) => list([Buffer.from(print(program))]) });
  assert.is(`${files.get("lisp")}`, "((NOP) (RET))");
});

test("a bad manifest is refused at the entry", () => {
  plant({ "manifest.lisp": '(\n (:host "gone.lisp"))' });
  assert.throws(() => buildCore(root), /manifest.lisp:2:2: cannot read .*gone.lisp: no such file/);
  plant({ "manifest.lisp": '(\n (:guest "host.lisp"))' });
  assert.throws(() => buildCore(root), /manifest.lisp:2:2: .* is not :host, :shared or :target/);
});

test.run();
