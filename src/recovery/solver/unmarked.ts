import { NONE } from '../../core/model/entries.ts';
import type { Work } from '../../core/work.ts';
import { cameAfter, inWritingOrder, settle, unsettled, type Case, type DeletedFile, type Verdict } from '../case.ts';
import { textureOf } from '../evidence/continuity.ts';
import { beliesName, openingOf } from '../evidence/signatures.ts';
import { fitOf, SECTOR } from '../evidence/tails.ts';
import { fails, validate } from '../evidence/validate.ts';
import { lastOf } from '../runs.ts';
import { inferred, inPlace } from '../verdicts.ts';
import { Gaps } from './gaps.ts';

/** A shorter file meets the end of a gap by chance too often. */
const LONG_CLUSTERS = 16;
const MAX_ROUNDS = 6;

/** An allocator starts each file where the last one ended. So, for want of a tail, a file keeps gaps that it just fills. */
export function* replayWithoutTails(shared: Case, files: readonly DeletedFile[], anchors: ReadonlySet<number>): Work {
  const { space, entries, effort } = shared;
  const floor = effort.steps / 2;
  let waiting = inWritingOrder(
    entries,
    files.filter(({ count }) => count >= LONG_CLUSTERS),
  );
  for (let round = 0, before = Infinity; round < MAX_ROUNDS && waiting.length < before && waiting.length > 0; round++) {
    const gaps = new Gaps(shared);
    yield* space.visit(
      waiting,
      ({ start }) => space.offsetOf(start),
      function* (file) {
        const runs = effort.steps > floor ? gaps.fill(file) : undefined;
        if (!runs || space.isOpen(lastOf(runs) + 1) || anchors.has(lastOf(runs))) return;
        if (beliesName(space, file) || fails(shared, yield* validate(shared, file, runs))) return;
        settle(
          shared,
          file,
          inferred(runs, fitOf(space, lastOf(runs), file.tail), runs.length > 1 ? 'habit' : 'no choice'),
        );
      },
    );
    [before, waiting] = [waiting.length, unsettled(waiting)];
  }
}

/** The newest file that is not accounted for, and so may have been written over any older one. */
function newestAstray({ entries }: Case, files: readonly DeletedFile[]): number {
  let newest = NONE;
  for (const { id, verdict } of files) {
    if (!verdict || verdict.certainty !== 'guess' || (verdict.state !== 'partial' && verdict.runs.length < 2)) continue;
    if (newest === NONE || cameAfter(entries, id, newest)) newest = id;
  }
  return newest;
}

/**
 * A file that ends with a sector, or on a volume without padding, has no tail to vouch for it. It is likely all the same
 * if it is in one piece, reaches just to the next file or is text to its end, and no later file is astray.
 */
export function vouchWithoutTails(shared: Case, files: readonly DeletedFile[], pads: boolean): Work {
  const { space, entries } = shared;
  const guesses = files.filter(
    ({ verdict }) => verdict?.state === 'inferred' && verdict.certainty === 'guess' && !verdict.validated,
  );
  const astray = newestAstray(shared, files);
  return space.visit(
    guesses.filter(({ verdict }) => verdict?.runs.length === 1),
    ({ start }) => space.offsetOf(start),
    (file) => {
      const { runs } = file.verdict as Verdict;
      const fit = fitOf(space, lastOf(runs), file.tail);
      if (fit !== 'unknown' && (fit !== 'dirty' || pads)) return;
      const isText = (cluster: number, length: number): boolean =>
        textureOf(space.read(cluster, Math.min(length, SECTOR, space.clusterBytes))) === 'text';
      const calm = astray === NONE || cameAfter(entries, file.id, astray);
      const placed =
        !space.isOpen(lastOf(runs) + 1) || (isText(file.start, file.size) && isText(lastOf(runs), file.tail));
      if (placed && (calm || openingOf(space, file, file.start) === 'signature')) file.verdict = inPlace(runs);
    },
  );
}
