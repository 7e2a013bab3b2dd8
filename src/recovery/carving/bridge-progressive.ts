import { walkPhoto } from '../../content/photo.ts';
import type { Reader, Walk } from '../../content/reader.ts';
import { roundUp } from '../../core/bytes/source.ts';
import type { Work } from '../../core/work.ts';
import { without, type Layout, type Mended, type Trials } from './trial.ts';

/** What may follow an FF byte between the first scan and the end marker. */
const IN_SCANS = [0, 0xc4, 0xd0, 0xd1, 0xd2, 0xd3, 0xd4, 0xd5, 0xd6, 0xd7, 0xda, 0xdd, 0xff];
const END = 0xd9;
const [MAX_EDGES, MAX_GAPS] = [6, 8];

/** Text, a fill, and data with markers that no scan has. */
function isForeign(reader: Reader, start: number, length: number): boolean {
  let [high, varied] = [false, false];
  for (let at = start, first = reader.byte(at); at < start + length; at++) {
    const byte = reader.byte(at);
    varied ||= byte !== first;
    high ||= byte > 0x7f;
    if (byte === 0xff && !IN_SCANS.includes(reader.byte(at + 1))) return reader.byte(at + 1) !== END;
  }
  return !high || !varied;
}

/** Where foreign clusters start, up to the fault, and where they stop. */
function* edgesOf(
  reader: Reader,
  from: number,
  fault: number,
  step: number,
): Work<{ cuts: number[]; resumes: number[] }> {
  const [cuts, resumes]: number[][] = [[], []];
  for (
    let at = from, was = false;
    at < Math.min(reader.size, fault + 2 ** 21) && resumes.length < 2 ** 10;
    at += step
  ) {
    const is = isForeign(reader, at, step);
    if (is && !was && at < fault) cuts.unshift(at);
    if (was && !is) resumes.push(at);
    was = is;
    if (reader.due()) yield;
  }
  return { cuts: cuts.slice(0, MAX_EDGES), resumes };
}

interface Attempt {
  readonly layout: Layout;
  readonly walk: Walk;
}

/** The layout with one more gap left out that decodes furthest, if any gets past its cut. */
function* closeGap(trials: Trials, { layout, walk }: Attempt, clusterBytes: number): Work<Attempt | undefined> {
  const from = roundUp(walk.sure, clusterBytes);
  const edges = yield* trials.run(layout, (reader) => edgesOf(reader, from, walk.length, clusterBytes));
  let best: Attempt | undefined;
  for (const cut of edges?.cuts ?? []) {
    for (const resume of edges?.resumes.filter((at) => at > cut).slice(0, MAX_EDGES) ?? []) {
      const bridged = without(layout, cut, resume);
      const tried = yield* trials.walk(bridged, walkPhoto);
      if (tried?.complete) return { layout: bridged, walk: tried };
      if (tried && tried.length > (best?.walk.length ?? cut + clusterBytes)) best = { layout: bridged, walk: tried };
    }
  }
  return best;
}

/**
 * A scan of a progressive picture is no stretch of the picture, so nothing reads on from rows above. Gaps are told by
 * bytes that cannot be JPEG data, and decoding shows whether leaving them out helps.
 */
export function* bridgeProgressive(trials: Trials, layout: Layout, clusterBytes: number): Work<Mended | undefined> {
  const walk = yield* trials.walk(layout, walkPhoto);
  let attempt = walk && { layout, walk };
  for (let gaps = 0; attempt && !attempt.walk.complete && gaps < MAX_GAPS; gaps++) {
    attempt = yield* closeGap(trials, attempt, clusterBytes);
  }
  return attempt?.walk.complete ? { ...attempt, how: 'Other data between its pieces is left out.' } : undefined;
}
