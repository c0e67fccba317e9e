// Says what a place in a file belongs to, and so what a damaged byte has damaged.

import { hex } from "../text.ts";
import { type Binary, functionAt, HEADER_FIELDS, type Part, placeIn } from "./binary.ts";
import { decode, endOf, textOf } from "./decoder.ts";
import { addressOf, type Word } from "./heap.ts";
import { Names } from "./names.ts";
import { type Damage, PAGE, sealOffset } from "./seal.ts";

function addressIn(part: Part, offset: number): number | undefined {
  const inside = offset >= part.offset && offset < part.offset + part.bytes.length;
  return inside ? part.address + offset - part.offset : undefined;
}

function describeHeapPlace(binary: Binary, address: number): string {
  const names = new Names(binary);
  let owner: Word = 0n;
  names.heap.walk((word) => {
    if (addressOf(word) <= address) owner = word;
  });
  return `the heap, in ${names.show(owner)}`;
}

export function describePlace(binary: Binary, offset: number): string {
  const { header, wrapper, file } = binary;
  if (offset < PAGE) return `the ${wrapper} headers`;
  if (offset < 2 * PAGE) {
    const field = ["magic", ...HEADER_FIELDS][(offset - PAGE) >> 3];
    return `the payload's header${field ? `, field ${field}` : ""}`;
  }
  const inCode = addressIn(binary.code, offset);
  if (inCode !== undefined) {
    const code = functionAt(binary, inCode);
    return code ? `the code of ${placeIn(code, inCode)}` : "the padding between functions";
  }
  const inCells = addressIn(binary.cells, offset);
  if (inCells !== undefined) return `the cells, at ${new Names(binary).referent(inCells).name}`;
  const inHeap = addressIn(binary.heap, offset);
  if (inHeap !== undefined) return describeHeapPlace(binary, inHeap);
  if (offset >= (sealOffset(file.length) ?? Infinity)) return "the seal";
  if (offset >= PAGE + header.size) return `the ${wrapper} symbols`;
  return offset >= PAGE + header.functionsOffset ? "the function table" : "the payload's padding";
}

/**
 * The instruction over the byte at `offset` as it is and as it should be, if that is in the code.
 */
function bothInstructions(binary: Binary, offset: number, expected: number): string {
  const address = addressIn(binary.code, offset) ?? 0;
  const code = functionAt(binary, address);
  if (!code) return "";
  const mended = Uint8Array.from(code.bytes).with(address - code.address, expected);
  const [found, right] = [code.bytes, mended].flatMap((bytes) =>
    decode(bytes, code.address)
      .filter((instruction) => instruction.address <= address && address < endOf(instruction))
      .map(textOf),
  );
  return `, which makes \`${found}\` of \`${right}\``;
}

export function describeDamage(binary: Binary, damage: Damage): string {
  const { offset } = damage;
  switch (damage.kind) {
    case "seal":
      return `the seal, from ${hex(offset)} to the end, fails its own checksum`;
    case "page":
      return `several bytes in the page at ${hex(offset)} (from ${describePlace(binary, offset)})`;
    case "byte":
      return (
        `the byte at ${hex(offset)} (${describePlace(binary, offset)}) is ${hex(damage.found)}, ` +
        `not ${hex(damage.expected)}${bothInstructions(binary, offset, damage.expected)}`
      );
  }
}
