// The inverse of PACK-OCTETS. stage1/image/compression.lisp explains the format.

const SHORTEST_REPEAT = 4;
const COUNT_ROW = 64;
const PLACE_ROW = 65;
const LARGEST_SIZE = 1 << 24;

class Decoder {
  /** The index of the next octet of the input. */
  position = 4;
  #low = 0;
  #high = 0;
  #point = 0;
  readonly #chances = new Uint16Array(256 * (PLACE_ROW + 1)).fill(2048);

  constructor(readonly input: Buffer) {}

  bit(index: number): number {
    while (this.#low >>> 24 === this.#high >>> 24) {
      this.#point = ((this.#point << 8) | this.input[this.position++]) >>> 0;
      this.#low = (this.#low << 8) >>> 0;
      this.#high = ((this.#high << 8) | 255) >>> 0;
    }
    const chance = this.#chances[index];
    const middle = this.#low + chance * ((this.#high - this.#low) >>> 12);
    const isOne = this.#point <= middle;
    if (isOne) this.#high = middle;
    else this.#low = middle + 1;
    this.#chances[index] += isOne ? (4096 - chance) >> 4 : -(chance >> 4);
    return Number(isOne);
  }

  octet(row: number): number {
    let node = 1;
    while (node < 256) node = 2 * node + this.bit(256 * row + node);
    return node - 256;
  }
}

/** Undefined if `packed` is not what PACK-OCTETS makes. */
export function unpack(packed: Buffer): Buffer | undefined {
  if (packed.length < 4 || packed.readUInt32LE(0) > LARGEST_SIZE) return undefined;
  const octets = Buffer.alloc(packed.readUInt32LE(0));
  const decoder = new Decoder(packed);
  const latest = new Int32Array(4096).fill(-1);
  const earlier = new Int32Array(octets.length);
  let context = 0;
  let index = 0;
  const advance = (octet: number): void => {
    octets[index] = octet;
    earlier[index] = latest[context];
    latest[context] = index++;
    context = (64 * context + octet) & 4095;
  };
  while (index < octets.length && decoder.position <= packed.length) {
    const row = context & 63;
    if (decoder.bit(256 * row) === 0) {
      advance(decoder.octet(row));
      continue;
    }
    let from = latest[context];
    for (let place = decoder.octet(PLACE_ROW); place > 0 && from >= 0; place--) {
      from = earlier[from];
    }
    const end = index + decoder.octet(COUNT_ROW) + SHORTEST_REPEAT;
    if (from < 0 || end > octets.length) return undefined;
    while (index < end) advance(octets[from++]);
  }
  return decoder.position === packed.length ? octets : undefined;
}
