import { firstWhere, lastAtOrBefore } from './search.ts';
import type { Piece } from './source.ts';

/** A piece laid over the image at `at`. */
export interface Patch extends Piece {
  readonly at: number;
}

const BLOCK_PATCHES = 256;

function cut(patch: Patch, start: number, end: number): Patch {
  const at = Math.max(start, patch.at);
  const length = Math.min(end, patch.at + patch.length) - at;
  return length === patch.length ? patch : { at, source: patch.source, offset: patch.offset + at - patch.at, length };
}

/** The index of the first patch that ends after `offset`. */
const firstEndingAfter = (block: readonly Patch[], offset: number): number =>
  firstWhere(block, ({ at, length }) => at + length > offset);

/** Sorted patches that never overlap. They are kept in short blocks, so a million writes in any order stay quick. */
export class PatchList {
  private readonly blocks: Patch[][] = [[]];
  /** Every patch of block i starts at or after `bounds[i]` and ends at or before `bounds[i + 1]`. */
  private readonly bounds: number[] = [0];

  /** The patches in a range, cut to it. */
  within(start: number, end: number, most = Infinity): Patch[] {
    const found: Patch[] = [];
    for (let b = Math.max(0, lastAtOrBefore(this.bounds, start)); this.bounds[b] < end; b++) {
      const block = this.blocks[b];
      for (let i = firstEndingAfter(block, start); i < block.length && block[i].at < end; i++) {
        if (found.push(cut(block[i], start, end)) >= most) return found;
      }
    }
    return found;
  }

  /** Clears a range and lays `patch`, which must lie inside it, there. */
  replace(start: number, end: number, patch?: Patch): void {
    for (let b = lastAtOrBefore(this.bounds, end); b >= 0 && start < end; b--) {
      const block = this.blocks[b];
      const first = firstEndingAfter(block, start);
      let last = first;
      while (last < block.length && block[last].at < end) last++;
      const kept: Patch[] = [];
      if (last > first && block[first].at < start) kept.push(cut(block[first], 0, start));
      if (patch) kept.push(cut(patch, this.bounds[b], this.bounds[b + 1] ?? Infinity));
      if (last > first) kept.push(cut(block[last - 1], end, Infinity));
      block.splice(first, last - first, ...kept.filter(({ length }) => length > 0));
      if (block.length > BLOCK_PATCHES) {
        const upper = block.splice(BLOCK_PATCHES / 2);
        this.blocks.splice(b + 1, 0, upper);
        this.bounds.splice(b + 1, 0, upper[0].at);
      }
      if (this.bounds[b] <= start) break;
    }
  }
}
