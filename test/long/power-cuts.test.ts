// Power cuts: QEMU killed during a save, and FAT volumes cut off after each sector write.

import assert from "node:assert/strict";
import { test } from "node:test";
import { setTimeout as sleep } from "node:timers/promises";
import { BOOT_PATH } from "../../stage2/boot/disk.ts";
import { makeVolume } from "../support/fat.ts";
import { runTrial } from "../support/fat-model.ts";
import { type Computer, systemDisk, withComputer } from "../support/machines.ts";

const CUTS = 20;

/** The save takes most of its time to compute the image, so this marks where its writes start. */
const INIT = `
(defvar *generation* 0)
(defun save-next ()
  (incf *generation*)
  (let ((octets (ringlet.core::pe-file (ringlet.core::capture-for-start 'ringlet.core::toplevel))))
    (format t "writing~%")
    (finish-output)
    (ringlet.core::platform-write-program "${BOOT_PATH}" octets)
    (format t "written~%")))`;

async function startSaving(computer: Computer): Promise<void> {
  const writing = computer.printed("writing");
  computer.send("(save-next)\r");
  await writing;
}

test(`${CUTS} cuts, spread over a save, each leave an image that boots`, async (context) => {
  const disk = systemDisk({ "init.lisp": INIT });
  let milliseconds = 0;
  await withComputer(disk, {}, async (computer) => {
    await startSaving(computer);
    const start = performance.now();
    await computer.printed("written");
    milliseconds = performance.now() - start;
  });
  const generations = [1];
  // Each cut is followed by a boot of the same disk. The last few come just after the switch.
  for (let cut = 0; cut <= CUTS; cut++) {
    await withComputer(disk, {}, async (computer) => {
      const generation = Number(await computer.value("*generation*"));
      assert.ok([0, 1].includes(generation - (generations.at(-1) ?? 0)), String(generation));
      generations.push(generation);
      if (cut === CUTS) return;
      await startSaving(computer);
      await sleep((milliseconds * 1.2 * cut) / CUTS);
      await computer.stop("SIGKILL");
    });
  }
  context.diagnostic(`writing took ${milliseconds.toFixed(0)} ms; booted ${generations.slice(2)}`);
});

test("a cut after any sector write of long random runs harms no other file", (context) => {
  let checked = 0;
  for (const seed of [11, 12]) {
    const trial = { seed, count: 120, largest: 2500, cuts: "reordered" } as const;
    checked += runTrial(makeVolume(2200, "-F", "16", "-s", "1"), trial);
    checked += runTrial(makeVolume(34000, "-F", "32", "-s", "1"), { ...trial, seed: seed + 10 });
  }
  context.diagnostic(`${checked} cuts`);
});
