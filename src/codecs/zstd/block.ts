import { readUint } from '../../core/bytes/integers.ts';
import { badData } from '../input.ts';
import type { Window } from '../window.ts';
import {
  bitsAt,
  block,
  decodeCodes,
  MARGIN,
  MAX_BLOCK_BYTES,
  readCodes,
  readStates,
  statesOf,
  streamTop,
  type Codes,
  type States,
} from './entropy.ts';

const times = (count: number, value: number): number[] => Array<number>(count).fill(value);

/** The lengths that codes stand for follow on from one another, each taking as many as its extra bits can tell apart. */
function lengthCodes(first: number, extraBits: readonly number[]): { bases: Int32Array; extras: Int32Array } {
  return {
    bases: Int32Array.from(extraBits, (bits) => (first += 1 << bits) - (1 << bits)),
    extras: Int32Array.from(extraBits),
  };
}

const LITERAL_RUNS = lengthCodes(0, [
  ...times(16, 0),
  1,
  1,
  1,
  1,
  2,
  2,
  3,
  3,
  4,
  6,
  7,
  8,
  9,
  10,
  11,
  12,
  13,
  14,
  15,
  16,
]);
const MATCHES = lengthCodes(3, [...times(32, 0), 1, 1, 1, 1, 2, 2, 3, 3, 4, 4, 5, 7, 8, 9, 10, 11, 12, 13, 14, 15, 16]);

/** For runs of literals, offsets and matches, in the order of their tables. The usual ones are those of RFC 8878. */
const ALPHABETS = [
  {
    symbols: 36,
    mostBits: 9,
    usual: statesOf([4, 3, ...times(11, 2), 1, 1, 1, ...times(9, 2), 3, 2, ...times(5, 1), ...times(4, -1)], 6),
  },
  { symbols: 32, mostBits: 8, usual: statesOf([...times(6, 1), 2, 2, 2, ...times(15, 1), ...times(5, -1)], 5) },
  { symbols: 53, mostBits: 9, usual: statesOf([1, 4, 3, ...times(6, 2), ...times(37, 1), ...times(7, -1)], 6) },
];

// How literals, and tables, are stored. The fourth way is to use the table of the block before.
const [PLAIN, REPEATED_BYTE, DESCRIBED] = [0, 1, 2];

const literalBuffer = new Uint8Array(MAX_BLOCK_BYTES);

/** Decodes the compressed blocks of one frame, each of which may use the tables and distances of the one before. */
export class BlockDecoder {
  private codes?: Codes;
  private readonly tables: States[] = [];
  private readonly distances = [1, 4, 8];
  private at = 0;
  private end = 0;

  /** The window must have room for a whole block. */
  decode(bytes: Uint8Array, window: Window): void {
    block.set(bytes, MARGIN);
    [this.at, this.end] = [MARGIN, MARGIN + bytes.length];
    const limit = window.end + MAX_BLOCK_BYTES;
    let literals = this.readLiterals();
    let count = this.uint(1);
    if (count === 255) count = this.uint(2) + 0x7f00;
    else if (count >= 128) count = (count - 128) * 256 + this.uint(1);
    if (count > 0) {
      this.readTables();
      literals = literals.subarray(this.runSequences(count, literals, window));
    }
    if (window.end + literals.length > limit) throw badData('a block is too long');
    window.append(literals);
  }

  private take(length: number): number {
    if (this.at + length > this.end) throw badData('a section passes its block');
    return (this.at += length) - length;
  }

  private uint(length: number): number {
    return readUint(block, this.take(length), length);
  }

  private readLiterals(): Uint8Array {
    const [type, form] = [block[this.at] & 3, (block[this.at] >> 2) & 3];
    const packed = type >= DESCRIBED;
    const header = this.uint((packed ? [3, 3, 4, 5] : [1, 2, 1, 3])[form]);
    const sizes = Math.floor(header / (packed || form & 1 ? 16 : 8));
    const scale = packed ? 2 ** [10, 10, 14, 18][form] : Infinity;
    const count = sizes % scale;
    if (count > MAX_BLOCK_BYTES) throw badData('too many literals');
    const literals = literalBuffer.subarray(0, count);
    if (type === PLAIN) return block.subarray(this.take(count), this.at);
    if (type === REPEATED_BYTE) return literals.fill(this.uint(1));

    let start = this.take(Math.floor(sizes / scale));
    if (type === DESCRIBED) [this.codes, start] = readCodes(start, this.at);
    if (!this.codes) throw badData('a block uses a table that it was not given');
    const streams = form === 0 ? 1 : 4;
    const [jumps, share] = [start, Math.ceil(count / streams)];
    start += 2 * (streams - 1);
    for (let i = 0; i < streams; i++) {
      const end = i < streams - 1 ? start + readUint(block, jumps + 2 * i, 2) : this.at;
      if (end > this.at) throw badData('a section passes its block');
      decodeCodes(this.codes, start, end, literals.subarray(i * share, (i + 1) * share));
      start = end;
    }
    return literals;
  }

  private readTables(): void {
    const modes = this.uint(1);
    ALPHABETS.forEach(({ symbols, mostBits, usual }, i) => {
      const mode = (modes >> (6 - 2 * i)) & 3;
      if (mode === PLAIN) this.tables[i] = usual;
      else if (mode === DESCRIBED) [this.tables[i], this.at] = readStates(this.at, this.end, mostBits, symbols);
      else if (mode === REPEATED_BYTE) this.tables[i] = { bits: 0, cells: Int32Array.of(this.uint(1)) };
      if (!this.tables[i] || (this.tables[i].cells[0] & 255) >= symbols) throw badData('a bad entropy table');
    });
  }

  /** Values of 1 to 3 pick one of the last distances, and the choice shifts by one after a run of no literals. */
  private distanceOf(value: number, run: number): number {
    const { distances } = this;
    const pick = value > 3 ? 4 : value - (run > 0 ? 1 : 0);
    if (pick === 0) return distances[0];
    const distance = pick === 4 ? value - 3 : pick === 3 ? distances[0] - 1 : distances[pick];
    if (pick > 1) distances[2] = distances[1];
    distances[1] = distances[0];
    return (distances[0] = distance);
  }

  /** Gives how many literals it used. */
  private runSequences(count: number, literals: Uint8Array, window: Window): number {
    const [runs, offsets, matches] = this.tables;
    const [{ bytes }, floor, limit] = [window, this.at * 8, window.end + MAX_BLOCK_BYTES];
    let bit = streamTop(this.at, this.end);
    const read = (width: number): number => bitsAt((bit -= width), width);
    let runCell = runs.cells[read(runs.bits)];
    let offsetCell = offsets.cells[read(offsets.bits)];
    let matchCell = matches.cells[read(matches.bits)];
    let at = window.end;
    let used = 0;
    for (; count > 0 && bit >= floor; count--) {
      const width = offsetCell & 255;
      const value = width < 25 ? (1 << width) + read(width) : 2 ** width + read(width - 16) * 65536 + read(16);
      const length = MATCHES.bases[matchCell & 255] + read(MATCHES.extras[matchCell & 255]);
      const run = LITERAL_RUNS.bases[runCell & 255] + read(LITERAL_RUNS.extras[runCell & 255]);
      if (used + run > literals.length || at + run + length > limit) throw badData('a sequence passes its block');
      if (run > 64) bytes.set(literals.subarray(used, used + run), at);
      else for (let i = 0; i < run; i++) bytes[at + i] = literals[used + i];
      used += run;
      window.copyMatch(at + run, this.distanceOf(value, run), length);
      at += run + length;
      if (count === 1) continue;
      runCell = runs.cells[(runCell >> 16) + read((runCell >> 8) & 255)];
      matchCell = matches.cells[(matchCell >> 16) + read((matchCell >> 8) & 255)];
      offsetCell = offsets.cells[(offsetCell >> 16) + read((offsetCell >> 8) & 255)];
    }
    if (count > 0 || bit !== floor) throw badData('sequences do not end as stated');
    window.end = at;
    return used;
  }
}
