// Reads a Ringlet binary: its header, its parts and its function table. See docs/image-format.md.

import { readFileSync, statSync } from "node:fs";
import { attempt, Trouble, Wrong } from "../problems.ts";
import { counted, hex, printable } from "../text.ts";
import { type Damage, findDamage, mend, PAGE, sealOffset } from "./seal.ts";

const FORMAT_VERSION = 1;
const MAGIC = "RINGLET\0";
/** From `base` to the first function. */
const CODE_DISTANCE = 0x90000;

export const HEADER_FIELDS = [
  "version",
  "checksum",
  "size",
  "base",
  "heapAddress",
  "codeOffset",
  "codeSize",
  "cellsOffset",
  "cellsSize",
  "heapOffset",
  "heapSize",
  "functionsOffset",
  "functionsSize",
  "linuxEntry",
  "uefiEntry",
  "cellCount",
] as const;
export type Header = Record<(typeof HEADER_FIELDS)[number], number>;

/** A stretch of the file, and the address that Linux gives it. */
export type Part = { offset: number; address: number; bytes: Buffer };

export type FunctionCode = {
  name: string;
  address: number;
  bytes: Uint8Array;
  /** Entry points besides the first byte, as offsets from it. */
  entries: number[];
};

export type Binary = {
  path: string;
  wrapper: "ELF" | "PE";
  file: Buffer;
  damage: Damage[];
  header: Header;
  code: Part;
  cells: Part;
  heap: Part;
  /** In address order. */
  functions: FunctionCode[];
};

const hasMagic = (file: Buffer): boolean => file.toString("latin1", PAGE, PAGE + 8) === MAGIC;
/** A GPT disk, such as ringlet.img, has this signature in its second sector. */
const isDisk = (file: Buffer): boolean => file.toString("latin1", 512, 520) === "EFI PART";

function wrapperOf(file: Buffer): Binary["wrapper"] | undefined {
  const start = file.toString("latin1", 0, 4);
  return start === "\x7fELF" ? "ELF" : start.startsWith("MZ") ? "PE" : undefined;
}

const malformed = (path: string, cause: string): Wrong => new Wrong(`${path}: damaged: ${cause}`);

/** The version is looked at before all else, since a later format may have another kind of seal. */
function checkVersion(path: string, file: Buffer): void {
  const version = hasMagic(file) ? file.readBigUInt64LE(PAGE + 8) : 0;
  if (version > FORMAT_VERSION && version < 256) {
    throw new Trouble(
      `${path}: has format version ${version}, which is newer than version ${FORMAT_VERSION} ` +
        "that this ringlet reads",
    );
  }
}

/** Makes sure that `file` is a whole Ringlet binary, and holds it against its seal. */
function recognise(path: string, file: Buffer): Damage[] {
  const hint = isDisk(file) ? ", but a disk; give the BOOTX64.EFI that it holds" : "";
  const foreign = new Trouble(`${path}: not a Ringlet binary${hint}`);
  if (file.length < PAGE + 16) {
    if (!wrapperOf(file)) throw foreign;
    throw new Trouble(`${path}: cut short: its ${counted(file.length, "byte")} hold no payload`);
  }
  checkVersion(path, file);
  const seal = sealOffset(file.length);
  const damage = seal === undefined ? [] : findDamage(file, seal);
  const mended = mend(file, damage);
  if (!hasMagic(mended)) throw foreign;
  const sealIsSound = seal !== undefined && damage[0]?.kind !== "seal";
  const size = sealIsSound ? file.length : Number(file.readBigUInt64LE(PAGE - 8));
  if (file.length < size) {
    throw new Trouble(`${path}: cut short: it has ${file.length} of its ${size} bytes`);
  }
  if (file.length > size || seal === undefined) {
    throw malformed(path, `it should end at ${hex(size)}, but has ${hex(file.length)} bytes`);
  }
  return damage;
}

function readFunctions(path: string, table: Buffer, code: Part): FunctionCode[] {
  let position = 0;
  const take = (size: number): number => {
    if (position + size > table.length) throw malformed(path, "the function table ends too soon");
    position += size;
    return position - size;
  };
  const next = (): number => table.readUInt32LE(take(4));
  const functions: FunctionCode[] = [];
  for (let left = next(), end = 0; left > 0; left--) {
    const [offset, size] = [next(), next()];
    const entries: number[] = [];
    for (let count = next(); count > 0; count--) entries.push(next());
    const length = next();
    const start = take(4 * Math.ceil(length / 4));
    const name = printable(table.toString("utf8", start, start + length));
    if (offset < end || offset + size > code.bytes.length) {
      throw malformed(path, `the function table puts ${name} over another or outside the code`);
    }
    end = offset + size;
    const bytes = code.bytes.subarray(offset, end);
    functions.push({ name, address: code.address + offset, bytes, entries });
  }
  return functions;
}

/** Parses `file`. Damage that leaves it readable is recorded in the result and not signalled. */
export function parseBinary(path: string, file: Buffer): Binary {
  const damage = recognise(path, file);
  // The structure comes from the mended file and the contents from the real one, so that a damaged
  // byte shows as what it is and does not derail the parse.
  const mended = mend(file, damage);
  const wrapper = wrapperOf(mended);
  if (!wrapper) throw malformed(path, "it starts as neither an ELF nor a PE file");
  const header = Object.fromEntries(
    HEADER_FIELDS.map((field, index) => [
      field,
      Number(mended.readBigUInt64LE(PAGE + 8 * (index + 1))),
    ]),
  ) as Header;
  const part = (name: "code" | "cells" | "heap" | "functions", address: number): Part => {
    const offset = PAGE + header[`${name}Offset`];
    const end = offset + header[`${name}Size`];
    if (end > file.length || !Number.isSafeInteger(address + end)) {
      throw malformed(path, `the header puts the ${name} out of bounds`);
    }
    return { offset, address, bytes: (name === "functions" ? mended : file).subarray(offset, end) };
  };
  const code = part("code", header.base + CODE_DISTANCE);
  const cells = part("cells", header.base - header.cellsSize);
  const heap = part("heap", header.heapAddress);
  const functions = readFunctions(path, part("functions", 0).bytes, code);
  return { path, wrapper, file, damage, header, code, cells, heap, functions };
}

export function readBinary(path: string): Binary {
  if (!attempt(`read ${path}`, () => statSync(path)).isFile()) {
    throw new Trouble(`${path}: not a Ringlet binary, nor any regular file`);
  }
  return parseBinary(
    path,
    attempt(`read ${path}`, () => readFileSync(path)),
  );
}

/** Whether each of the parts called `names` has the same address and bytes in both binaries. */
export const sameParts = (one: Binary, other: Binary, ...names: ("code" | "cells" | "heap")[]) =>
  names.every(
    (name) =>
      one[name].address === other[name].address && one[name].bytes.equals(other[name].bytes),
  );

/**
 * The index of the last of `items`, which are in address order, that starts at or below `address`.
 */
export function indexAtOrBelow(items: readonly { address: number }[], address: number): number {
  let [low, high] = [0, items.length];
  while (low < high) {
    const middle = (low + high) >> 1;
    if (items[middle].address <= address) low = middle + 1;
    else high = middle;
  }
  return low - 1;
}

/** The function that has a byte at `address`. */
export function functionAt(binary: Binary, address: number): FunctionCode | undefined {
  const code: FunctionCode | undefined =
    binary.functions[indexAtOrBelow(binary.functions, address)];
  return code && address < code.address + code.bytes.length ? code : undefined;
}

/** "NAME" or "NAME+0x12". */
export const placeIn = (code: FunctionCode, address: number): string =>
  address === code.address ? code.name : `${code.name}+${hex(address - code.address)}`;
