/**
 * Puts deleted files together from their first cluster and size. A file system's survey uses it in four steps, once
 * every live and unreachable cluster is claimed:
 *
 * 1. `openCase`, on a new `Space`.
 * 2. It adds its deleted entries to the index, as lost, and makes a `deletedFile` of each that should have content.
 *    The clusters of a deleted folder are kept from files with `Space.take`.
 * 3. It `settle`s the files whose clusters it still records. `lostTo` is the verdict on one whose start is taken.
 * 4. `recoverFiles` solves the others, and writes every file's state, extents and evidence into the index.
 *
 * Its deep scan is `scanUnused`, whose result goes to the next survey's case.
 */
import { HOLE } from '../core/bytes/source.ts';
import type { EntryTable } from '../core/model/entry-table.ts';
import type { VolumeIndex } from '../core/model/volume-index.ts';
import type { Work } from '../core/work.ts';
import type { Case, DeletedFile, Effort } from './case.ts';
import type { LooseEnds } from './evidence/loose-ends.ts';
import { solve } from './solver/solve.ts';
import type { Space } from './space.ts';

export { settle, type Case, type DeletedFile } from './case.ts';
export { scanUnused } from './scan.ts';
export type { LooseEnds } from './evidence/loose-ends.ts';
export { lostTo } from './solver/starts.ts';
export { Space, type Clusters } from './space.ts';

const MIB = 2 ** 20;

/** A survey follows every edit and must stay quick. Whoever asks for the deep scan is ready to wait longer. */
function effortFor(size: number, scanned: boolean): Effort {
  return scanned
    ? {
        readBytes: Math.min(512 * MIB, 64 * size),
        checkBytes: Math.min(192 * MIB, 64 * size),
        traceBytes: 4 * size,
        steps: Math.min(6e6, size),
      }
    : {
        readBytes: Math.min(32 * MIB, 16 * size),
        checkBytes: Math.min(8 * MIB, size),
        traceBytes: Math.min(8 * MIB, size),
        steps: Math.min(1e6, size),
      };
}

export function openCase(space: Space, entries: EntryTable, ends?: LooseEnds): Case {
  return { space, entries, ends, effort: effortFor(space.source.size, ends !== undefined) };
}

/** For an entry that is in the index with its name, its times and a size above zero. */
export function deletedFile({ space, entries }: Case, id: number, start: number): DeletedFile {
  const size = entries.size(id);
  const count = Math.ceil(size / space.clusterBytes);
  const extension = /\.([^.]{1,4})$/.exec(entries.name(id))?.[1].toLowerCase() ?? '';
  return { id, size, count, tail: size - (count - 1) * space.clusterBytes, extension, start };
}

/** `files` includes those that are settled already. */
export function* recoverFiles(shared: Case, index: VolumeIndex, files: readonly DeletedFile[]): Work {
  yield* solve(shared, files);
  for (const [
    i,
    { id, size, twin, startNote, startInDoubt = twin?.startInDoubt, verdict = twin?.verdict },
  ] of files.entries()) {
    if (!verdict) continue;
    const { state, runs, overwrittenBy } = verdict;
    const twinNote =
      twin && 'Another deleted entry has the same first cluster, size and times: the file was renamed or moved.';
    const why = [startNote, twinNote, verdict.why].filter(Boolean).join(' ');
    const extents = shared.space.extents(runs, size);
    const certainty = startInDoubt ? 'guess' : verdict.certainty;
    index.entries.update(id, {
      state,
      extents,
      notes: { why, certainty, ...(overwrittenBy !== undefined && { overwrittenBy }) },
    });
    for (const { offset, length } of twin ? [] : extents) {
      if (offset !== HOLE) index.claim(offset, length, 'deleted', 'Deleted file', id);
    }
    if (i % 2048 === 0) yield;
  }
}
