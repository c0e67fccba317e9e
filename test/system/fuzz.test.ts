// A short run of each fuzzer. `make fuzz` has the long ones.

import assert from "node:assert/strict";
import { test } from "node:test";
import { FUZZERS } from "../fuzz/fuzzers.ts";

for (const { name, fuzzer, short } of FUZZERS) {
  test(`${name}: ${short} inputs give a result or a clear error`, () => {
    const { accepted, refused, findings } = fuzzer(1, short);
    assert.deepEqual(findings, []);
    assert.equal(accepted + refused, short);
    assert.ok(accepted > 0 && refused > 0, "the inputs are all of one kind");
  });
}
