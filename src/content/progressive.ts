import type { Work } from '../core/work.ts';
import { RESTART, type HuffmanTable } from './jpeg-scan.ts';
import type { Reader } from './reader.ts';

/** A scan may pass over thousands of blocks with one code, so the work is bounded by these. */
const [MAX_BLOCKS, MAX_SCANS] = [2 ** 21, 64];

export interface Geometry {
  readonly width: number;
  readonly height: number;
  /** Blocks across and down in one unit, by component ID. */
  readonly sampling: ReadonlyMap<number, readonly number[]>;
}

/** The bits of a scan. At a marker they run dry, and `failed` is set. */
class Bits {
  failed = false;
  private byte = 0;
  private count = 0;

  constructor(
    private readonly reader: Reader,
    public at: number,
  ) {}

  take(length: number): number {
    let value = 0;
    while (length > 0 && !this.failed) {
      if (this.count === 0) {
        this.byte = this.reader.byte(this.at++);
        this.count = 8;
        this.failed = this.byte < 0 || (this.byte === 0xff && this.reader.byte(this.at++) !== 0);
      }
      const step = Math.min(length, this.count);
      this.count -= step;
      length -= step;
      value = (value << step) | ((this.byte >> this.count) & ((1 << step) - 1));
    }
    return value;
  }

  symbol(table: HuffmanTable | undefined): number {
    for (let length = 1, code = 0; table && length <= 16; length++) {
      code = 2 * code + this.take(1);
      if (code < table.limits[length]) return table.symbols[code + table.shifts[length]] ?? 0;
    }
    this.failed = true;
    return 0;
  }

  /** The marker that follows the byte in hand, or -1. */
  marker(): number {
    this.count = 0;
    while (this.reader.has(this.at, '\xff\xff')) this.at++;
    return (this.reader.byte(this.at) === 0xff && this.reader.byte(this.at + 1)) || -1;
  }
}

/** Follows the codes of a progressive picture. Of each coefficient it keeps only whether it is zero. */
export class Progression {
  /** By component: two words for each block. Nothing until its first DC scan has shown that the blocks exist. */
  private readonly known = new Map<number, Int32Array>();
  private scans = 0;
  private emptyBlocks = 0;

  constructor(
    private readonly reader: Reader,
    private readonly frame: Geometry,
  ) {}

  /** Whether another scan can be followed. */
  get able(): boolean {
    return this.scans < MAX_SCANS && this.frame.width * this.frame.height <= 64 * MAX_BLOCKS;
  }

  /** The blocks of one component, or without one, the units of a scan that has several. */
  private unitsOf(id?: number): number {
    const { width, height, sampling } = this.frame;
    const [across, down] = [width, height].map((pixels, axis) => {
      const most = Math.max(1, ...Array.from(sampling.values(), (blocks) => blocks[axis]));
      return Math.ceil((pixels * (sampling.get(id ?? -1)?.[axis] ?? 1)) / most / 8);
    });
    return across * down;
  }

  /** One block of a band of AC coefficients. A refining scan has a bit for each that is known not to be zero. */
  private band(
    bits: Bits,
    table: HuffmanTable | undefined,
    known: Int32Array,
    block: number,
    [first, last, refining]: number[],
  ): void {
    let k = first;
    const passKnown = (): number => {
      const bit = (known[2 * block + (k >> 5)] >>> (k & 31)) & 1;
      bits.take(bit);
      return bit;
    };
    for (; k <= last && this.emptyBlocks === 0 && !bits.failed; k++) {
      const symbol = bits.symbol(table);
      const size = symbol & 15;
      let zeros = symbol >> 4;
      if (size === 0 && zeros < 15) {
        this.emptyBlocks = (1 << zeros) + bits.take(zeros);
        break;
      }
      bits.take(size);
      if (!refining) k += zeros;
      else while (k <= last && (passKnown() || zeros-- > 0)) k++;
      if (k > last || (refining && size > 1)) bits.failed = true;
      else if (size > 0) known[2 * block + (k >> 5)] |= 1 << (k & 31);
    }
    if (this.emptyBlocks === 0) return;
    this.emptyBlocks--;
    if (refining && known[2 * block] | known[2 * block + 1]) for (; k <= last; k++) passKnown();
  }

  /** Follows the scan with this header. It is sound if its blocks lead exactly to a marker. */
  *scan(
    header: number,
    codes: ReadonlyMap<number, HuffmanTable>,
    restartInterval: number,
  ): Work<{ at: number; sound: boolean }> {
    const { reader, frame } = this;
    const count = Math.max(0, Math.min(4, reader.byte(header)));
    const parts = Array.from({ length: count }, (_, i) => {
      const [id, tables] = [reader.byte(header + 1 + 2 * i), reader.byte(header + 2 + 2 * i)];
      const [wide, high] = count === 1 ? [1, 1] : (frame.sampling.get(id) ?? [0, 0]);
      return { id, blocks: wide * high, dc: codes.get(tables >> 4), ac: codes.get(16 + (tables & 15)) };
    });
    const bits = new Bits(reader, header + 4 + 2 * count);
    const range = [reader.byte(bits.at - 3), Math.min(63, reader.byte(bits.at - 2)), reader.byte(bits.at - 1) >> 4];
    const [isDc, known] = [range[0] === 0, this.known.get(parts[0]?.id)];
    bits.failed = count === 0 || parts.some(({ blocks }) => blocks === 0) || (!isDc && (count > 1 || !known));
    const units = this.unitsOf(count === 1 ? parts[0].id : undefined);
    this.scans++;
    for (let unit = 0; unit < units && !bits.failed; unit++) {
      if (restartInterval > 0 && unit > 0 && unit % restartInterval === 0) {
        bits.failed = bits.marker() !== RESTART + ((unit / restartInterval - 1) % 8);
        bits.at += 2;
      }
      if (!isDc && known) this.band(bits, parts[0].ac, known, unit, range);
      for (const { blocks, dc } of isDc ? parts : []) {
        for (let i = 0; i < blocks; i++) bits.take(range[2] ? 1 : bits.symbol(dc) & 15);
      }
      reader.spent++;
      if (reader.due()) yield;
    }
    const sound = !bits.failed && this.emptyBlocks === 0 && bits.marker() > 0;
    for (const { id } of sound ? parts : []) {
      if (!this.known.has(id)) this.known.set(id, new Int32Array(2 * this.unitsOf(id)));
    }
    return { at: bits.at, sound };
  }
}
