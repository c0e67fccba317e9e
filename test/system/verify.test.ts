// `ringlet verify` and `ringlet disasm`, and what binutils make of the binaries.

import assert from "node:assert/strict";
import { readFileSync } from "node:fs";
import { describe, test } from "node:test";
import { compare, compareFiles } from "../../stage2/diff/compare.ts";
import { verify } from "../../stage2/gate/gate.ts";
import {
  type Binary,
  type FunctionCode,
  parseBinary,
  readBinary,
} from "../../stage2/image/binary.ts";
import { decode } from "../../stage2/image/decoder.ts";
import { Wrong } from "../../stage2/problems.ts";
import { altered } from "../support/binaries.ts";
import * as programs from "../support/programs.ts";
import { built, LISP, ringlet, run, scratchFile, succeeded } from "../support/programs.ts";

const CORES = [built("stage2/lisp"), built("stage2/core.efi")];
const [CORE] = CORES;

const named = (binary: Binary, name: string) =>
  binary.functions.find((code) => code.name === name) ?? assert.fail(`no ${name}`);

function verdict(path: string): string {
  try {
    verify(readBinary(path));
    return "accepted";
  } catch (error) {
    assert.ok(error instanceof Wrong, String(error));
    return error.message;
  }
}

describe("verify", () => {
  test("accepts the outputs of the build", () => {
    const lines = succeeded(ringlet(["verify", ...CORES, built("BOOTX64.EFI")])).split("\n");
    assert.equal(lines.filter((line) => /: ok: [\d,]+ functions/.test(line)).length, 3);
  });

  test("names the place of a changed byte, with status 1", () => {
    const binary = readBinary(CORE);
    named(binary, "NREVERSE").bytes[2] ^= 0x10;
    const { status, stderr } = ringlet(["verify", scratchFile("lisp", binary.file), CORE]);
    assert.equal(status, 1);
    assert.match(stderr, /^.*damaged: the byte at 0x\w+ \(the code of NREVERSE\+0x2\) is .*\n$/);
  });

  for (const path of CORES) {
    test(`notices any one changed byte of ${path.split("/").at(-1)}, as diff does`, () => {
      const random = programs.randomIntegers(7);
      const { file, header, code, cells, heap } = readBinary(path);
      // Each part gets its share, however small it is.
      const payloadEnd = 4096 + header.size;
      const seal = ((file.length - 8) / 4104) * 4096;
      const starts = [
        0,
        4,
        512,
        4088,
        4096,
        4104,
        4112,
        4232,
        code.offset,
        cells.offset,
        heap.offset,
      ];
      starts.push(4096 + header.functionsOffset, payloadEnd, seal, file.length - 8, file.length);
      // A PE has nothing between its payload and its seal.
      if (payloadEnd === seal) starts.splice(starts.indexOf(seal), 1);
      for (let trial = 0; trial < 90; trial++) {
        const part = trial % (starts.length - 1);
        const offset = starts[part] + random(starts[part + 1] - starts[part]);
        const copy = Buffer.from(file);
        copy[offset] ^= 1 + random(255);
        const expected =
          offset === 4104 && copy[offset] > 1
            ? /format version/
            : new RegExp(offset >= seal ? "the seal" : `the byte at 0x${offset.toString(16)} `);
        assert.throws(() => verify(parseBinary("copy", copy)), expected);
        if (trial < starts.length && offset !== 4104) {
          const report = compareFiles(path, scratchFile("copy", copy));
          assert.equal(report.same, false);
          assert.match(report.notes.join("\n"), expected);
        }
      }
    });
  }

  test("refuses code that does not decode, or that runs past its function's end", () => {
    const invalid = altered(CORE, (binary) => named(binary, "NREVERSE").bytes.set([0x06]));
    assert.match(verdict(invalid), /: NREVERSE: no instruction within the function starts with 06/);
    const unfinished = altered(CORE, (binary) => {
      const { bytes } = named(binary, "NREVERSE");
      bytes.fill(0x90).set([0xb8], bytes.length - 2);
    });
    assert.match(verdict(unfinished), /: NREVERSE\+0x\w+: no instruction .* b8 90$/);
  });

  test("refuses a jump into an instruction, and a call that misses an entry point", () => {
    const inner = altered(CORE, (binary) =>
      named(binary, "NREVERSE").bytes.fill(0x90).set([0xeb, 0x01, 0xb0, 0x00]),
    );
    assert.match(
      verdict(inner),
      /NREVERSE: `jmp \w+` lands on NREVERSE\+0x3, inside an instruction/,
    );
    const outer = altered(CORE, (binary) => {
      const [from, to] = [named(binary, "NREVERSE"), named(binary, "APPEND")];
      const call = Buffer.of(0xe8, 0, 0, 0, 0);
      call.writeInt32LE(to.address + 1 - (from.address + call.length), 1);
      from.bytes.fill(0x90).set(call);
    });
    assert.match(
      verdict(outer),
      /NREVERSE: `call \w+` lands on APPEND\+0x1, which is no entry point/,
    );
  });

  test("refuses bytes between functions", () => {
    const path = altered(CORE, ({ code, functions }) => {
      const last = functions.find(({ bytes }) => bytes.length % 16 !== 0) ?? assert.fail();
      code.bytes[last.address + last.bytes.length - code.address] = 0xc3;
    });
    assert.match(verdict(path), /: after .*: c3.* lies outside every function/);
  });
});

describe("input that is no whole Ringlet binary gets one line and status 2", () => {
  const whole = readFileSync(built("stage2/core.efi"));
  const INPUTS: [string, string, RegExp][] = [
    ["an empty file", scratchFile("empty", ""), /not a Ringlet binary/],
    ["another program", "/bin/sh", /not a Ringlet binary/],
    ["a missing file", built("absent"), /no such file/],
    ["the first bytes of one", scratchFile("start", whole.subarray(0, 300)), /cut short/],
    ["all but a byte of one", scratchFile("most", whole.subarray(0, -1)), /cut short/],
    ["one cut to a sealed size", scratchFile("some", whole.subarray(0, -4104)), /cut short/],
    [
      "a later format",
      altered(CORE, ({ file }) => file.set([2], 4104)),
      /format version 2.* newer/,
    ],
  ];
  const paths = INPUTS.map(([, path]) => path);

  test("from verify, which goes on to the next file", () => {
    const { status, stdout, stderr } = ringlet(["verify", ...paths]);
    const lines = stderr.split("\n");
    assert.deepEqual([status, stdout, lines.length], [2, "", INPUTS.length + 1], stderr);
    for (const [index, [name, , message]] of INPUTS.entries()) {
      assert.match(lines[index], message, name);
    }
  });

  test("from diff and disasm", () => {
    for (const [name, path, message] of INPUTS) {
      assert.throws(() => readBinary(path), { status: 2, message }, name);
      assert.throws(() => compare(CORE, path), { status: 2, message }, name);
    }
    for (const args of [["diff", CORE], ["disasm"]]) {
      const { status, stdout, stderr } = ringlet([...args, "/bin/sh"]);
      assert.deepEqual([status, stdout, stderr], [2, "", "/bin/sh: not a Ringlet binary\n"]);
    }
  });
});

describe("listings", () => {
  test("disasm names the functions, variables and constants that a saved function uses", () => {
    const cwd = programs.scratch();
    const forms = [
      "(defvar *tally* 0)",
      "(defun helper (x) x)",
      `(defun sample () (helper (list *tally* "some text" 'marker)) 0)`,
      '(save-image "saved")',
    ];
    succeeded(run(LISP, [...forms.flatMap((form) => ["--eval", form]), "--quit"], { cwd }));
    const listing = succeeded(ringlet(["disasm", "saved", "sample"], { cwd }));
    for (const name of ["#'HELPER", "*TALLY*", '"some text"', "'MARKER"]) {
      assert.ok(listing.includes(`; ${name}\n`), `${name} in\n${listing}`);
    }
  });

  test("disasm names the symbols of a core too, which get their packages only at its start", () => {
    assert.match(succeeded(ringlet(["disasm", CORE, "prompt-for-more"])), /; #'PRINT-PROMPT$/m);
  });

  test("disasm suggests names for a function that is not there", () => {
    const { status, stderr } = ringlet(["disasm", CORE, "nrevers"]);
    assert.equal(status, 2);
    assert.match(stderr, /no function is called nrevers; it has .*NREVERSE/);
  });

  /** objdump's listing of NREVERSE, which must split the bytes as Capstone does. */
  function objdumpListing(path: string, selection: (code: FunctionCode) => string[]): string {
    const code = named(readBinary(path), "NREVERSE");
    const listing = succeeded(run("objdump", [...selection(code), "--insn-width=16", path]));
    const theirs = [...listing.matchAll(/^ +\w+:\t([\w ]+)\t/gm)];
    assert.deepEqual(
      theirs.map(([, octets]) => octets.replaceAll(" ", "")),
      decode(code.bytes, code.address).map(({ bytes }) => Buffer.from(bytes).toString("hex")),
    );
    return listing;
  }

  test("objdump reads a function of the ELF by name, as Capstone does, and names its targets", () => {
    assert.match(
      objdumpListing(CORE, () => ["--disassemble=NREVERSE"]),
      /\tj\w+ .*<NREVERSE\+/,
    );
  });

  test("objdump reads the PE, where an address is an offset in the file", () => {
    const { code } = readBinary(CORES[1]);
    objdumpListing(CORES[1], ({ address, bytes }) => {
      const start = address - code.address + code.offset;
      return ["-d", `--start-address=${start}`, `--stop-address=${start + bytes.length}`];
    });
  });

  test("the ELF is static, and its stack cannot be executed", () => {
    const segments = succeeded(run("readelf", ["--segments", "--wide", LISP]));
    assert.doesNotMatch(segments, /INTERP|DYNAMIC/);
    assert.match(segments, /GNU_STACK.* RW +0x/);
  });
});
