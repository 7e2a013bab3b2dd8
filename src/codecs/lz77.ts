/** Shorter matches are copied faster by a loop than by a call. */
const LONG_MATCH = 32;

/** Repeats earlier output. The ranges may overlap, which is how a run is coded. False if either lies outside. */
export function copyMatch(out: Uint8Array, at: number, distance: number, length: number): boolean {
  if (distance < 1 || distance > at || at + length > out.length) return false;
  const from = at - distance;
  const end = at + length;
  if (length < LONG_MATCH) for (let i = 0; i < length; i++) out[at + i] = out[from + i];
  else if (distance === 1) out.fill(out[from], at, end);
  // A match that overlaps itself repeats, so each copy can be twice as long as the last.
  else for (; at < end; at += at - from) out.copyWithin(at, from, Math.min(at, from + end - at));
  return true;
}

/** A canonical Huffman code that is read from the highest bit down, as XPRESS and LZX have it. */
export class PrefixCode {
  /** For each string of `bits` bits, its symbol × 32 + the length of that symbol's code; or 0. */
  private readonly table: Uint16Array;
  private readonly bits: number;

  /** Lengths go up to 16, and 0 is an unused symbol. If they are too short to fit, nothing can be looked up. */
  constructor(lengths: Uint8Array) {
    const bits = (this.bits = lengths.reduce((most, length) => Math.max(most, length), 1));
    const table = (this.table = new Uint16Array(1 << bits));
    const next = new Int32Array(bits + 2);
    for (const length of lengths) if (length > 0) next[length + 1] += 1 << (bits - length);
    for (let length = 2; length < next.length; length++) next[length] += next[length - 1];
    if (next[bits + 1] > table.length) return;
    lengths.forEach((length, symbol) => {
      if (length > 0) table.fill(symbol * 32 + length, next[length], (next[length] += 1 << (bits - length)));
    });
  }

  /** For the code at the top of 32 bits: its symbol × 32 + its length, or 0 if there is no such code. */
  lookUp(word: number): number {
    return this.table[word >>> (32 - this.bits)];
  }
}
