/** Repeats earlier output. The ranges may overlap, which is how a run is coded. False if either lies outside. */
export function copyMatch(out: Uint8Array, at: number, distance: number, length: number): boolean {
  if (distance < 1 || distance > at || at + length > out.length) return false;
  for (const end = at + length; at < end; at++) out[at] = out[at - distance];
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
