import { CHUNK_BYTES, chunksOf } from '../../core/bytes/chunks.ts';
import { grouped } from '../../core/bytes/display.ts';
import { u32, u32be, u64, u64be } from '../../core/bytes/integers.ts';
import { isZero } from '../../core/bytes/search.ts';
import { roundDown, type ByteSource, type Range } from '../../core/bytes/source.ts';
import type { Work } from '../../core/work.ts';
import { blockType, FILE, footprint, HEADER, MAX_BLOCK_SIZE, REF_BYTES, UNIT, type BlockType } from './layout.ts';

export interface Block {
  readonly offset: number;
  /** Absent if no block starts here. */
  readonly type?: BlockType;
  readonly size: number;
}

export interface LoadedBlock extends Block {
  /** A name, directory or file block from its first byte, without file content or a table's trailing zeros. */
  readonly bytes: Uint8Array;
}

/** Room for more directory entries than a volume may have. */
export const MAX_TABLE_BYTES = 2 ** 27 + UNIT;
/** One read of this many bytes gets most names whole. */
const FIRST_BYTES = 80;

export const blockEnd = ({ offset, size }: Block): number => offset + footprint(size);

/** `block 1,859`. A number that is too large to be exact is not spelt out. */
export const blockName = (offset: number): string =>
  Number.isSafeInteger(offset / UNIT) ? `block ${grouped(offset / UNIT)}` : 'an impossible block';

/** The length of a table without its trailing zeros, in whole units. Most of a chunk list is zeros. */
function usedLength(bytes: Uint8Array, words: Int32Array, length: number): number {
  const whole = roundDown(length, UNIT);
  for (let at = whole; at < length; at++) if (bytes[at] !== 0) return length;
  let end = whole >> 2;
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
  private readonly first = new Uint8Array(FIRST_BYTES);
  private readonly firstHeader = this.first.subarray(0, FILE.size);
  /** For a table. Most of a volume's have one size, so it is seldom replaced. */
  private table = new Uint8Array(0);
  private tableWords = new Int32Array(0);
  /** Where `readBody` has left the block. */
  protected body: Uint8Array = this.first;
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

  /** A field of 4 or 8 bytes. */
  uint(bytes: Uint8Array, { offset, length }: Range): number {
    if (length === 4) return this.littleEndian ? u32(bytes, offset) : u32be(bytes, offset);
    return this.littleEndian ? u64(bytes, offset) : u64be(bytes, offset);
  }

  /** The offset that the reference at `at` points to. */
  target(bytes: Uint8Array, at: number): number {
    return at + REF_BYTES <= bytes.length ? (this.littleEndian ? u64(bytes, at) : u64be(bytes, at)) * UNIT : 0;
  }

  /** Its `bytes` are the first 32, valid until the next read. */
  header(offset: number): LoadedBlock {
    const { first } = this;
    if (this.source.readInto(offset, first) < HEADER.size) first.fill(0);
    const size = this.uint(first, HEADER.fields.size);
    const type = size > MAX_BLOCK_SIZE ? undefined : blockType(this.uint(first, HEADER.fields.magic));
    return { offset, type, size, bytes: this.firstHeader };
  }

  load(offset: number): LoadedBlock {
    const block = this.header(offset);
    const length = this.readBody(block);
    return { ...block, bytes: this.body.slice(0, length) };
  }

  protected spend(length: number): boolean {
    return (this.budget -= length) >= 0;
  }

  /** Reads a block's `bytes` into `body`, and gives their length. `block` comes straight from `header`. */
  protected readBody({ offset, type, size }: Block): number {
    this.body = this.first;
    if (type === 'file' && this.uint(this.first, FILE.fields.chunkSize) === 0) return FILE.size;
    if (type !== 'file' && type !== 'directory' && type !== 'name') return 0;
    const length = this.source.available(offset, Math.min(HEADER.size + size, MAX_TABLE_BYTES));
    if (length <= FILE.size) return type === 'file' ? FILE.size : length;
    if (!this.spend(length)) return FILE.size;
    if (type === 'name') {
      if (length > FIRST_BYTES) this.body = this.source.read(offset, length);
      return length;
    }
    if (length !== this.table.length) {
      this.table = new Uint8Array(length);
      this.tableWords = new Int32Array(this.table.buffer, 0, length >> 2);
    }
    this.source.readInto(offset, (this.body = this.table));
    return Math.max(FILE.size, usedLength(this.table, this.tableWords, length));
  }
}
