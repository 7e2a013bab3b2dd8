import { byteSize } from '../../core/bytes/display.ts';
import { encodeInt } from '../../core/bytes/integers.ts';
import type { Overlay } from '../../core/bytes/overlay.ts';
import { addTo } from '../../core/collections.ts';
import { Refusal } from '../../core/refusal.ts';
import { blockEnd, type Block } from './blocks.ts';
import { FILE_BLOCK_SIZE, footprint, FREE, HEADER, MAGIC, REF_BYTES, SUPERBLOCK, UNIT } from './layout.ts';
import type { FreeBlock } from './space.ts';

/** The allocation layer for one operation. The links of the chain are written by `finish`, and only where they change. */
export class Allocator {
  /** By offset, oldest first. */
  private readonly chain = new Map<number, FreeBlock>();
  /** The same blocks by footprint, oldest first. One that has left the chain is dropped when it is met. */
  private readonly bySize = new Map<number, FreeBlock[]>();

  /** `chain` starts at its head, and `end` is where the last block ends. */
  constructor(
    private readonly draft: Overlay,
    private readonly littleEndian: boolean,
    chain: readonly FreeBlock[],
    private end: number,
  ) {
    for (const block of chain.toReversed()) this.push(block);
  }

  /** Returns the offset of room for a block. The caller writes all of it. */
  allocate(size: number): number {
    const length = footprint(size);
    const { draft } = this;
    const canAppend = draft.resizable || this.end + length <= draft.size;
    // A name or a small directory would break up a deleted file for little gain, so it splits only as a last resort.
    const reused = this.takeExact(length) ?? (size >= FILE_BLOCK_SIZE || !canAppend ? this.split(length) : undefined);
    if (reused !== undefined) return reused;
    if (!canAppend) {
      throw new Refusal(`There is no space left: the volume has no free block or room of ${byteSize(length)}.`);
    }
    this.end += length;
    return this.end - length;
  }

  /** Frees as the author's code does: a block at the very end is cut off, and any other keeps what it holds. */
  free(block: Block): void {
    const { draft } = this;
    if (draft.resizable && blockEnd(block) === draft.size) {
      draft.resize((this.end = block.offset));
      return;
    }
    this.adopt(block);
  }

  /** Puts a block on the chain, wherever it lies. */
  adopt({ offset, size }: Block): void {
    HEADER.patch(this.draft, offset, { magic: MAGIC.free }, this.littleEndian);
    this.push({ offset, size, next: NaN });
  }

  /** Zeroes a block that is free, or has just been cut off. Its size goes too, as that tells what it was. */
  wipe({ offset, size }: Block): void {
    if (!this.chain.has(offset)) return;
    const length = footprint(size);
    HEADER.patch(this.draft, offset, { size: blankSize(length) }, this.littleEndian);
    this.draft.zero(offset + FREE.size, length - FREE.size);
  }

  /** Takes a given block off the chain. */
  take({ offset }: Block): void {
    this.chain.delete(offset);
  }

  finish(): void {
    let next = 0;
    for (const block of this.chain.values()) {
      if (block.next !== next) this.link(FREE.range('next', block.offset).offset, next);
      next = block.offset;
    }
    this.link(SUPERBLOCK.fields.firstFree.offset, next);
  }

  /** Writes a reference to the block at `target`. */
  link(at: number, target: number): void {
    this.draft.update(at, encodeInt(REF_BYTES, target / UNIT, this.littleEndian));
  }

  private push(block: FreeBlock): void {
    this.chain.set(block.offset, block);
    addTo(this.bySize, footprint(block.size), block);
  }

  private takeExact(length: number): number | undefined {
    const same = this.bySize.get(length);
    if (!same) return undefined;
    for (let block; (block = same.pop());) {
      if (this.chain.get(block.offset) !== block) continue;
      this.take(block);
      return block.offset;
    }
    this.bySize.delete(length);
    return undefined;
  }

  /** Takes the front of the smallest larger block. The rest is zeroed, so that it cannot pass for a deleted file. */
  private split(length: number): number | undefined {
    for (const whole of [...this.bySize.keys()].filter((other) => other > length).sort((a, b) => a - b)) {
      const offset = this.takeExact(whole);
      if (offset === undefined) continue;
      const rest = { offset: offset + length, size: blankSize(whole - length) };
      this.adopt(rest);
      this.wipe(rest);
      return offset;
    }
    return undefined;
  }
}

/** The size that fills a footprint. The smallest block gets 0, which no name has. */
const blankSize = (length: number): number => (length === UNIT ? 0 : length - HEADER.size);
