// All the fuzzers, with how many inputs each gets in `make test` and in `make fuzz`.

import { renameSync } from "node:fs";
import { join } from "node:path";
import { copyOf, makeVolume } from "../support/fat.ts";
import { built, LISP, ROOT, run, scratch } from "../support/programs.ts";
import type { Fuzzer } from "./chance.ts";
import { bothAssemblers, bothReaders } from "./differential.ts";
import { images } from "./images.ts";

/** Runs test/fuzz/NAME.lisp in a folder of its own, which has `volume` as volume.img. */
const insideRinglet =
  (name: string, volume?: () => string): Fuzzer =>
  (first, count) => {
    const cwd = scratch();
    if (volume) renameSync(volume(), join(cwd, "volume.img"));
    const [driver, fuzzer] = ["driver", name].map((file) => join(ROOT, `test/fuzz/${file}.lisp`));
    const options = ["--heap", "64M", "--load", driver, "--script", fuzzer];
    const { status, stdout, stderr } = run(LISP, [...options, `${first}`, `${count}`], { cwd });
    const findings = `${stderr}${stdout}`.trimEnd().split("\n");
    const counts = /^(\d+) accepted, (\d+) refused$/.exec(findings.at(-1) ?? "");
    if (counts && status === 0) findings.pop();
    else findings.push(`the fuzzer ended with status ${status}`);
    return { accepted: Number(counts?.[1] ?? 0), refused: Number(counts?.[2] ?? 0), findings };
  };

const smallVolume = (): string => makeVolume(2200, "--invariant", "-F", "16", "-s", "1");

export const FUZZERS: { name: string; fuzzer: Fuzzer; short: number; long: number }[] = [
  { name: "both-readers", fuzzer: bothReaders, short: 10_000, long: 200_000 },
  { name: "reader", fuzzer: insideRinglet("reader"), short: 20_000, long: 500_000 },
  { name: "both-assemblers", fuzzer: bothAssemblers, short: 2000, long: 40_000 },
  { name: "assembly", fuzzer: insideRinglet("assembly"), short: 30_000, long: 1_000_000 },
  { name: "syntax", fuzzer: insideRinglet("syntax"), short: 20_000, long: 500_000 },
  { name: "format", fuzzer: insideRinglet("format"), short: 20_000, long: 500_000 },
  { name: "forms", fuzzer: insideRinglet("forms"), short: 20_000, long: 500_000 },
  { name: "arguments", fuzzer: insideRinglet("arguments"), short: 8000, long: 200_000 },
  { name: "compiled-files", fuzzer: insideRinglet("compiled-files"), short: 300, long: 10_000 },
  { name: "fat16", fuzzer: insideRinglet("fat", smallVolume), short: 1000, long: 30_000 },
  {
    name: "gpt-fat32",
    fuzzer: insideRinglet("fat", () => copyOf(built("ringlet.img"))),
    short: 300,
    long: 10_000,
  },
  { name: "images", fuzzer: images, short: 12, long: 300 },
];
