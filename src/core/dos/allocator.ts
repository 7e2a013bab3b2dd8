import { byteSize } from '../bytes/display.ts';
import { sliceExtents } from '../bytes/extents.ts';
import type { Overlay } from '../bytes/overlay.ts';
import {
  appendRange,
  endOf,
  MemorySource,
  roundUp,
  totalLength,
  type ByteSource,
  type Range,
} from '../bytes/source.ts';
import { Refusal } from '../refusal.ts';
import { clusterOffset, eachCluster, type ClusterArea } from './clusters.ts';
import { joinSlots } from './folders.ts';

/** One sweep in search of free clusters. */
export interface Pass {
  readonly from: number;
  /** Unless given, it goes on to the last cluster. */
  readonly to?: number;
  accepts?(cluster: number): boolean;
}

/** Hands out the clusters of a FAT or exFAT volume for one operation, as extents of whole clusters. */
export abstract class Allocator<Area extends ClusterArea & { readonly sectorSize: number }> {
  /** The cluster that `tryFit` took last, or 0. */
  lastTaken = 0;
  private passes: readonly Pass[] = [];
  private pass = 0;
  private cursor = 0;

  /** No cluster from `limit` on is given out. */
  constructor(
    readonly draft: Overlay,
    readonly geometry: Area,
    protected readonly limit: number,
  ) {}

  protected abstract isFree(cluster: number): boolean;
  protected abstract markOne(cluster: number, used: boolean): void;
  /** Told of the clusters that now end a file, from the last one that it had before. */
  protected link?(extents: readonly Range[]): void;

  /** From now on, clusters are taken in the order of these passes. */
  protected search(passes: readonly Pass[]): void {
    [this.passes, this.pass, this.cursor] = [passes, 0, passes[0].from];
  }

  private nextFree(): number | undefined {
    while (this.pass < this.passes.length) {
      const { to = Infinity, accepts } = this.passes[this.pass];
      for (const end = Math.min(to, this.limit); this.cursor < end; this.cursor++) {
        if (this.isFree(this.cursor) && (accepts?.(this.cursor) ?? true)) return this.cursor++;
      }
      this.cursor = this.passes[++this.pass]?.from ?? 0;
    }
    return undefined;
  }

  mark(extents: readonly Range[], used: boolean): void {
    for (const cluster of eachCluster(this.geometry, extents)) this.markOne(cluster, used);
  }

  release(extents: readonly Range[]): void {
    this.mark(extents, false);
  }

  private take(extents: Range[], cluster: number): void {
    this.markOne(cluster, true);
    appendRange(extents, clusterOffset(this.geometry, cluster), this.geometry.clusterSize);
  }

  /** Makes clusters just enough for `size` bytes, keeping the first ones. If there is no room, it changes nothing. */
  tryFit(had: readonly Range[], size: number): Range[] | undefined {
    const { pass, cursor, lastTaken } = this;
    const { clusterSize } = this.geometry;
    const wanted = roundUp(size, clusterSize);
    const extents = sliceExtents(had, 0, wanted);
    const kept = totalLength(extents);
    this.release(sliceExtents(had, wanted));
    for (let length = kept; length < wanted; length += clusterSize) {
      const cluster = this.nextFree();
      if (cluster === undefined) {
        [this.pass, this.cursor, this.lastTaken] = [pass, cursor, lastTaken];
        return void this.release(sliceExtents(extents, kept));
      }
      this.take(extents, (this.lastTaken = cluster));
    }
    if (wanted !== totalLength(had)) this.link?.(sliceExtents(extents, Math.max(0, kept - clusterSize)));
    return extents;
  }

  fit(had: readonly Range[], size: number): Range[] {
    const extents = this.tryFit(had, size);
    if (extents) return extents;
    const needed = byteSize(roundUp(size, this.geometry.clusterSize) - totalLength(had));
    throw new Refusal(`There is no space left: the volume ran out of free clusters when ${needed} more were needed.`);
  }

  /** Takes the very clusters of a deleted entry, if each extent starts one and all are free. */
  takeExactly(extents: readonly Range[]): Range[] | undefined {
    const { dataOffset, clusterSize } = this.geometry;
    const aligned = extents.every(
      ({ offset, length }, i) =>
        offset >= dataOffset &&
        (offset - dataOffset) % clusterSize === 0 &&
        (length % clusterSize === 0 || i === extents.length - 1),
    );
    if (!aligned) return undefined;
    const taken: Range[] = [];
    for (const cluster of eachCluster(this.geometry, extents)) {
      if (cluster >= this.limit || !this.isFree(cluster)) return void this.release(taken);
      this.take(taken, cluster);
    }
    this.link?.(taken);
    return taken;
  }

  /** Copies content into clusters from a position. As drivers do, it then clears the rest of the last sector only. */
  fill(extents: readonly Range[], content: ByteSource, position = 0): void {
    let done = 0;
    for (const extent of sliceExtents(extents, position, position + content.size)) {
      this.draft.copy(extent.offset, content, done, extent.length);
      done += extent.length;
      const end = endOf(extent);
      if (done === content.size) this.draft.zero(end, roundUp(end, this.geometry.sectorSize) - end);
    }
  }

  /** Writes a folder whole: its slots, and zeros after them. */
  fillFolder(extents: readonly Range[], slots: readonly Uint8Array[]): void {
    const joined = new MemorySource(joinSlots(slots));
    this.fill(extents, joined);
    for (const { offset, length } of sliceExtents(extents, joined.size)) this.draft.zero(offset, length);
  }
}
