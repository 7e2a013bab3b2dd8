import { bitAt } from '../../../core/bytes/bitmap.ts';
import type { Overlay } from '../../../core/bytes/overlay.ts';
import { endOf, type Range } from '../../../core/bytes/source.ts';
import { extentSource } from '../../../core/bytes/views.ts';
import { Allocator } from '../../../core/dos/allocator.ts';
import { clusterAt, clusterLimit, clusterOffset, FIRST_CLUSTER } from '../../../core/dos/clusters.ts';
import { writeInto } from '../../../core/model/rewrite.ts';
import type { VolumeIndex } from '../../../core/model/volume-index.ts';
import { cellRange, type Geometry } from '../geometry.ts';
import { BOOT, CELL, CELL_SIZE, UNKNOWN_PERCENT } from '../layout.ts';

const ONES = Uint8Array.from({ length: 256 }, (_, byte) => byte.toString(2).replaceAll('0', '').length);

/** One operation's hold on a volume's clusters, which it gives as extents of whole clusters. `commit` writes the bitmap. */
export class Space extends Allocator<Geometry> {
  private readonly before: Uint8Array;
  private readonly bits: Uint8Array;

  /** With an index, clusters that hold deleted files are taken only when nothing else is left. */
  constructor(
    draft: Overlay,
    geometry: Geometry,
    private readonly bitmap: readonly Range[],
    private readonly index?: VolumeIndex,
  ) {
    const before = extentSource(draft, bitmap).read(0, Math.ceil(geometry.clusterCount / 8));
    const cells = geometry.tableSize / CELL_SIZE;
    super(draft, geometry, Math.min(clusterLimit(geometry, draft), FIRST_CLUSTER + 8 * before.length, cells));
    [this.before, this.bits] = [before, before.slice()];
    const start = geometry.dataOffset;
    const gaps = Array.from(
      index?.regions().within(start, clusterOffset(geometry, this.limit) - start, ['free']) ?? [],
      (gap) => ({ from: clusterAt(geometry, gap.offset - 1) + 1, to: clusterAt(geometry, endOf(gap)) }),
    );
    // First the room after all that is in use, where least is likely to be recoverable.
    this.search([...gaps.slice(-1), ...gaps.slice(0, -1), { from: FIRST_CLUSTER }]);
  }

  /** On a damaged volume a file may use a cluster that the bitmap calls free. */
  protected isFree(cluster: number): boolean {
    const bit = cluster - FIRST_CLUSTER;
    if (bit < 0 || cluster >= this.limit || bitAt(this.bits, bit)) return false;
    if (!this.index || bitAt(this.before, bit)) return true;
    const { kind } = this.index.regions().at(clusterOffset(this.geometry, cluster));
    return kind === 'free' || kind === 'deleted';
  }

  protected markOne(cluster: number, used: boolean): void {
    const [at, mask] = [Math.floor((cluster - FIRST_CLUSTER) / 8), 1 << ((cluster - FIRST_CLUSTER) % 8)];
    this.bits[at] = used ? this.bits[at] | mask : this.bits[at] & ~mask;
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
