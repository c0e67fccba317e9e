// The commands that run the Linux system: `repl`, `run` and `asm`.

import { spawn, spawnSync } from "node:child_process";
import * as fs from "node:fs";
import { constants, tmpdir } from "node:os";
import { join } from "node:path";
import { attempt, causeOf, Trouble, Wrong } from "./problems.ts";

/** Runs `lisp` on this terminal, and returns its exit status as a shell would give it. */
export function runLisp(lisp: string, args: string[]): Promise<number> {
  const child = spawn(lisp, args, { stdio: "inherit" });
  // The terminal sends Ctrl-C to both processes, and it is for Lisp to act on.
  process.on("SIGINT", () => {});
  for (const signal of ["SIGTERM", "SIGHUP"] as const) process.on(signal, () => child.kill(signal));
  return new Promise((resolve, reject) => {
    child.on("error", (error) => reject(new Trouble(`cannot run ${lisp}: ${causeOf(error)}`)));
    child.on("exit", (status, signal) => {
      resolve(signal ? 128 + constants.signals[signal] : (status ?? 1));
    });
  });
}

export const lispString = (text: string): string => `"${text.replace(/["\\]/g, "\\$&")}"`;

/** A program that prints the octets of `text` in decimal, or else its error on standard error. */
function assemblingScript(text: string, file: string): string {
  return `(handler-case (let* ((ringlet.core::*asm-file-name* ${lispString(file)})
                     (octets (assemble ${lispString(text)})))
                (dotimes (index (length octets))
                  (princ (aref octets index))
                  (terpri)))
  (error (failure)
    (ringlet.core::report-error failure *error-output*)
    (exit :code 1)))
`;
}

/** The machine code for the Intel-syntax text in `file`. */
export function assembleFile(lisp: string, file: string): Uint8Array {
  const text = new TextDecoder().decode(attempt(`read ${file}`, () => fs.readFileSync(file)));
  const folder = fs.mkdtempSync(join(tmpdir(), "ringlet-asm-"));
  try {
    const script = join(folder, "assemble.lisp");
    fs.writeFileSync(script, assemblingScript(text, file));
    const { status, stdout, stderr, error } = spawnSync(lisp, ["--script", script], {
      encoding: "utf8",
      maxBuffer: Infinity,
    });
    if (error) throw new Trouble(`cannot run ${lisp}: ${causeOf(error)}`);
    if (status !== 0) throw new Wrong(stderr.trim() || `${file}: the assembler crashed`);
    return Uint8Array.from(stdout.split("\n").slice(0, -1), Number);
  } finally {
    fs.rmSync(folder, { recursive: true });
  }
}
