import { sliceExtents } from '../bytes/extents.ts';
import { appendRange, HOLE, totalLength, type ByteSource, type Range } from '../bytes/source.ts';
import type { RegionKind } from './claims.ts';
import type { VolumeIndex } from './volume-index.ts';

// From the whole clusters or blocks of a file to its content and its claims.

/** A file's content in its clusters. From the valid length on it is a hole, whatever they hold. */
export function contentIn(clusters: readonly Range[], size: number, valid = size): Range[] {
  if (valid >= size) {
    // Most files are in one piece, and an array that is made whole is a fraction of the size of one that is pushed to.
    if (clusters.length !== 1 || size === 0) return sliceExtents(clusters, 0, size);
    return [{ offset: clusters[0].offset, length: Math.min(size, clusters[0].length) }];
  }
  const extents = sliceExtents(clusters, 0, valid);
  appendRange(extents, HOLE, Math.min(size, totalLength(clusters)) - valid);
  return extents;
}

/** What the bytes within a file's size are. */
export interface Use {
  readonly kind: RegionKind;
  readonly label: string;
}

export const FILE_DATA: Use = { kind: 'data', label: 'File data' };

/** Claims a file's clusters up to its valid length, and the rest of them as slack. */
export function claimContent(
  index: VolumeIndex,
  owner: number,
  clusters: readonly Range[],
  size: number,
  valid = size,
  use = FILE_DATA,
): void {
  for (let i = 0, position = 0; i < clusters.length; position += clusters[i++].length) {
    const { offset, length } = clusters[i];
    if (offset === HOLE) continue;
    const sized = Math.max(0, Math.min(length, size - position));
    const used = Math.max(0, Math.min(sized, valid - position));
    if (used > 0) index.claim(offset, used, use.kind, use.label, owner);
    if (sized > used) index.claim(offset + used, sized - used, 'slack', 'Past the valid length', owner);
    if (length > sized) index.claim(offset + sized, length - sized, 'slack', 'File slack', owner);
  }
}

/** How many bytes of some extents lie past the end of the image. */
export function missingBytes(source: ByteSource, extents: readonly Range[]): number {
  const { size } = source;
  let missing = 0;
  for (let i = 0; i < extents.length; i++) {
    const { offset, length } = extents[i];
    if (offset !== HOLE && offset + length > size) missing += Math.min(length, offset + length - size);
  }
  return missing;
}
