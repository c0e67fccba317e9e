// Finds a built system for the commands that need one, and builds it on first use.

import { join } from "node:path";
import { cacheFolder } from "../files.ts";
import { holdsBuild } from "./outputs.ts";
import { hashSource, PACKAGE_ROOT, requireSourceTree, VERSION } from "./source.ts";

/** A folder with a finished build of this package's source: a checkout's own, or a cached one. */
export async function builtSystem(progress: (line: string) => void): Promise<string> {
  requireSourceTree(PACKAGE_ROOT);
  const hash = hashSource(PACKAGE_ROOT);
  const cached = join(cacheFolder(), `${VERSION}-${hash.slice(0, 16)}`);
  const found = [join(PACKAGE_ROOT, "build"), cached].find((folder) => holdsBuild(folder, hash));
  if (found) return found;
  progress(`building Ringlet for its first use, into ${cached}`);
  const { build } = await import("./chain.ts");
  await build({ source: PACKAGE_ROOT, out: cached, reuse: true, progress });
  return cached;
}
