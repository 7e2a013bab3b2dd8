import { HOLE } from '../../core/bytes/source.ts';
import { cameAfter, lastInPlace, settle, type Case, type DeletedFile, type Verdict } from '../case.ts';
import { appendRun, type Run } from '../runs.ts';
import { openingOf } from '../evidence/signatures.ts';
import { NOBODY } from '../space.ts';
import { fitOf } from '../evidence/tails.ts';
import { inferred, partial } from '../verdicts.ts';

/** Each file may always pass this many obstacles, and more while the effort lasts. */
const FREE_STEPS = 8;
const MAX_STEPS = 512;

interface Path {
  readonly runs: readonly Run[];
  /** The entries met on the way, each with the first cluster that it has there. */
  readonly obstacles: readonly { readonly holder: number; readonly cluster: number; readonly hole: boolean }[];
  /** Where the file would end, if that cluster is open. */
  readonly last?: number;
}

/** Follows a file from its start. An obstacle either took the place of its clusters, or was there first and is passed. */
export function follow({ space, effort }: Case, file: DeletedFile, overwrote: (holder: number) => boolean): Path {
  const runs = [{ first: file.start, count: 1 }];
  const obstacles: Path['obstacles'][number][] = [];
  let [cluster, left] = [file.start + 1, file.count - 1];
  for (
    let steps = 0;
    left > 0 && space.exists(cluster) && steps < (effort.steps > 0 ? MAX_STEPS : FREE_STEPS);
    steps++
  ) {
    const holder = space.holder(cluster);
    const hole = holder !== NOBODY && overwrote(holder);
    const count = space.stretch(cluster, holder === NOBODY || hole ? left : space.end - cluster);
    if (holder !== NOBODY) obstacles.push({ holder, cluster, hole });
    if (holder === NOBODY || hole) {
      appendRun(runs, hole ? HOLE : cluster, count);
      left -= count;
    }
    cluster += count;
    effort.steps -= 1 + count / 128;
  }
  return { runs, obstacles, last: left === 0 && runs[runs.length - 1].first !== HOLE ? cluster - 1 : undefined };
}

/** The file ends where it would if it had been in one piece, so what lies in between came later. */
export function overlaid(shared: Case, file: DeletedFile): Verdict {
  const { runs, obstacles } = follow(shared, file, () => true);
  if (obstacles.length === 0 && runs.length === 1 && runs[0].count === file.count) return inferred(runs, 'exact');
  const reason =
    'its data ends where it would in one piece, so the clusters between that others now have were its own.';
  return partial(file, runs, reason, obstacles[0]?.holder);
}

/**
 * A first cluster that lies within such a file is either of a later file or of an earlier one that was written over.
 * It is the latter if nothing speaks for its file: no end, no signature and no later time.
 */
export function evictWithin(shared: Case, file: DeletedFile, unanchored: ReadonlyMap<number, DeletedFile>): void {
  const { space, entries } = shared;
  for (const { holder, cluster } of follow(shared, file, () => true).obstacles) {
    const other = unanchored.get(holder);
    if (!other || other.verdict || cameAfter(entries, other.id, file.id)) continue;
    const refuted = ['dirty', 'blank'].includes(fitOf(space, lastInPlace(other), other.tail));
    if (!(refuted || cameAfter(entries, file.id, other.id)) || openingOf(space, other, cluster) === 'signature')
      continue;
    const why = 'Its first cluster lies within another deleted file whose end is still there, and its own end is not.';
    settle(shared, other, { state: 'lost', runs: [], why, overwrittenBy: file.id });
    space.release(cluster);
  }
}

/** For a file whose end was not found, and that has others in its way. */
export function remains(shared: Case, file: DeletedFile): Verdict {
  const { space, entries } = shared;
  const { runs, obstacles, last } = follow(shared, file, (holder) => cameAfter(entries, holder, file.id));
  const overwriter = obstacles.find(({ hole }) => hole)?.holder;
  const fit = last === undefined ? undefined : fitOf(space, last, file.tail);
  if (overwriter !== undefined && (fit === 'exact' || fit === 'near' || fit === 'unknown')) {
    return partial(file, runs, 'files made after it have clusters that were, at a guess, its own.', overwriter);
  }
  // What merely lies in its way may have been there first, so only a later file is named.
  const reason = 'its end is nowhere to be found, so the guess is that it was written over from there on.';
  return partial(file, runs.slice(0, 1), reason, overwriter);
}
