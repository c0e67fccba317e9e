// Checks the seal, the page checksums that end every Ringlet binary. See docs/image-format.md.

export const PAGE = 4096;
const CHECKSUM_SIZE = 8;

export type Damage =
  | { kind: "byte"; offset: number; found: number; expected: number }
  | { kind: "page"; offset: number }
  | { kind: "seal"; offset: number };

function checksum(bytes: Uint8Array): [sum: number, weightedSum: number] {
  let sum = 0;
  let weightedSum = 0;
  for (let index = 0; index < bytes.length; index++) {
    sum = (sum + bytes[index]) | 0;
    weightedSum = (weightedSum + sum) | 0;
  }
  return [sum >>> 0, weightedSum >>> 0];
}

/** By how much the sums of `bytes` exceed those that `file` has at `offset`. */
function excess(bytes: Uint8Array, file: Buffer, offset: number): [number, number] {
  const [sum, weightedSum] = checksum(bytes);
  return [sum - file.readUInt32LE(offset), weightedSum - file.readUInt32LE(offset + 4)];
}

/** Where the seal starts in a file of `size` bytes, if a sealed file can have that size. */
export function sealOffset(size: number): number | undefined {
  const pages = (size - CHECKSUM_SIZE) / (PAGE + CHECKSUM_SIZE);
  return Number.isInteger(pages) && pages > 1 ? pages * PAGE : undefined;
}

function pageDamage(file: Buffer, start: number, checksumOffset: number): Damage[] {
  const [change, weightedChange] = excess(file.subarray(start, start + PAGE), file, checksumOffset);
  if (change === 0 && weightedChange === 0) return [];
  const offset = start + PAGE - weightedChange / change;
  const expected = file[offset] - change;
  const oneByte = offset >= start && offset < start + PAGE && expected >= 0 && expected < 256;
  return oneByte
    ? [{ kind: "byte", offset, found: file[offset], expected }]
    : [{ kind: "page", offset: start }];
}

/** What disagrees with the seal, which starts at `seal`. */
export function findDamage(file: Buffer, seal: number): Damage[] {
  const end = file.length - CHECKSUM_SIZE;
  if (excess(file.subarray(seal, end), file, end).some((change) => change !== 0)) {
    return [{ kind: "seal", offset: seal }];
  }
  return Array.from({ length: seal / PAGE }).flatMap((_, page) =>
    pageDamage(file, page * PAGE, seal + page * CHECKSUM_SIZE),
  );
}

/** `file` with each byte put right whose value the seal gives away. */
export function mend(file: Buffer, damage: Damage[]): Buffer {
  const mended = damage.length === 0 ? file : Buffer.from(file);
  for (const item of damage) if (item.kind === "byte") mended[item.offset] = item.expected;
  return mended;
}
