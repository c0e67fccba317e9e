// The gate refuses what it should and names the function, and a refused build leaves no system.

import assert from "node:assert/strict";
import * as fs from "node:fs";
import { join } from "node:path";
import { describe, test } from "node:test";
import { INSTRUCTIONS } from "../../stage0/instructions.ts";
import { build } from "../../stage2/build/chain.ts";
import { requireSame } from "../../stage2/gate/gate.ts";
import { readBinary } from "../../stage2/image/binary.ts";
import { Wrong } from "../../stage2/problems.ts";
import { CORE_FILES } from "../../stage2/products.ts";
import { built, copyOfBuild, scratch } from "../support/programs.ts";
import { SourceCopy } from "../support/source.ts";

// The wrong encoding is that of `cmc` for `hlt`, which nothing that runs on Linux executes.
const VICTIM = "(defun victim () (asm (hlt)))";
const HLT_ROW = /\(hlt \(\) +#xf4\)/;
const WRONG_ROW = "(hlt () #xf5)";

async function withWrongStage0<Result>(action: () => Promise<Result>): Promise<Result> {
  const [{ opcode }] = INSTRUCTIONS.get("HLT") ?? [];
  opcode[0] = 0xf5;
  try {
    return await action();
  } finally {
    opcode[0] = 0xf4;
  }
}

/** Builds over a finished build, which must be refused and leave nothing of either behind. */
async function refusal(source: string): Promise<{ out: string; message: string }> {
  const out = copyOfBuild();
  const error = await build({ source, out, progress: () => {} }).catch((thrown) => thrown);
  assert.ok(error instanceof Wrong, String(error));
  assert.match(error.message, /the gate refuses this build$/);
  for (const name of [
    "lisp",
    "BOOTX64.EFI",
    "ringlet.img",
    "SHA256SUMS",
    "build.json",
    ".lock",
    ".unchecked",
  ]) {
    assert.equal(fs.readdirSync(out).includes(name), false, name);
  }
  return { out, message: error.message };
}

describe("the gate refuses", () => {
  test("one changed byte", () => {
    const stage2 = scratch();
    fs.cpSync(built("stage2"), stage2, { recursive: true });
    const { path, file, functions } = readBinary(join(stage2, "core.efi"));
    const [victim] = functions.filter(({ name }) => name === "NREVERSE");
    victim.bytes[0] ^= 1;
    fs.writeFileSync(path, file);
    assert.throws(
      () => requireSame(built("stage1"), stage2, CORE_FILES),
      /^Error: stage1 and stage2 differ\n[\s\S]*^function NREVERSE .*\n- +\+0x0 .*\n(?:-.*\n)*\+ +\+0x0 /m,
    );
  });

  test("a wrong encoding in the Lisp assembler alone", async () => {
    const { message } = await refusal(
      new SourceCopy().extend(VICTIM).edit(HLT_ROW, WRONG_ROW).folder,
    );
    assert.match(message, /^stage1 and stage2 differ\n/);
    assert.match(message, /^function VICTIM .*\n(?: .*\n)*-.* hlt .*f4\n\+.* cmc .*f5$/m);
  });

  const NOT_AS_ASKED = /: VICTIM\S*: .*\n +asked for: hlt\n +decoded: +cmc +\(f5\)$/m;

  test("a wrong encoding in stage0's assembler alone", async () => {
    const { folder } = new SourceCopy().extend(VICTIM);
    assert.match((await withWrongStage0(() => refusal(folder))).message, NOT_AS_ASKED);
  });

  test("the same wrong encoding in both, which comparing bytes cannot find", async () => {
    const source = new SourceCopy().extend(VICTIM).edit(HLT_ROW, WRONG_ROW);
    const { out, message } = await withWrongStage0(() => refusal(source.folder));
    assert.match(message, NOT_AS_ASKED);
    const stage1 = join(out, "stage1/lisp");
    assert.ok(
      fs.readFileSync(join(source.rebuild(stage1), "lisp")).equals(fs.readFileSync(stage1)),
    );
  });
});
