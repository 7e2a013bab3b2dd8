import { PREFETCH_BYTES, type ByteSource, type Range } from '../bytes/source.ts';

/** The part of a list of extents from one logical position up to another. */
export function sliceExtents(extents: readonly Range[], start: number, end = Infinity): Range[] {
  const found: Range[] = [];
  let position = 0;
  for (const { offset, length } of extents) {
    const [from, to] = [Math.max(0, start - position), Math.min(length, end - position)];
    if (from < to) found.push({ offset: offset + from, length: to - from });
    position += length;
    if (position >= end) break;
  }
  return found;
}

/** The logical position of a volume offset in a list of extents, or -1. */
export function positionIn(extents: readonly Range[], wanted: number): number {
  let position = 0;
  for (const { offset, length } of extents) {
    if (wanted >= offset && wanted < offset + length) return position + wanted - offset;
    position += length;
  }
  return -1;
}

const PAGE_BYTES = 16 * 1024;

/** Goes through scattered ranges, announcing each batch of them to the source first. */
export function* prefetched<Part extends Range>(source: ByteSource, parts: readonly Part[]): Generator<Part> {
  for (let start = 0, end = 0; start < parts.length; start = end) {
    for (let bytes = 0; end < parts.length && bytes < PREFETCH_BYTES; end++) {
      bytes += Math.max(PAGE_BYTES, parts[end].length);
    }
    const batch = parts.slice(start, end);
    source.prefetch(batch);
    yield* batch;
  }
}
