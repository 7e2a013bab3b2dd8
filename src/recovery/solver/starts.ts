import { grouped } from '../../core/bytes/display.ts';
import { NONE } from '../../core/model/entries.ts';
import type { EntryTable } from '../../core/model/entry-table.ts';
import type { Work } from '../../core/work.ts';
import { cameAfter, lastInPlace, lastWritten, settle, type Case, type DeletedFile, type Verdict } from '../case.ts';
import { beliesName } from '../evidence/signatures.ts';
import { fitOf } from '../evidence/tails.ts';
import { validate } from '../evidence/validate.ts';

/** A rename or a move copies the entry, and keeps its size and times. */
function areTwins(entries: EntryTable, a: number, b: number): boolean {
  const same = (kind: 'created' | 'modified'): boolean => Object.is(entries.time(a, kind), entries.time(b, kind));
  return (
    entries.isDirectory(a) === entries.isDirectory(b) &&
    entries.size(a) === entries.size(b) &&
    same('created') &&
    (entries.isDirectory(a) || same('modified'))
  );
}

/** The verdict on an entry whose first cluster is another's, or is none. */
export function lostTo({ space, entries }: Case, id: number, start: number): Verdict {
  const holder = space.holder(start);
  const cluster = `Its first cluster, ${grouped(start)},`;
  if (holder <= NONE) {
    const reason = space.exists(start) ? 'is not free' : 'is not in the image';
    return { state: 'lost', runs: [], why: `${cluster} ${reason}.` };
  }
  const other = `a ${entries.isLive(holder) ? 'live' : 'deleted'} ${entries.isDirectory(holder) ? 'folder' : 'file'}`;
  const why = areTwins(entries, id, holder)
    ? `${cluster} belongs to ${other} with the same size and times. It was most likely renamed or moved, and is that one.`
    : `${cluster} now belongs to ${other}.`;
  return { state: 'lost', runs: [], why, overwrittenBy: holder };
}

/** Of two deleted files with one first cluster, the one that wrote it last. */
function laterOf({ space, entries }: Case, a: DeletedFile, b: DeletedFile): DeletedFile {
  const [ofA, ofB] = [a, b].map((file) => {
    const fit = fitOf(space, lastInPlace(file), file.tail);
    const exact = (fit === 'exact' || fit === 'sealed') && space.isOpen(lastInPlace(file));
    return { exact, dirty: fit === 'dirty', refuted: beliesName(space, file) || (file.count === 1 && fit === 'dirty') };
  });
  if (ofA.refuted !== ofB.refuted) return ofA.refuted ? b : a;
  // The longer file would have written over the end of the shorter.
  if (ofA.exact && ofB.exact && a.size !== b.size) return a.size < b.size ? a : b;
  if (cameAfter(entries, a.id, b.id)) return a;
  if (cameAfter(entries, b.id, a.id)) return b;
  if (ofA.exact !== ofB.exact) return ofA.exact ? a : b;
  if (ofA.dirty !== ofB.dirty) return ofA.dirty ? b : a;
  return lastWritten(entries, a.id) > lastWritten(entries, b.id) ? a : b;
}

/** If a whole file lies there in one piece, the entry that has its size. */
function* byContent(
  shared: Case,
  claimants: readonly DeletedFile[],
  favourite: DeletedFile,
): Work<DeletedFile | undefined> {
  const largest = claimants.reduce((a, b) => (b.size > a.size ? b : a));
  if (claimants.every(({ size }) => size === largest.size)) return undefined;
  const walk = yield* validate(shared, largest, [{ first: largest.start, count: largest.count }]);
  return walk?.complete ? [favourite, ...claimants].find(({ size }) => size === walk.length) : undefined;
}

/** Gives each file its first cluster, or finds it lost. `files` are in the order of their starts. */
export function* reserveStarts(shared: Case, files: readonly DeletedFile[]): Work {
  const { space, entries } = shared;
  for (let first = 0, end: number; first < files.length; first = end) {
    const { start } = files[first];
    const open = space.isOpen(start);
    let winner = files[first];
    for (end = first + 1; files[end]?.start === start; end++) {
      if (open && !areTwins(entries, winner.id, files[end].id)) winner = laterOf(shared, winner, files[end]);
      if (end % 256 === 0) yield;
    }
    if (open && end - first > 1) winner = (yield* byContent(shared, files.slice(first, end), winner)) ?? winner;
    if (open) space.take({ first: start, count: 1 }, winner.id);
    for (let i = first; i < end; i++) {
      const file = files[i];
      if (i % 256 === 0) yield;
      if (open && file === winner) continue;
      if (open && areTwins(entries, winner.id, file.id)) file.twin = winner;
      else {
        settle(shared, file, lostTo(shared, file.id, start));
        if (open) (winner.rivals ??= []).push(file);
        if (open && file.size === winner.size && !cameAfter(entries, winner.id, file.id)) {
          winner.startInDoubt = true;
          winner.startNote =
            'Another deleted entry has the same first cluster and size, so it is a guess whose the content is.';
        }
      }
    }
  }
}
