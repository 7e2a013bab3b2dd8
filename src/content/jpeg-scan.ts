import { Seam, SUM_OF } from './jpeg-seam.ts';
import type { Reader } from './reader.ts';

const QUICK_BITS = 10;
/** Data is decoded in slices of this size. */
const SLICE = 2 ** 14;
/** No block is longer. */
const BLOCK_BYTES = 256;
export const RESTART = 0xd0;
const LEAP_BITS = 12;
/** The parts of a leap: the bits that it takes, whether it ends the block, and the coefficients that it passes. */
const [LEAP_LENGTH, LEAP_ENDS, LEAP_PASSES_SHIFT] = [31, 32, 6];
/** Making a table of leaps takes as long as decoding this much. */
const LEAPS_PAY_FROM_BYTES = 4096;

export interface HuffmanTable {
  /** By the next 10 bits: the code's length times 256 plus its symbol, or 0 for a longer code. */
  readonly quick: Uint16Array;
  /** By length: the first code that is too large, and what to add to a code to get its place in `symbols`. */
  readonly limits: number[];
  readonly shifts: number[];
  readonly symbols: number[];
  /** By the next 12 bits: a leap over all the coefficients whose codes lie within them. */
  leaps?: Uint16Array;
}

/** One 8×8 block of a unit. */
export interface BlockPlan {
  readonly dc: HuffmanTable;
  readonly ac: HuffmanTable;
  readonly component: number;
  /** Which of the unit's columns of blocks it is in, with those of all components side by side. */
  readonly column: number;
  readonly weights: Float32Array;
}

export interface ScanPlan {
  readonly blocks: readonly BlockPlan[];
  readonly unitColumns: number;
  readonly unitsAcross: number;
  readonly units: number;
  readonly restartInterval: number;
}

/** Reads the table whose 16 counts are at `at`. */
export function readHuffmanTable(reader: Reader, at: number): HuffmanTable {
  const table: HuffmanTable = { quick: new Uint16Array(1 << QUICK_BITS), limits: [0], shifts: [0], symbols: [] };
  for (let length = 1, code = 0; length <= 16; length++, code *= 2) {
    table.shifts.push(table.symbols.length - code);
    for (let count = reader.byte(at + length - 1); count > 0; count--, code++) {
      const symbol = reader.byte(at + 16 + table.symbols.length);
      const spare = QUICK_BITS - length;
      table.symbols.push(symbol);
      if (spare >= 0) table.quick.fill(length * 256 + symbol, code << spare, (code + 1) << spare);
    }
    table.limits.push(code);
  }
  return table;
}

function leapsOf({ quick }: HuffmanTable): Uint16Array {
  const leaps = new Uint16Array(1 << LEAP_BITS);
  for (let bits = 0; bits < leaps.length; bits++) {
    let length = 0;
    let passes = 0;
    let ends = 0;
    while (!ends && length < LEAP_BITS) {
      const code = quick[(bits << (32 - LEAP_BITS + length)) >>> (32 - QUICK_BITS)];
      if (code === 0 || length + (code >> 8) > LEAP_BITS) break;
      length += (code >> 8) + (code & 15);
      if ((code & 0xff) === 0) ends = LEAP_ENDS;
      else passes += ((code >> 4) & 15) + 1;
    }
    // No block has room for 64 more, so such a leap is never taken.
    leaps[bits] = length | ends | ((length === 0 ? 64 : passes) << LEAP_PASSES_SHIFT);
  }
  return leaps;
}

/** The slice in hand without its stuffing, after what was left of the one before. All decoders share it. */
const data = new Uint8Array(SLICE + 3 * BLOCK_BYTES);
const view = new DataView(data.buffer);
const sums = new Float32Array(16);

/** At least 25 bits from a position on, the first in the top bit. */
const bitsAt = (position: number): number => view.getInt32(position >> 3) << (position & 7);

/** As an entry of `quick`, or 0 if no code fits. */
function longCode({ limits, shifts, symbols }: HuffmanTable, bits: number): number {
  for (let length = QUICK_BITS + 1; length <= 16; length++) {
    const code = bits >>> (32 - length);
    if (code < limits[length]) return length * 256 + (symbols[code + shifts[length]] ?? -length * 256);
  }
  return 0;
}

/** A first bit of 0 makes it negative. That cannot be predicted, so it must take no branch. */
function valueAt(position: number, size: number): number {
  const bits = bitsAt(position);
  return (bits >>> (32 - size)) + ((1 - (1 << size)) & ~(bits >> 31));
}

const holdsFF = (word: number): boolean => ((~word - 0x01010101) & word & 0x80808080) !== 0;

/**
 * Follows the Huffman codes of a sequential scan, to see that they make exactly the blocks of the picture. It is fed a
 * piece at a time, and can be copied to try several pieces in one place.
 */
export class ScanDecoder {
  state: 'more' | 'done' | 'fault' = 'more';
  /** Bytes taken so far: up to the marker that ends the scan, or to just after the fault. */
  used = 0;
  private unit = 0;
  private block = 0;
  /** The unit before which a marker is due. */
  private due: number;
  /** The bytes of a block that is not whole yet, and its first bit there. */
  private rest = new Uint8Array(0);
  private position = 0;
  private afterFF = false;
  private levels = [0, 0, 0, 0];
  private seam?: Seam;

  /** Without `watch` it is faster, and gives no `odds`. */
  constructor(
    private readonly plan: ScanPlan,
    watch = false,
  ) {
    this.due = Math.min(plan.units, plan.restartInterval || Infinity);
    this.seam = watch ? new Seam(plan.unitsAcross * plan.unitColumns) : undefined;
  }

  /** A copy that has been fed these bytes as well. */
  after(bytes: Uint8Array): ScanDecoder {
    const copy: ScanDecoder = Object.assign(new ScanDecoder(this.plan), this, {
      levels: [...this.levels],
      seam: this.seam?.fork(),
    });
    copy.feed(bytes);
    return copy;
  }

  /** The log of the odds that the latest piece reads on from the rows above it. 0 if the picture does not tell. */
  get odds(): number {
    return this.state === 'fault' ? -Infinity : (this.seam?.odds ?? 0);
  }

  feed(bytes: Uint8Array): void {
    this.seam?.cut();
    const words = new DataView(bytes.buffer, bytes.byteOffset, bytes.length);
    for (let at = 0; at < bytes.length && this.state === 'more';) at = this.slice(bytes, words, at);
  }

  /** Takes bytes up to the next marker, and returns where it stopped. */
  private slice(bytes: Uint8Array, words: DataView, from: number): number {
    const to = Math.min(bytes.length, from + SLICE);
    let { afterFF } = this;
    let at = from;
    let length = this.rest.length;
    let marker = 0;
    data.set(this.rest);
    while (at < to && marker === 0) {
      for (let word; !afterFF && at + 4 < to && !holdsFF((word = words.getInt32(at, true))); at += 4, length += 4)
        view.setInt32(length, word, true);
      const byte = bytes[at++];
      if (byte === 0xff) afterFF = true;
      else if (!afterFF) data[length++] = byte;
      else {
        afterFF = false;
        if (byte === 0) data[length++] = 0xff;
        else marker = byte;
      }
    }
    this.afterFF = afterFF;
    this.used += at - from;
    const sound = this.decode(8 * length, !this.seam && this.used >= LEAPS_PAY_FROM_BYTES);
    const spare = 8 * length - this.position;
    // The last byte is filled up with ones. Some encoders add a whole byte of them where none is needed.
    const filled = spare < 8 || (spare === 8 && data[length - 1] === 0xff);
    if (!sound || (this.unit === this.due && !filled)) {
      this.state = 'fault';
      this.used -= Math.max(0, Math.min(at - from, (spare >> 3) - 2));
    } else if (marker !== 0) this.meet(marker);
    else [this.rest, this.position] = [data.slice(this.position >> 3, length), this.position & 7];
    return at;
  }

  private meet(marker: number): void {
    const { units, restartInterval } = this.plan;
    if (this.unit === units) [this.state, this.used] = ['done', this.used - 2];
    else if (this.unit < this.due || marker !== RESTART + ((this.unit / restartInterval - 1) % 8)) this.state = 'fault';
    else {
      [this.rest, this.position] = [data.subarray(0, 0), 0];
      this.due = Math.min(units, this.due + restartInterval);
      this.levels.fill(0);
    }
  }

  /** Takes the blocks that end by bit `end`. False at a fault. */
  private decode(end: number, leaping: boolean): boolean {
    const { blocks, unitsAcross, unitColumns } = this.plan;
    const { seam, levels } = this;
    while (this.unit < this.due) {
      const { dc, ac, component, column, weights } = blocks[this.block];
      const { quick } = ac;
      const leaps = leaping ? (ac.leaps ??= leapsOf(ac)) : undefined;
      let { position } = this;
      let code = dc.quick[bitsAt(position) >>> (32 - QUICK_BITS)] || longCode(dc, bitsAt(position));
      position += code >> 8;
      const level = seam ? levels[component] + (code & 15 ? valueAt(position, code & 15) : 0) : 0;
      position += code & 15;
      if (seam) for (let i = 0; i < 16; i++) sums[i] = 0;
      let next = 1;
      while (next < 64 && code !== 0) {
        const bits = bitsAt(position);
        if (leaps) {
          const leap = leaps[bits >>> (32 - LEAP_BITS)];
          if (next + (leap >> LEAP_PASSES_SHIFT) < 64) {
            position += leap & LEAP_LENGTH;
            next += leap >> LEAP_PASSES_SHIFT;
            if (leap & LEAP_ENDS) break;
            continue;
          }
        }
        code = quick[bits >>> (32 - QUICK_BITS)] || longCode(ac, bits);
        position += code >> 8;
        if ((code & 0xff) === 0) break;
        next += (code >> 4) & 15;
        const size = code & 15;
        if (seam && size > 0 && next < 64) sums[SUM_OF[next]] += valueAt(position, size) * weights[next];
        position += size;
        next++;
      }
      const broken = code === 0 || next > 64;
      // Past the end lie stale bytes, so a fault so near it may be none.
      if (position + (code === 0 ? 16 : 0) > end) return true;
      this.position = position;
      if (broken) return false;
      if (seam) {
        levels[component] = level;
        sums[0] += level * weights[0];
        seam.add((this.unit % unitsAcross) * unitColumns + column, sums);
      }
      if (++this.block === blocks.length) {
        this.block = 0;
        this.unit++;
      }
    }
    return true;
  }
}
