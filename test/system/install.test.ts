// `ringlet` works outside the checkout, installed from a tarball or from git.

import assert from "node:assert/strict";
import * as fs from "node:fs";
import { join } from "node:path";
import { test } from "node:test";
import { pathToFileURL } from "node:url";
import { built, type Outcome, ROOT, run, scratch, succeeded } from "../support/programs.ts";

// The variables that npm sets for its scripts would point a nested npm at this checkout.
const env = {
  ...Object.fromEntries(
    Object.entries(process.env).filter(([name]) => !/^npm_(config_.*prefix|package_)/.test(name)),
  ),
  // Both installs have the same source, so the second finds the system that the first has built.
  XDG_CACHE_HOME: scratch("cache"),
};

/** Installs `what`, and returns a way to run its command in a folder of its own. */
function install(what: string): { cwd: string; ringlet: (...args: string[]) => Outcome } {
  const [prefix, cwd] = [scratch("prefix"), scratch("empty")];
  const options = ["--global", "--prefix", prefix, "--prefer-offline", "--no-audit", "--no-fund"];
  succeeded(run("npm", ["install", ...options, what], { cwd, env }));
  return { cwd, ringlet: (...args) => run(join(prefix, "bin/ringlet"), args, { cwd, env }) };
}

function assertWorks(
  { cwd, ringlet }: ReturnType<typeof install>,
  runner: string,
  firstUse: RegExp,
): void {
  const build = ringlet("build", "--runner", runner);
  succeeded(build);
  assert.match(build.stderr, new RegExp(`^stage2 .*${runner}`, "m"));
  const sums = fs.readFileSync(join(cwd, "build/SHA256SUMS"), "utf8");
  assert.equal(sums, fs.readFileSync(built("SHA256SUMS"), "utf8"));
  fs.writeFileSync(join(cwd, "hello.lisp"), "(princ (* 6 7))");
  const outcome = ringlet("run", "hello.lisp");
  assert.equal(succeeded(outcome), "42");
  assert.match(outcome.stderr, firstUse);
}

test("from an npm pack tarball, with SBCL as a host, and building into the cache on first use", () => {
  const folder = scratch();
  succeeded(run("npm", ["pack", "--pack-destination", folder], { cwd: ROOT, env }));
  assertWorks(
    install(join(folder, fs.readdirSync(folder)[0])),
    "sbcl",
    /^building .*cache.*\nstage1 /,
  );
});

test("from git, finding that system in the cache", () => {
  // A new repository, so that the test covers the files as they are now and not as last committed.
  const repository = scratch();
  const git = (...args: string[]): string =>
    succeeded(run("git", ["--git-dir", repository, "--work-tree", ROOT, ...args], { cwd: ROOT }));
  succeeded(run("git", ["init", "--quiet", "--bare", repository]));
  git("add", "--all");
  git("-c", "user.name=Test", "-c", "user.email=test@example.invalid", "commit", "-m", "Test");
  assertWorks(install(`git+${pathToFileURL(repository)}`), "native", /^$/);
});
