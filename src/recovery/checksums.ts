// For formats that still record where a deleted file lay, and so need no solver.
import { walkGzip } from '../content/gzip.ts';
import { walkPng } from '../content/png.ts';
import { Reader, type Walk } from '../content/reader.ts';
import { walkerFor } from '../content/walkers.ts';
import { walkZip } from '../content/zip.ts';
import { prefetched } from '../core/bytes/chunks.ts';
import type { EntryNotes } from '../core/model/entries.ts';
import type { VolumeIndex } from '../core/model/volume-index.ts';
import type { Work } from '../core/work.ts';

const WITH_CHECKSUMS = [walkPng, walkZip, walkGzip];
/** A survey follows every edit, so it walks only so many bytes. Each file costs at least a page of them. */
const MOST_BYTES = 16 * 2 ** 20;
const FILE_COST = 4096;

function opinion({ type, complete, length, verified }: Walk, size: number): EntryNotes | undefined {
  if (!complete) {
    return { certainty: 'guess', why: `But it is no valid ${type.title}, so it may have been written over.` };
  }
  if (length !== size || verified !== 'checksum') return undefined;
  return { certainty: 'verified', why: `Read so, it is a whole ${type.title}, and its checksums are right.` };
}

/** Lets the checksums in their content settle the `likely` files from entry `first` on. */
export function* judgeByChecksums(index: VolumeIndex, first: number): Work {
  const { entries } = index;
  const starts: { id: number; offset: number; length: number }[] = [];
  for (let id = first; id < entries.count && starts.length < MOST_BYTES / FILE_COST; id++) {
    const start = entries.certainty(id) === 'likely' ? entries.extents(id).at(0) : undefined;
    if (start && start.offset >= 0) starts.push({ id, offset: start.offset, length: 1 });
  }
  let left = MOST_BYTES;
  for (const { id } of prefetched(index.source, starts)) {
    yield;
    if (entries.size(id) > left) continue;
    const content = index.content(id);
    const walker = walkerFor(content.read(0, 16));
    if (!walker || !WITH_CHECKSUMS.includes(walker)) continue;
    const reader = new Reader(content);
    const walking = walker(reader, true);
    let step = walking.next();
    // A small file may expand without end.
    for (; !step.done && reader.spent < left; step = walking.next()) yield;
    left -= reader.spent + FILE_COST;
    const notes = step.done && step.value && opinion(step.value, entries.size(id));
    if (notes) entries.update(id, { notes: { ...notes, why: `${entries.notes(id)?.why} ${notes.why}` } });
  }
}
