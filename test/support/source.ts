// Copies of the source tree, for tests to edit and to build.

import assert from "node:assert/strict";
import { cpSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { filesUnder, SOURCE_FOLDERS } from "../../stage2/build/source.ts";
import { built, ROOT, run, scratch, succeeded } from "./programs.ts";

export class SourceCopy {
  readonly folder: string;

  constructor(folderName = "source") {
    this.folder = scratch(folderName);
    for (const part of SOURCE_FOLDERS) {
      cpSync(join(ROOT, part), join(this.folder, part), { recursive: true });
    }
  }

  get files(): string[] {
    return SOURCE_FOLDERS.flatMap((part) => filesUnder(this.folder, part));
  }

  rewrite(path: string, change: (text: string) => string): this {
    const file = join(this.folder, path);
    writeFileSync(file, change(readFileSync(file, "utf8")));
    return this;
  }

  /** Replaces `pattern`, which exactly one file must have. */
  edit(pattern: RegExp, replacement: string): this {
    const having = this.files.filter((path) =>
      pattern.test(readFileSync(join(this.folder, path), "utf8")),
    );
    assert.equal(having.length, 1, `${pattern} is in [${having}]`);
    return this.rewrite(having[0], (text) => text.replace(pattern, replacement));
  }

  /** Adds stage1/extra.lisp to the end of the core. */
  extend(text: string, role = ":target"): this {
    writeFileSync(join(this.folder, "stage1/extra.lisp"), text);
    return this.rewrite("stage1/manifest.lisp", (manifest) =>
      manifest.replace(/\)\s*$/, `\n (${role} "extra.lisp"))\n`),
    );
  }

  /** Has `lisp` build the core of this source, and returns the folder that holds it. */
  rebuild(lisp = built("stage1/lisp")): string {
    const out = join(scratch(), "out");
    succeeded(run(lisp, ["--rebuild", this.folder, out], { env: {} }));
    return out;
  }

  /** Has the core in `core` load the layers of this source, and returns the folder of the system. */
  saveSystem(core = built("stage2")): string {
    const out = scratch("system");
    const script = join(this.folder, "lisp-src/build.lisp");
    const outputs = [join(out, "lisp"), join(out, "BOOTX64.EFI")];
    succeeded(run(join(core, "lisp"), ["--script", script, this.folder, ...outputs]));
    return out;
  }
}
