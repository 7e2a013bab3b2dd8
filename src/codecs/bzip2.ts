import { lastAtOrBefore } from '../core/bytes/search.ts';
import { badData, BadData, cutShort, wrongChecksum, type Input } from './input.ts';
import { crc32BigEndian } from './running-crc.ts';

const MAGIC = [0x42, 0x5a, 0x68];
const [BLOCK_MAGIC, END_MAGIC] = [0x314159265359, 0x177245385090];
const LONGEST_CODE = 20;
/** Codes up to this long are found by one look-up. */
const QUICK_BITS = 10;
const GROUP_SYMBOLS = 50;
const PIECE_BYTES = 2 ** 20;

/** The input as bits, the highest first. It reads ahead, until `release`. */
class Bits {
  private bytes: Uint8Array = new Uint8Array(0);
  private at = 0;
  private held = 0;
  private count = 0;

  constructor(private readonly input: Input) {}

  /** Up to 22 bits. A sound stream always has that many left where it is asked. */
  peek(width: number): number {
    for (; this.count < width; this.count += 8) {
      if (this.at === this.bytes.length) this.refill();
      this.held = ((this.held << 8) | this.bytes[this.at++]) & 0x3fffffff;
    }
    return (this.held >> (this.count - width)) & ((1 << width) - 1);
  }

  private refill(): void {
    this.input.position += this.at;
    [this.bytes, this.at] = [this.input.peek(), 0];
    if (this.bytes.length === 0) throw cutShort();
  }

  read(width: number): number {
    const value = this.peek(width);
    this.count -= width;
    return value;
  }

  /** A multiple of 16 bits. */
  readWide(width: number): number {
    return width === 0 ? 0 : this.read(16) * 2 ** (width - 16) + this.readWide(width - 16);
  }

  release(): void {
    this.input.position += this.at - (this.count >> 3);
  }
}

/** A Huffman code. Its entries are a symbol << 5, and the length of its code. */
class Code {
  private readonly quick = new Int32Array(1 << QUICK_BITS);
  /** The longer codes in order, and where each one's range ends when all are padded to the longest. */
  private readonly entries: number[] = [];
  private readonly ends: number[] = [];

  constructor(bits: Bits, symbols: number) {
    let length = bits.read(5);
    const lengths = Array.from({ length: symbols }, () => {
      while (length >= 1 && length <= LONGEST_CODE && bits.read(1)) length += bits.read(1) ? -1 : 1;
      if (length < 1 || length > LONGEST_CODE) throw badData('a bad code length');
      return length;
    });
    const shift = LONGEST_CODE - QUICK_BITS;
    for (let width = 1, end = 0; width <= LONGEST_CODE; width++) {
      for (let symbol = lengths.indexOf(width); symbol >= 0; symbol = lengths.indexOf(width, symbol + 1)) {
        const [start, entry] = [end, (symbol << 5) | width];
        end += 1 << (LONGEST_CODE - width);
        if (width <= QUICK_BITS) this.quick.fill(entry, start >> shift, end >> shift);
        else {
          this.entries.push(entry);
          this.ends.push(end);
        }
      }
    }
  }

  next(bits: Bits): number {
    const ahead = bits.peek(LONGEST_CODE);
    const entry =
      this.quick[ahead >> (LONGEST_CODE - QUICK_BITS)] || this.entries[lastAtOrBefore(this.ends, ahead) + 1];
    if (!entry) throw badData('a code that means nothing');
    bits.read(entry & 31);
    return entry >> 5;
  }
}

/** Which code each group of symbols uses. */
function readCodes(bits: Bits, symbols: number): Code[] {
  const [codeCount, groups] = [bits.read(3), bits.read(15)];
  if (codeCount < 2 || codeCount > 6) throw badData('a bad number of codes');
  const recent = [0, 1, 2, 3, 4, 5];
  const choices = Array.from({ length: groups }, () => {
    let rank = 0;
    while (bits.read(1)) if (++rank === codeCount) throw badData('a bad choice of code');
    recent.unshift(...recent.splice(rank, 1));
    return recent[0];
  });
  const codes = Array.from({ length: codeCount }, () => new Code(bits, symbols));
  return choices.map((choice) => codes[choice]);
}

/** Fills `cells` with the block's bytes in their sorted order, undoing the runs and the move to front. Gives how many. */
function readSorted(bits: Bits, cells: Int32Array): number {
  const recent = new Uint8Array(256);
  let used = 0;
  for (let row = 0, rows = bits.read(16); row < 16; row++) {
    const columns = rows & (0x8000 >> row) ? bits.read(16) : 0;
    for (let column = 0; column < 16; column++) if (columns & (0x8000 >> column)) recent[used++] = row * 16 + column;
  }
  let [count, weight] = [0, 1];
  for (const code of readCodes(bits, used + 2)) {
    for (let i = 0; i < GROUP_SYMBOLS; i++) {
      const symbol = code.next(bits);
      if (symbol === used + 1) return count;
      // Symbols 0 and 1 are the digits of a run's length, the lowest first.
      const run = symbol < 2 ? weight << symbol : 1;
      if (count + run > cells.length) throw badData('a block is too long');
      weight = symbol < 2 ? weight * 2 : 1;
      const byte = recent[symbol < 2 ? 0 : symbol - 1];
      if (symbol > 32) recent.copyWithin(1, 0, symbol - 1);
      else for (let rank = symbol - 1; rank > 0; rank--) recent[rank] = recent[rank - 1];
      recent[0] = byte;
      for (const end = count + run; count < end; count++) cells[count] = byte;
    }
  }
  throw badData('a block has no end');
}

/** Undoes the Burrows–Wheeler transform. Above its byte, each cell gets the place of the next. */
function unsort(cells: Int32Array, origin: number, output: Uint8Array): void {
  const starts = new Int32Array(257);
  for (let i = 0; i < output.length; i++) starts[cells[i] + 1]++;
  for (let byte = 1; byte < 256; byte++) starts[byte] += starts[byte - 1];
  for (let i = 0; i < output.length; i++) cells[starts[cells[i] & 255]++] |= i << 8;
  for (let i = 0, cell = cells[origin]; i < output.length; i++) output[i] = cell = cells[cell >> 8];
}

/** After four equal bytes comes a count of more. Gives the CRC of all that it yields. */
function* expandRuns(bytes: Uint8Array, piece: Uint8Array): Generator<Uint8Array, number> {
  const place = { at: 0, last: -1, equal: 0 };
  const expand = (): number => {
    let { at, last, equal } = place;
    let done = 0;
    while (at < bytes.length && done < piece.length - 255) {
      const byte = bytes[at++];
      if (equal === 4) {
        piece.fill(last, done, (done += byte));
        equal = 0;
      } else {
        equal = byte === last ? equal + 1 : 1;
        piece[done++] = last = byte;
      }
    }
    Object.assign(place, { at, last, equal });
    return done;
  };
  let crc = -1;
  while (place.at < bytes.length) {
    const output = piece.subarray(0, expand());
    crc = crc32BigEndian(crc, output);
    yield output;
  }
  return ~crc;
}

export function* bunzip2(input: Input): Generator<Uint8Array> {
  const [allCells, text, piece] = [new Int32Array(900_000), new Uint8Array(900_000), new Uint8Array(PIECE_BYTES)];
  do {
    const level = input.bytes(4)[3] - 0x30;
    if (level < 1 || level > 9) throw badData('a bad header');
    const [bits, cells] = [new Bits(input), allCells.subarray(0, level * 100_000)];
    let total = 0;
    for (let magic = bits.readWide(48); magic !== END_MAGIC; magic = bits.readWide(48)) {
      if (magic !== BLOCK_MAGIC) throw badData('a block has no magic number');
      const crc = bits.readWide(32) | 0;
      if (bits.read(1)) throw new BadData('it is damaged, or has the randomised blocks of bzip2 before 0.9.5');
      const origin = bits.read(8) * 65536 + bits.read(16);
      const bytes = text.subarray(0, readSorted(bits, cells));
      if (origin >= bytes.length) throw badData('a block starts outside itself');
      unsort(cells, origin, bytes);
      if ((yield* expandRuns(bytes, piece)) !== crc) throw wrongChecksum();
      total = ((total << 1) | (total >>> 31)) ^ crc;
    }
    if ((bits.readWide(32) | 0) !== total) throw wrongChecksum();
    bits.release();
    yield piece.subarray(0, 0);
  } while (input.nextIs(MAGIC));
}
