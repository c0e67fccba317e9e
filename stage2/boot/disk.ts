// A disk image that is one FAT32 volume, read and written through mtools.

import { spawnSync } from "node:child_process";
import { resolve } from "node:path";
import { Trouble } from "../problems.ts";
import { requireBootTools } from "./tools.ts";

/** Where firmware looks for an application on a disk that it has no boot entry for. */
export const BOOT_PATH = "/EFI/BOOT/BOOTX64.EFI";

/** 256 MiB. The file is sparse, so it takes only the room of what is on it. */
const SECTORS = 524288;

export class Disk {
  readonly path: string;
  readonly #volume: string;

  /** `offset` is that of the volume, in a disk that has partitions. */
  constructor(path: string, offset = 0) {
    requireBootTools();
    this.path = resolve(path);
    this.#volume = offset === 0 ? this.path : `${this.path}@@${offset}`;
  }

  #run(tool: string, args: string[]) {
    const env = { ...process.env, MTOOLS_SKIP_CHECK: "1", LC_ALL: "C.UTF-8" };
    return spawnSync(tool, ["-i", this.#volume, ...args], { env, encoding: "utf8", input: "" });
  }

  #must(tool: string, ...args: string[]): void {
    const { status, stderr } = this.#run(tool, args);
    if (status !== 0) throw new Trouble(`${this.path}: ${tool} failed: ${stderr.trim()}`);
  }

  /** Makes an empty volume, with the folder that `BOOT_PATH` needs. */
  format(): void {
    this.#must("mformat", "-C", "-F", "-T", String(SECTORS), "-h", "64", "-s", "32", "::");
    this.#must("mmd", "::/EFI", "::/EFI/BOOT");
  }

  makeFolder(folder: string): void {
    this.#must("mmd", `::${folder}`);
  }

  /** Copies a file or a whole folder of the host to `to`, whose parent must exist. */
  copyIn(from: string, to: string): void {
    this.#must("mcopy", "-s", "-Do", resolve(from), `::${to}`);
  }

  /** Copies a file or a whole folder to the host. */
  copyOut(from: string, to: string): void {
    this.#must("mcopy", "-s", "-n", `::${from}`, resolve(to));
  }

  has(path: string): boolean {
    return this.#run("mdir", [`::${path}`]).status === 0;
  }

  removeFolder(folder: string): void {
    if (this.has(folder)) this.#must("mdeltree", `::${folder}`);
  }
}
