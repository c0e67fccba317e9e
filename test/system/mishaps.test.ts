// Files as people save them, disks that fill, and pipes that close, for each command.
// reproduce.test.ts has the builds that are killed or that run twice at once.

import assert from "node:assert/strict";
import * as fs from "node:fs";
import { join } from "node:path";
import { describe, test } from "node:test";
import {
  built,
  LISP,
  type Outcome,
  RINGLET,
  ROOT,
  ringlet,
  run,
  scratch,
  scratchFile,
  succeeded,
} from "../support/programs.ts";

const COMMAND = [process.execPath, RINGLET];
const shell = (line: string, ...args: string[]): Outcome =>
  run("bash", ["-c", line, "bash", ...args]);

describe("a file as Windows saves it", () => {
  const utf16 = (text: string): Buffer =>
    Buffer.from(`\ufeff${text.replaceAll("\n", "\r\n")}`, "utf16le");
  const saved = (name: string, contents: Buffer): string => {
    const path = join(scratch('la "forêt" [1]*'), name);
    fs.writeFileSync(path, contents);
    return path;
  };
  const LISP_TEXT = '; one\n(princ (char-code (char "é" 0)))\n';
  const ASSEMBLY = 'NOP ; one\ndb "é"\n';

  test("runs", () => {
    assert.equal(succeeded(ringlet(["run", saved("A.LISP", utf16(LISP_TEXT))])), "233");
  });

  test("is explained", () => {
    assert.match(succeeded(ringlet(["explain", saved("A.LISP", utf16(LISP_TEXT))])), /"é"/);
  });

  test("is assembled", () => {
    const out = join(scratch(), "out");
    succeeded(ringlet(["asm", saved("A.S", utf16(ASSEMBLY)), "-o", out]));
    assert.equal(fs.readFileSync(out, "hex"), "90c3a9");
  });

  for (const [command, text, ...options] of [
    ["run", LISP_TEXT],
    ["explain", LISP_TEXT],
    ["asm", ASSEMBLY, "-o", "out"],
  ]) {
    test(`in a code page is refused by ${command}, with the place`, () => {
      const path = saved("a", Buffer.from(text, "latin1"));
      const { status, stderr } = ringlet([command, path, ...options], { cwd: scratch() });
      assert.equal(status, 1);
      assert.ok(stderr.startsWith(`${path}:2:`), stderr);
      assert.match(stderr, /byte.* is not valid UTF-8/);
    });
  }
});

describe("where no more can be written", () => {
  // A limit on the size of files fails a write part of the way through, as a full disk does.
  const cramped = (kilobytes: number, ...command: string[]): Outcome =>
    shell(`trap '' XFSZ; ulimit -f ${kilobytes}; exec "$@"`, ...command);

  test("a build leaves no system and no sums", () => {
    const out = scratch();
    const { status, stderr } = cramped(1000, ...COMMAND, "build", "--source", ROOT, "--out", out);
    assert.notEqual(status, 0);
    assert.match(stderr, /too large/);
    assert.deepEqual(fs.readdirSync(out).sort(), ["stage1", "stage2"]);
  });

  test("--rebuild leaves nothing", () => {
    const out = scratch();
    const { status, stderr } = cramped(1000, LISP, "--rebuild", ROOT, out);
    assert.deepEqual([status, fs.readdirSync(out)], [1, []]);
    assert.match(stderr, /too large/);
  });

  test("save-image keeps the old file", () => {
    const path = scratchFile("image", "old");
    const { status, stderr } = cramped(1000, LISP, "--eval", `(save-image "${path}")`, "--quit");
    assert.deepEqual([status, fs.readFileSync(path, "utf8")], [1, "old"]);
    assert.match(stderr, /too large/);
  });

  test("asm leaves no part of its output", () => {
    const [source, out] = [scratchFile("a.s", "times 300000 nop"), join(scratch(), "out")];
    const { status, stderr } = cramped(200, ...COMMAND, "asm", source, "-o", out);
    assert.deepEqual([status, stderr], [2, `cannot write ${out}: file too large\n`]);
    assert.equal(fs.existsSync(out), false);
  });

  test("a command whose output is lost says so", () => {
    const full = (...command: string[]): Outcome => shell('"$@" > /dev/full', ...command);
    const listed = full(...COMMAND, "disasm", built("stage1/lisp"), "reverse");
    assert.deepEqual(
      [listed.status, listed.stderr],
      [2, "cannot write the output: no space left on device\n"],
    );
    const printed = full(LISP, "--eval", "(print 1)", "--quit");
    assert.equal(printed.status, 1);
    assert.match(printed.stderr, /the disk is full/);
  });
});

describe("a closed pipe quietly ends", () => {
  const endless = (): string => scratchFile("endless.lisp", "(loop (print 1))");
  const commands: Record<string, () => string[]> = {
    lisp: () => [LISP, "--script", endless()],
    run: () => [...COMMAND, "run", endless()],
    disasm: () => [...COMMAND, "disasm", built("stage1/lisp")],
    explain: () => [
      ...COMMAND,
      "explain",
      scratchFile("a.lisp", "(defun f (x) (1+ x))\n".repeat(99)),
    ],
  };
  for (const [name, command] of Object.entries(commands)) {
    test(name, () => {
      const { stdout, stderr } = shell('"$@" | head -c 10', ...command());
      assert.deepEqual([stdout.length, stderr], [10, ""]);
    });
  }

  test("lisp, when its parent ignores SIGPIPE", () => {
    const { stdout, stderr } = shell(`trap '' PIPE; "$@" | head -c 10`, ...commands.lisp());
    assert.deepEqual([stdout.length, stderr], [10, ""]);
  });
});

test("a full pipe that is set not to wait is waited for", () => {
  const unblock = "(ringlet.core::system-call 72 1 4 #x801)"; // fcntl: O_WRONLY and O_NONBLOCK
  const script = scratchFile("long.lisp", `${unblock} (dotimes (n 20000) (princ "0123456789"))`);
  const { stdout, stderr } = shell('"$@" | (sleep 0.3; wc -c)', LISP, "--script", script);
  assert.deepEqual([stdout, stderr], ["200000\n", ""]);
});

describe("save-image", () => {
  const save = (cwd: string, rest: string): Outcome =>
    run(LISP, ["--eval", `(save-image ${rest})`, "--quit"], { cwd });

  test("refuses a :toplevel that could not start, and writes nothing", () => {
    const cwd = scratch();
    assert.match(save(cwd, '"image" :toplevel 5').stderr, /5 is not a function/);
    assert.match(save(cwd, '"image" :toplevel \'absent').stderr, /ABSENT/);
    assert.deepEqual(fs.readdirSync(cwd), []);
  });

  test("leaves a named pipe alone, and writes through a link", () => {
    const cwd = scratch();
    succeeded(run("mkfifo", ["pipe"], { cwd }));
    assert.match(save(cwd, '"pipe"').stderr, /pipe: it is not a regular file/);
    assert.ok(fs.statSync(join(cwd, "pipe")).isFIFO());
    fs.symlinkSync("image", join(cwd, "link"));
    succeeded(save(cwd, '"link"'));
    assert.ok(fs.lstatSync(join(cwd, "link")).isSymbolicLink());
    assert.match(succeeded(run(join(cwd, "image"), ["--version"])), /^Ringlet/);
  });
});
