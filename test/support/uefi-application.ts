// Small UEFI applications that owe nothing to Ringlet, for comparison and as stand-ins.

import { readFileSync } from "node:fs";
import { run, scratchFile, succeeded } from "./programs.ts";

const PAGE = 4096;

/** A file with the NASM text `code` as its one section. It starts at the first instruction. */
export function uefiApplication(code: string): string {
  const source = scratchFile("application.asm", `bits 64\ndefault rel\n${code}\nalign ${PAGE}`);
  succeeded(run("nasm", ["-f", "bin", "-o", `${source}.bin`, source]));
  const section = readFileSync(`${source}.bin`);
  const header = Buffer.alloc(PAGE);
  header.write("MZ");
  header.write("PE", 64);
  const fields: [offset: number, size: number, value: number][] = [
    [60, 4, 64],
    [68, 2, 0x8664], // x86-64
    [70, 2, 1], // sections
    [84, 2, 112], // size of the optional header
    [86, 2, 0x22], // executable
    [88, 2, 0x20b], // PE32+
    [104, 4, PAGE], // entry
    [120, 4, PAGE], // alignment in memory
    [124, 4, PAGE], // and in the file
    [144, 4, PAGE + section.length],
    [148, 4, PAGE], // size of the headers
    [156, 2, 10], // an application
    [208, 4, section.length], // the section in memory
    [212, 4, PAGE],
    [216, 4, section.length], // and in the file
    [220, 4, PAGE],
    [236, 4, 0xe0000020], // code, which may also be written
  ];
  for (const [offset, size, value] of fields) header.writeUIntLE(value, offset, size);
  return scratchFile("application.efi", Buffer.concat([header, section]));
}
