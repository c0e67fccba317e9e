// `make bench`: build/lisp against SBCL, in turns, on the same programs. A ratio below 1 is faster.
//
// The times are CPU time, user and system, and the best of the runs. RUNS sets their number. Memory
// is the largest resident set of any run.

import { readdirSync } from "node:fs";
import { join } from "node:path";
import { SBCL_HOST } from "../../stage2/build/runners.ts";
import { built, LISP, ROOT, run, scratch, scratchFile, succeeded } from "../support/programs.ts";
import { assemblyWorkloads } from "./assembly.ts";
import { timeBoots } from "./boot.ts";
import {
  generateCrowdedFunction,
  generateLongFunction,
  generateProgram,
} from "./compile-source.ts";

const RUNS = Number(process.env.RUNS ?? 5);
const COMPILED_LINES = 10_000;
/** One start takes less time than the clock resolves. */
const STARTS = 100;

type Sample = { seconds: number; megabytes: number; output: string };
/** Ringlet's figures over SBCL's. */
type Result = { name: string; time: number; memory: number; ours: Sample };

/** Node cannot ask what a child has used, so the shell tells the time and GNU time the memory. */
function measure(command: string[], repeats: number): Sample {
  const script = `TIMEFORMAT=$'\\n%3U %3S'; time for _ in {1..${repeats}}; do "$@" || exit; done`;
  const meter = repeats === 1 ? ["/usr/bin/time", "--format", "\n%M"] : [];
  const env = { ...process.env, LC_ALL: "C" };
  const outcome = run("bash", ["-c", script, "bash", ...meter, ...command], { env });
  const output = succeeded(outcome);
  const [system, user, kilobytes] = outcome.stderr.trim().split(/\s+/).reverse().map(Number);
  return { seconds: (user + system) / repeats, megabytes: kilobytes / 1024, output };
}

/** Runs `commands` in turns, so that a busy spell falls on them alike. All must print the same. */
function race(name: string, commands: string[][], repeats = 1): Sample[] {
  const rounds = Array.from({ length: RUNS }, () => commands.map((each) => measure(each, repeats)));
  const { output } = rounds[0][0];
  if (rounds.flat().some((sample) => sample.output !== output)) {
    throw new Error(`${name}: the outputs differ`);
  }
  return commands.map((_, side) => ({
    seconds: Math.min(...rounds.map((round) => round[side].seconds)),
    megabytes: Math.max(...rounds.map((round) => round[side].megabytes)),
    output,
  }));
}

const row = (name: string, ...cells: string[]): void =>
  console.log((name.padEnd(42) + cells.map((cell) => cell.padStart(11)).join("")).trimEnd());

const milliseconds = (seconds: number): string => (1000 * seconds).toFixed(seconds < 0.01 ? 2 : 0);

function raceScript(name: string, script: string, repeats = 1): Result {
  const commands = [LISP, "sbcl"].map((lisp) => [lisp, "--script", script]);
  const [ours, theirs] = race(name, commands, repeats);
  const [time, memory] = [ours.seconds / theirs.seconds, ours.megabytes / theirs.megabytes];
  const sizes = repeats === 1 ? [ours, theirs].map(({ megabytes }) => megabytes.toFixed(0)) : [];
  row(name, milliseconds(ours.seconds), milliseconds(theirs.seconds), time.toFixed(3), ...sizes);
  return { name, time, memory, ours };
}

function raceFolder(folder: string): Result[] {
  const results = readdirSync(join(ROOT, "test/bench", folder))
    .sort()
    .map((name) => raceScript(`${folder}/${name}`, join(ROOT, "test/bench", folder, name)));
  console.log();
  return results;
}

const geometricMean = (results: Result[]): number =>
  Math.exp(results.reduce((sum, { time }) => sum + Math.log(time), 0) / results.length);

const worst = (results: Result[], figure: "time" | "memory"): Result =>
  results.reduce((one, other) => (other[figure] > one[figure] ? other : one));

/** The time that each host takes to build the core. Returns SBCL's over stage1's. */
function raceHosts(): number {
  const hosts = {
    stage0: [process.execPath, "--import", "tsx", join(ROOT, "stage0/main.ts"), ROOT, scratch()],
    stage1: [built("stage1/lisp"), "--rebuild", ROOT, scratch()],
    SBCL: ["sbcl", ...SBCL_HOST, ROOT, scratch()],
  };
  const samples = race("building the core", Object.values(hosts));
  row("", ...Object.keys(hosts).map((name) => `${name} ms`));
  row("building the core", ...samples.map(({ seconds }) => milliseconds(seconds)));
  return samples[2].seconds / samples[1].seconds;
}

/** The time for ten times `size`, over that for `size`. Each sample lasts about as long. */
function growth(name: string, generate: (size: number) => string, size: number): number {
  const [small, large] = [size, 10 * size].map((each) => [
    LISP,
    "--script",
    scratchFile("growing.lisp", generate(each)),
  ]);
  const rounds = Array.from({ length: RUNS }, () => [measure(small, 20), measure(large, 2)]);
  const [short, long] = [0, 1].map((side) => Math.min(...rounds.map((r) => r[side].seconds)));
  row(name, milliseconds(short), milliseconds(long), (long / short).toFixed(1));
  return long / short;
}

function verdict(name: string, figure: number, bound: "<=" | ">=", aim: number): void {
  const met = bound === "<=" ? figure <= aim : figure >= aim;
  row(name, figure.toPrecision(3), `${bound} ${aim}`, met ? "met" : "missed");
}

if (!(Number.isInteger(RUNS) && RUNS > 0)) throw new Error("RUNS must be a positive integer");

row("", "Ringlet ms", "SBCL ms", "ratio", "Ringlet MB", "SBCL MB");
const folders = readdirSync(join(ROOT, "test/bench"), { withFileTypes: true })
  .filter((entry) => entry.isDirectory())
  .map(({ name }) => name)
  .sort();
const suites = new Map(folders.map((folder) => [folder, raceFolder(folder)]));

const program = scratchFile("program.lisp", generateProgram(COMPILED_LINES));
const compiling = raceScript(`compiling ${COMPILED_LINES} lines`, program);
const starting = raceScript("starting", scratchFile("empty.lisp", ""), STARTS);
console.log();
row("", "ms", "ten times", "ratio");
const growths = [
  growth("compiling 10000 lines", generateProgram, COMPILED_LINES),
  growth("one function of 500 lines", generateLongFunction, 500),
  growth("one function of 100 live variables", generateCrowdedFunction, 100),
];
console.log();
const hosts = raceHosts();
console.log();
row("", "Ringlet ms", "GNU as ms", "ratio");
for (const { name, commands, check } of assemblyWorkloads()) {
  const [ours, theirs] = race(name, commands).map(({ seconds }) => seconds);
  check();
  row(name, milliseconds(ours), milliseconds(theirs), (ours / theirs).toFixed(3));
}
console.log();
const { ringlet, empty } = await timeBoots(RUNS);
row("", "Ringlet ms", "empty ms", "ratio");
row(
  "booting, by the wall clock",
  ...[ringlet, empty].map(milliseconds),
  (ringlet / empty).toFixed(3),
);
console.log();

const everyProgram = [...suites.values()].flat();
const [slowest, largest] = [worst(everyProgram, "time"), worst(everyProgram, "memory")];
row("", "measured", "aim");
for (const [folder, results] of suites) {
  verdict(`${folder}, geometric mean`, geometricMean(results), "<=", folder === "core" ? 0.6 : 0.8);
}
verdict(`worst program, ${slowest.name}`, slowest.time, "<=", 1.25);
verdict("compiling", compiling.time, "<=", 0.05);
verdict("ten times as much, over that", growths[0], "<=", 12);
verdict("one function, ten times as long", growths[1], "<=", 12);
verdict("one function, ten times the variables", growths[2], "<=", 12);
verdict("starting", starting.time, "<=", 0.25);
verdict(`worst memory, ${largest.name}`, largest.memory, "<=", 1.5);
verdict("building the core, SBCL over stage1", hosts, ">=", 4);
verdict("booting, over an empty application", ringlet / empty, "<=", 1.2);
