// LZX as Windows uses it in WIM archives and compacted files: chunks of up to 32 KiB that each start afresh.
import { copyMatch, PrefixCode } from './lz77.ts';

const WINDOW_BYTES = 32_768;
const [VERBATIM, ALIGNED, STORED] = [1, 2, 3];
const SLOTS = 30;
const LENGTH_SYMBOLS = 249;
/** The size of program that the translation of x86 calls assumes. */
const PROGRAM_BYTES = 12_000_000;

/** Little-endian words, each read from its highest bit down. Zeros follow the end. */
class Bits {
  position = 0;
  /** Set once a code was met that no symbol has. */
  failed = false;

  constructor(readonly data: Uint8Array) {}

  /** At least the next 16 bits, at the top of 32. */
  private peek(): number {
    const { data, position } = this;
    const at = (position >> 4) * 2;
    return ((data[at + 1] << 24) | (data[at] << 16) | (data[at + 3] << 8) | data[at + 2]) << (position & 15);
  }

  take(count: number): number {
    const value = count > 0 ? this.peek() >>> (32 - count) : 0;
    this.position += count;
    return value;
  }

  symbol(code: PrefixCode): number {
    const found = code.lookUp(this.peek());
    if (found === 0) this.failed = true;
    this.position += found & 31;
    return found >> 5;
  }

  plainCode(symbols: number, bitsEach: number): PrefixCode {
    return new PrefixCode(Uint8Array.from({ length: symbols }, () => this.take(bitsEach)));
  }
}

/** Code lengths are stored as differences from those of the block before. */
function updateLengths(bits: Bits, lengths: Uint8Array): void {
  const code = bits.plainCode(20, 4);
  for (let at = 0; at < lengths.length;) {
    const symbol = bits.symbol(code);
    if (symbol === 17) lengths.fill(0, at, (at += 4 + bits.take(4)));
    else if (symbol === 18) lengths.fill(0, at, (at += 20 + bits.take(5)));
    else {
      const count = symbol === 19 ? 4 + bits.take(1) : 1;
      const difference = symbol === 19 ? bits.symbol(code) : symbol;
      lengths.fill((lengths[at] + 34 - difference) % 17, at, (at += count));
    }
  }
}

class Decoder {
  private readonly mainLengths = new Uint8Array(256 + 8 * SLOTS);
  private readonly lengthLengths = new Uint8Array(LENGTH_SYMBOLS);
  /** The last three distances. */
  private readonly recent = [1, 1, 1];

  constructor(
    private readonly bits: Bits,
    private readonly out: Uint8Array,
  ) {}

  private distance(slot: number, aligned?: PrefixCode): number {
    const { bits, recent } = this;
    if (slot < 3) {
      [recent[0], recent[slot]] = [recent[slot], recent[0]];
      return recent[0];
    }
    const count = (slot >> 1) - 1;
    const extra = aligned && count >= 3 ? bits.take(count - 3) * 8 + bits.symbol(aligned) : bits.take(count);
    [recent[2], recent[1], recent[0]] = [recent[1], recent[0], ((2 + (slot & 1)) << count) + extra - 2];
    return recent[0];
  }

  coded(to: number, end: number, isAligned: boolean): boolean {
    const { bits, out, mainLengths, lengthLengths } = this;
    const aligned = isAligned ? bits.plainCode(8, 3) : undefined;
    for (const part of [mainLengths.subarray(0, 256), mainLengths.subarray(256), lengthLengths]) {
      updateLengths(bits, part);
    }
    const [main, lengths] = [new PrefixCode(mainLengths), new PrefixCode(lengthLengths)];
    while (to < end) {
      const symbol = bits.symbol(main);
      if (symbol < 256) out[to++] = symbol;
      else {
        const length = 2 + (symbol & 7) + ((symbol & 7) === 7 ? bits.symbol(lengths) : 0);
        if (!copyMatch(out, to, this.distance((symbol - 256) >> 3, aligned), length)) return false;
        to += length;
      }
    }
    return to === end && !bits.failed;
  }

  stored(to: number, end: number): boolean {
    const { bits } = this;
    const { data } = bits;
    // From 1 to 16 bits of padding come first.
    let from = ((bits.position >> 4) + 1) * 2;
    if (from + 12 + end - to > data.length) return false;
    const view = new DataView(data.buffer, data.byteOffset);
    for (let i = 0; i < 3; i++, from += 4) this.recent[i] = view.getUint32(from, true);
    this.out.set(data.subarray(from, (from += end - to)), to);
    bits.position = (from + (from & 1)) * 8;
    return true;
  }
}

/** The compressor makes the targets of what may be x86 calls absolute, so that they repeat. */
function restoreCalls(out: Uint8Array): void {
  const view = new DataView(out.buffer);
  for (let at = out.indexOf(0xe8); at >= 0 && at < out.length - 10; at = out.indexOf(0xe8, at + 5)) {
    const target = view.getInt32(at + 1, true);
    if (target < -at || target >= PROGRAM_BYTES) continue;
    view.setInt32(at + 1, target >= 0 ? target - at : target + PROGRAM_BYTES, true);
  }
}

/** One chunk, or nothing if it is damaged. */
export function decodeLzx(data: Uint8Array, size: number): Uint8Array | undefined {
  const [bits, out] = [new Bits(data), new Uint8Array(size)];
  const decoder = new Decoder(bits, out);
  for (let to = 0; to < size;) {
    const type = bits.take(3);
    const end = to + (bits.take(1) ? WINDOW_BYTES : bits.take(16));
    if (end === to || end > size || type < VERBATIM || type > STORED) return undefined;
    if (!(type === STORED ? decoder.stored(to, end) : decoder.coded(to, end, type === ALIGNED))) return undefined;
    to = end;
  }
  if (bits.position > (data.length + 1) * 8) return undefined;
  restoreCalls(out);
  return out;
}
