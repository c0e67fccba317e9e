// The chain: stage0 builds stage1, stage1 builds stage2, the gate compares and checks them, and
// stage2 loads the layers. See docs/bootstrap.md.

import * as fs from "node:fs";
import { join } from "node:path";
import { assembleFunction } from "../../stage0/assembler.ts";
import { LispError } from "../../stage0/data.ts";
import { type Assembler, buildCore } from "../../stage0/host.ts";
import { isSameFile } from "../files.ts";
import { type Checked, requireSame, requireSound } from "../gate/gate.ts";
import { type Listing, recording } from "../gate/listings.ts";
import { hashFile } from "../hashes.ts";
import { exclusively } from "../lock.ts";
import { attempt, Trouble, Wrong } from "../problems.ts";
import { CORE_FILES, SAVED_FILES, SYSTEM_FILES } from "../products.ts";
import { counted } from "../text.ts";
import * as outputs from "./outputs.ts";
import { DEFAULT_RUNNER, type Runner } from "./runners.ts";
import { hashSource, requireSourceTree, VERSION } from "./source.ts";

export type BuildOptions = {
  source: string;
  out: string;
  runner?: Runner;
  /** The assembler that stage0 uses, if not its own. */
  assembler?: Assembler;
  /** Whether to keep a finished build of the same source that is in `out` already. */
  reuse?: boolean;
  progress: (line: string) => void;
};

function runStage0(source: string, out: string, assembler: Assembler): Listing[] {
  const listings: Listing[] = [];
  try {
    const files = buildCore(source, { assembler: recording(assembler, listings) });
    for (const [name, octets] of files) {
      attempt(`write ${join(out, name)}`, () => fs.writeFileSync(join(out, name), octets));
    }
  } catch (error) {
    throw error instanceof LispError ? new Wrong(error.message) : error;
  }
  return listings;
}

/** Reports the steps of a build, each with its time. */
class Steps {
  readonly outputs: outputs.BuildRecord["outputs"] = [];

  constructor(readonly progress: (line: string) => void) {}

  async run<Result>(name: string, job: string, action: () => Result): Promise<Awaited<Result>> {
    const start = performance.now();
    const result = await action();
    const seconds = ((performance.now() - start) / 1000).toFixed(1);
    this.progress(`${name.padEnd(8)}${job.padEnd(58)}${seconds.padStart(6)} s`);
    return result;
  }

  /** Shows and keeps the size and hash of each of `names`, which will go by `prefix` + name. */
  made(folder: string, names: string[], prefix: string): void {
    for (const name of names) {
      const path = join(folder, name);
      if (!fs.existsSync(path)) throw new Wrong(`${path} was not written`);
      fs.chmodSync(path, name === "lisp" ? 0o755 : 0o644);
      const output = { path: prefix + name, size: fs.statSync(path).size, sha256: hashFile(path) };
      this.outputs.push(output);
      const size = counted(output.size, "byte").padStart(17);
      this.progress(`  ${output.path.padEnd(16)}${size}  ${output.sha256}`);
    }
  }
}

async function runChain(options: BuildOptions, staging: string, steps: Steps): Promise<Checked[]> {
  const { source, out, runner = DEFAULT_RUNNER, assembler = assembleFunction } = options;
  const [stage1, stage2] = [join(out, "stage1"), join(out, "stage2")];
  for (const folder of [stage1, stage2, staging]) {
    attempt(`create ${folder}`, () => fs.mkdirSync(folder, { recursive: true }));
  }

  const listings = await steps.run("stage1", "the core, compiled under stage0", () =>
    runStage0(source, stage1, assembler),
  );
  steps.made(stage1, CORE_FILES, "stage1/");
  // Checks 2 to 4 come before check 1, so that code which is known to be wrong never runs.
  const core = await steps.run("gate", "Capstone reads each instruction as it was asked for", () =>
    requireSound("core", stage1, CORE_FILES, listings),
  );

  await steps.run("stage2", `the core, compiled again (${runner.name})`, () =>
    runner.rebuildCore({ source, core: stage1, out: stage2 }),
  );
  steps.made(stage2, CORE_FILES, "stage2/");
  const same = await steps.run("gate", "stage1 and stage2 have the same bytes", () =>
    requireSame(stage1, stage2, CORE_FILES),
  );

  await steps.run("system", "the core with its layers", () =>
    runner.saveSystem({ source, core: stage2, out: staging }),
  );
  steps.made(staging, SAVED_FILES, "");
  const system = await steps.run("gate", "all of its code decodes, and every branch lands", () =>
    requireSound("system", staging, SYSTEM_FILES),
  );
  return [same, ...core, ...system];
}

/** Runs the whole chain. If it fails, `out` holds no full system and no SHA256SUMS. */
export async function build(options: BuildOptions): Promise<void> {
  const { source, out, runner = DEFAULT_RUNNER, progress } = options;
  requireSourceTree(source);
  if (isSameFile(source, out)) {
    throw new Trouble(`${out}: the outputs cannot go here, since stage1/ holds the source`);
  }
  runner.requireTools?.();
  await exclusively(out, progress, async () => {
    const hash = hashSource(source);
    if (options.reuse && outputs.holdsBuild(out, hash)) return;
    const staging = join(out, ".unchecked");
    const discard = (): void => fs.rmSync(staging, { recursive: true, force: true });
    outputs.removeOutputs(out);
    discard();
    try {
      const steps = new Steps(progress);
      const gate = await runChain(options, staging, steps);
      const facts = { version: VERSION, source: { sha256: hash }, runner: runner.name };
      outputs.publish(staging, out, { ...facts, outputs: steps.outputs, gate });
    } finally {
      discard();
    }
  });
}
