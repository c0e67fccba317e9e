// What the checks of the gate can find, and how each finding reads.

import { type Instruction, textOf } from "../image/decoder.ts";
import { atMost, hex, hexBytes } from "../text.ts";

/** `place` is a function's name, with an offset into it unless that is zero. */
export type Finding =
  | { kind: "undecodable"; place: string; bytes: Uint8Array }
  | { kind: "stray-bytes"; place: string; bytes: Uint8Array }
  | { kind: "other-instruction"; place: string; asked?: string; decoded?: Instruction }
  | { kind: "not-as-assembled"; place: string; assembled?: Instruction; linked?: Instruction }
  | { kind: "stray-branch"; place: string; branch: Instruction; target: string }
  | { kind: "stray-entry"; place: string; address: number };

const FINDINGS_SHOWN = 10;

const shown = (instruction?: Instruction): string =>
  instruction ? `${textOf(instruction)}    (${hexBytes(instruction.bytes)})` : "nothing";

function describe(finding: Finding): string {
  switch (finding.kind) {
    case "undecodable":
      return `no instruction within the function starts with ${hexBytes(finding.bytes)}`;
    case "stray-bytes":
      return `${hexBytes(finding.bytes)} lies outside every function, where only int3 belongs`;
    case "other-instruction":
      return [
        "the bytes are not the instruction that the assembler was asked for",
        `  asked for: ${finding.asked ?? "nothing"}`,
        `  decoded:   ${shown(finding.decoded)}`,
      ].join("\n");
    case "not-as-assembled":
      return [
        "the binary does not hold what the assembler made",
        `  assembled: ${shown(finding.assembled)}`,
        `  linked:    ${shown(finding.linked)}`,
      ].join("\n");
    case "stray-branch":
      return `\`${textOf(finding.branch)}\` lands ${finding.target}`;
    case "stray-entry":
      return `the entry point ${hex(finding.address)} is not the start of one of its instructions`;
  }
}

/** The first few of `findings`, each after the name of the file that has it. */
export function reportFindings(path: string, findings: Finding[]): string {
  const lines = findings.map((finding) => `${path}: ${finding.place}: ${describe(finding)}`);
  return atMost(FINDINGS_SHOWN, lines).join("\n");
}
