// The outside programs that booting needs, and what to say when one is missing.

import { existsSync } from "node:fs";
import { delimiter, join, resolve } from "node:path";
import { Trouble } from "../problems.ts";

export const QEMU = "qemu-system-x86_64";

/** Builds of the firmware that come as one file, where the distributions put them. */
const FIRMWARE = [
  "/usr/share/ovmf/OVMF.fd",
  "/usr/share/qemu/OVMF.fd",
  "/usr/share/edk2/x64/OVMF.4m.fd",
];

function requireProgram(name: string, debianPackage: string): void {
  const folders = (process.env.PATH ?? "").split(delimiter);
  if (!folders.some((folder) => existsSync(join(folder, name)))) {
    throw new Trouble(`${name} is missing; install the package ${debianPackage}`);
  }
}

export function findFirmware(): string {
  const chosen = process.env.OVMF;
  const found = (chosen ? [chosen] : FIRMWARE).find((path) => existsSync(path));
  if (found) return resolve(found);
  throw new Trouble(
    `the UEFI firmware OVMF is missing (${chosen ?? FIRMWARE[0]}); ` +
      "install the package ovmf, or set the variable OVMF to its file",
  );
}

export function requireBootTools(): void {
  requireProgram(QEMU, "qemu-system-x86");
  findFirmware();
  requireProgram("mcopy", "mtools");
}
