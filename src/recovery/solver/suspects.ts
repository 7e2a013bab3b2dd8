import { NONE } from '../../core/model/entries.ts';
import type { Work } from '../../core/work.ts';
import { cameAfter, type Case, type DeletedFile } from '../case.ts';
import { Continuity, textureOf } from '../evidence/continuity.ts';
import { beliesName, openingOf } from '../evidence/signatures.ts';
import { fitOf, stopsIn } from '../evidence/tails.ts';

/** A join this cheap means that one cluster reads on into the next. */
const READS_ON = -4;

/**
 * The newest of the files that cannot be in one piece, or `NONE`. Only such a file can have grown over another's start.
 * `files` are in the order of their starts.
 */
export function newestScattered({ space, entries }: Case, files: readonly DeletedFile[]): number {
  let [newest, time] = [NONE, -Infinity];
  files.forEach((file, i) => {
    const created = entries.time(file.id, 'created') || 0;
    const room = Math.min(space.free.runFrom(file.start), (files[i + 1]?.start ?? Infinity) - file.start);
    const newer = created > time || (created === time && cameAfter(entries, file.id, newest));
    if (newer && file.count > Math.max(1, room) && space.isOpen(file.start)) [newest, time] = [file.id, created];
  });
  return newest;
}

/** Whether a file's first cluster looks like some other part of a file. */
function* looksReused(shared: Case, file: DeletedFile): Work<boolean> {
  const { space } = shared;
  if (openingOf(space, file, file.start) === 'signature') return false;
  if (beliesName(space, file)) return true;
  if (file.count === 1) return fitOf(space, file.start, file.tail) === 'dirty';
  const first = space.read(file.start);
  const [stop] = stopsIn(first);
  if (stop !== undefined) return textureOf(first.subarray(0, stop)) !== 'binary';
  if (!space.isOpen(file.start - 1) || stopsIn(space.read(file.start - 1)).length > 0) return false;
  const content = new Continuity();
  yield* content.read(shared, [file.start - 1, file.start]);
  return content.joinCost(0, 1) < READS_ON;
}

/**
 * A first cluster is normally its file's beyond doubt. But a later file, since deleted too, may have grown over it.
 * These are the files for which that is possible and looks likely. They get what the others leave.
 */
export function* findSuspects(shared: Case, files: readonly DeletedFile[], newest: number): Work<Set<DeletedFile>> {
  const { space, entries } = shared;
  const suspects = new Set<DeletedFile>();
  if (newest === NONE) return suspects;
  yield* space.visit(
    files.filter(({ id, start }) => !cameAfter(entries, id, newest) && space.isOpen(start)),
    ({ start }) => space.offsetOf(start),
    function* (file) {
      // Where the times do not tell, only a start that belies the name is enough.
      if (cameAfter(entries, newest, file.id) ? yield* looksReused(shared, file) : beliesName(space, file))
        suspects.add(file);
    },
  );
  return suspects;
}
