import type { Certainty, State } from '../core/model/entries.ts';
import type { EntryTable } from '../core/model/entry-table.ts';
import type { Run } from './runs.ts';
import type { LooseEnds } from './evidence/loose-ends.ts';
import type { Space } from './space.ts';

/** The coarsest step in which file systems keep the time of the last write: two seconds. */
const TIME_STEP = 2000;

export interface Verdict {
  readonly state: Exclude<State, 'live'>;
  readonly runs: readonly Run[];
  /** For a file with content. Without it, `intact` is likely and all else a guess. The solver may correct it. */
  readonly certainty?: Certainty;
  /** Its content has been validated as these runs give it. */
  readonly validated?: boolean;
  readonly why: string;
  readonly overwrittenBy?: number;
}

/** A deleted file that has content to be found. */
export interface DeletedFile {
  readonly id: number;
  readonly size: number;
  /** Its length in clusters. */
  readonly count: number;
  /** How many bytes of its last cluster it uses. */
  readonly tail: number;
  /** In lower case, from the long name if there is one. */
  readonly extension: string;
  /** Its first cluster. The file system may correct it until solving begins. */
  start: number;
  /** The cluster where its data is seen to stop. */
  anchor?: number;
  /** A sentence on how the first cluster was found, where that took more than reading it. */
  startNote?: string;
  /** The start may well be another file's, so nothing that is found from there is more than a guess. */
  startInDoubt?: boolean;
  /** Another entry for the same file, left by a rename or a move. That one is solved for both. */
  twin?: DeletedFile;
  /** Other entries with the same first cluster, which seemed older. */
  rivals?: DeletedFile[];
  verdict?: Verdict;
}

/** What one survey may still spend on looking for fragments. When it runs out, cheaper rules decide. */
export interface Effort {
  /** Read for tails and continuity. */
  readBytes: number;
  /** Walked to validate content. */
  checkBytes: number;
  /** Decoded to follow pictures from cluster to cluster. */
  traceBytes: number;
  /** Of searches that read nothing. */
  steps: number;
}

/** What all the passes over the deleted files of a volume share. */
export interface Case {
  readonly space: Space;
  readonly entries: EntryTable;
  readonly effort: Effort;
  /** After a deep scan. With it, the solver also looks far from a file's start and validates all that it can. */
  readonly ends?: LooseEnds;
}

export const lastInPlace = (file: DeletedFile): number => file.start + file.count - 1;

export const unsettled = (files: readonly DeletedFile[]): DeletedFile[] =>
  files.filter((file) => !file.verdict && !file.twin);

export function settle({ space }: Case, file: DeletedFile, verdict: Verdict): void {
  file.verdict = verdict;
  for (const run of verdict.runs) space.take(run, file.id);
}

/** NaN if the entry has no times. A copy keeps the modification time of its original, so that alone says little. */
export function lastWritten(entries: EntryTable, id: number): number {
  const [created, modified] = [entries.time(id, 'created'), entries.time(id, 'modified')];
  return created > modified || Number.isNaN(modified) ? created : modified;
}

/** The number in a camera's file name, such as `IMG_0042.JPG`. NaN for any other name. */
const shotNumber = (entries: EntryTable, id: number): number =>
  Number(/^.\w{3}(\d{4})\.\w{3}$/.exec(entries.name(id))?.[1]);

/**
 * Whether one entry was made after the other was last written, so that the other cannot have grown around it. Where
 * the times do not tell, as with a clock that was never set, a camera's numbering within one folder does.
 */
export function cameAfter(entries: EntryTable, later: number, earlier: number): boolean {
  if (later < 0 || earlier < 0) return false;
  const lead = entries.time(later, 'created') - lastWritten(entries, earlier);
  if (Math.abs(lead) > TIME_STEP) return lead > 0;
  return entries.parent(later) === entries.parent(earlier) && shotNumber(entries, later) > shotNumber(entries, earlier);
}

/** Sorts by time, and where that says nothing, by a camera's numbering and then the order of the entries. */
export function inWritingOrder(entries: EntryTable, files: readonly DeletedFile[]): DeletedFile[] {
  const keyed = files.map((file) => {
    const { id } = file;
    return {
      file,
      time: lastWritten(entries, id) || 0,
      folder: entries.parent(id),
      shot: shotNumber(entries, id) || 0,
    };
  });
  keyed.sort((a, b) => a.time - b.time || a.folder - b.folder || a.shot - b.shot || a.file.id - b.file.id);
  return keyed.map(({ file }) => file);
}
