import { appendRange, type Range } from '../bytes/source.ts';
import type { Work } from '../work.ts';
import { clusterAt, clusterOffset, isCluster, type ClusterArea } from './clusters.ts';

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

  /** Follows a chain as far as it is sound, and as `admit` lets it. One chain at a time. */
  *follow(first: number, admit?: (cluster: number) => boolean): Work<Chain> {
    const { geometry } = this;
    const inChain = (this.inChain ??= new ClusterSet(this));
    const extents: Range[] = [];
    let count = 0;
    let last = 0;
    let next = first;
    let stop: Chain['stop'] | undefined;
    while (!stop) {
      if (count > 0 && next >= this.bad) stop = next === this.bad ? 'bad' : 'end';
      else if (count > 0 && next === FREE) stop = 'free';
      else if (!isCluster(geometry, next)) stop = 'range';
      else if (!inChain.add(next)) stop = 'loop';
      else if (admit && !admit(next)) {
        inChain.delete(next);
        stop = 'barred';
      } else {
        appendRange(extents, clusterOffset(geometry, next), geometry.clusterSize);
        last = next;
        next = this.get(last);
        if (++count % PAGE_CELLS === 0) yield;
      }
    }
    for (const { offset, length } of extents) {
      const end = clusterAt(geometry, offset + length);
      for (let cluster = clusterAt(geometry, offset); cluster < end; cluster++) inChain.delete(cluster);
    }
    return { extents, count, last, next, stop };
  }
}
