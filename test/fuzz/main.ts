// The long runs of the fuzzers.
//
// Usage: node --import tsx test/fuzz/main.ts [NAME [FIRST-SEED [COUNT]]]

import { FUZZERS } from "./fuzzers.ts";

const [wanted, first = "1", count] = process.argv.slice(2);
const chosen = FUZZERS.filter(({ name }) => wanted === undefined || name === wanted);
if (chosen.length === 0) {
  console.error(`${wanted} is not one of ${FUZZERS.map(({ name }) => name).join(", ")}`);
  process.exitCode = 2;
}
for (const { name, fuzzer, long } of chosen) {
  const { accepted, refused, findings } = fuzzer(Number(first), Number(count ?? long));
  for (const finding of findings) console.log(finding);
  console.log(`${name}: ${accepted} accepted, ${refused} refused, ${findings.length} findings`);
  if (findings.length > 0) process.exitCode = 1;
}
