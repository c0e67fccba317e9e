// A source tree, which is a folder that holds stage1/ and lisp-src/, and its hash.

import { existsSync, readdirSync, readFileSync, statSync } from "node:fs";
import { join, resolve } from "node:path";
import { fileURLToPath } from "node:url";
import { sha256 } from "../hashes.ts";
import { Trouble } from "../problems.ts";

/** The folder of this package, which is also the default source tree. */
export const PACKAGE_ROOT: string = resolve(fileURLToPath(import.meta.url), "../../..");

export const VERSION: string = JSON.parse(
  readFileSync(join(PACKAGE_ROOT, "package.json"), "utf8"),
).version;

export const SOURCE_FOLDERS = ["stage1", "lisp-src"];
export const BUILD_SCRIPT = "lisp-src/build.lisp";

export function requireSourceTree(source: string): void {
  for (const file of ["stage1/manifest.lisp", BUILD_SCRIPT]) {
    if (!existsSync(join(source, file))) {
      throw new Trouble(`${source}: not a Ringlet source tree: it has no ${file}`);
    }
  }
}

/** The files under `root`/`folder`, in a fixed order, without those that editors leave behind. */
export function filesUnder(root: string, folder: string): string[] {
  return readdirSync(join(root, folder))
    .filter((name) => !/^[.#]|~$/.test(name))
    .sort()
    .map((name) => `${folder}/${name}`)
    .flatMap((path) => (statSync(join(root, path)).isDirectory() ? filesUnder(root, path) : path));
}

/** A hash of the names and contents of the source files, the same whatever their line ends. */
export function hashSource(source: string): string {
  const lines = SOURCE_FOLDERS.flatMap((folder) => filesUnder(source, folder)).map((path) => {
    const text = readFileSync(join(source, path), "latin1").replaceAll("\r\n", "\n");
    return `${sha256(Buffer.from(text, "latin1"))}  ${path}\n`;
  });
  return sha256(lines.join(""));
}
