// `make bench`: build/lisp against SBCL, in turns, on the same programs. A ratio below 1 is faster.
//
// The times are CPU time, user and system, and the best of the runs. RUNS sets their number.

import { readdirSync } from "node:fs";
import { basename, join } from "node:path";
import { built, LISP, ROOT, run, scratch, scratchFile, succeeded } from "../support/programs.ts";
import { timeBoots } from "./boot.ts";
import { generateProgram } from "./compile-source.ts";

const RUNS = Number(process.env.RUNS ?? 5);
const COMPILED_LINES = 10_000;
/** One start takes less time than the clock resolves. */
const STARTS = 100;

type Sample = { seconds: number; output: string };

/** Node cannot ask for the CPU time of a child, so the shell does. */
function measure(command: string[], repeats = 1): Sample {
  const script = `TIMEFORMAT=$'\\n%3U %3S'; time for _ in {1..${repeats}}; do "$@" || exit; done`;
  const env = { ...process.env, LC_ALL: "C" };
  const outcome = run("bash", ["-c", script, "bash", ...command], { env });
  const output = succeeded(outcome);
  const [user, system] = outcome.stderr.trim().split(/\s/).slice(-2).map(Number);
  return { seconds: (user + system) / repeats, output };
}

const row = (name: string, ...cells: string[]): void =>
  console.log(name.padEnd(34) + cells.map((cell) => cell.padStart(12)).join(""));

const milliseconds = (seconds: number): string => (1000 * seconds).toFixed(seconds < 0.01 ? 2 : 0);

/** Prints a row for `script`, and returns the ratio. */
function race(name: string, script: string, repeats = 1): number {
  const rounds = Array.from({ length: RUNS }, () =>
    [LISP, "sbcl"].map((lisp) => measure([lisp, "--script", script], repeats)),
  );
  if (rounds.some(([ours, theirs]) => ours.output !== theirs.output)) {
    throw new Error(`${name}: the output is not SBCL's`);
  }
  const [ours, theirs] = [0, 1].map((side) =>
    Math.min(...rounds.map((round) => round[side].seconds)),
  );
  row(name, milliseconds(ours), milliseconds(theirs), (ours / theirs).toFixed(3));
  return ours / theirs;
}

function raceFolder(folder: string): void {
  const scripts = readdirSync(folder).sort();
  const ratios = scripts.map((name) => race(`${basename(folder)}/${name}`, join(folder, name)));
  const mean = Math.exp(ratios.reduce((sum, ratio) => sum + Math.log(ratio), 0) / ratios.length);
  row(`${basename(folder)}, geometric mean`, "", "", mean.toFixed(3));
  console.log();
}

/** The time that each host takes to build the core. */
function timeHosts(): void {
  const hosts = {
    stage0: [process.execPath, "--import", "tsx", join(ROOT, "stage0/main.ts"), ROOT, scratch()],
    stage1: [built("stage1/lisp"), "--rebuild", ROOT, scratch()],
  };
  row("building the core", "ms");
  for (const [name, command] of Object.entries(hosts))
    row(name, milliseconds(measure(command).seconds));
}

if (!(Number.isInteger(RUNS) && RUNS > 0)) throw new Error("RUNS must be a positive integer");
row("", "Ringlet ms", "SBCL ms", "ratio");
for (const entry of readdirSync(join(ROOT, "test/bench"), { withFileTypes: true })) {
  if (entry.isDirectory()) raceFolder(join(ROOT, "test/bench", entry.name));
}
race(
  `compiling ${COMPILED_LINES} lines`,
  scratchFile("long.lisp", generateProgram(COMPILED_LINES)),
);
race("starting", scratchFile("empty.lisp", ""), STARTS);
console.log();
timeHosts();
console.log();
const { ringlet, empty } = await timeBoots(RUNS);
row("", "Ringlet ms", "empty ms", "ratio");
row(
  "booting, by the wall clock",
  ...[ringlet, empty].map(milliseconds),
  (ringlet / empty).toFixed(3),
);
