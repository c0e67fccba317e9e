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

/** A form that assembles `input`, which messages call `name`, or else prints its error. */
function assemblingForm(input: string, name: string): string {
  return `(handler-case (let* ((ringlet.core::*asm-file-name* ${lispString(name)})
                     (octets (assemble (ringlet.core::read-source-text ${lispString(input)}))))
                (dotimes (index (length octets))
                  (princ (aref octets index))
                  (terpri)))
  (serious-condition (failure)
    (ringlet.core::report-error failure *error-output*)
    (exit :code 1)))`;
}

/** The machine code for the Intel-syntax text in `file`. Lisp decodes it, as it does any source. */
export function assembleFile(lisp: string, file: string): Uint8Array {
  const source = attempt(`read ${file}`, () => fs.readFileSync(file));
  const folder = fs.mkdtempSync(join(tmpdir(), "ringlet-asm-"));
  try {
    // A copy, since `file` may be a pipe.
    const input = join(folder, "input.s");
    fs.writeFileSync(input, source);
    const args = ["--eval", assemblingForm(input, file), "--quit"];
    const { status, stdout, stderr, error } = spawnSync(lisp, args, {
      encoding: "utf8",
      maxBuffer: Infinity,
    });
    if (error) throw new Trouble(`cannot run ${lisp}: ${causeOf(error)}`);
    const message = stderr.replaceAll(input, () => file).trim();
    if (status !== 0) throw new Wrong(message || `${file}: the assembler crashed`);
    return Uint8Array.from(stdout.split("\n").slice(0, -1), Number);
  } finally {
    fs.rmSync(folder, { recursive: true });
  }
}
