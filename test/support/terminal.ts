// A shell command on a pseudo-terminal, whose screen xterm.js keeps.

import assert from "node:assert/strict";
import { type ChildProcessWithoutNullStreams, spawn } from "node:child_process";
import { setTimeout as sleep } from "node:timers/promises";
import xterm from "@xterm/headless";

export const KEYS = {
  up: "\x1b[A",
  down: "\x1b[B",
  right: "\x1b[C",
  left: "\x1b[D",
  home: "\x1b[H",
  delete: "\x1b[3~",
  backspace: "\x7f",
} as const;

export const control = (letter: string): string => String.fromCharCode(letter.charCodeAt(0) & 31);

/** Only a guard against a hang. */
const PATIENCE_MS = 30_000;

/** What a terminal would show of some output. It gives its answers to `send`. */
export class Screen {
  readonly #terminal: xterm.Terminal;
  readonly send: (keys: string) => void;
  /** Settles when the terminal has first answered a question, such as where its cursor is. */
  readonly asked: Promise<unknown>;

  constructor(columns: number, rows: number, send: (keys: string) => void) {
    this.#terminal = new xterm.Terminal({ cols: columns, rows, allowProposedApi: true });
    this.#terminal.onData(send);
    this.asked = new Promise((resolve) => this.#terminal.onData(resolve));
    this.send = send;
  }

  write(output: string | Uint8Array): void {
    this.#terminal.write(output);
  }

  /** The rows, with a bar at the cursor, and each run of inverse video in brackets. */
  get text(): string {
    const { baseY, cursorX, cursorY } = this.#terminal.buffer.active;
    const rows = Array.from({ length: this.#terminal.rows }, (_, row) => {
      const line = this.#terminal.buffer.active.getLine(baseY + row);
      const cells = Array.from({ length: this.#terminal.cols }, (_, column) => {
        const cell = line?.getCell(column);
        const glyph = cell?.getWidth() === 0 ? "" : cell?.getChars() || " ";
        const cursor = row === cursorY && column === cursorX ? "|" : "";
        return cursor + (cell?.isInverse() ? `[${glyph}]` : glyph);
      });
      return cells.join("").replaceAll("][", "").trimEnd();
    });
    return rows.join("\n").trimEnd();
  }

  /** Presses `keys`, and waits until the screen ends with `expected`, or matches it. */
  async after(keys: string, expected: string | RegExp): Promise<void> {
    this.send(keys);
    const deadline = performance.now() + PATIENCE_MS;
    const shown = (): boolean =>
      typeof expected === "string" ? this.text.endsWith(expected) : expected.test(this.text);
    do await sleep(5);
    while (!shown() && performance.now() < deadline);
    assert.ok(shown(), `expected\n${expected}\non the screen\n${this.text}`);
  }
}

/** Runs `body` while `command` runs on a new terminal. */
export async function onTerminal(
  command: string,
  [columns, rows]: [number, number],
  body: (screen: Screen) => Promise<void>,
): Promise<void> {
  const line = `stty cols ${columns} rows ${rows}; ${command}`;
  const env = { ...process.env, TERM: "xterm", SHELL: "/bin/sh" };
  const child: ChildProcessWithoutNullStreams = spawn("script", ["-qfc", line, "/dev/null"], {
    env,
  });
  const screen = new Screen(columns, rows, (keys) => child.stdin.write(keys));
  child.stdout.on("data", (output: Buffer) => screen.write(output));
  try {
    await body(screen);
  } finally {
    child.kill("SIGKILL");
  }
}
