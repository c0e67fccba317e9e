// What the tests of (take-over) share: a disk to start from, typing, and reading the screen.

import assert from "node:assert/strict";
import { readFileSync } from "node:fs";
import { join } from "node:path";
import type { Disk } from "../../stage2/boot/disk.ts";
import { FAULTS_SOURCE } from "./faults.ts";
import { type Computer, systemDisk } from "./machines.ts";
import { ROOT } from "./programs.ts";

export const DRIVERS_SOURCE: string = readFileSync(join(ROOT, "test/lisp/drivers.lisp"), "utf8");

export const driversDisk = (): Disk =>
  systemDisk({ "drivers.lisp": DRIVERS_SOURCE, "faults.lisp": FAULTS_SOURCE });

/** What `(write-numbers PATH count)` writes. */
export const numbers = (count: number): string =>
  Array.from({ length: count }, (_, number) => `${number}\n`).join("");

/** Takes over, sees that boot services are gone, and loads a file through the new disk driver. */
export async function takeOver(computer: Computer, bus = "virtio"): Promise<string> {
  const report = await computer.value("(take-over)");
  assert.match(report, new RegExp(`^; the firmware has gone.* ${bus}, and \\d+M of heap\nT$`));
  assert.equal(await computer.value("(ringlet.core::boot-services)"), "0");
  assert.equal(await computer.value('(load "/drivers.lisp")'), "T");
  return report;
}

/** Each size takes another way through some driver: one page, two, several, and several commands. */
export async function checkTransfers(computer: Computer): Promise<void> {
  const trips = "(loop for n in '(1 8 9 16 17 128 300) always (round-trip-p (boot-disk) 100 n))";
  assert.equal(await computer.value(trips), "T");
  assert.match(await computer.value("(cause 'read-past-the-end)"), /failed .* with status/);
  assert.equal(await computer.value("(round-trip-p (boot-disk) 100 1)"), "T");
  assert.match(await computer.value("(cause 'read-while-cut-off)"), /not answer within 200 ms/);
  assert.equal(await computer.value("(round-trip-p (boot-disk) 100 1)"), "T");
}

const KEY_NAMES: Record<string, string[]> = {
  " ": ["spc"],
  "(": ["shift", "9"],
  ")": ["shift", "0"],
  "*": ["shift", "8"],
  '"': ["shift", "apostrophe"],
};

/** Types `text` at the emulated keyboard. */
export async function typeKeys(computer: Computer, text: string): Promise<void> {
  for (const char of text) {
    const lower = char.toLowerCase();
    await computer.press(...(KEY_NAMES[char] ?? (char === lower ? [char] : ["shift", lower])));
  }
}

/** The screen's lines of pixels, with # for one that is lit. */
export async function screenDots(computer: Computer): Promise<string[]> {
  const { width, pixels } = await computer.screenshot();
  const dots = Buffer.alloc(pixels.length / 3, ".");
  for (let index = 0; index < dots.length; index++) if (pixels[3 * index]) dots[index] = 0x23;
  return dots.toString("latin1").match(new RegExp(`.{${width}}`, "g")) ?? [];
}

/** The dots of `text` as the firmware's own console draws it. */
export async function firmwareDots(computer: Computer, text: string): Promise<string[]> {
  const call = "call-firmware-protocol (ringlet.core::system-table-word 64)";
  const drawn = computer.printed("333");
  const draw = `(${call} 8 0) (${call} 6) (${call} 1 "${text}")`;
  const tell = "(ringlet.core::write-serial-text (princ-to-string (* 3 111)))";
  computer.send(`(progn ${draw} ${tell} (ringlet.core::next-key))\r`);
  await drawn;
  const lines = await screenDots(computer);
  await computer.ask("");
  const lit = lines.filter((line) => line.includes("#"));
  const left = Math.min(...lit.map((line) => line.indexOf("#")));
  const right = Math.max(...lit.map((line) => line.lastIndexOf("#")));
  assert.ok(lit.length > 8 && lit.length < 20 && right - left > 7 * text.length, lit.join("\n"));
  const top = lines.findIndex((line) => line.includes("#"));
  return lines.slice(top, top + lit.length).map((line) => line.slice(left, right + 1));
}

/** The lines of pixels at which `picture` starts on `screen`. */
export function sightings(screen: string[], picture: string[]): number[] {
  const at = (x: number, y: number) =>
    picture.every((line, i) => screen[y + i]?.startsWith(line, x));
  return [...screen.keys()].filter((y) => [...screen[y]].some((_, x) => at(x, y)));
}
