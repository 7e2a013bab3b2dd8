import { CHUNK_BYTES } from '../core/bytes/chunks.ts';
import { isZero } from '../core/bytes/search.ts';
import { appendRange, endOf, totalLength, type Range } from '../core/bytes/source.ts';
import type { VolumeIndex } from '../core/model/volume-index.ts';
import type { Work } from '../core/work.ts';
import { LooseEnds } from './evidence/loose-ends.ts';
import { Space, type Clusters } from './space.ts';

/**
 * Reads every cluster that no live entry has, for a deep scan. `isMetadata` sees each (long runs of zeros aside), notes what the
 * file system knows, such as lost folders, and so keeps them from being taken for content. Its bytes are reused.
 * Edits may change any cluster afterwards, so whatever is noted must be checked when it is used.
 */
export function* scanUnused(
  index: VolumeIndex,
  clusters: Clusters,
  isMetadata: (cluster: number, bytes: Uint8Array) => boolean,
): Work<LooseEnds> {
  const regions = index.regions();
  const space = new Space(index.source, clusters, regions);
  const { size } = clusters;
  // A deleted file's last cluster is two regions, which must be joined to give the whole cluster.
  const unused: Range[] = [];
  const length = space.offsetOf(space.end) - clusters.offset;
  for (const region of regions.within(clusters.offset, length, ['free', 'deleted', 'unreachable'])) {
    appendRange(unused, region.offset, region.length);
  }

  const ends = new LooseEnds();
  const total = totalLength(unused);
  const perChunk = Math.ceil(CHUNK_BYTES / size);
  const buffer = new Uint8Array(Math.min(length, perChunk * size));
  let done = 0;
  for (const range of unused) {
    const end = Math.min(space.end, space.clusterAt(endOf(range)));
    const start = space.clusterAt(Math.max(clusters.offset, range.offset) + size - 1);
    for (let first = start; first < end; first += perChunk) {
      const chunk = buffer.subarray(0, Math.min(perChunk, end - first) * size);
      index.source.readInto(space.offsetOf(first), chunk);
      for (let at = isZero(chunk) ? Infinity : 0, cluster = first; at < chunk.length; at += size, cluster++) {
        const bytes = chunk.subarray(at, at + size);
        if (!isMetadata(cluster, bytes)) ends.note(cluster, bytes);
      }
      yield (done += chunk.length) / total;
    }
  }
  return ends;
}
