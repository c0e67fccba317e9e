// Power cuts: QEMU killed during a save, and FAT volumes cut off after each sector write.

import assert from "node:assert/strict";
import { join } from "node:path";
import { test } from "node:test";
import { BOOT_PATH, Disk } from "../../stage2/boot/disk.ts";
import { makeVolume } from "../support/fat.ts";
import { runTrial } from "../support/fat-model.ts";
import { withComputer } from "../support/machines.ts";
import { built, scratch, scratchFile } from "../support/programs.ts";

const CUTS = 20;

/** A save that stands still at one write to the disk, so that no cut depends on the host's speed. */
const INIT = `
(defvar *generation* 0)
(defvar *writes-left* nil)
(defun save-until (last-write)
  (let* ((device (ringlet.core::volume-device ringlet.core::*boot-volume*))
         (writer (ringlet.core::device-writer device))
         (*writes-left* last-write))
    (setf (ringlet.core::device-writer device)
          (lambda (&rest arguments)
            (apply writer arguments)
            (when (zerop (decf *writes-left*))
              (format t "standing still~%")
              (finish-output)
              (loop))))
    (incf *generation*)
    (save-image "${BOOT_PATH}")
    (- last-write *writes-left*)))`;

test(`${CUTS} cuts, spread over a save, each leave an image that boots`, async (context) => {
  // Larger than ringlet.img, since no one reclaims the clusters that each cut leaves unused.
  const disk = new Disk(join(scratch(), "disk.img"));
  disk.format();
  disk.copyIn(built("BOOTX64.EFI"), BOOT_PATH);
  disk.copyIn(scratchFile("init.lisp", INIT), "/init.lisp");
  let writes = 0;
  await withComputer(disk, {}, async (computer) => {
    writes = Number(await computer.value("(save-until 1000000)"));
  });
  const steps: number[] = [];
  let generation = 1;
  // The boot after each cut is of the same disk, with all that the earlier cuts have left on it.
  for (let cut = 0; cut <= CUTS; cut++) {
    await withComputer(disk, {}, async (computer) => {
      const booted = Number(await computer.value("*generation*"));
      if (cut > 0) steps.push(booted - generation);
      generation = booted;
      if (cut === CUTS) return;
      const still = computer.printed("standing still");
      computer.send(`(save-until ${1 + Math.floor((writes * cut) / CUTS)})\r`);
      await still;
      await computer.stop("SIGKILL");
    });
  }
  context.diagnostic(`${writes} writes; the old image (0) or the new (1): ${steps.join("")}`);
  assert.match(steps.join(""), /^0+1+$/);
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
