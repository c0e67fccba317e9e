// The time from starting QEMU to the prompt, against an application that only prints a prompt.

import { BOOT_PATH, type Disk } from "../../stage2/boot/disk.ts";
import { Machine } from "../../stage2/boot/machine.ts";
import { systemDisk } from "../support/machines.ts";
import { uefiApplication } from "../support/uefi-application.ts";

const EMPTY_APPLICATION = `
        sub rsp, 40
        mov rcx, [rdx + 64]
        lea rdx, [prompt]
        call [rcx + 8]
idle:   hlt
        jmp idle
prompt: dw 13, 10, '>', ' ', 0`;

async function secondsToPrompt(disk: Disk): Promise<number> {
  const start = performance.now();
  const machine = new Machine(disk, { patienceSeconds: 120 });
  await machine.prompt();
  const seconds = (performance.now() - start) / 1000;
  await machine.stop();
  return seconds;
}

/** The best wall-clock times of `runs` boots of each, in turns. */
export async function timeBoots(runs: number): Promise<{ ringlet: number; empty: number }> {
  const [full, bare] = [systemDisk(), systemDisk()];
  bare.copyIn(uefiApplication(EMPTY_APPLICATION), BOOT_PATH);
  const best = { ringlet: Infinity, empty: Infinity };
  for (let run = 0; run < runs; run++) {
    best.ringlet = Math.min(best.ringlet, await secondsToPrompt(full));
    best.empty = Math.min(best.empty, await secondsToPrompt(bare));
  }
  return best;
}
