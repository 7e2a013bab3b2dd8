import { HOLE } from '../../core/bytes/source.ts';
import { extentSource } from '../../core/bytes/views.ts';
import { Reader, type Walk } from '../../content/reader.ts';
import { walkerFor } from '../../content/walkers.ts';
import type { Work } from '../../core/work.ts';
import type { Case, DeletedFile } from '../case.ts';
import { runsOf, type Run } from '../runs.ts';

/** What starting a walk costs, in bytes walked. */
const WALK_COST = 2 ** 15;
const MAX_TRIES = 2000;
const FEW_TRIES = 40;
const MAX_LAYOUTS_KEPT = 400;

export const readerOf = ({ space }: Case, file: DeletedFile, runs: readonly Run[]): Reader =>
  new Reader(extentSource(space.source, space.extents(runs, file.size)));

/** Walks the content that these runs would give. Nothing if its type is not known, or the effort is spent. */
export function* validate(shared: Case, file: DeletedFile, runs: readonly Run[]): Work<Walk | undefined> {
  const { space, effort } = shared;
  if (file.size > effort.checkBytes) return undefined;
  const walker = walkerFor(space.read(file.start, 16));
  if (!walker) return undefined;
  const reader = readerOf(shared, file, runs);
  const walk = yield* walker(reader, true);
  effort.checkBytes -= reader.spent + WALK_COST + 64 * runs.length;
  yield;
  return walk;
}

/** The structure is whole and reaches into the last cluster. One that ends sooner says nothing about the rest. */
export function passes({ space }: Case, file: DeletedFile, walk: Walk | undefined): boolean {
  return walk !== undefined && walk.complete && walk.length > (file.count - 1) * space.clusterBytes;
}

/** Whether a structure that holds would fail without its end. A video's does if its index is there; a bitmap's does not. */
export function* endMatters(shared: Case, file: DeletedFile, runs: readonly Run[]): Work<boolean> {
  const { first, count } = runs[runs.length - 1];
  const cut = Math.min(count, Math.ceil(file.count / 4));
  const walk = yield* validate(shared, file, [
    ...runs.slice(0, -1),
    { first, count: count - cut },
    { first: HOLE, count: cut },
  ]);
  return walk !== undefined && !(walk.complete && walk.length === file.size);
}

/** A fault in the first cluster, or in a header that never convinced, is not the fault of the layout. */
export function fails({ space }: Case, walk: Walk | undefined): walk is Walk {
  return walk !== undefined && !walk.complete && walk.length > space.clusterBytes;
}

/** A choice among the candidates: the first ones, but for some jumps. */
interface Layout {
  /** From the file's `at`th chosen cluster on, `skip` candidates have been passed over in all. */
  readonly jumps: readonly { readonly at: number; readonly skip: number }[];
  /** The chosen cluster at which the walk failed. */
  readonly reach: number;
  readonly variants: Iterator<Layout['jumps']>;
  tries: number;
}

/** Far-reaching layouts first, then simple ones, but none is dwelt on for ever. */
const promise = ({ reach, jumps, tries }: Layout): number =>
  Math.min(reach, 1e9) - jumps.length - 3 * Math.log2(1 + tries);

/** One more jump, at or before the fault. Those nearest the fault and shortest come first, with the longest possible. */
function* variantsOf(jumps: Layout['jumps'], reach: number, spare: number): Generator<Layout['jumps']> {
  const { at: fixed, skip: skipped } = jumps.at(-1) ?? { at: -1, skip: 0 };
  const [places, lengths] = [reach - fixed, spare - skipped];
  for (let limit = 1; limit < 2 * places * lengths; limit *= 2) {
    for (let back = 1; back <= Math.min(places, limit); back++) {
      for (let nth = Math.floor(limit / 2 / back) + 1; nth <= Math.min(lengths, limit / back); nth++) {
        yield [...jumps, { at: reach + 1 - back, skip: nth === 1 ? spare : skipped + nth - 1 }];
      }
    }
  }
}

/**
 * Looks for clusters among `candidates`, kept in order, that make the file valid. A walk that fails shows about where
 * the layout goes wrong, so only jumps before that place are tried, and those that get further are followed up.
 */
export function* searchLayouts(
  shared: Case,
  file: DeletedFile,
  candidates: readonly number[],
  longShot = false,
): Work<{ runs: Run[]; walk: Walk } | undefined> {
  const { space, effort } = shared;
  const ending = file.anchor ? [file.anchor] : [];
  const wanted = file.count - 1 - ending.length;
  const spare = candidates.length - wanted;
  // One hopeless file must leave something for the others.
  const floor = effort.checkBytes * 0.6;
  const layouts: Layout[] = [];
  let jumps: Layout['jumps'] = [];
  for (
    let tries = 0;
    spare >= 0 && tries < (longShot ? FEW_TRIES : MAX_TRIES) && effort.checkBytes > Math.max(floor, file.size);
    tries++
  ) {
    const clusters = [file.start];
    for (let i = 0, next = 0, skip = 0; i < wanted; i++) {
      if (jumps[next]?.at === i) skip = jumps[next++].skip;
      clusters.push(candidates[i + skip]);
    }
    effort.checkBytes -= 16 * wanted;
    const runs = runsOf([...clusters, ...ending]);
    const walk = yield* validate(shared, file, runs);
    if (walk && passes(shared, file, walk)) return { runs, walk };
    const reach = Math.min(wanted - 1, Math.ceil((walk?.length ?? 0) / space.clusterBytes) - 2);
    layouts.push({ jumps, reach, variants: variantsOf(jumps, reach, spare), tries: 0 });

    for (;;) {
      if (layouts.length > 2 * MAX_LAYOUTS_KEPT)
        layouts.sort((a, b) => promise(b) - promise(a)).length = MAX_LAYOUTS_KEPT;
      if (layouts.length === 0) return undefined;
      const best = layouts.reduce((a, b) => (promise(b) > promise(a) ? b : a));
      const variant = best.variants.next();
      best.tries++;
      if (!variant.done) {
        jumps = variant.value;
        break;
      }
      layouts.splice(layouts.indexOf(best), 1);
    }
  }
  return undefined;
}
