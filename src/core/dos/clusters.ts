import type { ByteSource } from '../bytes/source.ts';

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
