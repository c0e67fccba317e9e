// The soak, on Linux and in ring 0 at the same time. test/lisp/soak.lisp has what a round does.
//
// Usage: node --import tsx test/long/soak.ts [MINUTES]

import assert from "node:assert/strict";
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { FAULTS_SOURCE } from "../support/faults.ts";
import { systemDisk, withComputer } from "../support/machines.ts";
import { LISP, ROOT, runScript, succeeded } from "../support/programs.ts";

const STRETCHES = 10;
const seconds = (Number(process.argv[2] ?? 10) * 60) / STRETCHES;
const source = `${FAULTS_SOURCE}
${readFileSync(join(ROOT, "test/lisp/soak.lisp"), "utf8")}
(ringlet.core::set-heap-limit (* 48 1024 1024))`;
const stretch = `(soak ${seconds})`;

/** By how much each measure may end above what it was after the first stretch. Others may not grow. */
const SLACK: Record<string, number> = {
  ROUNDS: Infinity,
  FAULTS: Infinity,
  "HEAP-BYTES": 16384,
  "CODE-BYTES": 4096,
  // Dead code is freed only by a major collection, so the last function's place goes up and down.
  "CODE-EXTENT": 2 ** 21,
};

function judge(platform: string, printed: string): void {
  const rows = [...printed.matchAll(/\(:ROUNDS[^)]*\)/g)].map(([row]) =>
    Object.fromEntries([...row.matchAll(/:(\S+)\s+(\d+)/g)].map(([, key, n]) => [key, Number(n)])),
  );
  console.log(platform);
  console.table(rows);
  assert.equal(rows.length, STRETCHES, printed);
  for (const [key, first] of Object.entries(rows[0])) {
    const last = rows[STRETCHES - 1][key];
    assert.ok(last <= first + (SLACK[key] ?? 0), `${platform}: ${key} grew to ${last}`);
  }
}

async function onLinux(): Promise<string> {
  const script = `${source} (dotimes (index ${STRETCHES}) (print ${stretch}))`;
  return succeeded(await runScript(script, LISP, 1000 * STRETCHES * (seconds + 120)));
}

async function inRingZero(): Promise<string> {
  let printed = "";
  const disk = systemDisk({ "soak.lisp": source });
  await withComputer(disk, { patienceSeconds: seconds + 600 }, async (computer) => {
    printed = await computer.value('(load "soak.lisp")');
    for (let count = 1; count <= STRETCHES; count++) {
      printed += await computer.value(stretch);
      console.error(`${count} of ${STRETCHES} stretches are done`);
    }
  });
  return printed;
}

const [linux, ringZero] = await Promise.all([onLinux(), inRingZero()]);
judge("Linux", linux);
judge("Ring 0", ringZero);
