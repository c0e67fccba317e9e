// What each function of test/lisp/faults.lisp must signal, on either platform.

import { readFileSync } from "node:fs";
import { join } from "node:path";
import { ROOT } from "./programs.ts";

export const FAULTS_SOURCE: string = readFileSync(join(ROOT, "test/lisp/faults.lisp"), "utf8");

export const FAULTS: [name: string, signalled: string][] = [
  ["invalid-opcode", "((:INVALID-OPCODE INVALID-OPCODE))"],
  ["divide-error", "((:DIVIDE-ERROR DIVIDE-ERROR))"],
  ["general-protection-fault", "((:GENERAL-PROTECTION-FAULT GENERAL-PROTECTION-FAULT))"],
  ["page-fault", "((:PAGE-FAULT PAGE-FAULT))"],
  ["breakpoint", "((:BREAKPOINT BREAKPOINT))"],
  ["wreck-registers", "((:PAGE-FAULT WRECK-REGISTERS))"],
  ["jump-to-nowhere", "((:PAGE-FAULT JUMP-TO-NOWHERE))"],
  ["fault-in-native-code", "((:INVALID-OPCODE NATIVE-FUNCTION))"],
  ["fault-in-compiled-code", "((:PAGE-FAULT FAULT-IN-COMPILED-CODE))"],
];

/** These take long, since each goes through all of the stack or the heap. */
export const EXHAUSTIONS: [name: string, signalled: string][] = [
  ["push-for-ever", "((:STACK-OVERFLOW PUSH-FOR-EVER))"],
  ["recurse-for-ever", "(STORAGE-CONDITION)"],
  ["fill-the-heap", "(STORAGE-CONDITION)"],
];
