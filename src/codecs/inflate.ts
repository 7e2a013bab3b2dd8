// Deflate (RFC 1951) for a chunk that is in memory whole, as containers store them. Streams are left to pako, which
// must be able to stop at any byte and is several times slower for it.
import { copyMatch } from './lz77.ts';

/** Codes up to this long are found by one look-up. */
const QUICK_BITS = 10;
const QUICK_MASK = (1 << QUICK_BITS) - 1;
const LONGEST_CODE = 15;
const END_OF_BLOCK = 256;
const [STORED, FIXED, DESCRIBED] = [0, 1, 2];
const LENGTH_ORDER = [16, 17, 18, 0, 8, 7, 9, 6, 10, 5, 11, 4, 12, 3, 13, 2, 14, 1, 15];
const [LENGTH_SYMBOLS, DISTANCE_SYMBOLS] = [29, 30];
/** What a look-up gives where no code fits: a symbol that no alphabet has. */
const NO_CODE = 511 << 4;
/** The longest header of a block is shorter, so it is enough to test for the end of the input after one. */
const MARGIN = 1024;

const REVERSED = Uint16Array.from({ length: 1 << QUICK_BITS }, (_, code) =>
  parseInt([...code.toString(2).padStart(QUICK_BITS, '0')].reverse().join(''), 2),
);

/** A canonical Huffman code that is read from the lowest bit up. An entry is a symbol << 4, and the length of its code. */
class Code {
  /** 0 for a longer code. */
  readonly quick = new Uint16Array(1 << QUICK_BITS);
  private readonly counts = new Int32Array(LONGEST_CODE + 1);
  private readonly places = new Int32Array(LONGEST_CODE + 2);
  /** In the order of their codes. */
  private readonly entries = new Uint16Array(288);

  /** False unless the lengths use up all codes. As in zlib, a code may also have no symbol, or one of one bit. */
  build(lengths: Uint8Array, mayBeSingle = true): boolean {
    const { quick, counts, places, entries } = this;
    counts.fill(0);
    for (let symbol = 0; symbol < lengths.length; symbol++) counts[lengths[symbol]]++;
    let free = 1;
    places[1] = 0;
    for (let length = 1; length <= LONGEST_CODE; length++) {
      free = 2 * free - counts[length];
      places[length + 1] = places[length] + counts[length];
    }
    const used = places[LONGEST_CODE + 1];
    if (free !== 0 && !(mayBeSingle && used <= 1 && used === counts[1])) return false;
    for (let symbol = 0; symbol < lengths.length; symbol++) {
      if (lengths[symbol] > 0) entries[places[lengths[symbol]]++] = (symbol << 4) | lengths[symbol];
    }
    quick.fill(0);
    for (let i = 0, code = 0; i < places[QUICK_BITS]; i++) {
      const length = entries[i] & 15;
      for (let cell = REVERSED[code]; cell <= QUICK_MASK; cell += 1 << length) quick[cell] = entries[i];
      code += 1 << (QUICK_BITS - length);
    }
    return true;
  }

  lookUp(bits: number): number {
    return this.quick[bits & QUICK_MASK] || this.search(bits);
  }

  private search(bits: number): number {
    for (let length = 1, rank = 0, passed = 0; length <= LONGEST_CODE; length++, bits >>= 1) {
      const count = this.counts[length];
      rank = 2 * rank + (bits & 1);
      if (rank < count) return this.entries[passed + rank];
      rank -= count;
      passed += count;
    }
    return NO_CODE;
  }
}

// A chunk is decoded in one go, so one of each of these serves all.
const [MAIN, DISTANCES] = [new Code(), new Code()];
const lengths = new Uint8Array(320);
const usualInput = new Uint8Array(2 ** 17 + MARGIN);

/** `full` means that the stream has more than the output holds. */
type Ending = 'ended' | 'full' | 'damaged';

export class Inflation {
  written = 0;
  private bit = 0;
  private readonly input: DataView;

  constructor(
    private readonly stored: Uint8Array,
    private readonly output: Uint8Array,
  ) {
    const padded = stored.length + MARGIN <= usualInput.length ? usualInput : new Uint8Array(stored.length + MARGIN);
    padded.set(stored);
    this.input = new DataView(padded.buffer);
  }

  /** How many of the stored bytes have been read. */
  get used(): number {
    return Math.ceil(this.bit / 8);
  }

  run(): Ending {
    for (let last = 0; !last;) {
      last = this.take(1);
      const type = this.take(2);
      const coded = type === FIXED ? this.useFixedCodes() : type === DESCRIBED && this.readCodes();
      const ending = type === STORED ? this.copyBlock() : coded ? this.decodeBlock() : 'damaged';
      if (this.used > this.stored.length) return 'damaged';
      if (ending !== 'ended') return ending;
    }
    return 'ended';
  }

  private take(count: number): number {
    const bits = this.input.getInt32(this.bit >>> 3, true) >> (this.bit & 7);
    this.bit += count;
    return bits & ((1 << count) - 1);
  }

  private copyBlock(): Ending {
    this.bit = 8 * this.used;
    const length = this.take(16);
    if ((length ^ this.take(16)) !== 0xffff) return 'damaged';
    const count = Math.min(length, this.output.length - this.written);
    this.output.set(this.stored.subarray(this.used, this.used + count), this.written);
    this.written += count;
    this.bit += 8 * count;
    return count < length ? 'full' : 'ended';
  }

  private useFixedCodes(): boolean {
    lengths.fill(8).fill(9, 144, 256).fill(7, 256, 280).fill(5, 288);
    return MAIN.build(lengths.subarray(0, 288)) && DISTANCES.build(lengths.subarray(288));
  }

  private readCodes(): boolean {
    const mainCount = 257 + this.take(5);
    const total = mainCount + 1 + this.take(5);
    if (mainCount > 257 + LENGTH_SYMBOLS || total > mainCount + DISTANCE_SYMBOLS) return false;
    lengths.fill(0);
    for (let i = 0, count = 4 + this.take(4); i < count; i++) lengths[LENGTH_ORDER[i]] = this.take(3);
    if (!MAIN.build(lengths.subarray(0, LENGTH_ORDER.length), false)) return false;
    for (let at = 0; at < total;) {
      const entry = MAIN.quick[this.take(7)];
      const symbol = entry >> 4;
      this.bit += (entry & 15) - 7;
      if (symbol < 16) lengths[at++] = symbol;
      else {
        const count = symbol === 18 ? 11 + this.take(7) : 3 + this.take(symbol - 14);
        if (at + count > total || (symbol === 16 && at === 0)) return false;
        lengths.fill(symbol === 16 ? lengths[at - 1] : 0, at, (at += count));
      }
    }
    const [main, distances] = [lengths.subarray(0, mainCount), lengths.subarray(mainCount, total)];
    return main[END_OF_BLOCK] > 0 && MAIN.build(main) && DISTANCES.build(distances);
  }

  private decodeBlock(): Ending {
    const { input, output } = this;
    const { quick } = MAIN;
    const lastBit = 8 * this.stored.length;
    let { bit, written } = this;
    let ending: Ending = 'damaged';
    while (bit <= lastBit) {
      // A read gives 25 bits, which is enough for two literals.
      let bits = input.getInt32(bit >>> 3, true) >> (bit & 7);
      const entry = MAIN.lookUp(bits);
      const symbol = entry >> 4;
      bit += entry & 15;
      bits >>= entry & 15;
      if (symbol < END_OF_BLOCK && written < output.length) {
        output[written++] = symbol;
        const next = quick[bits & QUICK_MASK];
        if (next === 0 || next >= END_OF_BLOCK << 4 || written === output.length) continue;
        output[written++] = next >> 4;
        bit += next & 15;
        continue;
      }
      if (symbol <= END_OF_BLOCK) {
        ending = symbol < END_OF_BLOCK ? 'full' : 'ended';
        break;
      }
      const slot = symbol - 257;
      const extra = slot < 8 || slot === 28 ? 0 : (slot >> 2) - 1;
      const length =
        slot === 28 ? 258 : 3 + (slot < 8 ? slot : (4 | (slot & 3)) << extra) + (bits & ((1 << extra) - 1));
      bit += extra;
      const far = DISTANCES.lookUp(input.getInt32(bit >>> 3, true) >> (bit & 7));
      const reach = far >> 4;
      if (slot >= LENGTH_SYMBOLS || reach >= DISTANCE_SYMBOLS) break;
      bit += far & 15;
      const width = reach < 4 ? 0 : (reach >> 1) - 1;
      bits = input.getInt32(bit >>> 3, true) >> (bit & 7);
      bit += width;
      const distance = 1 + (reach < 4 ? reach : (2 | (reach & 1)) << width) + (bits & ((1 << width) - 1));
      const count = Math.min(length, output.length - written);
      if (count > 0 && !copyMatch(output, written, distance, count)) break;
      written += count;
      if (count < length) {
        ending = 'full';
        break;
      }
    }
    this.bit = bit;
    this.written = written;
    return ending;
  }
}
