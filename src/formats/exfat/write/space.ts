import { bitAt } from '../../../core/bytes/bitmap.ts';
import { byteSize } from '../../../core/bytes/display.ts';
import { sliceExtents } from '../../../core/bytes/extents.ts';
import type { Overlay } from '../../../core/bytes/overlay.ts';
import { appendRange, endOf, roundUp, totalLength, type Range } from '../../../core/bytes/source.ts';
import { extentSource } from '../../../core/bytes/views.ts';
import { clusterAt, clusterLimit, clusterOffset, FIRST_CLUSTER } from '../../../core/dos/clusters.ts';
import type { VolumeIndex } from '../../../core/model/volume-index.ts';
import { Refusal } from '../../../core/refusal.ts';
import { cellRange, type Geometry } from '../geometry.ts';
import { BOOT, CELL, UNKNOWN_PERCENT } from '../layout.ts';

const ONES = Uint8Array.from({ length: 256 }, (_, byte) => byte.toString(2).replaceAll('0', '').length);

/** Writes bytes at a logical position of some extents. */
export function writeInto(draft: Overlay, extents: readonly Range[], position: number, bytes: Uint8Array): void {
  let done = 0;
  for (const { offset, length } of sliceExtents(extents, position, position + bytes.length)) {
    draft.update(offset, bytes.subarray(done, (done += length)));
  }
}

/** One operation's hold on a volume's clusters, which it gives as extents of whole clusters. `commit` writes the bitmap. */
export class Space {
  private readonly before: Uint8Array;
  private readonly bits: Uint8Array;
  private readonly limit: number;
  private readonly candidates: Iterator<number, undefined>;

  /** With an index, clusters that hold deleted files are taken only when nothing else is left. */
  constructor(
    readonly draft: Overlay,
    readonly geometry: Geometry,
    private readonly bitmap: readonly Range[],
    private readonly index?: VolumeIndex,
  ) {
    this.before = extentSource(draft, bitmap).read(0, Math.ceil(geometry.clusterCount / 8));
    this.bits = this.before.slice();
    const cells = geometry.tableSize / cellRange(geometry, 0).length;
    this.limit = Math.min(clusterLimit(geometry, draft), FIRST_CLUSTER + 8 * this.bits.length, cells);
    this.candidates = this.inOrderOfChoice();
  }

  /** First the room after all that is in use, where least is likely to be recoverable. */
  private *inOrderOfChoice(): Generator<number, undefined> {
    const { geometry, limit } = this;
    const start = geometry.dataOffset;
    const gaps = [...(this.index?.regions().within(start, clusterOffset(geometry, limit) - start, ['free']) ?? [])];
    for (const gap of [...gaps.slice(-1), ...gaps.slice(0, -1)]) {
      const end = Math.min(limit, clusterAt(geometry, endOf(gap)));
      for (let cluster = clusterAt(geometry, gap.offset - 1) + 1; cluster < end; cluster++) yield cluster;
    }
    for (let cluster = FIRST_CLUSTER; cluster < limit; cluster++) yield cluster;
  }

  /** On a damaged volume a file may use a cluster that the bitmap calls free. */
  private isFree(cluster: number): boolean {
    const bit = cluster - FIRST_CLUSTER;
    if (bit < 0 || cluster >= this.limit || bitAt(this.bits, bit)) return false;
    if (!this.index || bitAt(this.before, bit)) return true;
    const { kind } = this.index.regions().at(clusterOffset(this.geometry, cluster));
    return kind === 'free' || kind === 'deleted';
  }

  private *clustersIn(extents: readonly Range[]): Generator<number> {
    for (const extent of extents) {
      const last = clusterAt(this.geometry, endOf(extent) - 1);
      for (let cluster = clusterAt(this.geometry, extent.offset); cluster <= last; cluster++) yield cluster;
    }
  }

  private markOne(cluster: number, used: boolean): void {
    const [at, mask] = [Math.floor((cluster - FIRST_CLUSTER) / 8), 1 << ((cluster - FIRST_CLUSTER) % 8)];
    this.bits[at] = used ? this.bits[at] | mask : this.bits[at] & ~mask;
  }

  mark(extents: readonly Range[], used: boolean): void {
    for (const cluster of this.clustersIn(extents)) this.markOne(cluster, used);
  }

  /** Makes clusters just enough for `size` bytes, keeping the first ones. Undefined if there is no room. */
  tryFit(had: readonly Range[], size: number): Range[] | undefined {
    const { geometry } = this;
    const wanted = roundUp(size, geometry.clusterSize);
    const extents = sliceExtents(had, 0, wanted);
    this.mark(sliceExtents(had, wanted), false);
    const kept = totalLength(extents);
    for (let length = kept; length < wanted; length += geometry.clusterSize) {
      let cluster = this.candidates.next().value;
      while (cluster !== undefined && !this.isFree(cluster)) cluster = this.candidates.next().value;
      if (cluster === undefined) return void this.mark(sliceExtents(extents, kept), false);
      this.markOne(cluster, true);
      appendRange(extents, clusterOffset(geometry, cluster), geometry.clusterSize);
    }
    return extents;
  }

  fit(had: readonly Range[], size: number): Range[] {
    const extents = this.tryFit(had, size);
    if (extents) return extents;
    const needed = byteSize(roundUp(size, this.geometry.clusterSize) - totalLength(had));
    throw new Refusal(`There is no space left: the volume ran out of free clusters when ${needed} more were needed.`);
  }

  /** Takes the very clusters of a deleted entry, if it has no holes and they are all free. */
  takeExactly(extents: readonly Range[]): Range[] | undefined {
    if (extents.some(({ offset }) => offset < this.geometry.dataOffset)) return undefined;
    for (const cluster of this.clustersIn(extents)) if (!this.isFree(cluster)) return undefined;
    this.mark(extents, true);
    return extents.map(({ offset, length }) => ({ offset, length: roundUp(length, this.geometry.clusterSize) }));
  }

  writeChain(extents: readonly Range[]): void {
    const { draft, geometry } = this;
    for (const [i, { offset, length }] of extents.entries()) {
      const first = clusterAt(geometry, offset);
      const cells = new Uint32Array(length / geometry.clusterSize).map((_, step) => first + step + 1);
      cells[cells.length - 1] = i + 1 < extents.length ? clusterAt(geometry, extents[i + 1].offset) : CELL.end;
      draft.update(cellRange(geometry, first).offset, new Uint8Array(cells.buffer));
    }
  }

  commit(): void {
    const { draft, geometry, bits, before } = this;
    if (bits.every((byte, i) => byte === before[i])) return;
    writeInto(draft, this.bitmap, 0, bits);
    if (geometry.bootOffset > 0 || BOOT.read(draft, 0).percent === UNKNOWN_PERCENT) return;
    const used = bits.reduce((sum, byte) => sum + ONES[byte], 0);
    BOOT.patch(draft, 0, { percent: Math.min(100, Math.floor((100 * used) / geometry.clusterCount)) });
  }
}
