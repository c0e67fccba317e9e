// Runners: the ways to carry out the two steps of the chain that need a running Lisp.

import { spawnSync } from "node:child_process";
import { join, resolve } from "node:path";
import { requireProgram } from "../boot/tools.ts";
import { causeOf, Trouble, Wrong } from "../problems.ts";
import { SAVED_FILES } from "../products.ts";
import { qemuRunner } from "./qemu.ts";
import { BUILD_SCRIPT, PACKAGE_ROOT } from "./source.ts";

/** Each step reads the source tree `source`, may run the binaries in `core`, and fills `out`. */
export type Step = (folders: { source: string; core: string; out: string }) => void | Promise<void>;

export type Runner = {
  name: string;
  /** Signals which outside program is missing, so that the build need not start. */
  requireTools?: () => void;
  /** Makes stage2, `lisp` and `core.efi`. `core` holds stage1. */
  rebuildCore: Step;
  /** Makes the full system, in both wrappers and on a disk. `core` holds the verified stage2. */
  saveSystem: Step;
};

/** A miscompiled core may well loop for ever. */
const TIME_LIMIT_MINUTES = 10;

const RUNS_NATIVELY = process.platform === "linux" && process.arch === "x64";

export function requireLinux(): void {
  if (!RUNS_NATIVELY) {
    throw new Trouble(`this needs x86-64 Linux, not ${process.arch} ${process.platform}`);
  }
}

/** Runs a step of the build. A failure of it is told as that of `label`. */
function runStep(program: string, args: string[], label: string, env: NodeJS.ProcessEnv): void {
  const { error, status, signal, stderr } = spawnSync(program, args, {
    env,
    stdio: ["ignore", 2, "pipe"],
    encoding: "utf8",
    timeout: TIME_LIMIT_MINUTES * 60_000,
    maxBuffer: 1 << 26,
  });
  if (error && !signal) throw new Trouble(`cannot run ${program}: ${causeOf(error)}`);
  if (status !== 0) {
    const ending = signal ? `was ended by ${signal}` : `exited with status ${status}`;
    const limit = error ? `, past its limit of time or output` : "";
    throw new Wrong(`${stderr}${label} ${ending}${limit}`);
  }
  process.stderr.write(stderr);
}

function runNatively(core: string, args: string[]): void {
  requireLinux();
  const lisp = join(core, "lisp");
  runStep(resolve(lisp), args, `${lisp} ${args[0]}`, {});
}

export const nativeRunner: Runner = {
  name: "native",
  rebuildCore: ({ source, core, out }) => runNatively(core, ["--rebuild", source, out]),
  saveSystem: ({ source, core, out }) => {
    const outputs = SAVED_FILES.map((name) => join(out, name));
    runNatively(core, ["--script", join(source, BUILD_SCRIPT), source, ...outputs]);
  },
};

/** The arguments with which `sbcl` builds a core, but for the two folders. */
export const SBCL_HOST: string[] = ["--script", join(PACKAGE_ROOT, "stage2/sbcl/host.lisp")];

/**
 * SBCL makes stage2 from the source alone. Only then does a Ringlet binary run, the one it made.
 */
export const sbclRunner: Runner = {
  name: "sbcl",
  requireTools: () => requireProgram("sbcl", "sbcl"),
  rebuildCore: ({ source, out }) => {
    // SBCL decodes its arguments by the locale, and Node has encoded them as UTF-8.
    const env = { ...process.env, LC_ALL: "C.UTF-8" };
    runStep("sbcl", [...SBCL_HOST, source, out], "sbcl", env);
  },
  saveSystem: (folders) => DEFAULT_RUNNER.saveSystem(folders),
};

/** The choices for `--runner`. */
export const RUNNERS: Runner[] = [nativeRunner, qemuRunner, sbclRunner];
export const DEFAULT_RUNNER: Runner = RUNS_NATIVELY ? nativeRunner : qemuRunner;
