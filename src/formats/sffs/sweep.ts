import { lastAtOrBefore } from '../../core/bytes/search.ts';
import { NumberColumn } from '../../core/model/columns.ts';
import { blockEnd, BlockReader, type Block, type LoadedBlock } from './blocks.ts';
import { FILE, UNIT, type BlockType } from './layout.ts';

/** A larger block is worth a read of its own. */
const MOST_KEPT_BYTES = 2 ** 16;
const STEP_BLOCKS = 1024;
const TYPES: readonly BlockType[] = ['chunk', 'name', 'file', 'directory', 'free', 'superblock'];
const NO_BYTES = new Uint8Array(0);

/**
 * Blocks lie in the order of their making, not of the tree, and a scattered read is slow. This reader passes over the
 * volume once, front to back, and keeps what a walk of the tree will ask for. A block that it missed is read directly.
 */
export class SweepingReader extends BlockReader {
  private next = 0;
  private steps = 0;
  /** The row of the block asked for last. The next one asked for is usually near it. */
  private last = 0;
  private readonly offsets = new NumberColumn(Float64Array);
  private readonly types = new NumberColumn(Uint8Array);
  private readonly sizes = new NumberColumn(Int32Array);
  /** Where each block's bytes end in `kept`. */
  private readonly ends = new NumberColumn(Float64Array);
  private readonly columns = [this.offsets, this.types, this.sizes, this.ends];
  private kept = new Uint8Array(MOST_KEPT_BYTES);
  private keptLength = 0;

  get progress(): number {
    return Math.min(1, this.next / this.source.size);
  }

  /** Sweeps past the block at `offset`. True if it has stopped short for a pause, and must be called again. */
  sweepTo(offset: number): boolean {
    if (offset < this.next) return false;
    const { size } = this.source;
    while (offset >= this.next && offset < size) {
      const block = this.header(this.next);
      if (!block.type || blockEnd(block) > size) {
        this.next = Math.max(offset, this.next + UNIT);
        continue;
      }
      this.next = blockEnd(block);
      if (block.size <= MOST_KEPT_BYTES || block.type === 'chunk') this.keep(block, block.type);
      if (++this.steps % STEP_BLOCKS === 0) return true;
    }
    return false;
  }

  private keep(block: Block, type: BlockType): void {
    const length = this.readBody(block);
    const { body, keptLength: start } = this;
    if (start + length > this.kept.length) {
      const grown = new Uint8Array(this.kept.length * 2 + length);
      grown.set(this.kept);
      this.kept = grown;
    }
    // Most are a few dozen bytes, for which a view costs more than the loop.
    for (let i = 0, { kept } = this; i < length; i++) kept[start + i] = body[i];
    const row = NumberColumn.addRow(this.columns);
    this.offsets.data[row] = block.offset;
    this.types.data[row] = TYPES.indexOf(type);
    this.sizes.data[row] = block.size;
    this.ends.data[row] = this.keptLength = start + length;
  }

  private rowOf(offset: number): number {
    const { data, length } = this.offsets;
    for (let row = this.last + 1; row < length && row <= this.last + 8; row++) if (data[row] === offset) return row;
    return lastAtOrBefore(data, offset, length);
  }

  override load(offset: number): LoadedBlock {
    const row = (this.last = this.rowOf(offset));
    if (row < 0 || this.offsets.data[row] !== offset) return super.load(offset);
    const start = row === 0 ? 0 : this.ends.data[row - 1];
    const stored = this.ends.data[row] - start;
    const length = stored <= FILE.size || this.spend(stored) ? stored : FILE.size;
    const bytes = length > 0 ? this.kept.subarray(start, start + length) : NO_BYTES;
    return { offset, type: TYPES[this.types.data[row]], size: this.sizes.data[row], bytes };
  }
}
