// A build elsewhere, under other conditions, gives the same bytes; and builds do not trip each other.

import assert from "node:assert/strict";
import { spawn } from "node:child_process";
import { once } from "node:events";
import * as fs from "node:fs";
import { join } from "node:path";
import { test } from "node:test";
import { setTimeout as sleep } from "node:timers/promises";
import { exclusively } from "../../stage2/lock.ts";
import {
  built,
  copyOfBuild,
  RINGLET,
  ROOT,
  ringlet,
  run,
  scratch,
  succeeded,
} from "../support/programs.ts";
import { SourceCopy } from "../support/source.ts";

test("path, zone, locale, umask, clock, address randomisation and CRLF change nothing", () => {
  const source = new SourceCopy("la forêt où");
  for (const path of source.files) {
    source.rewrite(path, (text) => text.replaceAll("\n", "\r\n"));
    fs.utimesSync(join(source.folder, path), 1e9, 1e9);
  }
  const out = join(scratch(), "où ça");
  // The time is another than that of `make` in any case. Faketime moves Node's by years as well.
  const conditions = ["-c", 'umask 077; exec faketime -f +9y setarch -R "$@"', "sh"];
  const command = [process.execPath, RINGLET, "build", "--source", source.folder, "--out", out];
  const env = { PATH: process.env.PATH, TZ: "Asia/Kathmandu", LC_ALL: "tr_TR.ISO-8859-9" };
  succeeded(run("sh", [...conditions, ...command], { cwd: scratch(), env }));
  for (const name of ["SHA256SUMS", "build.json"]) {
    assert.equal(fs.readFileSync(join(out, name), "utf8"), fs.readFileSync(built(name), "utf8"));
  }
});

test("a build that is killed leaves nothing that looks finished, and no lock that holds", async () => {
  const out = copyOfBuild();
  const child = spawn(process.execPath, [RINGLET, "build", "--source", ROOT, "--out", out]);
  const exited = once(child, "exit");
  while (child.exitCode === null && !fs.existsSync(join(out, ".unchecked"))) await sleep(10);
  child.kill("SIGKILL");
  await exited;
  assert.deepEqual(fs.readdirSync(out).sort(), [".lock", ".unchecked", "stage1", "stage2"]);
  assert.equal(await exclusively(out, assert.fail, async () => "entered"), "entered");
});

test("a second build in the same folder waits for the first", async () => {
  const out = scratch();
  const { folder } = new SourceCopy().extend("(");
  const { closed } = await exclusively(out, assert.fail, async () => {
    const child = spawn(process.execPath, [RINGLET, "build", "--source", folder, "--out", out]);
    const closed = once(child, "close");
    assert.match(String(await once(child.stderr, "data")), /^waiting for process \d+/);
    assert.deepEqual(fs.readdirSync(out), [".lock"]);
    return { closed };
  });
  assert.deepEqual(await closed, [1, null]);
});

test("an error in a layer stops the build with its place, and leaves no system", () => {
  const source = new SourceCopy();
  source.rewrite("lisp-src/common-lisp/evaluation/control.lisp", (text) => `\n(car 5)\n${text}`);
  const out = scratch();
  const { status, stderr } = ringlet(["build", "--source", source.folder, "--out", out]);
  assert.equal(status, 1);
  assert.match(stderr, /control\.lisp:2:1: /);
  assert.deepEqual(fs.readdirSync(out).sort(), ["stage1", "stage2"]);
});
