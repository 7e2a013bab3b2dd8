import { bitRuns } from '../../../core/bytes/bitmap.ts';
import { equalBytes } from '../../../core/bytes/search.ts';
import { MemorySource, type Range } from '../../../core/bytes/source.ts';
import { NONE } from '../../../core/model/entries.ts';
import { ownerMap } from '../../../core/model/owner-map.ts';
import type { RegionMap } from '../../../core/model/regions.ts';
import type { Work } from '../../../core/work.ts';
import { rangeOfBits } from '../allocation.ts';
import { groupOfBlock } from '../geometry.ts';
import type { Transaction } from '../journal/log.ts';
import type { Evidence } from './remains.ts';

/** Unmounting and mounting skips this many sequence numbers. */
const SKIPPED_BY_MOUNT = 2;

/** What the journal tells of blocks that were used again, even if they are free once more. */
export class Reuse {
  /** The owner of a region is the place in `transactions` of the last one that allocated or logged it. */
  private lastUse!: RegionMap;
  private readonly transactions: readonly Transaction[];
  /** For each group, the last order at which its bitmap may have changed. */
  private readonly lastChange = new Map<number, number>();
  /** From these orders on, no transaction is missing: surely, and if small gaps are put down to mounts. */
  wholeFrom = Infinity;
  nearlyWholeFrom = Infinity;

  constructor(private readonly evidence: Evidence) {
    this.transactions = evidence.log?.transactions ?? [];
  }

  *read(): Work<this> {
    const { ext, log } = this.evidence;
    const { blockSize } = ext.geometry;
    const places = new Map(this.transactions.map((transaction, i) => [transaction, i]));
    const uses: (Range & { owner: number })[] = [];
    const use = (range: Range, transaction: Transaction): number =>
      uses.push({ ...range, owner: places.get(transaction) as number });
    for (const [home, copies] of log?.copies ?? []) {
      use({ offset: home * blockSize, length: blockSize }, copies[copies.length - 1].transaction);
    }
    for (const group of log ? ext.groups : []) {
      let before: Uint8Array | undefined;
      const count = ext.groups.bitCount(group, 'blockBitmap');
      for (const copy of log?.copies.get(group.blockBitmap) ?? []) {
        const bitmap = log?.read(copy);
        const taken = before && bitmap?.map((byte, i) => byte & ~(before as Uint8Array)[i]);
        for (const run of taken ? bitRuns(new MemorySource(taken), count) : []) {
          if (run.set) use(rangeOfBits(ext, group.number, run), copy.transaction);
        }
        before = bitmap ?? before;
        this.lastChange.set(group.number, copy.transaction.order);
        yield;
      }
      // Something has written to the volume without the journal.
      if (before && !equalBytes(before, ext.source.read(group.blockBitmap * blockSize, blockSize))) {
        this.lastChange.set(group.number, Infinity);
      }
    }
    this.lastUse = ownerMap(
      uses.sort((a, b) => b.owner - a.owner),
      ext.source.size,
    );
    this.findGaps();
    return this;
  }

  private findGaps(): void {
    const isDirty = this.evidence.log?.journal.stored.start !== 0;
    // A clean journal's superblock names the second number after its last transaction.
    let [next, isWhole] = [isDirty ? undefined : -1, !isDirty];
    for (const { order } of this.transactions.toReversed()) {
      const missing = (next ?? order) - order - 1;
      if (missing > SKIPPED_BY_MOUNT) return;
      isWhole &&= missing <= 0;
      if (isWhole) this.wholeFrom = order;
      this.nearlyWholeFrom = next = order;
    }
  }

  /** The parts of a range that a transaction after `order` gave to something else. */
  *after(order: number, { offset, length }: Range): Generator<Range & { sequence: number }> {
    for (const region of this.lastUse.within(offset, length)) {
      const transaction = region.owner === NONE ? undefined : this.transactions[region.owner];
      if (transaction && transaction.order > order) yield { ...region, sequence: transaction.sequence };
    }
  }

  /** A block that is taken and freed within one transaction leaves no trace, except that its bitmap is logged. */
  isQuietAfter(order: number, { offset, length }: Range): boolean {
    const { geometry } = this.evidence.ext;
    const [first, last] = [offset, offset + length - 1].map((at) =>
      groupOfBlock(geometry, Math.floor(at / geometry.blockSize)),
    );
    for (let group = first; group <= last; group++) if ((this.lastChange.get(group) ?? Infinity) > order) return false;
    return true;
  }
}
