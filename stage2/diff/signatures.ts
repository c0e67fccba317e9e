// Tells that a function is unchanged without decoding it, which is what makes a diff quick.
//
// Its code object lists the fields that point out of it. With those replaced by the names of their
// targets, its bytes no longer depend on where anything lies.

import type { FunctionCode } from "../image/binary.ts";
import { CODE_SLOT, TYPE, type Word } from "../image/heap.ts";
import type { Names, Referent } from "../image/names.ts";

/** Functions with equal bodies have the same instructions, and constants that pair up in order. */
export type Signature = { code: FunctionCode; body: string; constants: Word[] };

const FIELD_SIZE = 4;

/** Each octet is the distance from the last site, and a zero only moves on by 255. */
function unpackSites(distances: Uint8Array): number[] {
  const sites: number[] = [];
  let site = 0;
  for (const distance of distances) {
    site += distance || 255;
    if (distance !== 0) sites.push(site);
  }
  return sites;
}

/** The link sites of each function, by its address. */
export function linkSites({ heap, binary }: Names): Map<number, number[]> {
  const found = new Map<number, number[]>();
  for (const code of heap.allOfType(TYPE.code)) {
    const slots = heap.slots(code, TYPE.code);
    const sites = heap.object(slots[CODE_SLOT.linkSites] ?? 0n);
    if (sites.kind !== "raw") continue;
    found.set(
      binary.code.address + Number(slots[CODE_SLOT.offset] >> 3n),
      unpackSites(sites.bytes),
    );
  }
  return found;
}

function linked(names: Names, fieldEnd: number, distance: number): Referent {
  const target = fieldEnd + distance;
  if (target >= names.binary.code.address) return names.referent(target);
  // An immediate after the field makes a word's address look up to four bytes lower than it is.
  const word = 8 * Math.floor((target + FIELD_SIZE) / 8);
  const { name, constant } = names.referent(word);
  return { name: `${name} ${target - word}`, constant };
}

export function signatures(names: Names): Signature[] {
  const allSites = linkSites(names);
  return names.binary.functions.map((code) => {
    const bytes = Buffer.from(code.bytes);
    const referents: Referent[] = [];
    for (const site of allSites.get(code.address) ?? []) {
      if (site + FIELD_SIZE > bytes.length) continue;
      referents.push(linked(names, code.address + site + FIELD_SIZE, bytes.readInt32LE(site)));
      bytes.writeInt32LE(0, site);
    }
    const constants = referents.flatMap(({ constant }) => constant ?? []);
    const parts = [
      constants.length,
      ...referents.map(({ name }) => name),
      bytes.toString("latin1"),
    ];
    return { code, body: parts.join("\n"), constants };
  });
}
