import { chunksOf } from '../../../core/bytes/chunks.ts';
import { isZero } from '../../../core/bytes/search.ts';
import { appendRange, endOf, totalLength, type ByteSource, type Range } from '../../../core/bytes/source.ts';
import type { VolumeIndex } from '../../../core/model/volume-index.ts';
import type { Work } from '../../../core/work.ts';
import { clusterAt, clusterLimit, clusterOffset, type Geometry } from '../geometry.ts';
import { LooseEnds } from './distant.ts';
import { isLaterCluster, readDots } from './folder-clusters.ts';

/** What a pass over the unused clusters found. Edits may have changed any of it since. */
export interface Finds {
  /** The first clusters of folders, and the later ones. */
  readonly firstClusters: number[];
  readonly laterClusters: number[];
  readonly ends: LooseEnds;
}

export function* scanUnused(source: ByteSource, geometry: Geometry, index: VolumeIndex): Work<Finds> {
  const { dataOffset, clusterSize } = geometry;
  const end = clusterOffset(geometry, clusterLimit(geometry, source));
  // A deleted file's last cluster is two regions, which must be joined to give the whole cluster.
  const unused: Range[] = [];
  for (const { offset, length } of index
    .regions()
    .within(dataOffset, end - dataOffset, ['free', 'deleted', 'unreachable'])) {
    appendRange(unused, offset, length);
  }

  const finds: Finds = { firstClusters: [], laterClusters: [], ends: new LooseEnds() };
  const total = totalLength(unused);
  let done = 0;
  for (const range of unused) {
    const start = clusterOffset(geometry, clusterAt(geometry, Math.max(dataOffset, range.offset) + clusterSize - 1));
    for (const { offset, bytes } of chunksOf(source, start, Math.min(end, endOf(range)) - start)) {
      for (let at = isZero(bytes) ? Infinity : 0; at + clusterSize <= bytes.length; at += clusterSize) {
        const cluster = clusterAt(geometry, offset + at);
        if (readDots(bytes, at, cluster, geometry)) finds.firstClusters.push(cluster);
        else if (isLaterCluster(bytes, at, geometry)) finds.laterClusters.push(cluster);
        else finds.ends.note(cluster, bytes.subarray(at, at + clusterSize));
      }
      yield (done += bytes.length) / total;
    }
  }
  return finds;
}
