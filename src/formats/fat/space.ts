import { byteSize } from '../../core/bytes/display.ts';
import { sliceExtents } from '../../core/bytes/extents.ts';
import { isZero, trimmedLength } from '../../core/bytes/search.ts';
import { appendRange, endOf, roundUp, totalLength, type Range } from '../../core/bytes/source.ts';
import { KIND_IDS, type RegionKind } from '../../core/model/claims.ts';
import { Refusal } from '../../core/refusal.ts';
import type { VolumeIndex } from '../../core/model/volume-index.ts';
import { readInfo } from './boot.ts';
import { clusterAt, clusterLimit, clusterOffset, isCluster, type Geometry } from './geometry.ts';
import { FIRST_CLUSTER } from './layout.ts';
import { hasProblem } from './problems.ts';
import type { TableEditor } from './table-editor.ts';
import { FREE } from './table.ts';

/** Every cluster that some extents touch, in order. */
export function* clustersOf(geometry: Geometry, extents: readonly Range[]): Generator<number> {
  for (const extent of extents) {
    const last = clusterAt(geometry, endOf(extent) - 1);
    for (let cluster = clusterAt(geometry, extent.offset); cluster <= last; cluster++) yield cluster;
  }
}

/** The first cluster above all that a live or deleted entry has, and above the hint in FSInfo. */
function firstUntouched({ source, geometry }: TableEditor, { claims }: VolumeIndex): number {
  const [offsets, lengths, ranks] = [claims.offsets.data, claims.lengths.data, claims.ranks.data];
  let end = geometry.dataOffset;
  for (let id = 0; id < claims.count; id++) {
    const rank = ranks[id];
    if (rank === KIND_IDS.deleted || rank === KIND_IDS.data || rank === KIND_IDS.metadata) {
      end = Math.max(end, offsets[id] + lengths[id]);
    }
  }
  const hint = readInfo(source, geometry)?.nextFree ?? 0;
  return Math.max(clusterAt(geometry, end - 1) + 1, isCluster(geometry, hint) ? hint : FIRST_CLUSTER);
}

const LOOK_AHEAD_BYTES = 2 * 2 ** 20;

/** Old data that no entry leads to may follow, which a deep scan could still recover. This steps over it if it ends soon. */
function pastOldData({ source, geometry }: TableEditor, cluster: number): number {
  const ahead = source.read(clusterOffset(geometry, cluster), LOOK_AHEAD_BYTES);
  const length = isZero(ahead) ? 0 : roundUp(trimmedLength(ahead), geometry.clusterSize);
  return length < ahead.length ? cluster + length / geometry.clusterSize : cluster;
}

interface Pass {
  readonly from: number;
  accepts(cluster: number): boolean;
}

/** Hands out clusters and keeps their chains. Chains are given as extents of whole clusters. */
export class Space {
  /** The cluster taken last, or 0. */
  lastTaken = 0;
  private readonly geometry: Geometry;
  private readonly limit: number;
  private passes: Pass[] = [];
  private pass = 0;
  private cursor = 0;

  /** With an index, clusters that hold deleted files are taken only when nothing else is left. */
  constructor(
    private readonly table: TableEditor,
    index?: VolumeIndex,
  ) {
    const geometry = (this.geometry = table.geometry);
    this.limit = clusterLimit(geometry, table.source);
    this.startAt(FIRST_CLUSTER);
    if (!index) return;
    const kindOf = (cluster: number): RegionKind => index.regions().at(clusterOffset(geometry, cluster)).kind;
    // On a damaged volume a file may use a cluster that the FAT calls free.
    const freeMeansUnused = !hasProblem(index, 'free-in-use');
    this.passes = [
      { from: pastOldData(table, firstUntouched(table, index)), accepts: () => true },
      { from: FIRST_CLUSTER, accepts: (cluster) => kindOf(cluster) === 'free' },
      { from: FIRST_CLUSTER, accepts: (cluster) => freeMeansUnused || kindOf(cluster) === 'deleted' },
    ];
    this.cursor = this.passes[0].from;
  }

  /** From now on takes any free cluster, in order from `first` and then from the start. */
  startAt(first: number): void {
    this.passes = [first, FIRST_CLUSTER].map((from) => ({ from, accepts: () => true }));
    [this.pass, this.cursor] = [0, first];
  }

  private nextFree(): number | undefined {
    while (this.pass < this.passes.length) {
      for (const { accepts } = this.passes[this.pass]; this.cursor < this.limit; this.cursor++) {
        if (this.table.get(this.cursor) === FREE && accepts(this.cursor)) return this.cursor++;
      }
      this.cursor = this.passes[++this.pass]?.from ?? 0;
    }
    return undefined;
  }

  /** Makes a chain just long enough for `size` bytes, or leaves it alone and returns undefined if there is no room. */
  tryFit(chain: readonly Range[], size: number): Range[] | undefined {
    const { geometry, table } = this;
    const [had, wanted] = [totalLength(chain), roundUp(size, geometry.clusterSize)];
    const extents = sliceExtents(chain, 0, wanted);
    const lastExtent = extents.at(-1);
    const oldLast = lastExtent ? clusterAt(geometry, endOf(lastExtent) - 1) : 0;
    if (wanted < had) {
      if (oldLast) table.set(oldLast, table.mask);
      this.release(sliceExtents(chain, wanted));
    }
    const { pass, cursor } = this;
    const oldEndMark = table.get(oldLast);
    for (let length = had, last = oldLast; length < wanted; length += geometry.clusterSize) {
      const cluster = this.nextFree();
      if (cluster === undefined) {
        this.release(sliceExtents(extents, had));
        if (oldLast) table.set(oldLast, oldEndMark);
        [this.pass, this.cursor] = [pass, cursor];
        return undefined;
      }
      if (last) table.set(last, cluster);
      table.set(cluster, table.mask);
      appendRange(extents, clusterOffset(geometry, cluster), geometry.clusterSize);
      this.lastTaken = last = cluster;
    }
    return extents;
  }

  fit(chain: readonly Range[], size: number): Range[] {
    const extents = this.tryFit(chain, size);
    if (extents) return extents;
    const needed = byteSize(roundUp(size, this.geometry.clusterSize) - totalLength(chain));
    throw new Refusal(`There is no space left: the volume ran out of free clusters when ${needed} more were needed.`);
  }

  /** Makes a chain of exactly these extents, if each starts a cluster and all their clusters are free. */
  takeExactly(extents: readonly Range[]): Range[] | undefined {
    const { geometry, table } = this;
    const { dataOffset, clusterSize } = geometry;
    const aligned = extents.every(
      ({ offset, length }, i) =>
        offset >= dataOffset &&
        (offset - dataOffset) % clusterSize === 0 &&
        (length % clusterSize === 0 || i === extents.length - 1),
    );
    if (!aligned) return undefined;
    const chain: Range[] = [];
    let last = 0;
    for (const cluster of clustersOf(geometry, extents)) {
      if (cluster >= this.limit || !table.isFree(cluster)) {
        this.release(chain);
        return undefined;
      }
      if (last) table.set(last, cluster);
      table.set((last = cluster), table.mask);
      appendRange(chain, clusterOffset(geometry, cluster), clusterSize);
    }
    return chain;
  }

  release(chain: readonly Range[]): void {
    for (const cluster of clustersOf(this.geometry, chain)) this.table.set(cluster, FREE);
  }
}
