import { CHUNK_BYTES, chunksOf } from '../../core/bytes/chunks.ts';
import { grouped } from '../../core/bytes/display.ts';
import { readUint } from '../../core/bytes/integers.ts';
import { isZero, lastAtOrBefore } from '../../core/bytes/search.ts';
import { roundDown, type ByteSource } from '../../core/bytes/source.ts';
import { NumberColumn } from '../../core/model/columns.ts';
import type { Work } from '../../core/work.ts';
import { BLOCK_TYPES, FILE, footprint, HEADER, MAX_BLOCK_SIZE, REF_BYTES, UNIT, type BlockType } from './layout.ts';

export interface Block {
  readonly offset: number;
  /** Absent if no block starts here. */
  readonly type?: BlockType;
  readonly size: number;
}

export interface LoadedBlock extends Block {
  /** The block from its first byte, without file content. A table's trailing zeros are left off. */
  readonly bytes: Uint8Array;
}

/** Room for more directory entries than a volume may have. */
export const MAX_TABLE_BYTES = 2 ** 27 + UNIT;
const CACHED_BYTES = 2 ** 16;

export const blockEnd = ({ offset, size }: Block): number => offset + footprint(size);

/** `block 1,859` */
export const blockName = (offset: number): string => `block ${grouped(offset / UNIT)}`;

/** The length without trailing zeros, in whole units. Most of a chunk list is zeros, so it tests a unit at a time. */
function usedLength(table: Uint8Array): number {
  const whole = roundDown(table.length, UNIT);
  if (!isZero(table.subarray(whole))) return table.length;
  const words = new Int32Array(table.buffer, 0, whole / 4);
  let end = words.length;
  while (end > 0 && (words[end - 1] | words[end - 2] | words[end - 3] | words[end - 4]) === 0) end -= 4;
  return end * 4;
}

/** Most content shows at once that it is not zeros, so a little is read first. */
export function* holdsOnlyZeros(source: ByteSource, offset: number, length: number): Work<boolean> {
  if (!isZero(source.read(offset, Math.min(length, 4 * UNIT)))) return false;
  for (const { bytes } of chunksOf(source, offset, length)) {
    if (!isZero(bytes)) return false;
    if (bytes.length === CHUNK_BYTES) yield;
  }
  return true;
}

/** Decodes the blocks of one volume. */
export class BlockReader {
  private readonly first = new Uint8Array(FILE.size);
  private readonly scratch = new Uint8Array(CACHED_BYTES);
  /** Sound blocks do not overlap, so together they cannot need more than the volume has. */
  private budget: number;

  constructor(
    readonly source: ByteSource,
    readonly littleEndian: boolean,
  ) {
    this.budget = 3 * source.size + 2 ** 20;
  }

  /** Blocks overlapped or were shared so often that tables and names are no longer read. */
  get exhausted(): boolean {
    return this.budget < 0;
  }

  uint(bytes: Uint8Array, { offset, length }: { offset: number; length: number }): number {
    return readUint(bytes, offset, length, this.littleEndian);
  }

  /** The offset that the reference at `at` points to. */
  target(bytes: Uint8Array, at: number): number {
    return at + REF_BYTES <= bytes.length ? readUint(bytes, at, REF_BYTES, this.littleEndian) * UNIT : 0;
  }

  /** Its `bytes` are the first 32, valid until the next read. */
  header(offset: number): LoadedBlock {
    return this.decode(
      offset,
      this.source.readInto(offset, this.first) < HEADER.size ? this.first.fill(0) : this.first,
    );
  }

  load(offset: number): LoadedBlock {
    const block = this.header(offset);
    return { ...block, bytes: this.body(block).slice() };
  }

  protected decode(offset: number, bytes: Uint8Array): LoadedBlock {
    const size = this.uint(bytes, HEADER.fields.size);
    const type = size > MAX_BLOCK_SIZE ? undefined : BLOCK_TYPES.get(this.uint(bytes, HEADER.fields.magic));
    return { offset, type, size, bytes };
  }

  protected spend(length: number): boolean {
    return (this.budget -= length) >= 0;
  }

  /** Valid until the next read. `block` comes straight from `header`. */
  protected body({ offset, type, size, bytes }: LoadedBlock): Uint8Array {
    const isTable = type === 'directory' || (type === 'file' && this.uint(bytes, FILE.fields.chunkSize) > 0);
    if (!isTable && type !== 'name') return type === 'file' ? bytes : bytes.subarray(0, HEADER.size);
    const length = this.source.available(offset, Math.min(HEADER.size + size, MAX_TABLE_BYTES));
    if (length <= bytes.length) return type === 'file' ? bytes : bytes.subarray(0, length);
    if (!this.spend(length)) return bytes;
    const whole = length <= CACHED_BYTES ? this.scratch.subarray(0, length) : new Uint8Array(length);
    this.source.readInto(offset, whole);
    if (!isTable) return whole;
    return whole.subarray(0, Math.max(FILE.size, usedLength(whole)));
  }
}

/**
 * Blocks lie in the order of their making, not of the tree, and a scattered read is slow. This reader passes over the
 * volume once, front to back, and keeps what a walk of the tree will ask for. A block that it missed is read directly.
 */
export class SweepingReader extends BlockReader {
  private next = 0;
  private steps = 0;
  /** The place of the block asked for last. The next one asked for is usually its neighbour. */
  private last = 0;
  private readonly offsets = new NumberColumn(Float64Array);
  private readonly ends = new NumberColumn(Float64Array);
  private kept = new Uint8Array(CACHED_BYTES);
  private keptLength = 0;

  isAhead(offset: number): boolean {
    return offset >= this.next && offset < this.source.size;
  }

  get progress(): number {
    return Math.min(1, this.next / this.source.size);
  }

  *sweepTo(offset: number): Work {
    while (this.isAhead(offset)) {
      const block = this.header(this.next);
      if (!block.type || blockEnd(block) > this.source.size) {
        this.next = Math.max(offset, this.next + UNIT);
        continue;
      }
      this.next = blockEnd(block);
      if (block.size <= CACHED_BYTES || block.type === 'chunk') this.keep(block.offset, this.body(block));
      if (++this.steps % 1024 === 0) yield this.progress;
    }
  }

  private keep(offset: number, bytes: Uint8Array): void {
    if (this.keptLength + bytes.length > this.kept.length) {
      const grown = new Uint8Array(this.kept.length * 2 + bytes.length);
      grown.set(this.kept);
      this.kept = grown;
    }
    this.kept.set(bytes, this.keptLength);
    this.offsets.push(offset);
    this.ends.push((this.keptLength += bytes.length));
  }

  override load(offset: number): LoadedBlock {
    const { data, length } = this.offsets;
    const follows = this.last + 1 < length && data[this.last + 1] === offset;
    const i = (this.last = follows ? this.last + 1 : lastAtOrBefore(data, offset, length));
    if (data[i] !== offset) return super.load(offset);
    const bytes = this.kept.subarray(i === 0 ? 0 : this.ends.data[i - 1], this.ends.data[i]);
    return this.decode(
      offset,
      bytes.length <= FILE.size || this.spend(bytes.length) ? bytes : bytes.subarray(0, FILE.size),
    );
  }
}
