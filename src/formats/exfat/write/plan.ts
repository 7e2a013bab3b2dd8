import { byteSize } from '../../../core/bytes/display.ts';
import { roundUp } from '../../../core/bytes/source.ts';
import { FIRST_CLUSTER } from '../../../core/dos/clusters.ts';
import { Refusal } from '../../../core/refusal.ts';
import { MAX_CLUSTERS, regionSize, type Geometry } from '../geometry.ts';
import { CELL_SIZE } from '../layout.ts';

/** What the user has fixed. A size of 0 means as large as needed. */
export interface Wishes {
  readonly size: number;
  readonly sectorSize: number;
  readonly clusterSize?: number;
}

const [KIB, MIB, GIB] = [2 ** 10, 2 ** 20, 2 ** 30];
/** The specification's least. */
const MIN_SIZE = MIB;

const usualClusterSize = (size: number): number =>
  size <= 256 * MIB ? 4 * KIB : size <= 32 * GIB ? 32 * KIB : 128 * KIB;

function shape(bytes: number, sectorSize: number, clusterSize: number): Geometry {
  const size = bytes - (bytes % sectorSize);
  // Flash is erased in large blocks, so on a card the FAT and the clusters start on such a boundary.
  const boundary = size >= 256 * MIB ? MIB : 4 * KIB;
  const tableOffset = roundUp(2 * regionSize({ sectorSize }), boundary);
  const most = Math.min(MAX_CLUSTERS, Math.floor(size / clusterSize));
  const tableSize = roundUp((most + FIRST_CLUSTER) * CELL_SIZE, sectorSize);
  const dataOffset = roundUp(tableOffset + tableSize, boundary);
  const clusterCount = Math.min(most, Math.floor((size - dataOffset) / clusterSize));
  const places = { tableOffset, tableSize, dataOffset, rootCluster: FIRST_CLUSTER };
  return {
    bootOffset: 0,
    sound: true,
    size,
    sectorSize,
    clusterSize,
    clusterCount,
    tableCount: 1,
    activeTable: 0,
    ...places,
  };
}

/** Chooses the shape of a new volume with room for its bitmap and for files and folders of these sizes. */
export function planVolume(wishes: Wishes, sizes: readonly number[]): Geometry {
  const { sectorSize } = wishes;
  if (wishes.size > 0 && wishes.size < MIN_SIZE)
    throw new Refusal(`An exFAT volume has at least ${byteSize(MIN_SIZE)}.`);
  if (wishes.clusterSize && wishes.clusterSize < sectorSize) throw new Refusal('A cluster is at least one sector.');
  const clustersFor = (clusterSize: number): number =>
    sizes.reduce((sum, size) => sum + Math.ceil(size / clusterSize), 0);
  const bytes = sizes.reduce((sum, size) => sum + size, 0);
  let size = wishes.size || roundUp(bytes, MIB);
  do {
    const [largest, least] = wishes.clusterSize
      ? [wishes.clusterSize, wishes.clusterSize]
      : [usualClusterSize(size), wishes.size ? sectorSize : 4 * KIB];
    // Smaller clusters than usual waste less, which may be what makes the content fit.
    for (let clusterSize = largest; clusterSize >= least; clusterSize /= 2) {
      const geometry = shape(size, sectorSize, clusterSize);
      const { clusterCount } = geometry;
      if (clustersFor(clusterSize) + Math.ceil(clusterCount / 8 / clusterSize) <= clusterCount) return geometry;
    }
    size = roundUp(size * 1.05, MIB);
  } while (!wishes.size && Number.isSafeInteger(size));
  const volume = `an exFAT volume${wishes.size ? ` of ${byteSize(wishes.size)}` : ''}`;
  throw new Refusal(
    `There is no space: ${byteSize(bytes)} of content and tables do not fit ${volume} with these clusters.`,
  );
}
