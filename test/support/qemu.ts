// Boots a UEFI binary for a group of tests, which share the machine since a boot takes seconds.

import assert from "node:assert/strict";
import { after, before } from "node:test";
import type { Disk } from "../../stage2/boot/disk.ts";
import { Machine } from "../../stage2/boot/machine.ts";
import { plainDisk } from "./machines.ts";

export type Guest = {
  /** What came before the first prompt. */
  banner: string;
  machine: Machine;
  disk: Disk;
  /** Types `text` a line at a time, and returns the answer to the last line, trimmed. */
  ask: (text: string) => Promise<string>;
};

/** Boots `application` from a new disk that has `files` in its root. Stop the machine after use. */
export async function bootGuest(
  application: string,
  files: Record<string, string> = {},
): Promise<Guest> {
  const disk = plainDisk(application, files);
  const machine = new Machine(disk, { patienceSeconds: 90 });
  const ask = async (text: string): Promise<string> => {
    assert.ok(machine.running, "the machine has stopped");
    let answer = "";
    try {
      for (const line of text.split("\n")) answer = await machine.ask(line);
    } catch (error) {
      // Or else each later test would wait just as long for a guest that hangs.
      await machine.stop();
      throw error;
    }
    return answer.trim();
  };
  try {
    return { banner: await machine.prompt(), machine, disk, ask };
  } catch (error) {
    await machine.stop();
    throw error;
  }
}

/** A guest for the tests of the enclosing suite. It is filled in before the first of them runs. */
export function sharedGuest(application: string, files?: Record<string, string>): Guest {
  const guest = {} as Guest;
  before(async () => Object.assign(guest, await bootGuest(application, files)));
  after(() => guest.machine?.stop());
  return guest;
}
