import { crcOf } from '../../content/checksums.ts';
import { walkPng } from '../../content/png.ts';
import type { Reader, Walk } from '../../content/reader.ts';
import { roundDown, roundUp } from '../../core/bytes/source.ts';
import type { Work } from '../../core/work.ts';
import { without, type Layout, type Mended, type Trials } from './trial.ts';

const CHUNK_NAME = /^(IDAT|IEND|PLTE|fdAT|fcTL|[itz][ETX]Xt|eXIf|tIME|pHYs|tRNS|bKGD)$/;
const MAX_GAPS = 64;

/** The first gap past `least` after which a chunk's name lies at `name`. A cut before its end may divide it. */
function* nextGap(reader: Reader, name: number, cut: number, least: number, step: number): Work<number | undefined> {
  const kept = reader.text(name, cut - name);
  for (let gap = least + step; name + gap < reader.size; gap += step) {
    if (CHUNK_NAME.test(kept + reader.text(name + kept.length + gap, 4 - kept.length))) return gap;
    if (reader.due()) yield;
  }
  return undefined;
}

function* holds(reader: Reader, chunk: number): Work<boolean> {
  const end = chunk + 8 + reader.uint(chunk, 4, false);
  return end < reader.size && (yield* crcOf(reader, chunk + 4, end)) === reader.uint(end, 4, false);
}

/** The next chunk's name shows how long the gap is, and the broken chunk's CRC where it starts. */
function* closeGap(trials: Trials, layout: Layout, walk: Walk, clusterBytes: number): Work<Layout | undefined> {
  const chunk = walk.sure;
  const first = roundUp(chunk, clusterBytes);
  const length =
    (yield* trials.run(layout, function* (reader) {
      return reader.uint(chunk, 4, false);
    })) ?? 0;
  const inHeader = first < chunk + 8 && walk.length <= chunk + 8;
  const name = inHeader ? chunk + 4 : chunk + 16 + length;
  for (let gap: number | undefined = 0; ;) {
    const least: number = gap;
    gap = yield* trials.run(layout, (reader) => nextGap(reader, name, inHeader ? first : 0, least, clusterBytes));
    if (gap === undefined) return undefined;
    // Foreign bytes soon spoil the pixels, so the cut is near the fault.
    for (
      let cut = roundDown(walk.length - 1, clusterBytes);
      cut >= first && trials.allowance > 0;
      cut -= clusterBytes
    ) {
      const bridged = without(layout, cut, cut + gap);
      if (yield* trials.run(bridged, (reader) => holds(reader, chunk))) return bridged;
    }
  }
}

/** Bridges up to one gap in each chunk. */
export function* bridgePng(trials: Trials, start: Layout, clusterBytes: number): Work<Mended | undefined> {
  let layout: Layout | undefined = start;
  for (let gaps = 0; layout && gaps <= MAX_GAPS; gaps++) {
    const walk: Walk | undefined = yield* trials.walk(layout, walkPng);
    if (walk?.complete) return { layout, walk, how: 'Other data between its pieces is left out.' };
    layout = walk && (yield* closeGap(trials, layout, walk, clusterBytes));
  }
  return undefined;
}
