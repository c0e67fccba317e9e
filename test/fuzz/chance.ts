// What a fuzzer is, and its source of chance.

export type Tally = { accepted: number; refused: number; findings: string[] };

/** Tries `count` inputs. Each is a function of its seed, and the seeds go up from `first`. */
export type Fuzzer = (first: number, count: number) => Tally;

export class Chance {
  #state: number;

  constructor(seed: number) {
    // Seeds that are neighbours must not give related inputs.
    this.#state = 1 + Number((BigInt(seed) * BigInt(seed + 40503) * 2654435761n) % 2147483646n);
  }

  below(limit: number): number {
    this.#state = (this.#state * 48271) % 2147483647;
    return (this.#state >> 4) % limit;
  }

  pick<Item>(items: readonly Item[]): Item {
    return items[this.below(items.length)];
  }
}
