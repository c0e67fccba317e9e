// The `ringlet` commands that run the Linux system, and the command line itself.

import assert from "node:assert/strict";
import { existsSync, readFileSync, symlinkSync } from "node:fs";
import { join } from "node:path";
import { test } from "node:test";
import { EXAMPLES } from "../support/examples.ts";
import {
  built,
  RINGLET,
  ringlet,
  run,
  scratch,
  scratchFile,
  succeeded,
} from "../support/programs.ts";
import { SourceCopy } from "../support/source.ts";

test("repl answers the examples of the interface", () => {
  const input = EXAMPLES.map(([typed]) => `${typed}\n`).join("");
  const lines = succeeded(ringlet(["repl"], { input })).split("\n");
  const answers = lines.map((line) => line.replace(/^(?:\S+> )+/, "")).filter(Boolean);
  assert.deepEqual(
    answers,
    EXAMPLES.map(([, answer]) => answer),
  );
});

test("run passes on the arguments and the exit status", () => {
  const script = scratchFile("a script.lisp", "(prin1 *arguments*) (exit :code 7)");
  const { status, stdout } = ringlet(["run", script, "--help", "two words"]);
  assert.deepEqual([status, stdout], [7, '("--help" "two words")']);
});

test("asm writes a flat binary", () => {
  const out = join(scratch(), "out.bin");
  const source = scratchFile("a.s", 'again: dec ecx ; "a \\ comment"\r\njnz again\r\ndb "hi"\r\n');
  succeeded(ringlet(["asm", source, "-o", out]));
  assert.equal(readFileSync(out, "hex"), "ffc975fc6869");
});

test("asm names the place of an error, and writes nothing", () => {
  const out = join(scratch(), "out.bin");
  const { status, stderr } = ringlet([
    "asm",
    scratchFile("b.s", "nop\n  mov [rax], 1\n"),
    "-o",
    out,
  ]);
  assert.equal(status, 1);
  assert.match(stderr, /^.*b\.s:2:3: `mov \[rax\], 1`.*size.*\n$/);
  assert.equal(existsSync(out), false);
});

test("--help has examples, and a misused command line has status 2", () => {
  assert.match(succeeded(ringlet(["--help"])), /Examples:\n +ringlet /);
  for (const args of [[], ["frobnicate"], ["diff", "one"], ["build", "--runner", "abacus"]]) {
    const { status, stdout } = ringlet(args);
    assert.deepEqual([status, stdout], [2, ""]);
  }
});

test("no command writes over its input, under any name", () => {
  const binary = readFileSync(built("stage1/lisp"));
  for (const [contents, commandFor] of [
    ["nop", (file: string) => ["asm", file, "-o"]],
    ["(car nil)", (file: string) => ["explain", file, "--html"]],
    [binary, (file: string) => ["diff", built("stage1/lisp"), file, "--html"]],
  ] as const) {
    const [file, link] = [scratchFile("input", contents), join(scratch(), "link")];
    symlinkSync(file, link);
    const { status, stderr } = ringlet([...commandFor(file), link]);
    assert.deepEqual([status, stderr], [2, `cannot write ${link}: it is also the input\n`]);
    assert.ok(readFileSync(file).equals(Buffer.from(contents)));
  }
});

test("explain takes each -e", () => {
  assert.match(succeeded(ringlet(["explain", "-e", "'one", "-e", "'two"])), /'one.*'two/s);
});

test("disasm takes a name as its listings write it", () => {
  assert.match(succeeded(ringlet(["disasm", built("stage1/lisp"), "#'reverse"])), /^REVERSE: /);
});

test("a folder or a disk in place of a file is called what it is", () => {
  const folder = scratch();
  const { stderr } = ringlet(["asm", folder, "-o", join(folder, "out")]);
  assert.equal(stderr, `cannot read ${folder}: it is a directory\n`);
  assert.match(ringlet(["boot", built("ringlet.img")]).stderr, /but a disk; give the BOOTX64/);
});

test("a build that cannot succeed does not start", () => {
  const { folder } = new SourceCopy();
  const inPlace = ringlet(["build", "--source", folder, "--out", "."], { cwd: folder });
  assert.equal(inPlace.status, 2);
  assert.match(inPlace.stderr, /^\.: the outputs cannot go here.*\n$/);
  const args = ["build", "--runner", "qemu", "--out", scratch()];
  assert.match(ringlet(args, { env: { PATH: scratch() } }).stderr, /^qemu-\S+ is missing.*\n$/);
});

test("a Node that is too old is named", () => {
  const pretence = 'Object.defineProperty(process.versions, "node", { value: "20.5.1" })';
  const args = ["--require", scratchFile("old.cjs", pretence), RINGLET, "--version"];
  const { status, stderr } = run(process.execPath, args);
  assert.deepEqual([status, stderr], [2, "Ringlet needs Node 20.6 or later, and this is 20.5.1\n"]);
});
