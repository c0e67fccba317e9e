// The alignment of sequences behind `ringlet diff`, against the textbook's dynamic programme.

import { test } from "uvu";
import * as assert from "uvu/assert";
import { align } from "../../stage2/diff/align.ts";
import { randomIntegers } from "../support/programs.ts";

function longestCommon(left: string[], right: string[]): number {
  let row = Array(right.length + 1).fill(0);
  for (const item of left) {
    const next = [0];
    for (const [index, other] of right.entries()) {
      next.push(item === other ? row[index] + 1 : Math.max(row[index + 1], next[index]));
    }
    row = next;
  }
  return row[right.length];
}

test("every index comes once and in order, and as many as possible are paired", () => {
  const random = randomIntegers(5);
  const sequence = (): string[] => Array.from({ length: random(12) }, () => "abc"[random(3)]);
  for (let trial = 0; trial < 3000; trial++) {
    const [one, other] = [sequence(), sequence()];
    const pairings = align(one, other);
    assert.equal(
      pairings.flatMap(({ left }) => left ?? []),
      [...one.keys()],
    );
    assert.equal(
      pairings.flatMap(({ right }) => right ?? []),
      [...other.keys()],
    );
    const pairs = pairings.filter(({ left, right }) => left !== undefined && right !== undefined);
    assert.ok(pairs.every(({ left = -1, right = -1 }) => one[left] === other[right]));
    assert.is(pairs.length, longestCommon(one, other));
  }
});

test("sequences with nothing in common come out whole", () => {
  const numbered = (prefix: string): string[] => Array.from({ length: 3000 }, (_, n) => prefix + n);
  assert.is(align(numbered("a"), numbered("b")).length, 6000);
});

test.run();
