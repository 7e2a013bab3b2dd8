import type { Work } from '../core/work.ts';
import type { Reader } from './reader.ts';

const QUICK_BITS = 8;

export interface HuffmanTable {
  /** By the next 8 bits: the code's length times 256 plus its symbol, or 0 for a longer code. */
  readonly quick: Uint16Array;
  /** By length: the first code that is too large, and what to add to a code to get its place in `symbols`. */
  readonly limits: number[];
  readonly shifts: number[];
  readonly symbols: number[];
}

/** The DC and AC tables of one 8×8 block. */
export type BlockTables = readonly [HuffmanTable, HuffmanTable];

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

/** Follows the Huffman codes of a sequential scan, to see that they make exactly the blocks of the picture. */
export class ScanDecoder {
  private bits = 0;
  private bitCount = 0;
  /** Bits made up after meeting a marker. Using one means that the data ended too soon. */
  private padding = 0;

  constructor(
    private readonly reader: Reader,
    public at: number,
  ) {}

  /** False, with `at` just after the fault, unless `units` of these blocks lead exactly to a marker. */
  *decode(blocks: readonly BlockTables[], units: number, restartInterval: number): Work<boolean> {
    const { reader } = this;
    for (let unit = 0; unit < units; unit++) {
      if (restartInterval > 0 && unit > 0 && unit % restartInterval === 0) {
        if (!this.atMarker()) return false;
        while (reader.byte(this.at + 1) === 0xff) this.at++;
        this.at += 2;
        if (reader.byte(this.at - 1) !== 0xd0 + ((unit / restartInterval - 1) % 8)) return false;
        this.bitCount = this.padding = 0;
      }
      for (const tables of blocks) if (!this.block(tables[0], tables[1])) return false;
      if (reader.due()) yield;
    }
    return this.atMarker();
  }

  /** The last byte is filled up with ones. Some encoders add a whole byte of them where none is needed. */
  private atMarker(): boolean {
    this.fill();
    const spare = this.bitCount - this.padding;
    return this.padding > 0 && (spare < 8 || (spare === 8 && ((this.bits >>> this.padding) & 0xff) === 0xff));
  }

  private fill(): void {
    for (; this.bitCount <= 16; this.bitCount += 8) {
      const byte = this.padding > 0 ? -1 : this.reader.byte(this.at);
      if (byte < 0 || (byte === 0xff && this.reader.byte(this.at + 1) !== 0)) this.padding += 8;
      else this.at += byte === 0xff ? 2 : 1;
      this.bits = (this.bits << 8) | (byte & 0xff);
    }
  }

  /** Takes a symbol and the value bits that it announces. -1 if no code fits. */
  private symbol(table: HuffmanTable): number {
    this.fill();
    const next = (this.bits >>> (this.bitCount - 16)) & 0xffff;
    const quick = table.quick[next >> (16 - QUICK_BITS)];
    let length = quick >> 8;
    let symbol = quick & 0xff;
    if (quick === 0) {
      for (length = QUICK_BITS + 1; next >> (16 - length) >= table.limits[length];) if (++length > 16) return -1;
      symbol = table.symbols[(next >> (16 - length)) + table.shifts[length]] ?? -1;
    }
    this.bitCount -= length;
    this.fill();
    this.bitCount -= symbol & 15;
    return symbol;
  }

  private block(dc: HuffmanTable, ac: HuffmanTable): boolean {
    if (this.symbol(dc) < 0) return false;
    for (let coefficient = 1; coefficient < 64;) {
      const symbol = this.symbol(ac);
      if (symbol === 0) break;
      coefficient += (symbol >> 4) + 1;
      if (symbol < 0 || coefficient > 64) return false;
    }
    return this.bitCount >= this.padding;
  }
}
