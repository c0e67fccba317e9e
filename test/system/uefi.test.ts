// Both UEFI binaries under QEMU and OVMF, and `ringlet boot`.

import assert from "node:assert/strict";
import { mkdirSync, readFileSync, symlinkSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { describe, test } from "node:test";
import { EXAMPLES } from "../support/examples.ts";
import { built, LISP, ringlet, run, scratch, scratchFile, succeeded } from "../support/programs.ts";
import { sharedGuest } from "../support/qemu.ts";

const FILES = { "triple.lisp": ";; naïve\r\n(defun triple (x)\r\n  (* 3 x))\r\n" };

for (const binary of ["stage2/core.efi", "BOOTX64.EFI"]) {
  describe(binary, () => {
    const guest = sharedGuest(built(binary), FILES);

    test("reaches a prompt", () => assert.match(guest.banner, /Ringlet \d/));

    test("runs the examples of the interface", async () => {
      for (const [typed, answer] of EXAMPLES) assert.equal(await guest.ask(typed), answer);
    });

    test("reads cr0, which has paging and protection on", async () => {
      const cr0 = BigInt(await guest.ask("#asm(mov rax, cr0)"));
      assert.equal(cr0 & 0x80000001n, 0x80000001n);
    });

    test("loads a file from the boot volume, and names one that is missing", async () => {
      assert.equal(await guest.ask('(load "/triple.lisp")'), "T");
      assert.equal(await guest.ask("(triple 14)"), "42");
      assert.match(await guest.ask('(load "absent.lisp")'), /error: .*absent\.lisp/);
    });

    test("comes back from (car 5)", async () => {
      assert.match(await guest.ask("(car 5)"), /error: .*5.*list/i);
      assert.equal(await guest.ask("(car '(5))"), "5");
    });

    test("comes back from endless recursion, more than once", async () => {
      await guest.ask("(defun deeper (n) (1+ (deeper n)))");
      for (const _ of [1, 2]) assert.match(await guest.ask("(deeper 0)"), /error: .*stack/i);
      assert.equal(await guest.ask("(+ 20 22)"), "42");
    });

    test("keeps live data through collections", async () => {
      await guest.ask("(defvar *kept* (make-list 200000 :initial-element 7))");
      await guest.ask("(dotimes (i 300) (setq *kept* (reverse *kept*)))");
      assert.equal(await guest.ask("(list (length *kept*) (car (last *kept*)))"), "(200000 7)");
    });

    test("powers off on (exit)", async () => {
      await guest.ask("(exit)");
      assert.equal(guest.machine.running, false);
    });
  });
}

describe("ringlet boot", () => {
  const env = { ...process.env, XDG_CACHE_HOME: scratch("cache") };
  const application = scratchFile("BOOTX64.EFI", readFileSync(built("BOOTX64.EFI")));

  test("types --eval and its input, shares a folder, and keeps what is saved", () => {
    const share = scratch("share");
    writeFileSync(join(share, "six.lisp"), "(defun six () 6)");
    for (const name of ["a:b", "twin", "TWIN"]) writeFileSync(join(share, name), name);
    const first = ringlet(["boot", application, "--share", share, "--eval", "(* 111 3)"], {
      env,
      input: `(load "/share/six.lisp")
(save-image "/share/saved")
(save-image "/EFI/BOOT/BOOTX64.EFI")
`,
    });
    assert.match(succeeded(first), /^333$/m);
    const unshared = first.stderr.toLowerCase().match(/[^/]+(?=: not shared as it is)/g);
    assert.deepEqual([...new Set(unshared)].sort(), ["a:b", "twin"]);
    const saved = join(scratch(), "saved");
    writeFileSync(saved, readFileSync(join(share, "saved")), { mode: 0o755 });
    assert.equal(succeeded(run(saved, ["--eval", "(princ (six))", "--quit"])), "6");
    const second = ringlet(["boot", application], { env, input: "(* (six) 111)\n(exit)\n" });
    assert.match(succeeded(second), /^666$/m);
  });

  test("sets the saved image aside when the binary changes", () => {
    writeFileSync(application, readFileSync(built("stage2/core.efi")));
    const input = '(integerp (ringlet.core::platform-open "/EFI/BOOT/SAVED.EFI" :input))\n';
    const outcome = ringlet(["boot", application], { env, input });
    assert.match(succeeded(outcome), /^T$/m);
    assert.match(outcome.stderr, /saved over it is now \/EFI\/BOOT\/SAVED\.EFI/);
  });

  test("names the package to install for a missing QEMU, OVMF or mtools", () => {
    const onlyQemu = join(scratch(), "bin");
    mkdirSync(onlyQemu);
    symlinkSync("/bin/false", join(onlyQemu, "qemu-system-x86_64"));
    for (const [change, message] of [
      [{ PATH: scratch() }, /^qemu-system-x86_64 is missing.* qemu-system-x86\n$/],
      [{ OVMF: join(scratch(), "absent.fd") }, /^.*absent\.fd.* package ovmf.*\n$/],
      [{ PATH: onlyQemu }, /^mcopy is missing.* mtools\n$/],
    ] as const) {
      const { status, stderr } = ringlet(["boot", application], { env: { ...env, ...change } });
      assert.equal(status, 2);
      assert.match(stderr, message);
    }
  });

  test("refuses the Linux executable", () => {
    const { status, stderr } = ringlet(["boot", LISP], { env });
    assert.equal(status, 2);
    assert.match(stderr, /Linux executable/);
  });
});
