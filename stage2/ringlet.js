#!/usr/bin/env node
// The `ringlet` command. It runs the TypeScript as it stands, so an install has nothing to compile.

import { spawnSync } from "node:child_process";
import { existsSync, readFileSync } from "node:fs";

// For each WebAssembly module, Node reserves 10 GB of addresses unless flags tell it otherwise.
const SPARING = "--disable-wasm-trap-handler";
const SMALL = "--wasm-max-mem-pages=2048";
const LIMITS = "/proc/self/limits";
const options = process.env.NODE_OPTIONS ?? "";
const isLimited = existsSync(LIMITS) && /address space +\d/.test(readFileSync(LIMITS, "utf8"));

// An older Node, such as that of Debian 12, would fail part of the way in and not say why.
const { engines } = JSON.parse(readFileSync(new URL("../package.json", import.meta.url), "utf8"));
const needed = engines.node.replace(">=", "");

if (process.versions.node.localeCompare(needed, "en", { numeric: true }) < 0) {
  console.error(`Ringlet needs Node ${needed} or later, and this is ${process.versions.node}`);
  process.exitCode = 2;
} else if (
  isLimited &&
  !process.execArgv.includes(SMALL) &&
  process.allowedNodeEnvironmentFlags.has(SPARING)
) {
  const env = { ...process.env, NODE_OPTIONS: `${options} ${SPARING}` };
  const args = [SMALL, ...process.argv.slice(1)];
  const child = spawnSync(process.execPath, args, { env, stdio: "inherit" });
  process.exitCode = child.status ?? 2;
} else {
  const { register } = await import("tsx/esm/api");
  // The tsconfig.json of whatever folder the user is in must not apply.
  register({ tsconfig: false });
  await import("./cli.ts");
}
