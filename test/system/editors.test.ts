// The line editor and ED on a pseudo-terminal, judged by what xterm.js shows.

import assert from "node:assert/strict";
import { readFileSync } from "node:fs";
import { describe, test } from "node:test";
import { LISP, randomIntegers, scratchFile } from "../support/programs.ts";
import { control, KEYS, onTerminal, type Screen } from "../support/terminal.ts";

const { up, down, left, right, home, backspace } = KEYS;
const PROMPT = "CL-USER> |";

const atPrompt = (body: (screen: Screen) => Promise<void>, size: [number, number] = [80, 24]) =>
  onTerminal(`exec '${LISP}'`, size, async (screen) => {
    await screen.after("", PROMPT);
    await body(screen);
  });

describe("the line editor", () => {
  test("moves, deletes, cuts and pastes", () =>
    atPrompt(async (screen) => {
      await screen.after(`list 1 23${backspace}${left}`, "> list 1 |2");
      await screen.after(`${control("W")}${home}(`, "> (|list 2");
      await screen.after(`${control("E")} ${control("Y")}"é漢"`, '> (list 2 1 "é漢"|');
      await screen.after(`${left}${left}${KEYS.delete}`, '> (list 2 1 "é|"');
      await screen.after(`${right})\r`, `(2 1 "é")\n${PROMPT}`);
    }));

  test("shows the matching parenthesis, past strings and characters and on earlier lines", () =>
    atPrompt(async (screen) => {
      await screen.after('(list (list "(" #\\( 1)', '> (list [(]list "(" #\\( 1)|');
      await screen.after("\r", '> (list (list "(" #\\( 1)\n.......> |');
      await screen.after("\t", ".......>       |");
      await screen.after("2)", '> [(]list (list "(" #\\( 1)\n.......>       2)|');
    }));

  test("lets an earlier line of a form be changed, and recalls the form whole", () =>
    atPrompt(async (screen) => {
      await screen.after("(+ 1\r", ".......> |");
      await screen.after(`2)${up}${backspace}*\r`, `> (* 1\n.......> 2)\n2\n${PROMPT}`);
      await screen.after("'other\r", `OTHER\n${PROMPT}`);
      await screen.after(up + up, "OTHER\nCL-USER> [(]* 1\n.......> 2)|");
      await screen.after(down, "OTHER\nCL-USER> 'other|");
      await screen.after(`${control("U")}* 1${control("R")}\r`, `2)\n2\n${PROMPT}`);
    }));

  test("keeps the start of a form that shares a line with another", () =>
    atPrompt(async (screen) => {
      await screen.after("1 (list 2\r3\r", "...> 3\n...> |");
      await screen.after(`45${backspace})\r`, `(2 3 4)\n${PROMPT}`);
    }));

  test("completes names, and lists the choices", () =>
    atPrompt(async (screen) => {
      await screen.after("(multiple-value-b\t", "> (multiple-value-bind|");
      await screen.after(" CL:MAPCO\t", " CL:MAPCON|");
      await screen.after(" mapca\t", /\nmapcan +mapcar\nCL-USER> .* mapca\|$/);
    }));

  test("drops an unfinished form on Ctrl-C, and stops a loop", () =>
    atPrompt(async (screen) => {
      await screen.after("(list 1\r", ".......> |");
      await screen.after(`2${control("C")}`, `2\n${PROMPT}`);
      await screen.after("(progn (print 'going) (terpri) (loop))\r", "GOING\n|");
      await screen.after(control("C"), /interrupted.*CL-USER( 1)?> \|$/s);
    }));

  test("stops a Scheme loop that handles every error", () =>
    atPrompt(async (screen) => {
      const loop =
        "(let again () (guard (e (#t 0)) (display 'in) (newline) (let on () (on))) (again))";
      await screen.after(`(scheme)\r${loop}\r`, "\nin\n|");
      await screen.after(control("C"), "error: interrupted\nscheme> |");
    }));

  test("serves a program that reads a line", () =>
    atPrompt(async (screen) => {
      await screen.after('(progn (princ "Name? ") (read-line))\r', "\nName? |");
      await screen.after(`da${home}A\r`, `Name? Ada\n"Ada"\nNIL\n${PROMPT}`);
    }));

  test("keeps the screen right through random edits of a line that wraps", () =>
    atPrompt(
      async (screen) => {
        const random = randomIntegers(5);
        let [before, after] = ["", ""];
        for (let round = 0; round < 150; round++) {
          let keys = "";
          const count = 1 + random(14);
          const choice = before.length + after.length > 90 ? 2 + random(3) : random(5);
          if (choice < 2) {
            keys = "abcdefghijklmn".slice(0, count);
            before += keys;
          } else if (choice === 2) {
            keys = right.repeat(count);
            [before, after] = [before + after.slice(0, count), after.slice(count)];
          } else {
            keys = (choice === 3 ? left : backspace).repeat(count);
            if (choice === 3) after = before.slice(-count) + after;
            before = before.slice(0, -count);
          }
          const rows = `CL-USER> ${before}|${after}`.replace(/(\|?[^|]){20}/g, "$&\n");
          await screen.after(keys, rows.trimEnd());
        }
      },
      [20, 12],
    ));

  test("loses nothing of a long paste, with an error, tabs and a very long line in it", () =>
    atPrompt(async (screen) => {
      const steps = Array.from({ length: 3000 }, (_, n) => `(incf *sum*\r\n\t${n})\t; step\r\n`);
      const paste = `(defvar *sum* 0)\r${steps.join("")}(car 5)\r(defvar *long* "${"x".repeat(20000)}")\r`;
      await screen.after(`${paste}(list *sum* (length *long*))\r`, `(4498500 20000)\n${PROMPT}`);
    }));

  for (const [way, keys] of [
    ["(exit)", "(exit)\r"],
    ["the end of the input", control("D")],
    ["SIGTERM", undefined],
  ] as const) {
    test(`restores the terminal after ${way}`, () => {
      const lisp = `sh -c 'echo "pid $$"; exec "$0"' '${LISP}'`;
      const command = `old=$(stty -g); ${lisp}; [ "$old" = "$(stty -g)" ] && echo same; cat`;
      return onTerminal(command, [80, 24], async (screen) => {
        await screen.after("", PROMPT);
        if (keys === undefined)
          process.kill(Number(screen.text.match(/pid (\d+)/)?.[1]), "SIGTERM");
        await screen.after(keys ?? "", "same\n|");
      });
    });
  }
});

describe("ed", () => {
  test("finds, changes, undoes and saves in a file, and keeps its line ends", () =>
    atPrompt(async (screen) => {
      const lines = Array.from({ length: 100 }, (_, n) => `(line ${n})\r\n`).join("");
      const file = scratchFile("lines.lisp", lines);
      await screen.after(`(ed "${file}")\r`, /^\|\(line 0\[\)\]\n\(line 1\)\n.*line 1 .*\^S save/s);
      await screen.after(`${control("F")}LINE 70\r`, /\n\(\|line 70\)\n.*line 71 /s);
      await screen.after(`long-${control("K")}${control("U")}`, /\(long-\|line 70\).*changed/s);
      await screen.after(control("Q"), /There are changes/);
      await screen.after(control("X"), PROMPT);
      assert.equal(readFileSync(file, "utf8"), lines.replace("line 70", "long-line 70"));
    }));

  test("changes nothing else in a file of mixed line ends, a byte order mark and controls", () =>
    atPrompt(
      async (screen) => {
        const text = "a\r\nb\nc\rd\u009be\u0301\n";
        const file = scratchFile("odd.txt", `\ufeff${text}`);
        await screen.after(`(ed "${file}")\r`, /^\|a\?\nb\nc\?d\?e\?\n/);
        await screen.after(`z${control("X")}`, PROMPT);
        assert.equal(readFileSync(file, "utf8"), `\ufeffz${text}`);
        const latin = scratchFile("latin.txt", Uint8Array.of(0xe9));
        await screen.after(`(ed "${latin}")\r`, /cannot edit.*latin\.txt: .*not UTF-8/s);
      },
      [200, 24],
    ));

  test("shows a long message whole, and is left tidy by a program that writes or is stopped", () =>
    atPrompt(async (screen) => {
      await screen.after("(ed)\r", /new forms/);
      await screen.after(`(defun f () (g))${control("S")}`, /G is not defined/);
      await screen.after(`\r(error "~90@{-~}end" 1)${control("R")}`, /\nerror: -{72}\n-{18}end$/);
      await screen.after(
        `\r(progn (format *terminal-io* "~a~%" 'going) (loop))${control("R")}`,
        /GOING/,
      );
      await screen.after(control("C"), /\(loop\)\)\|\n+\[ new forms.*\nerror: interrupted$/);
    }));

  test("evaluates a definition on saving, stays on an error, and keeps comments", () =>
    atPrompt(async (screen) => {
      await screen.after("(defun answer () ; why not\r41)\r", `ANSWER\n${PROMPT}`);
      await screen.after("(ed 'answer)\r", /^\|\(defun answer \(\) ; why not\n41\[\)\]/);
      await screen.after(`${down}(1+ ${control("X")}`, /\nerror: .*:1:1: /);
      await screen.after(`${control("E")})${control("X")}`, PROMPT);
      await screen.after("(answer)\r", `42\n${PROMPT}`);
    }));

  test("shows what a file defined in its own package, as text that means the same", () =>
    atPrompt(async (screen) => {
      const text = "(defpackage :app (:use :cl)) (in-package :app) (defun f (#1=#:x) (+ #1# 10))";
      const load = `(load "${scratchFile("app.lisp", text)}")`;
      await screen.after(`${load} (setq *print-base* 2) (ed 'app::f)\r`, /^\|\(defun f \(#1=#:x\)/);
      await screen.after(`${control("S")}`, /defined F/);
      await screen.after(`${control("Q")}(= (app::f 1) 11)\r`, `T\n${PROMPT}`);
    }));

  test("edits what is built in, in its own package", () =>
    atPrompt(async (screen) => {
      await screen.after("(ed 'ringlet.core::continuation-prompt)\r", /line-editor\.lisp:\d+/);
      await screen.after(`${control("F")}#\\.\r${right}${right}${KEYS.delete}_`, /#\\_\|/);
      await screen.after(control("X"), PROMPT);
      await screen.after("(\r", "_______> |");
    }));
});
