// The two ways in which a command fails, with the exit statuses of diff(1).

/**
 * The job was done, and its subject is wrong: bad source, a damaged binary, a refusal by the gate.
 */
export class Wrong extends Error {
  readonly status = 1;
}

/** The job could not be done: a missing file or tool, or input of another kind. */
export class Trouble extends Error {
  readonly status = 2;
}

/** What the operating system said, without Node's wrapping: "no such file or directory". */
export function causeOf(error: unknown): string {
  const message = error instanceof Error ? error.message : String(error);
  if (message.startsWith("EISDIR")) return "it is a directory";
  return message.replace(/^E[A-Z]+: ([^,]*).*/s, "$1");
}

/** Runs `action`, and makes a failure of it into Trouble that says what was being attempted. */
export function attempt<Result>(job: string, action: () => Result): Result {
  try {
    return action();
  } catch (error) {
    throw new Trouble(`cannot ${job}: ${causeOf(error)}`);
  }
}
