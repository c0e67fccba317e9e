// The full system in ring 0: faults, Ctrl-C, the firmware, saving, and starting.

import assert from "node:assert/strict";
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { after, before, describe, test } from "node:test";
import { BOOT_PATH } from "../../stage2/boot/disk.ts";
import type { MachineOptions } from "../../stage2/boot/machine.ts";
import { EXHAUSTIONS, FAULTS, FAULTS_SOURCE } from "../support/faults.ts";
import {
  assertRebuilt,
  Computer,
  checkClock,
  checkFaults,
  checkInterruptible,
  checkWorking,
  diskComplaints,
  fetchFile,
  plainDisk,
  systemDisk,
  withComputer,
} from "../support/machines.ts";
import { built, ROOT, ringlet, sameBytes, scratchFile, succeeded } from "../support/programs.ts";

const SAVE = `(save-image "${BOOT_PATH}")`;
const example = (name: string): Buffer => readFileSync(join(ROOT, "lisp-src/examples", name));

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
    await checkFaults(computer, FAULTS, 100);
    await checkFaults(computer, EXHAUSTIONS, 2);
    await checkWorking(computer);
  });

  test("survives a fault within the firmware", async () => {
    const call = "(call-firmware-service :set-mem (ash 1 40) 8 0)";
    const form = `(handler-case ${call} (machine-fault (fault) (fault-address fault)))`;
    assert.equal(await computer.value(form), String(2 ** 40));
    await checkWorking(computer);
  });

  test("stops a loop on Ctrl-C, from the serial line and from the keyboard", () =>
    checkInterruptible(computer, "(loop)"));

  test("has AVX switched on", async () => {
    const form = "(asm (vpcmpeqb ymm0 ymm0 ymm0) (vpmovmskb eax ymm0))";
    assert.equal(await computer.value(form), String(2 ** 32 - 1));
  });

  test("tells the time", () => checkClock(computer));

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
    assert.ok(sameBytes(fetchFile(disk, BOOT_PATH), built("BOOTX64.EFI")));
  });
});

test("three generations are saved over the booted file, each on another machine", async () => {
  const disk = systemDisk();
  const generations: [MachineOptions, string][] = [
    [
      {},
      `(defvar *by-address* (make-hash-table :test 'eq))
       (defvar *by-text* (make-hash-table :test 'equal))
       (let ((n 0)) (defun tick () (incf n)))
       (defun answer () #asm(mov eax, 42))
       (defun isqrt (n) (list :mine n))`,
    ],
    [
      { bus: "ahci", chipset: "pc" },
      `(setf (gethash #'answer *by-address*) :found)
       (defun lisp-implementation-type () :mine)
       (set-macro-character #\\? (lambda (s c) (declare (ignore c)) (list 'isqrt (read s))))
       (defun add1 (x) #asm(mov rax, %x
                            add rax, 1))`,
    ],
    [
      { bus: "nvme", megabytes: 6144 },
      `(let ((count 6)) (set-macro-character #\\! (lambda (&rest r) (length r) (incf count))))
       (defclass box () ((side :initform 3 :reader side)))`,
    ],
  ];
  for (const [index, [machine, definitions]] of generations.entries()) {
    await withComputer(disk, machine, async (computer) => {
      for (const line of definitions.split("\n")) await computer.ask(line);
      const count = await computer.value(`(setf (gethash "${index}" *by-text*) (tick))`);
      assert.equal(count, String(index + 1));
      assert.match(await computer.value(SAVE), /BOOTX64\.EFI"$/);
    });
  }
  assert.deepEqual(diskComplaints(disk), []);
  // On a new disk, since an image must need nothing but itself.
  const last = fetchFile(disk, BOOT_PATH);
  await withComputer(plainDisk(last), { megabytes: 128, processor: "qemu64" }, async (computer) => {
    for (const [form, value] of [
      ["(list (answer) (add1 41) (tick) (side (make-instance 'box)))", "(42 42 4 3)"],
      [`(list (gethash #'answer *by-address*) (gethash "0" *by-text*))`, "(:FOUND 1)"],
      ["(list (lisp-implementation-type) ?9 ! !)", "(:MINE (:MINE 9) 7 8)"],
      ["(third (source 'isqrt))", "(N)"],
      ["(funcall (revert 'isqrt) 9)", "3"],
    ]) {
      assert.equal(await computer.value(form), value);
    }
    await checkWorking(computer);
  });
  succeeded(ringlet(["verify", last]));
  const { status, stdout } = ringlet(["diff", "--json", built("BOOTX64.EFI"), last]);
  assert.equal(status, 1);
  const changed = "ANSWER ADD1 TICK ISQRT LISP-IMPLEMENTATION-TYPE *BY-ADDRESS* *BY-TEXT*";
  for (const name of changed.split(" ")) assert.ok(stdout.includes(name), name);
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
  const disk = plainDisk(built("stage1/core.efi"));
  await withComputer(disk, { megabytes: 128 }, async (computer) => {
    assert.equal(await computer.value('(rebuild :output "/out")'), '"/out"');
  });
  assertRebuilt(disk);
});
