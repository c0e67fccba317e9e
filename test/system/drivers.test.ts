// (take-over): the system on its own drivers, with no firmware.

import assert from "node:assert/strict";
import { readFileSync } from "node:fs";
import { after, before, describe, test } from "node:test";
import { BOOT_PATH } from "../../stage2/boot/disk.ts";
import {
  checkTransfers,
  driversDisk,
  firmwareDots,
  numbers,
  screenDots,
  sightings,
  takeOver,
  typeKeys,
} from "../support/drivers.ts";
import { complaints, makeVolume, readTree } from "../support/fat.ts";
import { FAULTS } from "../support/faults.ts";
import {
  assertRebuilt,
  Computer,
  checkClock,
  checkFaults,
  checkInterruptible,
  checkWorking,
  diskComplaints,
  fetchFile,
  withComputer,
} from "../support/machines.ts";
import { evaluate, scratchFile } from "../support/programs.ts";

test("Linux cannot be taken over", () => {
  const form = "(princ (nth-value 1 (ignore-errors (take-over))))";
  assert.match(evaluate(form), /can be taken over, not Linux/);
});

test("the drivers fill in every operation that the firmware does after the start", () => {
  const row = (name: string) =>
    `(loop for key in (cdr (assoc ${name} ringlet.core::*platforms*)) by #'cddr collect key)`;
  assert.match(evaluate(`(prin1 (set-difference ${row(":uefi")} ${row(":bare")}))`), /^\(:START\)/);
});

for (const bus of ["virtio", "ahci", "nvme"] as const) {
  test(`on ${bus}: loads, writes, outlives a failing disk, saves, and boots what it saved`, async () => {
    const disk = driversDisk();
    // QEMU's statistics leave out the flushes of NVMe, but it can log them.
    const log = scratchFile("flushes", "");
    const extraArguments = ["-trace", "pci_nvme_flush_ns", "-D", log];
    await withComputer(disk, { bus, extraArguments }, async (computer) => {
      const countFlushes = async () => (await computer.flushCount()) + readFileSync(log).length;
      await computer.ask('(defvar *log* (open "/log" :direction :output))');
      await computer.ask('(progn (princ "before, " *log*) (finish-output *log*))');
      await takeOver(computer, bus);
      await computer.ask('(progn (princ "after" *log*) (close *log*) (setq *log* nil))');
      await checkTransfers(computer);
      const flushes = await countFlushes();
      assert.equal(await computer.value('(write-numbers "/A long name.text" 20000)'), "20000");
      assert.ok((await countFlushes()) > flushes);
      await computer.ask(`(save-image "${BOOT_PATH}")`);
      assert.match(await computer.value("(reboot)"), /Ringlet \d/);
      assert.equal(await computer.value('(write-numbers "/second" 3)'), "3");
      await takeOver(computer, bus);
      await computer.ask("(exit)");
      assert.equal(computer.running, false);
    });
    assert.deepEqual(diskComplaints(disk), []);
    const text = (path: string) => readFileSync(fetchFile(disk, path), "utf8");
    assert.equal(text("/A long name.text"), numbers(20000));
    assert.equal(text("/second"), numbers(3));
    assert.equal(text("/log"), "before, after");
  });
}

describe("one boot", () => {
  const disk = driversDisk();
  const other = makeVolume(8000, "-F", "16", "-s", "1");
  const extraArguments = [
    ["-drive", `if=none,id=other,format=raw,file=${other}`],
    ["-device", "nvme,serial=other,drive=other"],
  ].flat();
  const computer = new Computer(disk, { extraArguments });
  const TYPED = "Hi 42";
  let picture: string[] = [];
  before(async () => {
    await computer.prompt();
    picture = await firmwareDots(computer, TYPED);
  });
  after(() => computer.stop());

  /** The message of the error that `form` signals. */
  const cause = (form: string) => computer.value(`(princ (nth-value 1 (ignore-errors ${form})))`);

  test("refuses, naming all that it could not drive, and goes on under the firmware", async () => {
    const none = "(ringlet.core::*serial-ports* nil) (ringlet.core::*disk-drivers* nil)";
    await computer.ask("(defun ringlet.core::keyboard-present-p () nil)");
    const refusal = await cause(`(let (${none}) (take-over))`);
    assert.match(refusal, /no PS\/2 keyboard.*; the boot disk is behind PCI 00:02.0.*\n.*:force t/);
    await computer.ask("(revert 'ringlet.core::keyboard-present-p)");
    assert.match(await cause("(disks)"), /only after \(take-over\)/);
    await checkWorking(computer);
  });

  test("keeps its definitions, and has a larger heap", async () => {
    const limit = async () =>
      Number(/heap: \d+K of (\d+)K/.exec(await computer.ask("(room)"))?.[1]);
    await computer.ask("(defvar *kept* (list 1 2))");
    const before = await limit();
    await takeOver(computer);
    assert.equal(await computer.value("(list *kept* (take-over))"), "((1 2) T)");
    assert.ok((await limit()) > before + 20_000);
    assert.match(await cause("(call-firmware-service :stall 1)"), /boot services have ended/);
  });

  test("shows on the screen what is typed at the keyboard, and scrolls it", async () => {
    await computer.ask("(dotimes (line 60) (terpri))");
    assert.deepEqual(sightings(await screenDots(computer), picture), []);
    await typeKeys(computer, '"Hi 2x');
    for (const key of ["backspace", "left", "4", "end"]) await computer.press(key);
    await typeKeys(computer, '"');
    const answered = computer.printed(`\n"${TYPED}"`);
    await computer.press("ret");
    await answered;
    await computer.prompt();
    const [typed, value, ...more] = sightings(await screenDots(computer), picture);
    assert.deepEqual([value - typed, more], [19, []]);
    await computer.ask("1");
    assert.deepEqual(sightings(await screenDots(computer), picture), [typed - 38, value - 38]);
  });

  test("edits a file with ed", async () => {
    const opened = computer.printed("note.txt");
    computer.send('(ed (string-downcase "/NOTE.TXT"))\r');
    await opened;
    computer.send("ac\x1b[Db\x13\x11");
    await computer.prompt();
    assert.equal(await computer.value('(with-open-file (in "/note.txt") (read in))'), "ABC");
  });

  test("survives each kind of fault, and has no page zero", async () => {
    await computer.ask('(load "/faults.lisp")');
    await checkFaults(computer, FAULTS, 10);
    const overflow = await computer.value("(provoke 'push-for-ever 2)");
    assert.equal(overflow, "((:STACK-OVERFLOW PUSH-FOR-EVER))");
    assert.match(await computer.value("(peek 8)"), /^error: page fault at #x8 in PEEK/);
    await checkWorking(computer);
  });

  test("stops Lisp and machine code on Ctrl-C, from the serial line and the keyboard", async () => {
    for (const work of ["(loop)", "(asm again (jmp again))"]) {
      await checkInterruptible(computer, work);
    }
  });

  test("runs a timer handler while the collector is under load", async () => {
    await computer.ask("(define-interrupt-handler tick :timer (count) (make-a-nuisance count))");
    await computer.ask("(ringlet.core::start-timer 1000)");
    assert.equal(await computer.value("(churn-for 2000)"), "0");
    await computer.ask("(ringlet.core::start-timer 100)");
    assert.equal(await computer.value("(remove-interrupt-handler 'tick)"), "T");
    assert.equal(await computer.value("(- *ticks* (progn (sleep 0.05) *ticks*))"), "0");
  });

  test("runs handlers for a vector and an IRQ, and removes one that fails", async () => {
    await computer.ask("(define-interrupt-handler call 200 (count) (setq *kept* count))");
    assert.equal(
      await computer.value("(progn (asm (int 200) (int 200)) (sleep 0.05) *kept*)"),
      "2",
    );
    // The PC's old timer, whose line the MADT moves from 0 to 2.
    await computer.ask("(define-interrupt-handler pit (:irq 0) () (setq *kept* :pit))");
    await computer.ask("(setf (port #x43) #x34 (port #x40) 0 (port #x40) 0)");
    assert.equal(await computer.value("(loop until (eq *kept* :pit))"), "NIL");
    await computer.ask("(remove-interrupt-handler 'pit)");
    await computer.ask('(defun call (count) (error "~d too many" count))');
    const failure = await computer.value("(progn (asm (int 200)) (sleep 0.05) :on)");
    assert.equal(failure, "; the interrupt handler CALL is removed: 1 too many\n:ON");
    assert.match(await cause("(define-interrupt-handler h 14 ())"), /14 is not :TIMER/);
    assert.match(await cause("(define-interrupt-handler h (:irq 99) ())"), /has no IRQ 99/);
  });

  test("removes a handler that never ends, on Ctrl-C", async () => {
    const stuck = computer.printed("333");
    const body = "(print (* 111 3)) (finish-output) (loop)";
    computer.send(`(progn (define-interrupt-handler stuck :timer () ${body}) (sleep 0.1))\r`);
    await stuck;
    computer.send("\x03");
    assert.match(await computer.prompt(), /handler STUCK is removed: interrupted/);
    assert.equal(await computer.value("(+ 20 22)"), "42");
  });

  test("halts the processor at the prompt, and in a sleep", async () => {
    const seeHalt = async () => {
      for (let look = 0; look < 200; look++) if (await computer.halted()) return;
      assert.fail("the processor is always running");
    };
    await seeHalt();
    const asleep = computer.printed("333");
    const sleep = "(progn (print (* 111 3)) (sleep 600))";
    computer.send(`(handler-case ${sleep} (keyboard-interrupt () :woken))\r`);
    await asleep;
    await seeHalt();
    computer.send("\x03");
    assert.match(await computer.prompt(), /:WOKEN/);
  });

  test("tells the time", () => checkClock(computer));

  test("writes to another disk once that is mounted", async () => {
    const listing = await computer.value("(write-to-string (disks) :pretty nil :escape nil)");
    assert.equal(listing, '"((disk0 134217728 NIL) (disk0.1 132120576 /) (disk1 8192000 NIL))"');
    assert.match(await cause('(mount "disk0.1" "/again")'), /already mounted as \//);
    assert.match(await cause('(mount "disk0" "/whole")'), /neither FAT16 nor FAT32/);
    assert.match(await cause('(mount "disk1" "/efi")'), /already in use/);
    assert.equal(await computer.value('(mount "disk1" "/data/")'), '"/data"');
    await computer.ask('(list (write-numbers "/DATA/there" 5) (write-numbers "/database" 6))');
    assert.equal(await computer.value('(directory "/data/*.*")'), '(#P"/data/there")');
  });

  test("rebuilds the core to stage0's bytes, and leaves both disks sound", async () => {
    assert.equal(await computer.value('(rebuild :output "/out")'), '"/out"');
    await computer.ask("(exit)");
    assertRebuilt(disk);
    assert.deepEqual([...diskComplaints(disk), ...complaints(other)], []);
    assert.deepEqual(readTree(other), new Map([["/there", Buffer.from(numbers(5))]]));
    assert.equal(readFileSync(fetchFile(disk, "/database"), "utf8"), numbers(6));
  });
});
