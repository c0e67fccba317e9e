// The image parser behind `verify`, `diff` and `disasm`, on a damaged core. Most get a new seal, so
// that the parser has to go on and meet the damage itself.

import { readFileSync, writeFileSync } from "node:fs";
import { compareFiles } from "../../stage2/diff/compare.ts";
import { renderText } from "../../stage2/diff/render.ts";
import { disassemble } from "../../stage2/disassemble.ts";
import { verify } from "../../stage2/gate/gate.ts";
import { parseBinary, readBinary } from "../../stage2/image/binary.ts";
import { Trouble, Wrong } from "../../stage2/problems.ts";
import { reseal } from "../support/binaries.ts";
import { built, scratchFile } from "../support/programs.ts";
import { Chance, type Fuzzer, type Tally } from "./chance.ts";

function damagedCopy(path: string, chance: Chance): Buffer {
  const { file, header, code, cells, heap } = parseBinary(path, readFileSync(path));
  if (chance.below(20) === 0) return file.subarray(0, chance.below(file.length));
  const table = 4096 + header.functionsOffset;
  const [start, size, most] = chance.pick([
    [0, 512, 4],
    [4096, 144, 1],
    [4096, 144, 2],
    [code.offset, code.bytes.length, 50],
    [cells.offset, cells.bytes.length, 200],
    [heap.offset, heap.bytes.length, 50],
    [heap.offset, heap.bytes.length, 3000],
    [table, 64, 2],
    [table, 4096 + header.size - table, 50],
  ]);
  const anyWord = (): number => start + 8 * chance.below(Math.floor(size / 8));
  for (let left = 1 + chance.below(most); left > 0; left--) {
    const [at, other] = [anyWord(), anyWord()];
    chance.pick([
      () => file.copy(file, at, other, other + 8),
      () => file.fill(chance.pick([0, 255]), at, at + chance.pick([4, 8])),
      () => file.writeUInt8(chance.below(256), at + chance.pick([0, 0, 1, 2, 3, 4, 7])),
    ])();
  }
  return chance.below(10) ? reseal(file) : file;
}

export const images: Fuzzer = (first, count) => {
  const tally: Tally = { accepted: 0, refused: 0, findings: [] };
  const path = scratchFile("damaged", "");
  for (let seed = first; seed < first + count; seed++) {
    const chance = new Chance(seed);
    const sound = built(chance.pick(["stage1/lisp", "stage1/core.efi"]));
    writeFileSync(path, damagedCopy(sound, chance));
    const diff = (): void => {
      const report = compareFiles(sound, path);
      if (report.same !== readFileSync(sound).equals(readFileSync(path))) {
        throw new Error(`diff says that same is ${report.same}`);
      }
      renderText([report], false);
    };
    const check = (): unknown => verify(readBinary(path));
    const list = (): unknown => [...disassemble(readBinary(path), "read-elements")];
    try {
      chance.pick([diff, diff, check, list])();
      tally.accepted++;
    } catch (error) {
      if (error instanceof Wrong || error instanceof Trouble) tally.refused++;
      else tally.findings.push(`seed ${seed}: ${(error as Error).stack}`);
    }
  }
  return tally;
};
