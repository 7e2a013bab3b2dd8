import { badData } from '../input.ts';

export const MAX_BLOCK_BYTES = 128 * 1024;

/** Reading may run this far past either end of a block before that is noticed. */
export const MARGIN = 16;

/** The block that is being decoded, from `MARGIN` on. A block is decoded in one go, so one buffer serves all. */
export const block = new Uint8Array(MAX_BLOCK_BYTES + 2 * MARGIN);
const view = new DataView(block.buffer);

/** Up to 25 bits of the block. */
export const bitsAt = (bit: number, count: number): number =>
  (view.getInt32(bit >> 3, true) >> (bit & 7)) & ((1 << count) - 1);

const highBit = (value: number): number => 31 - Math.clz32(value);

/** Streams are read backwards, from below the highest bit that is set. This gives that bit. */
export function streamTop(start: number, end: number): number {
  if (end <= start || block[end - 1] === 0) throw badData('a bit stream has no start');
  return (end - 1) * 8 + highBit(block[end - 1]);
}

/** A table of finite-state entropy. A cell is the next state's base << 16, the bits to add to it << 8, and a symbol. */
export interface States {
  readonly bits: number;
  readonly cells: Int32Array;
}

/** A count of -1 is less than one: such a symbol gets a single state, at the end. */
export function statesOf(counts: readonly number[], bits: number): States {
  const size = 1 << bits;
  const cells = new Int32Array(size);
  let [free, at] = [size, 0];
  counts.forEach((count, symbol) => count < 0 && (cells[--free] = symbol));
  counts.forEach((count, symbol) => {
    for (let i = 0; i < count; i++) {
      cells[at] = symbol;
      do at = (at + (size >> 1) + (size >> 3) + 3) & (size - 1);
      while (at >= free);
    }
  });
  const next = counts.map(Math.abs);
  for (let state = 0; state < size; state++) {
    const rank = next[cells[state]]++;
    const width = bits - highBit(rank);
    cells[state] |= (((rank << width) - size) << 16) | (width << 8);
  }
  return { bits, cells };
}

/** Reads the description of a table, and gives where that ends. */
export function readStates(start: number, end: number, mostBits: number, symbols: number): [States, number] {
  const bits = bitsAt(start * 8, 4) + 5;
  const counts: number[] = [];
  let [bit, left] = [start * 8 + 4, 1 << bits];
  while (left > 0 && bit <= end * 8) {
    const width = highBit(left + 1) + 1;
    const [half, short] = [1 << (width - 1), (1 << width) - 2 - left];
    let value = bitsAt(bit, width);
    if (value % half < short) [value, bit] = [value % half, bit + width - 1];
    else [value, bit] = [value >= half ? value - short : value, bit + width];
    counts.push(value - 1);
    left -= Math.abs(value - 1);
    for (let zeros = value === 1 ? 3 : 0; zeros === 3 && bit <= end * 8; bit += 2) {
      zeros = bitsAt(bit, 2);
      for (let i = 0; i < zeros; i++) counts.push(0);
    }
  }
  if (bits > mostBits || left !== 0 || counts.length > symbols || bit > end * 8) throw badData('a bad entropy table');
  return [statesOf(counts, bits), Math.ceil(bit / 8)];
}

/** Two states take turns until the stream runs out. */
function packedWeights(start: number, end: number): number[] {
  const [{ bits, cells }, first] = readStates(start, end, 6, 256);
  let bit = streamTop(first, end);
  const states = [bitsAt((bit -= bits), bits), bitsAt((bit -= bits), bits)];
  const weights: number[] = [];
  while (bit >= first * 8 && weights.length < 256) {
    const turn = weights.length & 1;
    const [cell, width] = [cells[states[turn]], (cells[states[turn]] >> 8) & 255];
    weights.push(cell & 255);
    states[turn] = (cell >> 16) + bitsAt((bit -= width), width);
  }
  return [...weights, cells[states[weights.length & 1]] & 255];
}

/** By the next `bits` bits of a stream: the code's length << 8, and its symbol. */
export interface Codes {
  readonly bits: number;
  readonly cells: Uint16Array;
}

/** Reads the description of a Huffman code, and gives where that ends. */
export function readCodes(start: number, limit: number): [Codes, number] {
  const header = block[start++];
  const end = start + (header < 128 ? header : (header - 126) >> 1);
  if (end > limit) throw badData('a Huffman table passes its block');
  const weights =
    header < 128
      ? packedWeights(start, end)
      : Array.from({ length: header - 127 }, (_, i) => (block[start + (i >> 1)] >> (i & 1 ? 0 : 4)) & 15);
  // The last weight is not stored: it is what makes the total a power of two.
  const total = weights.reduce((sum, weight) => sum + (weight > 0 ? 2 ** (weight - 1) : 0), 0);
  const bits = highBit(total) + 1;
  const rest = (1 << bits) - total;
  if (total === 0 || total >= 2 ** 11 || rest & (rest - 1) || weights.length > 255)
    throw badData('a bad Huffman table');
  weights.push(highBit(rest) + 1);
  const cells = new Uint16Array(1 << bits);
  for (let weight = 1, at = 0; weight <= bits; weight++) {
    for (let symbol = weights.indexOf(weight); symbol >= 0; symbol = weights.indexOf(weight, symbol + 1)) {
      cells.fill(((bits + 1 - weight) << 8) | symbol, at, (at += 1 << (weight - 1)));
    }
  }
  return [{ bits, cells }, end];
}

export function decodeCodes({ bits, cells }: Codes, start: number, end: number, output: Uint8Array): void {
  const floor = start * 8;
  let [bit, done] = [streamTop(start, end), 0];
  for (; done < output.length && bit > floor; done++) {
    const cell = cells[bitsAt(bit - bits, bits)];
    output[done] = cell;
    bit -= cell >> 8;
  }
  if (done < output.length || bit !== floor) throw badData('literals do not end as stated');
}
