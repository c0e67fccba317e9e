// The full system in ring 0: faults, Ctrl-C, the firmware, saving, and starting.

import assert from "node:assert/strict";
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { after, before, describe, test } from "node:test";
import { BOOT_PATH, Disk } from "../../stage2/boot/disk.ts";
import { EXHAUSTIONS, FAULTS, FAULTS_SOURCE } from "../support/faults.ts";
import {
  Computer,
  checkWorking,
  diskComplaints,
  fetchFile,
  systemDisk,
  withComputer,
} from "../support/machines.ts";
import { built, ROOT, ringlet, scratch, scratchFile, succeeded } from "../support/programs.ts";

const SAVE = `(save-image "${BOOT_PATH}")`;
const example = (name: string): Buffer => readFileSync(join(ROOT, "lisp-src/examples", name));
const same = (one: string, other: string): boolean => readFileSync(one).equals(readFileSync(other));

describe("one boot", () => {
  const disk = systemDisk({
    "init.lisp": FAULTS_SOURCE,
    "pci.lisp": example("pci.lisp"),
    "frame-buffer.lisp": example("frame-buffer.lisp"),
  });
  const computer = new Computer(disk, { megabytes: 256 });
  before(() => computer.prompt());
  after(() => computer.stop());

  test("has loaded init.lisp", async () => {
    assert.equal(await computer.value("(not (fboundp 'provoke))"), "NIL");
  });

  test("survives each kind of fault 100 times, and each exhaustion twice", async () => {
    for (const [name, signalled] of FAULTS) {
      assert.equal(await computer.value(`(provoke '${name} 100)`), signalled);
    }
    for (const [name, signalled] of EXHAUSTIONS) {
      assert.equal(await computer.value(`(provoke '${name} 2)`), signalled);
    }
    await checkWorking(computer);
  });

  test("survives a fault within the firmware", async () => {
    const call = "(call-firmware-service :set-mem (ash 1 40) 8 0)";
    const form = `(handler-case ${call} (machine-fault (fault) (fault-address fault)))`;
    assert.equal(await computer.value(form), String(2 ** 40));
    await checkWorking(computer);
  });

  test("stops a loop on Ctrl-C, from the serial line and from the keyboard", async () => {
    const loop = "(progn (print (* 111 3)) (finish-output) (loop))";
    for (const press of [() => computer.send("\x03"), () => computer.press("ctrl", "c")]) {
      const started = computer.printed("333");
      computer.send(`(handler-case ${loop} (keyboard-interrupt () (* 111 4)))\r`);
      await started;
      const stopped = computer.printed("444");
      await press();
      await stopped;
      await computer.prompt();
      assert.equal(await computer.value("(+ 20 22)"), "42");
    }
  });

  test("has AVX switched on", async () => {
    const form = "(asm (vpcmpeqb ymm0 ymm0 ymm0) (vpmovmskb eax ymm0))";
    assert.equal(await computer.value(form), String(2 ** 32 - 1));
  });

  test("tells the time", async () => {
    const unix = Number(await computer.value("(get-universal-time)")) - 2208988800;
    assert.ok(Math.abs(unix - Date.now() / 1000) < 600, String(unix));
  });

  test("calls services by name, and protocols by GUID", async () => {
    await computer.ask("(defvar *crc* (make-array 4 :element-type '(unsigned-byte 8)))");
    await computer.ask(`(call-firmware-service :calculate-crc32 "a" 1 *crc*)`);
    assert.equal(await computer.value("*crc*"), "#(67 190 183 232)");
    const text = '(firmware-protocol "387477c2-69c7-11d2-8e39-00a0c969723b")';
    assert.equal(await computer.value(`(call-firmware-protocol ${text} 2 "a")`), ":SUCCESS\n0");
    const absent = '"00000000-1111-2222-3333-444444444444"';
    const both = `(list (firmware-protocol ${absent}) (firmware-handles ${absent}))`;
    assert.equal(await computer.value(both), "(NIL NIL)");
  });

  test("runs the examples", async () => {
    const devices = await computer.value('(progn (load "pci.lisp") (list-pci-devices))');
    assert.match(devices, /^00:00\.0 {2}8086:29c0 {2}host bridge$/m);
    assert.match(devices, /1234:1111 {2}VGA controller$/m);
    // The screen is cleared first, so that the prompt does not scroll the picture.
    const clear = "(call-firmware-protocol (ringlet.core::system-table-word 64) 6)";
    await computer.ask(`(progn (load "frame-buffer.lisp") ${clear} (draw-mandelbrot 100))`);
    assert.deepEqual(await computer.pixel(-100, 0), [6, 12, 32]);
  });

  test("keeps the old image when the disk is full, and all of its files at power-off", async () => {
    await computer.ask("(defvar *part* (make-array 1000000 :element-type '(unsigned-byte 8)))");
    const open = `(open "/filler" :direction :output :element-type '(unsigned-byte 8))`;
    await computer.ask(`(defvar *filler* ${open})`);
    const fill = "(ignore-errors (loop (write-sequence *part* *filler*)))";
    assert.match(await computer.value(`(princ (nth-value 1 ${fill}))`), /the disk is full/);
    const refusal = await computer.value(`(princ (nth-value 1 (ignore-errors ${SAVE})))`);
    assert.match(refusal, /cannot write \/EFI\/BOOT\/BOOTX64\.EFI: the disk is full/);
    assert.ok((await computer.flushCount()) > 0);
    await computer.ask("(exit)");
    assert.deepEqual(diskComplaints(disk), []);
    assert.ok(readFileSync(fetchFile(disk, "/filler")).length > 100_000_000);
    assert.ok(same(fetchFile(disk, BOOT_PATH), built("BOOTX64.EFI")));
  });
});

test("three generations are saved over the booted file, each on another machine", async () => {
  const disk = systemDisk();
  const changes = [
    "(progn (defun answer () #asm(mov eax, 42)) (defvar *table* (make-hash-table :test 'eq)))",
    "(progn (defun lisp-implementation-type () :mine) (setf (gethash #'answer *table*) :found))",
    "(let ((count 6)) (set-macro-character #\\! (lambda (&rest r) (length r) (incf count))))",
  ];
  const machines = [{}, { bus: "ahci", chipset: "pc" }, { bus: "nvme", megabytes: 6144 }] as const;
  for (const [index, change] of changes.entries()) {
    await withComputer(disk, machines[index] ?? {}, async (computer) => {
      await computer.ask(change);
      assert.match(await computer.value(SAVE), /BOOTX64\.EFI"$/);
    });
  }
  await withComputer(disk, { megabytes: 128, processor: "qemu64" }, async (computer) => {
    const all = "(list (answer) (lisp-implementation-type) (gethash #'answer *table*) ! !)";
    assert.equal(await computer.value(all), "(42 :MINE :FOUND 7 8)");
    await checkWorking(computer);
  });
  assert.deepEqual(diskComplaints(disk), []);
  const last = fetchFile(disk, BOOT_PATH);
  succeeded(ringlet(["verify", last]));
  const { status, stdout } = ringlet(["diff", "--json", built("BOOTX64.EFI"), last]);
  assert.equal(status, 1);
  for (const name of ["ANSWER", "LISP-IMPLEMENTATION-TYPE", "*TABLE*"]) {
    assert.ok(stdout.includes(name), name);
  }
});

test("a key skips init.lisp, and a read-only disk refuses a save", async () => {
  const disk = systemDisk({ "init.lisp": "(exit)" });
  const computer = new Computer(disk, { readOnly: true });
  try {
    await computer.printed("BdsDxe: loading");
    computer.send("\r");
    await computer.printed("init.lisp is not loaded");
    await computer.prompt();
    assert.match(await computer.ask(SAVE), /BOOTX64\.EFI: the disk is read-only/);
  } finally {
    await computer.stop();
  }
});

test("a damaged image says so", async () => {
  const application = readFileSync(built("BOOTX64.EFI"));
  application[3_000_000] ^= 1;
  const disk = systemDisk();
  disk.copyIn(scratchFile("damaged.efi", application), BOOT_PATH);
  const computer = new Computer(disk);
  await computer.printed("Ringlet: this image is damaged").finally(() => computer.stop());
});

test("core.efi, alone on a disk, rebuilds itself to stage0's bytes", async () => {
  const disk = new Disk(join(scratch(), "disk.img"));
  disk.format();
  disk.copyIn(built("stage1/core.efi"), BOOT_PATH);
  await withComputer(disk, {}, async (computer) => {
    assert.equal(await computer.value('(rebuild :output "/out")'), '"/out"');
  });
  for (const name of ["lisp", "core.efi"]) {
    assert.ok(same(fetchFile(disk, `/out/${name}`), built(`stage1/${name}`)), name);
  }
});
