// Many kinds of machine, and the whole chain in ring 0.

import assert from "node:assert/strict";
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { test } from "node:test";
import { BOOT_PATH, Disk } from "../../stage2/boot/disk.ts";
import type { MachineOptions } from "../../stage2/boot/machine.ts";
import { makeVolume } from "../support/fat.ts";
import { EXHAUSTIONS, FAULTS_SOURCE } from "../support/faults.ts";
import {
  assertRebuilt,
  Computer,
  checkFaults,
  checkWorking,
  diskComplaints,
  fetchFile,
  systemDisk,
  withComputer,
} from "../support/machines.ts";
import { built, ROOT, ringlet, scratch, succeeded } from "../support/programs.ts";
import { uefiApplication } from "../support/uefi-application.ts";

for (const megabytes of [128, 6144]) {
  for (const chipset of ["q35", "pc"] as const) {
    for (const bus of ["virtio", "ahci", "nvme"] as const) {
      const processor = (chipset === "pc") === (bus === "ahci") ? "max" : "qemu64";
      const options: MachineOptions = { megabytes, chipset, bus, processor };
      test(`works with ${Object.values(options).join(", ")}`, async () => {
        const disk = systemDisk({ "init.lisp": FAULTS_SOURCE });
        await withComputer(disk, options, async (computer) => {
          const fault = await computer.value("(provoke 'push-for-ever 1)");
          assert.equal(fault, "((:STACK-OVERFLOW PUSH-FOR-EVER))");
          const sum = "(loop repeat 50 sum (length (make-list 100000)))";
          assert.equal(await computer.value(sum), "5000000");
          await checkWorking(computer);
        });
        assert.deepEqual(diskComplaints(disk), []);
      });
    }
  }
}

test("survives each exhaustion 100 times", async () => {
  const disk = systemDisk({ "init.lisp": FAULTS_SOURCE });
  await withComputer(disk, { megabytes: 160 }, async (computer) => {
    await checkFaults(computer, EXHAUSTIONS, 100);
    await checkWorking(computer);
  });
});

test("says that 96 MB is too little", async () => {
  const computer = new Computer(systemDisk(), { megabytes: 96 });
  await computer.printed("Ringlet: there is too little memory").finally(() => computer.stop());
});

test("leaves a FAT12 volume to the firmware's driver", async () => {
  const disk = new Disk(makeVolume(60000, "-F", "12", "-s", "32"));
  for (const folder of ["/EFI", "/EFI/BOOT"]) disk.makeFolder(folder);
  disk.copyIn(built("BOOTX64.EFI"), BOOT_PATH);
  await withComputer(disk, {}, async (computer) => {
    await checkWorking(computer);
    assert.match(await computer.value(`(save-image "${BOOT_PATH}")`), /BOOTX64\.EFI"$/);
  });
  succeeded(ringlet(["verify", fetchFile(disk, BOOT_PATH)]));
});

/** Offers a memory attribute protocol that notes its arguments, and starts Ringlet from memory. */
const ATTRIBUTE_PROTOCOL = `
        sub rsp, 56
        mov rsi, rcx
        mov rbx, [rdx + 96]
        lea rax, [clear]
        mov [protocol + 16], rax
        lea rcx, [handle]
        lea rdx, [guid]
        xor r8d, r8d
        lea r9, [protocol]
        call [rbx + 128]                ; InstallProtocolInterface
        xor ecx, ecx
        mov rdx, rsi
        xor r8d, r8d
        lea r9, [image]
        mov qword [rsp + 32], image_end - image
        lea rax, [handle]
        mov [rsp + 40], rax
        call [rbx + 200]                ; LoadImage
        mov rcx, [handle]
        xor edx, edx
        xor r8d, r8d
        call [rbx + 208]                ; StartImage
        ud2
clear:  mov [rcx + 24], rdx
        mov [rcx + 32], r8
        mov [rcx + 40], r9
        mov [rcx + 48], rsp
        xor eax, eax
        ret
        align 16
handle: dq 0
protocol: times 7 dq 0
guid:   dd 0xf4560cf6
        dw 0x40ec, 0x4b4a
        db 0xa1, 0x92, 0xbf, 0x1d, 0x57, 0xd0, 0xb1, 0x89
image:  incbin "${built("BOOTX64.EFI")}"
image_end:`;

test("asks a memory attribute protocol to let it write and run code, and needs no disk", async () => {
  const disk = systemDisk();
  disk.copyIn(uefiApplication(ATTRIBUTE_PROTOCOL), BOOT_PATH);
  await withComputer(disk, {}, async (computer) => {
    const protocol = '(firmware-protocol "f4560cf6-40ec-4b4a-a192-bf1d57d0b189")';
    const word = async (index: number): Promise<number> =>
      Number(await computer.value(`(peek (+ ${protocol} ${8 * index}) 64)`));
    const code = Number(await computer.value("#asm(lea rax, [rip])"));
    assert.ok((await word(3)) < code && code < (await word(3)) + (await word(4)));
    assert.deepEqual([await word(5), (await word(6)) % 16], [0x24000, 8]);
  });
});

test("with 128 MB, the full system saves itself, and what it saved rebuilds the core", async () => {
  const disk = systemDisk();
  await withComputer(disk, { megabytes: 128 }, async (computer) => {
    await computer.ask("(defvar *kept* (make-list 50000))");
    assert.equal(await computer.value(`(save-image "${BOOT_PATH}")`), `"${BOOT_PATH}"`);
  });
  await withComputer(disk, { megabytes: 128 }, async (computer) => {
    assert.equal(await computer.value("(length *kept*)"), "50000");
    assert.equal(await computer.value('(rebuild :output "/out")'), '"/out"');
  });
  assertRebuilt(disk);
});

test("--runner qemu gives the same SHA256SUMS as the native build", () => {
  const out = scratch();
  succeeded(ringlet(["build", "--runner", "qemu", "--source", ROOT, "--out", out]));
  const sums = readFileSync(join(out, "SHA256SUMS"), "utf8");
  assert.equal(sums, readFileSync(built("SHA256SUMS"), "utf8"));
});
