import { outlineOf, walkMp4 } from '../../content/mp4.ts';
import { sliceExtents } from '../../core/bytes/extents.ts';
import type { Work } from '../../core/work.ts';
import { joined, type Layout, type Mended, type Trials } from './trial.ts';

/** How many of the nearest loose boxes of each kind are tried. */
const NEAREST = 12;

/** What a broken video, or a box that lies by itself, has to give. */
export interface Parts {
  readonly start: number;
  /** All before its data, if it starts with `ftyp`. */
  readonly front?: Layout;
  /** The same without its index. */
  readonly lead?: Layout;
  readonly index?: Layout;
  readonly data?: Layout;
  /** Its data with the boxes that follow. */
  readonly back?: Layout;
}

export function* partsOf(trials: Trials, layout: Layout): Work<Parts> {
  const start = layout[0].offset;
  const read = yield* trials.run(layout, function* (reader) {
    return { opens: reader.has(4, 'ftyp'), outline: yield* outlineOf(reader) };
  });
  if (!read?.outline || read.outline.last.end === Infinity) return { start };
  const { index, data, last } = read.outline;
  const frontEnd = data?.start ?? last.end;
  return {
    start,
    front: read.opens ? sliceExtents(layout, 0, frontEnd) : undefined,
    lead: read.opens ? sliceExtents(layout, 0, Math.min(frontEnd, index?.start ?? frontEnd)) : undefined,
    index: index && sliceExtents(layout, index.start, index.end),
    data: data && sliceExtents(layout, read.opens ? data.start : 0, data.end),
    back: data && sliceExtents(layout, read.opens ? data.start : 0, last.end),
  };
}

/**
 * A camera writes `mdat` while it records, and `ftyp` and `moov` afterwards in other clusters. The index says where in
 * the file each frame is, so a wrong join fails the walk.
 */
export function* joinVideo(trials: Trials, head: Parts, loose: readonly Parts[]): Work<Mended | undefined> {
  const { front, lead = [] } = head;
  if (!front) return undefined;
  const near = loose.toSorted((a, b) => Math.abs(a.start - head.start) - Math.abs(b.start - head.start));
  const bodies = [head, ...near.filter(({ data }) => data).slice(0, NEAREST)];
  const indexes = [head, ...near.filter(({ index, data }) => index && !data).slice(0, NEAREST)];
  for (const { data, back = [] } of bodies) {
    if (!data) continue;
    const apart = indexes.flatMap(({ index }) => (index ? [joined(lead, data, index), joined(lead, index, data)] : []));
    for (const layout of [joined(front, back), joined(front, data), ...apart]) {
      const walk = yield* trials.walk(layout, walkMp4);
      if (walk?.complete) return { layout, walk, how: 'Its boxes lay apart, and are joined.' };
    }
  }
  return undefined;
}
