// (take-over) on many kinds of machine, on those that it must refuse, and with the power cut.

import assert from "node:assert/strict";
import { readFileSync } from "node:fs";
import { test } from "node:test";
import { setTimeout as sleep } from "node:timers/promises";
import { BOOT_PATH, Disk } from "../../stage2/boot/disk.ts";
import type { MachineOptions } from "../../stage2/boot/machine.ts";
import {
  checkTransfers,
  DRIVERS_SOURCE,
  driversDisk,
  numbers,
  takeOver,
} from "../support/drivers.ts";
import { complaints, makeVolume, readTree } from "../support/fat.ts";
import { EXHAUSTIONS } from "../support/faults.ts";
import {
  checkFaults,
  checkWorking,
  diskComplaints,
  fetchFile,
  systemDisk,
  withComputer,
} from "../support/machines.ts";
import { built } from "../support/programs.ts";

const MACHINES: MachineOptions[] = [
  { megabytes: 128, chipset: "pc", bus: "virtio", processor: "qemu64" },
  { megabytes: 128, chipset: "q35", bus: "nvme", processor: "max" },
  { megabytes: 256, chipset: "pc", bus: "ahci", processor: "max" },
  { megabytes: 6144, chipset: "pc", bus: "nvme", processor: "qemu64" },
  { megabytes: 6144, chipset: "q35", bus: "ahci", processor: "qemu64" },
  { megabytes: 6144, chipset: "q35", bus: "virtio", extraArguments: ["-smp", "2"] },
];

for (const options of MACHINES) {
  test(`takes over ${Object.values(options).join(", ")}`, async (context) => {
    const disk = driversDisk();
    await withComputer(disk, options, async (computer) => {
      context.diagnostic(await takeOver(computer, options.bus));
      await checkTransfers(computer);
      if ((options.megabytes ?? 0) < 1024) {
        await computer.ask('(load "/faults.lisp")');
        await checkFaults(computer, EXHAUSTIONS, 3);
      }
      await checkWorking(computer);
      assert.match(await computer.value("(reboot)"), /Ringlet \d/);
      await takeOver(computer, options.bus);
      await computer.ask("(exit)");
      assert.equal(computer.running, false);
    });
    assert.deepEqual(diskComplaints(disk), []);
  });
}

test("powers off and resets through ACPI, with no help from the runtime services", async () => {
  const sabotage = '(defun ringlet.core::reset-system (kind) (error "reset ~d" kind))';
  for (const chipset of ["q35", "pc"] as const) {
    await withComputer(driversDisk(), { chipset }, async (computer) => {
      // The older chipset's table has no reset register.
      if (chipset === "q35") {
        await computer.ask(`(progn (take-over) ${sabotage})`);
        assert.match(await computer.value("(reboot)"), /Ringlet \d/);
      }
      await computer.ask(`(progn (take-over) ${sabotage})`);
      await computer.ask("(exit)");
      assert.equal(computer.running, false);
    });
  }
});

test("takes over from init.lisp, with no keyboard, and loses nothing of a paste", async () => {
  const disk = systemDisk({ "init.lisp": "(take-over)" });
  const extraArguments = ["-machine", "i8042=off"];
  await withComputer(disk, { extraArguments }, async (computer, banner) => {
    assert.match(banner, /Driving a serial port, the screen, virtio/);
    const summed = computer.printed("4498500");
    computer.send(`(sleep 1)\r(+ ${numbers(3000).replaceAll("\n", " ")})\r`);
    await summed;
  });
});

test("refuses a boot disk that it cannot drive, unless it is forced", async () => {
  const other = makeVolume(8000, "-F", "16", "-s", "1");
  const extraArguments = [
    ["-global", "virtio-blk-pci.disable-modern=on"],
    ["-drive", `if=none,id=other,format=raw,file=${other}`, "-device", "ide-hd,drive=other"],
  ].flat();
  await withComputer(driversDisk(), { extraArguments }, async (computer) => {
    await computer.ask('(load "/drivers.lisp")');
    assert.match(await computer.value("(take-over)"), /cannot take over: the boot disk is behind/);
    await checkWorking(computer);
    assert.match(await computer.value("(take-over :force t)"), /no disk/);
    assert.match(await computer.value('(write-numbers "/file" 3)'), /no disk is mounted there/);
    assert.equal(await computer.value('(mount "disk0" "/")'), '"/"');
    assert.equal(await computer.value('(write-numbers "/file" 3)'), "3");
  });
  assert.deepEqual(readTree(other), new Map([["/file", Buffer.from(numbers(3))]]));
});

test("boots from FAT16, drives sectors of 4K, and leaves a read-only disk alone", async () => {
  const boot = new Disk(makeVolume(40000, "-F", "16"));
  for (const folder of ["/EFI", "/EFI/BOOT"]) boot.makeFolder(folder);
  boot.copyIn(built("BOOTX64.EFI"), BOOT_PATH);
  const volumes = [0, 1].map(() => makeVolume(40000, "-F", "16", "-S", "4096", "-s", "1"));
  const sizes = "logical_block_size=4096,physical_block_size=4096";
  const extraArguments = ["virtio-blk-pci", "nvme,serial=large"].flatMap((device, index) => [
    ...["-drive", `if=none,id=large${index},format=raw,file=${volumes[index]}`],
    ...["-device", `${device},drive=large${index},${sizes}`],
  ]);
  await withComputer(boot, { readOnly: true, extraArguments }, async (computer) => {
    await computer.ask("(take-over)");
    const write = (path: string) =>
      computer.value(
        `(with-open-file (out "${path}" :direction :output) (format out "~99999@a" 1))`,
      );
    assert.match(await write("/file"), /the disk is read-only/);
    for (const name of ["disk1", "disk2"]) {
      await computer.ask(`(mount "${name}" "/${name}")`);
      assert.equal(await write(`/${name}/file`), "NIL");
    }
  });
  for (const volume of volumes) {
    assert.deepEqual(complaints(volume), []);
    assert.deepEqual(readTree(volume), new Map([["/file", Buffer.from("1".padStart(99999))]]));
  }
});

test("a power cut among writes loses at most the file being written", async () => {
  for (const [index, bus] of (["virtio", "ahci", "nvme"] as const).entries()) {
    const disk = systemDisk({ "drivers.lisp": DRIVERS_SOURCE });
    await withComputer(disk, { bus }, async (computer) => {
      await takeOver(computer, bus);
      const written = computer.printed("<20>");
      const write = '(write-numbers (format nil "/file ~d" n) 1000) (format t "<~d>~%" n)';
      computer.send(`(dotimes (n 10000) ${write} (finish-output))\r`);
      await written;
      await sleep(7 * index);
      await computer.stop("SIGKILL");
    });
    for (let n = 0; n <= 20; n++) {
      assert.equal(readFileSync(fetchFile(disk, `/file ${n}`), "utf8"), numbers(1000));
    }
    await withComputer(disk, { bus }, checkWorking);
  }
});

test("a handler's full collections lose no key of a table that is being searched", async () => {
  await withComputer(driversDisk(), {}, async (computer) => {
    await takeOver(computer);
    assert.equal(await computer.value("(count-lost-keys 30)"), "0");
  });
});
