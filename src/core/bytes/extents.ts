import { HOLE, type Range } from './source.ts';

/** The part of a list of extents from one logical position up to another. */
export function sliceExtents(extents: readonly Range[], start: number, end = Infinity): Range[] {
  const found: Range[] = [];
  let position = 0;
  for (const { offset, length } of extents) {
    const from = Math.max(0, start - position);
    const to = Math.min(length, end - position);
    if (from < to) found.push({ offset: offset === HOLE ? HOLE : offset + from, length: to - from });
    position += length;
    if (position >= end) break;
  }
  return found;
}

/** The logical position of a volume offset in a list of extents, or -1. */
export function positionIn(extents: readonly Range[], wanted: number): number {
  let position = 0;
  for (const { offset, length } of extents) {
    if (offset !== HOLE && wanted >= offset && wanted < offset + length) return position + wanted - offset;
    position += length;
  }
  return -1;
}
