// The runner that needs no Linux: each step boots a core in QEMU, with the source on its disk.

import * as fs from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { BOOT_PATH, Disk } from "../boot/disk.ts";
import { Machine } from "../boot/machine.ts";
import { requireBootTools } from "../boot/tools.ts";
import { Wrong } from "../problems.ts";
import { CORE_FILES, SAVED_FILES } from "../products.ts";
import type { Runner, Step } from "./runners.ts";
import { BUILD_SCRIPT, filesUnder, SOURCE_FOLDERS } from "./source.ts";

/** A miscompiled core may well loop for ever. */
const TIME_LIMIT_MINUTES = 30;

function prepareDisk(folder: string, source: string, application: string): Disk {
  // The copy leaves out what editors leave behind, whose names FAT may not take.
  const copy = join(folder, "source");
  for (const path of SOURCE_FOLDERS.flatMap((name) => filesUnder(source, name))) {
    fs.cpSync(join(source, path), join(copy, path), { dereference: true });
  }
  const disk = new Disk(join(folder, "disk.img"));
  disk.format();
  disk.copyIn(application, BOOT_PATH);
  disk.copyIn(copy, "/source");
  disk.makeFolder("/out");
  return disk;
}

/** A step that types `form`, whose value is `value` if it has written `names` in /out. */
function typedStep(form: string, value: string, names: string[]): Step {
  return async ({ source, core, out }) => {
    const folder = fs.mkdtempSync(join(tmpdir(), "ringlet-runner-"));
    const application = join(core, "core.efi");
    let machine: Machine | undefined;
    try {
      const disk = prepareDisk(folder, source, application);
      machine = new Machine(disk, { patienceSeconds: 60 * TIME_LIMIT_MINUTES });
      await machine.prompt();
      const answer = (await machine.ask(form)).trim();
      await machine.stop();
      if (answer.split("\n").at(-1) !== value) {
        throw new Wrong(`${answer.replaceAll("/source/", `${source}/`)}\n${application} failed`);
      }
      for (const name of names) disk.copyOut(`/out/${name}`, join(out, name));
    } finally {
      await machine?.stop();
      fs.rmSync(folder, { recursive: true, force: true });
    }
  };
}

const ARGUMENTS = ["/source", ...SAVED_FILES.map((name) => `/out/${name}`)];

export const qemuRunner: Runner = {
  name: "qemu",
  requireTools: requireBootTools,
  rebuildCore: typedStep('(rebuild :source "/source" :output "/out")', '"/out"', CORE_FILES),
  saveSystem: typedStep(
    `(progn (setq *arguments* '("${ARGUMENTS.join('" "')}")) (load "/source/${BUILD_SCRIPT}"))`,
    "T",
    SAVED_FILES,
  ),
};
