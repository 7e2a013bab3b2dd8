import { counted, grouped } from '../core/bytes/display.ts';
import { HOLE } from '../core/bytes/source.ts';
import type { Walk } from '../content/reader.ts';
import { NONE, type Certainty } from '../core/model/entries.ts';
import type { Case, DeletedFile, Verdict } from './case.ts';
import { appendRun, clustersIn, lastOf, type Run } from './runs.ts';
import type { Fit } from './evidence/tails.ts';

/** What settled the choice of the clusters between a file's first and last. */
export type Basis = 'no choice' | 'continuity' | 'habit';

const BY_BASIS: Record<Basis, string> = {
  'no choice': 'Other files leave it no other clusters on the way.',
  continuity: 'The clusters on the way are those whose content reads on from one to the next.',
  habit: 'The clusters on the way are a guess, from the order in which clusters are usually given out.',
};

const BY_FIT: Record<Fit, string> = {
  exact: 'The data there stops exactly at its size, and zeros follow.',
  sealed: 'The mark that ends such files stands exactly at its size.',
  near: 'The data there stops just short of its size, and zeros follow.',
  quiet: 'Zeros lie around its last byte, so it is a guess that this is all its own.',
  unknown: 'It ends with a full sector, which leaves no trace, so it is a guess that this is all its own.',
  dirty: 'The data does not stop at its size, so this is a guess: the end may be another file’s.',
  blank: 'The last one holds only zeros, so this is a guess: the end may have been wiped, or lie elsewhere.',
};

function shapeOf(runs: readonly Run[]): string {
  const { first, count } = runs[0];
  if (runs.length > 1)
    return `It lies in ${runs.length} fragments, from cluster ${grouped(first)} to ${grouped(lastOf(runs))}.`;
  return count === 1
    ? `Its cluster, ${grouped(first)}, is free.`
    : `Its ${grouped(count)} clusters from ${grouped(first)} on are free.`;
}

export function inferred(runs: readonly Run[], fit: Fit, basis: Basis = 'no choice'): Verdict {
  const choice = runs.length > 1 || basis !== 'no choice' ? ` ${BY_BASIS[basis]}` : '';
  const certainty = (fit === 'exact' || fit === 'sealed' || fit === 'near') && basis !== 'habit' ? 'likely' : 'guess';
  return { state: 'inferred', runs, certainty, why: `${shapeOf(runs)} ${BY_FIT[fit]}${choice}` };
}

/** For a file in one piece whose end leaves no trace. */
export function inPlace(runs: readonly Run[]): Verdict {
  const why = `${shapeOf(runs)} No padding marks its end, but it suits its place, and nothing seems to have been written there since.`;
  return { state: 'inferred', runs, certainty: 'likely', why };
}

/**
 * Among many layouts that are tried, a wrong one may happen to decode. It cannot happen to pass a checksum. But a
 * checksum proves only that the content is some file: it takes the entry's size to make it this one.
 */
export function validated(file: DeletedFile, runs: readonly Run[], walk: Walk, basis: Basis = 'habit'): Verdict {
  const [certainty, proof]: [Certainty, string] =
    walk.length !== file.size
      ? ['guess', `but one of ${counted(walk.length, 'byte')}, so it is a guess that it is this file`]
      : walk.verified === 'checksum'
        ? ['verified', 'and its checksums are right']
        : basis === 'habit'
          ? ['guess', 'but it has no checksum to rule out other layouts, so this is a guess']
          : [
              'likely',
              !walk.verified
                ? 'and its structure ends at its size'
                : basis === 'continuity'
                  ? 'and it decodes and reads on across every cut'
                  : 'and it decodes',
            ];
  const why = `${shapeOf(runs)} Read so, it is a whole ${walk.type.title}, ${proof}.`;
  return { state: 'inferred', runs, certainty, validated: true, why };
}

/** The file keeps its bytes, but only as a guess. `objection` goes on from "But". */
export const doubted = (verdict: Verdict, objection: string): Verdict => ({
  ...verdict,
  certainty: 'guess',
  why: `${verdict.why} But ${objection}`,
});

/** For a layout that the clusters leave no doubt about. The file may have been damaged all along. */
export function withFault(verdict: Verdict, { type }: Walk): Verdict {
  const objection = `it is no valid ${type.title}, so it is a guess that it was damaged before, and not written over since.`;
  return { ...doubted(verdict, objection), validated: true };
}

/** `runs` may have holes, and may stop short. `reason` goes on from "are missing: ". */
export function partial(file: DeletedFile, runs: readonly Run[], reason: string, overwriter = NONE): Verdict {
  const filled = [...runs];
  appendRun(filled, HOLE, file.count - clustersIn(runs));
  const missing = clustersIn(filled.filter(({ first }) => first === HOLE));
  const why = `${grouped(missing)} of its ${counted(file.count, 'cluster')} were not found, and read as zeros: ${reason}`;
  return {
    state: 'partial',
    runs: filled,
    certainty: 'guess',
    why,
    overwrittenBy: overwriter === NONE ? undefined : overwriter,
  };
}

/** What can be kept of a layout that fails to validate: what the walk vouches for, or the first fragment up to the fault. */
export function soundPart({ space }: Case, file: DeletedFile, runs: readonly Run[], walk: Walk): Verdict {
  const beforeFault = Math.min(runs[0].count, Math.ceil(walk.length / space.clusterBytes) - 1);
  const kept: Run[] = [];
  let left = Math.min(file.count - 1, Math.max(1, beforeFault, Math.floor(walk.sure / space.clusterBytes)));
  for (const { first, count } of runs) {
    appendRun(kept, first, Math.min(count, left));
    left -= count;
  }
  return partial(
    file,
    kept,
    `no layout that was tried makes a valid ${walk.type.title}. The part that is kept is a guess.`,
  );
}
