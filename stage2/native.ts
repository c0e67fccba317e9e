// Runs the Linux system: on this terminal for `repl` and `run`, and on a text for `asm` and
// `explain`.

import { spawn, spawnSync } from "node:child_process";
import * as fs from "node:fs";
import { constants } from "node:os";
import { join } from "node:path";
import { withTemporaryFolder } from "./files.ts";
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

/** A text, and what messages call it. */
type Source = { name: string; contents: string | Uint8Array };

/**
 * Has `lisp` evaluate the form that `formFor` makes from the path of a copy of `source`. It is a
 * copy since the original may be a pipe, or no file at all.
 */
export function evaluateOn(
  lisp: string,
  { name, contents }: Source,
  formFor: (input: string) => string,
): { output: string; messages: string } {
  return withTemporaryFolder((folder) => {
    const input = join(folder, "input");
    attempt(`write ${input}`, () => fs.writeFileSync(input, contents));
    const args = ["--eval", formFor(input), "--quit"];
    const { status, stdout, stderr, error } = spawnSync(lisp, args, {
      encoding: "utf8",
      maxBuffer: Infinity,
    });
    if (error) throw new Trouble(`cannot run ${lisp}: ${causeOf(error)}`);
    // A backtrace would show only the system's own functions.
    const messages = stderr
      .replace(/^ {2}(in .*|\.\.\.)\n/gm, "")
      .replaceAll(input, () => name)
      .trim();
    if (status !== 0) throw new Wrong(messages || `${name}: ${lisp} crashed`);
    return { output: stdout, messages };
  });
}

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
  const source = { name: file, contents: attempt(`read ${file}`, () => fs.readFileSync(file)) };
  const { output } = evaluateOn(lisp, source, (input) => assemblingForm(input, file));
  return Uint8Array.from(output.split("\n").slice(0, -1), Number);
}
