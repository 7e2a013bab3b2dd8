import type { Overlay } from '../../core/bytes/overlay.ts';
import { isZero, trimmedLength } from '../../core/bytes/search.ts';
import { roundUp, type Range } from '../../core/bytes/source.ts';
import { Allocator } from '../../core/dos/allocator.ts';
import { eachCluster } from '../../core/dos/clusters.ts';
import { KIND_IDS, type RegionKind } from '../../core/model/claims.ts';
import type { VolumeIndex } from '../../core/model/volume-index.ts';
import { readInfo } from './boot.ts';
import { clusterAt, clusterLimit, clusterOffset, isCluster, type Geometry } from './geometry.ts';
import { FIRST_CLUSTER } from './layout.ts';
import { hasProblem } from './problems.ts';
import { FREE } from './table.ts';
import type { TableEditor } from './table-editor.ts';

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

/** Hands out clusters and keeps their chains. */
export class Space extends Allocator<Geometry> {
  /** With an index, clusters that hold deleted files are taken only when nothing else is left. */
  constructor(
    draft: Overlay,
    private readonly table: TableEditor,
    index?: VolumeIndex,
  ) {
    const { geometry } = table;
    super(draft, geometry, clusterLimit(geometry, draft));
    this.startAt(FIRST_CLUSTER);
    if (!index) return;
    const kindOf = (cluster: number): RegionKind => index.regions().at(clusterOffset(geometry, cluster)).kind;
    // On a damaged volume a file may use a cluster that the FAT calls free.
    const freeMeansUnused = !hasProblem(index, 'free-in-use');
    this.search([
      { from: pastOldData(table, firstUntouched(table, index)) },
      { from: FIRST_CLUSTER, accepts: (cluster) => kindOf(cluster) === 'free' },
      { from: FIRST_CLUSTER, accepts: (cluster) => freeMeansUnused || kindOf(cluster) === 'deleted' },
    ]);
  }

  /** From now on takes any free cluster, in order from `first` and then from the start. */
  startAt(first: number): void {
    this.search([{ from: first }, { from: FIRST_CLUSTER }]);
  }

  protected isFree(cluster: number): boolean {
    return this.table.get(cluster) === FREE;
  }

  protected markOne(cluster: number, used: boolean): void {
    this.table.set(cluster, used ? this.table.mask : FREE);
  }

  protected override link(extents: readonly Range[]): void {
    let last = 0;
    for (const cluster of eachCluster(this.geometry, extents)) {
      if (last) this.table.set(last, cluster);
      last = cluster;
    }
    if (last) this.table.set(last, this.table.mask);
  }
}
