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

/** QEMU's own build, from the folder of its programs, as on macOS and Windows. */
const BUNDLED_FIRMWARE = ["../share/qemu/edk2-x86_64-code.fd", "share/edk2-x86_64-code.fd"];

function programFolder(name: string): string | undefined {
  const file = process.platform === "win32" ? `${name}.exe` : name;
  return (process.env.PATH ?? "").split(delimiter).find((path) => existsSync(join(path, file)));
}

export function requireProgram(name: string, debianPackage: string): void {
  if (programFolder(name) === undefined) {
    throw new Trouble(`${name} is missing; install the package ${debianPackage}`);
  }
}

export function findFirmware(): string {
  const chosen = process.env.OVMF;
  const bundled = BUNDLED_FIRMWARE.map((path) => join(programFolder(QEMU) ?? "/", path));
  const found = (chosen ? [chosen] : [...FIRMWARE, ...bundled]).find((path) => existsSync(path));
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
