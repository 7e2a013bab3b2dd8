import type { ByteSource, Range } from '../../core/bytes/source.ts';
import { ChainTable, PAGE_CELLS, type Cells, type Chain } from '../../core/dos/chains.ts';
import { clusterOffset, FIRST_CLUSTER, isCluster } from '../../core/dos/clusters.ts';
import type { Work } from '../../core/work.ts';
import { cellRange, type Geometry } from './geometry.ts';
import { CELL, CELL_SIZE } from './layout.ts';

/** What a directory entry says of its clusters. */
export interface Allocation {
  readonly firstCluster: number;
  readonly size: number;
  /** The clusters follow each other, and what the FAT holds for them means nothing. */
  readonly noChain: boolean;
}

const NOTHING: Chain = { extents: [], count: 0, last: 0, next: 0, stop: 'end' };

/** The FAT in use. It only orders clusters; the bitmap says which are taken. */
export class Table extends ChainTable {
  readonly cellCount: number;
  readonly mask = CELL.end;
  readonly bad = CELL.bad;

  constructor(
    readonly source: ByteSource,
    readonly geometry: Geometry,
  ) {
    super();
    const { offset, length } = cellRange(geometry, 0, geometry.clusterCount + FIRST_CLUSTER);
    this.cellCount = Math.floor(source.available(offset, Math.min(length, geometry.tableSize)) / CELL_SIZE);
  }

  readPage(number: number): Cells {
    const first = number * PAGE_CELLS;
    const { offset, length } = cellRange(this.geometry, first, Math.min(PAGE_CELLS, this.cellCount - first));
    return new Uint32Array(this.source.readPadded(offset, length).buffer);
  }

  clustersFor(size: number): number {
    return Math.ceil(size / this.geometry.clusterSize);
  }

  /** The clusters of an allocation without a chain, as far as the volume has them. */
  run({ firstCluster, size }: Allocation): Chain {
    const { geometry } = this;
    if (size === 0) return NOTHING;
    if (!isCluster(geometry, firstCluster)) return { ...NOTHING, next: firstCluster, stop: 'range' };
    const wanted = this.clustersFor(size);
    const count = Math.min(wanted, geometry.clusterCount + FIRST_CLUSTER - firstCluster);
    const extents: Range[] = [{ offset: clusterOffset(geometry, firstCluster), length: count * geometry.clusterSize }];
    const next = firstCluster + count;
    return { extents, count, last: next - 1, next, stop: count < wanted ? 'range' : 'end' };
  }

  /** The clusters of an allocation. A chain that goes on after `size` stops as `barred`. */
  *clustersOf(allocation: Allocation, admit?: (cluster: number) => boolean): Work<Chain> {
    if (allocation.noChain || allocation.size === 0) return this.run(allocation);
    let left = this.clustersFor(allocation.size);
    return yield* this.follow(allocation.firstCluster, (cluster) => left-- > 0 && (admit?.(cluster) ?? true));
  }
}
