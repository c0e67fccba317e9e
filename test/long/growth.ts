// How time and memory grow when a job is ten times its usual size. Prints a table, and judges nothing.
//
// Each job runs in a process of its own. The time is the processor's and the memory is the peak, each
// less what the same process takes for a job of size 0.

import { readFileSync } from "node:fs";
import { join } from "node:path";
import { LISP, RINGLET, run, scratch, scratchFile, succeeded } from "../support/programs.ts";

type Cost = { seconds: number; megabytes: number };
type Job = { name: string; size: number; command: (size: number) => string[] };

const lines = (count: number, line: (index: number) => string): string =>
  Array.from({ length: count }, (_, index) => line(index)).join("\n");
const script = (text: string): string[] => [LISP, "--script", scratchFile("job.lisp", text)];
const definitions = (count: number, step = 1): string =>
  lines(
    count,
    (n) => `(defun f${n} (x) (dolist (y x "f${n}") (when (> y ${n * step}) (f0 (list y)))))`,
  );

function savedImage(text: string): string {
  const image = join(scratch(), "image");
  const [program, ...args] = script(`${text} (save-image "${image}")`);
  succeeded(run(program, args));
  return image;
}

const JOBS: Job[] = [
  {
    name: "reading, forms",
    size: 50_000,
    command: (size) => {
      const file = scratchFile("forms.lisp", definitions(size));
      return script(`(with-open-file (in "${file}") (loop while (read in nil) collect 1))`);
    },
  },
  { name: "compiling, functions", size: 3000, command: (size) => script(definitions(size)) },
  {
    name: "compiling, statements in one function",
    size: 2000,
    command: (size) =>
      script(
        `(defun f (x) ${lines(size, (n) => `(when (> x ${n}) (setq x (g x)))`)} x) (defun g (x) x)`,
      ),
  },
  {
    name: "compiling, variables in one function",
    size: 1000,
    command: (size) =>
      script(`(defun f () (let* (${lines(size, (n) => `(v${n} (random 9))`)})
                            (list ${lines(size, (n) => `v${n}`)})))`),
  },
  {
    name: "assembling, labels with a jump",
    size: 20_000,
    command: (size) =>
      script(`(assemble "${lines(size, (n) => `l${n}: add rax, ${n}\njnz l${(n + 20) % size}`)}")`),
  },
  {
    name: "collecting, live conses",
    size: 3_000_000,
    command: (size) => script(`(defvar *x* (make-list ${size})) (dotimes (i 5) (gc))`),
  },
  {
    name: "saving, live conses",
    size: 1_000_000,
    command: (size) => script(`(defvar *x* (make-list ${size})) (save-image "${scratch()}/image")`),
  },
  {
    name: "diffing, changed functions",
    size: 500,
    command: (size) => {
      const images = [1, 2].map((step) =>
        savedImage(`${definitions(size, step)} (defvar *x* ${step})`),
      );
      return [process.execPath, RINGLET, "diff", ...images];
    },
  },
];

/** The least of three runs, since other work on the machine can only add. */
function cost(command: string[]): Cost {
  const report = join(scratch(), "report");
  const costs = [1, 2, 3].map(() => {
    const outcome = run("/usr/bin/time", ["-q", "-f", "%U %S %M", "-o", report, ...command]);
    if (!(command.includes("diff") && outcome.status === 1)) succeeded(outcome);
    const [user, system, kilobytes] = readFileSync(report, "utf8").split(" ").map(Number);
    return { seconds: user + system, megabytes: kilobytes / 1024 };
  });
  return costs.reduce((best, other) => (other.seconds < best.seconds ? other : best));
}

console.log("| Job | Size | Seconds | At 10 times | MB | At 10 times |\n|---|---|---|---|---|---|");
for (const { name, size, command } of JOBS) {
  const [none, ...costs] = [0, size, 10 * size].map((each) => cost(command(each)));
  const seconds = costs.map((each) => (each.seconds - none.seconds).toFixed(2));
  const megabytes = costs.map((each) => (each.megabytes - none.megabytes).toFixed(0));
  console.log(`| ${[name, size.toLocaleString("en-US"), ...seconds, ...megabytes].join(" | ")} |`);
}
