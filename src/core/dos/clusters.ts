import { endOf, type ByteSource, type Range } from '../bytes/source.ts';
import type { Blocks } from '../model/format.ts';

export const FIRST_CLUSTER = 2;

/** Where the clusters of a FAT or exFAT volume lie. The image may end before any of them. */
export interface ClusterArea {
  readonly dataOffset: number;
  readonly clusterSize: number;
  readonly clusterCount: number;
}

export const isCluster = (area: ClusterArea, cluster: number): boolean =>
  cluster >= FIRST_CLUSTER && cluster < area.clusterCount + FIRST_CLUSTER;

export const clusterOffset = (area: ClusterArea, cluster: number): number =>
  area.dataOffset + (cluster - FIRST_CLUSTER) * area.clusterSize;

/** The cluster that holds an offset of the data area. */
export const clusterAt = (area: ClusterArea, offset: number): number =>
  Math.floor((offset - area.dataOffset) / area.clusterSize) + FIRST_CLUSTER;

/** One more than the last cluster that lies whole inside the source. */
export const clusterLimit = (area: ClusterArea, source: ByteSource): number =>
  Math.max(FIRST_CLUSTER, Math.min(area.clusterCount + FIRST_CLUSTER, clusterAt(area, source.size)));

/** Where a cluster lies, if there is such a one: for a link. */
export const clusterTarget = (area: ClusterArea, cluster: number): number | undefined =>
  isCluster(area, cluster) ? clusterOffset(area, cluster) : undefined;

/** The clusters, as the model and recovery count them. */
export const clustersOf = ({ dataOffset, clusterSize, clusterCount }: ClusterArea): Blocks & { count: number } => ({
  name: 'cluster',
  offset: dataOffset,
  size: clusterSize,
  firstNumber: FIRST_CLUSTER,
  count: clusterCount,
});

/** Clusters in a row. */
export interface ClusterRun {
  readonly first: number;
  readonly count: number;
}

export const rangeOfRun = (area: ClusterArea, { first, count }: ClusterRun): Range => ({
  offset: clusterOffset(area, first),
  length: count * area.clusterSize,
});

/** The clusters that a range touches. */
export function runOfRange(area: ClusterArea, range: Range): ClusterRun {
  const first = clusterAt(area, range.offset);
  return { first, count: clusterAt(area, endOf(range) - 1) + 1 - first };
}

/** Every cluster that some extents touch, in order. */
export function* eachCluster(area: ClusterArea, extents: readonly Range[]): Generator<number> {
  for (const extent of extents) {
    const { first, count } = runOfRange(area, extent);
    for (let cluster = first; cluster < first + count; cluster++) yield cluster;
  }
}
