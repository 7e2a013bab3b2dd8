import type { Range } from '../bytes/source.ts';
import type { Work } from '../work.ts';
import { clusterOffset, eachCluster, isCluster, type ClusterArea } from './clusters.ts';

export const FREE = 0;

/** One bit for each cluster whose cell the source holds. No chain can go on from any other. */
export class ClusterSet {
  private readonly bits: Uint8Array;

  constructor(table: ChainTable) {
    this.bits = new Uint8Array(Math.ceil(table.cellCount / 8));
  }

  /** Adds a cluster, and tells whether it is new. */
  add(cluster: number): boolean {
    const at = cluster >>> 3;
    const bit = 1 << (cluster & 7);
    if (this.bits[at] & bit) return false;
    this.bits[at] |= bit;
    return true;
  }

  has(cluster: number): boolean {
    return (this.bits[cluster >>> 3] & (1 << (cluster & 7))) !== 0;
  }

  delete(cluster: number): void {
    this.bits[cluster >>> 3] &= ~(1 << (cluster & 7));
  }
}

export interface Chain {
  /** Whole clusters, in order. */
  readonly extents: Range[];
  readonly count: number;
  /** The last cluster taken, or 0, and what its cell holds. */
  readonly last: number;
  readonly next: number;
  /** Why it stops. All but `end` are damage; `barred` means that the caller did not admit `next`. */
  readonly stop: 'end' | 'loop' | 'free' | 'bad' | 'range' | 'barred';
}

/** A chain that is being followed. It is whole once `ChainTable.advance` says so. */
export class Walk implements Chain {
  extents: { offset: number; length: number }[] = [];
  count = 0;
  last = 0;
  stop: Chain['stop'] = 'end';
  /** It cannot loop while its clusters only rise, so they are noted only once it has turned back. */
  turned = false;

  /** It is barred after `most` clusters, or at one that `admit` turns down. */
  constructor(
    public next: number,
    readonly admit?: (cluster: number) => boolean,
    readonly most = Infinity,
  ) {}
}

export const NO_CHAIN: Chain = new Walk(0);

const PAGE_BITS = 14;
export const PAGE_CELLS = 2 ** PAGE_BITS;
/** 32 MiB of FAT32 cells. */
const KEPT_PAGES = 512;

export type Cells = Uint16Array | Uint32Array;

/** A table of cluster chains. It keeps what it has read, so make a new one for each pass over a source that may be edited. */
export abstract class ChainTable {
  abstract readonly geometry: ClusterArea;
  /** The cells that exist and that the source holds, the two reserved ones included. Others read as free. */
  abstract readonly cellCount: number;
  /** The bits of a cell that count. */
  abstract readonly mask: number;
  /** The mark of a bad cluster. Every value above it ends a chain. */
  abstract readonly bad: number;
  protected readonly pages = new Map<number, Cells>();
  private current: Cells = new Uint16Array(0);
  private currentNumber = -1;
  private inChain?: ClusterSet;

  /** The cells from `number * PAGE_CELLS`, unmasked and not kept: for a scan of the whole table. */
  abstract readPage(number: number): Cells;

  protected pageOf(cluster: number): Cells {
    const number = cluster >>> PAGE_BITS;
    if (number === this.currentNumber) return this.current;
    let page = this.pages.get(number);
    if (!page) {
      this.makeRoom();
      this.pages.set(number, (page = this.readPage(number)));
    }
    this.currentNumber = number;
    return (this.current = page);
  }

  protected makeRoom(): void {
    if (this.pages.size >= KEPT_PAGES) this.pages.delete(this.pages.keys().next().value as number);
  }

  /** What a cluster's cell holds, without the four reserved bits of FAT32. */
  get(cluster: number): number {
    return cluster < this.cellCount ? (this.pageOf(cluster)[cluster % PAGE_CELLS] & this.mask) >>> 0 : FREE;
  }

  /** Follows a chain as far as it is sound, and as `admit` lets it. */
  *follow(first: number, admit?: (cluster: number) => boolean, most?: number): Work<Chain> {
    const walk = new Walk(first, admit, most);
    while (!this.advance(walk)) yield;
    return walk;
  }

  /** One step of `follow`, for hot loops that spare each file a generator. True at the end. One chain at a time. */
  advance(walk: Walk): boolean {
    const { clusterSize } = this.geometry;
    for (let steps = 0; steps < PAGE_CELLS; steps++) {
      const stop = this.stopAt(walk);
      if (stop) {
        walk.stop = stop;
        if (walk.turned) for (const cluster of eachCluster(this.geometry, walk.extents)) this.inChain?.delete(cluster);
        return true;
      }
      const { next, extents } = walk;
      if (walk.turned) this.inChain?.add(next);
      if (walk.count++ === 0) walk.extents = [{ offset: clusterOffset(this.geometry, next), length: clusterSize }];
      else if (next === walk.last + 1) extents[extents.length - 1].length += clusterSize;
      else extents.push({ offset: clusterOffset(this.geometry, next), length: clusterSize });
      walk.last = next;
      walk.next = this.get(next);
    }
    return false;
  }

  /** Why a walk cannot take its next cluster. */
  private stopAt(walk: Walk): Chain['stop'] | undefined {
    const { next, count } = walk;
    if (count > 0 && next >= this.bad) return next === this.bad ? 'bad' : 'end';
    if (count > 0 && next === FREE) return 'free';
    if (!isCluster(this.geometry, next)) return 'range';
    if (walk.turned || next <= walk.last) {
      const inChain = (this.inChain ??= new ClusterSet(this));
      if (!walk.turned) for (const cluster of eachCluster(this.geometry, walk.extents)) inChain.add(cluster);
      walk.turned = true;
      if (inChain.has(next)) return 'loop';
    }
    return count < walk.most && (!walk.admit || walk.admit(next)) ? undefined : 'barred';
  }
}
