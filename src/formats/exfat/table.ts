import type { ByteSource } from '../../core/bytes/source.ts';
import { ChainTable, NO_CHAIN, PAGE_CELLS, Walk, type Cells, type Chain } from '../../core/dos/chains.ts';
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
    if (size === 0) return NO_CHAIN;
    const run = new Walk(firstCluster);
    const wanted = this.clustersFor(size);
    if (isCluster(geometry, firstCluster)) {
      run.count = Math.min(wanted, geometry.clusterCount + FIRST_CLUSTER - firstCluster);
      run.extents = [{ offset: clusterOffset(geometry, firstCluster), length: run.count * geometry.clusterSize }];
      run.next = firstCluster + run.count;
      run.last = run.next - 1;
    }
    if (run.count < wanted) run.stop = 'range';
    return run;
  }

  /** The clusters of an allocation. A chain that goes on after `size` stops as `barred`. */
  *clustersOf(allocation: Allocation, admit?: (cluster: number) => boolean): Work<Chain> {
    if (allocation.noChain || allocation.size === 0) return this.run(allocation);
    return yield* this.follow(allocation.firstCluster, admit, this.clustersFor(allocation.size));
  }
}
