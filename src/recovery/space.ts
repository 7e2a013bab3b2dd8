import { CHUNK_BYTES } from '../core/bytes/chunks.ts';
import { appendRange, HOLE, PREFETCH_BYTES, type ByteSource, type Range } from '../core/bytes/source.ts';
import { NONE } from '../core/model/entries.ts';
import type { Blocks } from '../core/model/format.ts';
import type { RegionMap } from '../core/model/regions.ts';
import type { Work } from '../core/work.ts';
import { appendRun, RunSet, type Run } from './runs.ts';

/** What `holder` gives for a free cluster that no deleted entry has been given. */
export const NOBODY = -2;
const PAGE = 128;
const BATCH = PREFETCH_BYTES / 2 ** 15;

/** Where a volume's clusters lie. A size is a multiple of 128 bytes, and no cluster has the number 0. */
export interface Clusters extends Omit<Blocks, 'name'> {
  /** As the volume states it. The image may hold fewer. */
  readonly count: number;
}

/** The clusters of a volume as recovery shares them out. It is what keeps a cluster from having two owners. */
export class Space {
  readonly clusterBytes: number;
  /** One past the last cluster that the image holds whole. */
  readonly end: number;
  readonly free: RunSet;
  /** Deleted entries by cluster. A page with one owner is just that number, so a large file takes little memory. */
  private readonly pages = new Map<number, Int32Array | number>();
  private readonly taken: Run[] = [];
  private readonly buffer: Uint8Array;

  /** `regions` are those of the live volume. */
  constructor(
    readonly source: ByteSource,
    private readonly clusters: Clusters,
    private readonly regions: RegionMap,
  ) {
    const { offset, size: clusterBytes, firstNumber, count } = clusters;
    const runs: Run[] = [];
    this.clusterBytes = clusterBytes;
    this.end = Math.max(firstNumber, Math.min(firstNumber + count, this.clusterAt(source.size)));
    for (const region of regions.within(offset, this.offsetOf(this.end) - offset, ['free', 'unparsed'])) {
      const first = Math.max(firstNumber, this.clusterAt(region.offset + clusterBytes - 1));
      appendRun(runs, first, Math.min(this.end, this.clusterAt(region.offset + region.length)) - first);
    }
    this.free = new RunSet(runs);
    this.buffer = new Uint8Array(clusterBytes);
  }

  offsetOf(cluster: number): number {
    return this.clusters.offset + (cluster - this.clusters.firstNumber) * this.clusterBytes;
  }

  clusterAt(offset: number): number {
    return Math.floor((offset - this.clusters.offset) / this.clusterBytes) + this.clusters.firstNumber;
  }

  exists(cluster: number): boolean {
    return cluster >= this.clusters.firstNumber && cluster < this.end;
  }

  /** Valid until the next read. */
  read(cluster: number, length = this.clusterBytes, skip = 0): Uint8Array {
    const bytes = this.buffer.subarray(0, length);
    this.source.readInto(this.offsetOf(cluster) + skip, bytes);
    return bytes;
  }

  /** Visits items in batches, each after a hint of the offset that its items will read. */
  *visit<Item>(items: readonly Item[], offsetOf: (item: Item) => number, visit: (item: Item) => Work | void): Work {
    for (let i = 0; i < items.length; i += BATCH) {
      const batch = items.slice(i, i + BATCH);
      const ranges = batch.map((item) => ({ offset: offsetOf(item), length: 512 }));
      this.source.prefetch(ranges.filter(({ offset, length }) => this.source.available(offset, length) === length));
      for (const item of batch) {
        const work = visit(item);
        if (work) yield* work;
        // An item may read a whole cluster.
        if (this.clusterBytes >= CHUNK_BYTES) yield;
      }
      yield;
    }
  }

  private deletedOwner(cluster: number): number {
    const page = this.pages.get(Math.floor(cluster / PAGE)) ?? NOBODY;
    return typeof page === 'number' ? page : page[cluster % PAGE];
  }

  isOpen(cluster: number): boolean {
    return this.free.runFrom(cluster) > 0 && this.deletedOwner(cluster) === NOBODY;
  }

  /** Marked in use, though no live entry leads to it, and not yet given to a deleted one. */
  isStranded(cluster: number): boolean {
    if (!this.exists(cluster) || this.deletedOwner(cluster) !== NOBODY) return false;
    return this.regions.at(this.offsetOf(cluster)).kind === 'unreachable';
  }

  /** The live or deleted entry that has a cluster, `NONE` if it is out of use for another reason, or `NOBODY`. */
  holder(cluster: number): number {
    if (!this.exists(cluster)) return NONE;
    const owner = this.deletedOwner(cluster);
    return owner !== NOBODY || this.free.runFrom(cluster) > 0 ? owner : this.regions.at(this.offsetOf(cluster)).owner;
  }

  /** How many clusters in a row, from 1 to `most`, have the holder of this one. */
  stretch(first: number, most: number): number {
    if (!this.exists(first)) return most;
    const free = this.free.runFrom(first);
    if (free === 0) {
      const { offset, length } = this.regions.at(this.offsetOf(first));
      return Math.max(1, Math.min(most, this.clusterAt(offset + length) - first));
    }
    const [owner, end] = [this.deletedOwner(first), first + Math.min(most, free)];
    let cluster = first;
    while (cluster < end && this.deletedOwner(cluster) === owner) {
      cluster += typeof this.pages.get(Math.floor(cluster / PAGE)) === 'object' ? 1 : PAGE - (cluster % PAGE);
    }
    return Math.min(cluster, end) - first;
  }

  allOpen(first: number, count: number): boolean {
    return count === 0 || (this.isOpen(first) && this.stretch(first, count) === count);
  }

  take(run: Run, owner: number): void {
    if (run.first === HOLE) return;
    this.taken.push(run);
    for (let cluster = run.first, end = run.first + run.count; cluster < end;) {
      const [key, skip] = [Math.floor(cluster / PAGE), cluster % PAGE];
      const count = Math.min(PAGE - skip, end - cluster);
      const old = this.pages.get(key) ?? NOBODY;
      if (count === PAGE) this.pages.set(key, owner);
      else
        this.pages.set(
          key,
          (typeof old === 'number' ? new Int32Array(PAGE).fill(old) : old).fill(owner, skip, skip + count),
        );
      cluster += count;
    }
  }

  /** Opens again a cluster that was taken by itself. */
  release(cluster: number): void {
    this.take({ first: cluster, count: 1 }, NOBODY);
  }

  /** The clusters that are open now. It looks at everything taken, so call it once for a whole pass. */
  pool(): RunSet {
    const taken = this.taken.filter(({ first }) => this.deletedOwner(first) !== NOBODY);
    return this.free.without(taken.sort((a, b) => a.first - b.first));
  }

  /** The first `size` bytes of the runs. */
  extents(runs: readonly Run[], size = Infinity): Range[] {
    const extents: Range[] = [];
    let left = size;
    for (const { first, count } of runs) {
      const length = Math.min(left, count * this.clusterBytes);
      appendRange(extents, first === HOLE ? HOLE : this.offsetOf(first), length);
      left -= length;
    }
    return extents;
  }
}
