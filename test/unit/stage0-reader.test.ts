// Stage0's reader.

import { test } from "uvu";
import * as assert from "uvu/assert";
import { type LispError, print } from "../../stage0/data.ts";
import { readAll } from "../../stage0/reader.ts";

/** The printed forms of a file, or the place and message of its error. */
function read(contents: string | Buffer): string {
  try {
    return readAll(Buffer.from(contents), "f")
      .map(({ form }) => print(form))
      .join(" ");
  } catch (error) {
    return `${(error as LispError).place}: ${(error as LispError).message}`;
  }
}

const CASES: [string | Buffer, string][] = [
  ["", ""],
  ["(a (b . c) () . (d))", "(A (B . C) NIL D)"],
  ["'a #'b", "(QUOTE A) (FUNCTION B)"],
  ["`(,a ,@b . ,c)", "(QUASIQUOTE ((UNQUOTE A) (UNQUOTE-SPLICING B) UNQUOTE C))"],
  ["1 -0 +2 3. #xfF #x-10 #b101 1+ - .a", "1 0 2 3 255 -16 5 1+ - .A"],
  ["a|b c:|d \\x :key a#b", "Ab c:D x :KEY A#B"],
  ["(#\\a #\\( #\\) #\\space #\\NUL #\\λ #\\;)", "(#\\a #\\( #\\) #\\Space #\\Nul #\\λ #\\;)"],
  ['#(1 "a\\"\\\\\\n") #()', '#(1 "a\\"\\\\n") #()'],
  ["a ; b\n#| c #| d |# |# (e #||#) ; f", "A (E)"],
  ['\ufeff"a\r\nb\rc" ; d\re', '"a\nb\nc" E'],
  ["(a)\r\n (b\n (c)", "f:2:2: the file ends before this form is closed"],
  ["(a . ", "f:1:1: the file ends before this form is closed"],
  ['"😀" )', "f:1:5: this ) closes nothing"],
  ['(a "b)', "f:1:4: this string is never closed"],
  ["a #| #| |#", "f:1:3: this #| is never closed"],
  ["a|b", "f:1:1: the file ends inside an escape in this symbol"],
  ["(a . b c)", "f:1:1: this list must close one form after its dot"],
  ["(. a)", "f:1:2: . is not in the syntax of the host contract"],
  ["`(,a ,,b)", "f:1:7: this comma is not inside a backquote"],
  [":", "f:1:1: : is not in the syntax of the host contract"],
  ["|é| é", "f:1:5: é needs an escape, since it is not ASCII"],
  ["`(,.a)", "(QUASIQUOTE ((UNQUOTE-SPLICING A)))"],
  ["1.5", "f:1:1: 1.5 is not in the syntax of the host contract"],
  ["1/2", "f:1:1: 1/2 is not in the syntax of the host contract"],
  ["#+sbcl a", "f:1:1: #+sbcl is not in the syntax of the host contract"],
  ["cl:car", "f:1:1: cl:car has a package prefix; only keywords may"],
  ["#\\Bogus", "f:1:1: there is no character named Bogus"],
  ["9007199254740993", "f:1:1: 9007199254740993 is past 53 bits"],
  [Buffer.from("a\n b\xe9 c", "latin1"), "f:2:3: the file is not valid UTF-8"],
  [Buffer.from("a \xf0\x9f\x98", "latin1"), "f:1:3: the file is not valid UTF-8"],
];

for (const [contents, expected] of CASES) {
  test(JSON.stringify(`${contents}`), () => assert.is(read(contents), expected));
}

test.run();
