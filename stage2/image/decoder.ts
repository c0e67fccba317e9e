// Capstone, the disassembler that nobody here wrote, behind the little that stage2 asks of it.

import { Capstone, Const, loadCapstone } from "capstone-wasm";

export type Instruction = {
  address: number;
  bytes: Uint8Array;
  /** With its prefixes, as in "rep movsb". */
  mnemonic: string;
  operands: string;
};

/** The mnemonic given to a byte that starts no instruction. */
export const UNDECODABLE = ".byte";

// Capstone's memory is fixed, and holds the results for some 16,000 instructions.
const CHUNK = 4096;

await loadCapstone();
const capstone = new Capstone(Const.CS_ARCH_X86, Const.CS_MODE_64);

function decodePrefix(bytes: Uint8Array, address: number): ReturnType<Capstone["disasm"]> {
  try {
    return capstone.disasm(bytes, { address });
  } catch (error) {
    // This is how it says that not even the first instruction decodes.
    if (String(error).includes("CS_ERR_OK")) return [];
    throw error;
  }
}

/** Instructions that cover every one of `bytes`, which stand at `address`. */
export function decode(bytes: Uint8Array, address: number): Instruction[] {
  const instructions: Instruction[] = [];
  let offset = 0;
  const add = (size: number, mnemonic: string, operands: string): void => {
    const own = bytes.subarray(offset, offset + size);
    instructions.push({ address: address + offset, bytes: own, mnemonic, operands });
    offset += size;
  };
  while (offset < bytes.length) {
    const decoded = decodePrefix(bytes.subarray(offset, offset + CHUNK), address + offset);
    for (const { size, mnemonic, opStr } of decoded) add(size, mnemonic, opStr);
    if (decoded.length === 0) add(1, UNDECODABLE, `0x${bytes[offset].toString(16)}`);
  }
  return instructions;
}

export const textOf = ({ mnemonic, operands }: Instruction): string =>
  operands ? `${mnemonic} ${operands}` : mnemonic;

export const endOf = ({ address, bytes }: Instruction): number => address + bytes.length;

/** Where a direct jump or call goes. */
export function branchTarget({ mnemonic, operands }: Instruction): number | undefined {
  const direct =
    /^\d/.test(operands) && /(?:^| )(?:j[a-z]+|call|loop[a-z]*|xbegin)$/.test(mnemonic);
  return direct ? Number(BigInt.asIntN(64, BigInt(operands))) : undefined;
}

/** The address in a rip-relative operand. */
export const RIP_RELATIVE = /\[rip(?: ([+-]) (\w+))?\]/;

/** What a rip-relative operand addresses. */
export function ripTarget(instruction: Instruction): number | undefined {
  const match = RIP_RELATIVE.exec(instruction.operands);
  if (!match) return undefined;
  return endOf(instruction) + (match[1] === "-" ? -1 : 1) * Number(match[2] ?? 0);
}
