// The command line of stage0.

import { fork } from "node:child_process";
import { mkdirSync, rmSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { print } from "./data.ts";
import { buildCore, load, loadSource } from "./host.ts";
import { backtrace } from "./translator.ts";

const USAGE = `usage: stage0/main.ts SRC OUT             build the core of SRC/stage1 into OUT
       stage0/main.ts SRC --load FILE...  evaluate the host's files, then each FILE`;

function main([source, target, ...files]: string[]): void {
  if (!process.execArgv.some((flag) => flag.startsWith("--stack-size"))) {
    // Lisp recurses deeply, and node can only be given a larger stack as it starts.
    const execArgv = [...process.execArgv, "--stack-size=4000"];
    const child = fork(process.argv[1], process.argv.slice(2), { execArgv });
    process.on("SIGTERM", () => child.kill());
    child.on("exit", (code) => process.exit(code ?? 1));
  } else if (source && target === "--load") {
    loadSource(source);
    for (const file of files) load(file, (value) => console.log(print(value)));
  } else if (source && target && !target.startsWith("-") && files.length === 0) {
    const outputs = buildCore(source);
    mkdirSync(target, { recursive: true });
    for (const [name, octets] of outputs) {
      // A file that is already there would keep its mode, and may be running.
      rmSync(join(target, name), { force: true });
      writeFileSync(join(target, name), octets, { mode: name === "lisp" ? 0o755 : 0o644 });
    }
  } else {
    console.error(USAGE);
    process.exitCode = 2;
  }
}

const tracing = process.env.RINGLET_TRACE === "1";
if (tracing) Error.stackTraceLimit = 100;
try {
  main(process.argv.slice(2));
} catch (thrown) {
  const error = thrown instanceof Error ? thrown : new Error(String(thrown));
  console.error(error.message);
  if (tracing) for (const name of backtrace(error)) console.error(`  in ${name}`);
  process.exitCode = 1;
}
