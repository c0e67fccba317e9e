// Faults and Ctrl-C on Linux. machine.test.ts has the same in ring 0.

import assert from "node:assert/strict";
import { spawn } from "node:child_process";
import { once } from "node:events";
import { chmodSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { test } from "node:test";
import { EXHAUSTIONS, FAULTS, FAULTS_SOURCE } from "../support/faults.ts";
import { LISP, ROOT, run, scratchFile, succeeded } from "../support/programs.ts";

const script = (text: string): string => scratchFile("script.lisp", `${FAULTS_SOURCE}\n${text}`);
const printed = (form: string): string =>
  succeeded(run(LISP, ["--heap", "64M", "--script", script(`(prin1 ${form})`)]));

for (const [name, signalled] of FAULTS) {
  test(`${name}, 100 times`, () => assert.equal(printed(`(provoke '${name} 100)`), signalled));
}

for (const [name, signalled] of EXHAUSTIONS) {
  test(`${name}, twice`, () => assert.equal(printed(`(provoke '${name} 2)`), signalled));
}

test("a fault holds its address and the registers", () => {
  const form = (call: string, reader: string): string =>
    printed(`(handler-case (${call}) (machine-fault (fault) ${reader}))`);
  assert.equal(form("page-fault", "(fault-address fault)"), String(0x10000000008));
  assert.equal(form("wreck-registers", "(getf (fault-registers fault) :r14)"), "14");
  const rax = form("general-protection-fault", "(getf (fault-registers fault) :rax)");
  assert.equal(rax, String(1n << 63n));
});

test("a fault that no one handles ends a script with a report", () => {
  const { status, stderr } = run(LISP, ["--script", script("(page-fault)")]);
  assert.equal(status, 1);
  assert.match(stderr, /script\.lisp:\d+:1: error: page fault at #x10000000008 in PAGE-FAULT/);
  assert.match(stderr, /rax 0000010000000008/);
});

test("calls to the firmware align the stack", () => {
  assert.equal(printed("(stack-alignments)"), "(8)");
});

test("no interrupt makes a hash table lose a key, whether it collects or unwinds", () => {
  const path = join(ROOT, "test/lisp/interrupted-tables.lisp");
  const { status, stdout } = run(LISP, ["--script", path]);
  assert.deepEqual([status, stdout], [0, "(0 0)"]);
});

/** The output of `form`, which gets SIGINT again and again once it has started. */
async function interrupted(form: string): Promise<string> {
  const path = script(`(handler-case (progn (format t "started~%") (finish-output) ${form})
                         (keyboard-interrupt ()
                           (setq ringlet.core::*interrupts* :ignored)
                           (princ "stopped")))`);
  const child = spawn(LISP, ["--script", path], { timeout: 60_000 });
  let output = "";
  child.stdout.on("data", (text) => {
    output += text;
  });
  await once(child.stdout, "data");
  const timer = setInterval(() => child.kill("SIGINT"), 100);
  await once(child, "close");
  clearInterval(timer);
  return output;
}

test("Ctrl-C stops a loop, a wait, and machine code, and passes IGNORE-ERRORS", async () => {
  const forms = [
    "(loop)",
    "(loop (ignore-errors (make-list 1000)))",
    "(labels ((again () (again))) (again))",
    "(sleep 100)",
    "(read-line)",
    "#asm(again: jmp again)",
  ];
  for (const form of forms) assert.equal(await interrupted(form), "started\nstopped", form);
});

test("the example reads CPUID", () => {
  const example = join(ROOT, "lisp-src/examples/cpuid.lisp");
  const { status, stdout, stderr } = run(LISP, [
    ...["--load", example],
    ...["--eval", "(describe-processor)", "--quit"],
  ]);
  assert.deepEqual([status, stderr], [0, ""]);
  const vendor = succeeded(run("grep", ["-m1", "vendor_id", "/proc/cpuinfo"])).split(": ")[1];
  assert.ok(stdout.startsWith(`vendor:   ${vendor}`), stdout);
  assert.match(stdout, /features: SSE2/);
});

test("the first fault of a damaged image says that it is damaged", () => {
  const faults = ["--eval", "(dotimes (round 2) (ignore-errors (peek 0)))", "--quit"];
  assert.equal(run(LISP, faults).stderr, "");
  const file = readFileSync(LISP);
  file[3000] ^= 1;
  const damaged = scratchFile("lisp", file);
  chmodSync(damaged, 0o755);
  assert.match(run(damaged, faults).stderr, /^Ringlet: this image is damaged[^\n]*\n$/);
});
