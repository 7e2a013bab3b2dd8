import { lastAtOrBefore } from '../../core/bytes/search.ts';
import { appendRange, endOf, roundUp, type Range } from '../../core/bytes/source.ts';
import { SECTOR_BYTES } from './signatures.ts';

/** A file is followed through at most this many stretches. */
const MAX_STRETCHES = 512;
const MAX_CLUSTER_BYTES = 2 ** 20;
/** The starts of this many files on either side tell the size of a cluster. */
const NEIGHBOURS = 8;

/** The space that no file has been found to own. */
export class Leftover {
  private readonly starts: number[];
  private readonly ends: number[];

  constructor(ranges: readonly Range[]) {
    this.starts = ranges.map(({ offset }) => offset);
    this.ends = ranges.map(endOf);
  }

  take(range: Range): void {
    const { starts, ends } = this;
    const [from, to] = [range.offset, endOf(range)];
    let first = lastAtOrBefore(starts, from);
    if (first < 0 || ends[first] <= from) first++;
    const last = lastAtOrBefore(starts, to - 1);
    if (last < first) return;
    const kept = [
      [starts[first], from],
      [to, ends[last]],
    ].filter(([start, end]) => start < end);
    starts.splice(first, last + 1 - first, ...kept.map(([start]) => start));
    ends.splice(first, last + 1 - first, ...kept.map(([, end]) => end));
  }

  /** `head`, and what is left after it in whole clusters: the rest of a found file's last one is no other's. */
  after(head: readonly Range[], clusterBytes: number): Range[] {
    const { starts, ends } = this;
    const [extents, origin, from] = [[...head], head[0].offset, endOf(head[head.length - 1])];
    const first = Math.max(0, lastAtOrBefore(starts, from));
    for (let i = first; i < Math.min(starts.length, first + MAX_STRETCHES); i++) {
      const start = starts[i] <= from ? from : origin + roundUp(starts[i] - origin, clusterBytes);
      appendRange(extents, start, ends[i] - start);
    }
    return extents;
  }
}

/**
 * The sizes that a cluster may have around the file at `starts[index]`, largest first: nearly all its neighbours start
 * a whole number of them away. A few can do so by chance, so then the smaller sizes count too.
 */
export function clusterSizes(starts: readonly number[], index: number): number[] {
  const near = starts.slice(Math.max(0, index - NEIGHBOURS), index + NEIGHBOURS + 1);
  const distances = near.map((start) => start - starts[index]).filter((distance) => distance !== 0);
  const sizes: number[] = [];
  for (let size = MAX_CLUSTER_BYTES; size > SECTOR_BYTES; size /= 2) {
    const fitting = distances.filter((distance) => distance % size === 0).length;
    if (fitting > 0 && fitting >= 0.875 * distances.length) sizes.push(size);
    if (fitting > 1.5 * NEIGHBOURS && sizes.length > 0) return sizes;
    if (sizes.length > 1 && distances.length >= NEIGHBOURS) return sizes;
  }
  return [...sizes, SECTOR_BYTES];
}
