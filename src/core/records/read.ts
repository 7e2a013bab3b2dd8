import { NONE, ROOT, type NewEntry } from '../model/entries.ts';
import type { VolumeIndex } from '../model/volume-index.ts';
import { madeUpName, type FolderEntries, type Place } from './folders.ts';
import { dataEnd, type Head } from './grammar.ts';

type Description = Pick<NewEntry, 'state' | 'notes'>;

/**
 * Lists a record whose data can be read up to `limit`, and returns its entry or `NONE`. A folder takes the data of its
 * first record that has any; a further one is listed as a file of the same name, so that nothing is hidden.
 */
export function addEntry(
  index: VolumeIndex,
  folders: FolderEntries,
  head: Head,
  place: Place,
  limit: number,
  description?: Description,
): number {
  const { entries } = index;
  const offset = head.whole ? head.offset : head.dataOffset;
  const size = dataEnd(head) - offset;
  const length = Math.min(size, limit - offset);
  const extents = length > 0 ? [{ offset, length }] : undefined;
  let parent = folders.idOf(place.folder);
  let { name } = place;
  if (parent === NONE) return NONE;
  if (name === '') {
    const isOwn = parent !== ROOT && entries.isLive(parent) === (description?.state === undefined);
    if (isOwn && entries.size(parent) === 0 && (size > 0 || entries.record(parent) === NONE)) {
      entries.update(parent, { size, extents, record: head.offset, ...description });
      return parent;
    }
    if (size === 0) return parent === ROOT ? NONE : parent;
    [parent, name] = parent === ROOT ? [ROOT, madeUpName(head.offset)] : [entries.parent(parent), entries.name(parent)];
  }
  return index.add({
    parent,
    name,
    size,
    extents,
    record: head.offset,
    state: description?.state,
    notes: description?.notes,
  });
}

export function claimPadding(index: VolumeIndex, head: Head, limit: number, owner: number): void {
  index.claim(dataEnd(head), limit - dataEnd(head), 'slack', 'Padding', owner);
}

export const readableSize = (head: Head, limit: number): number =>
  Math.max(0, Math.min(head.size, limit - head.dataOffset));

/** Adds a live record with its claims. */
export function addLive(
  index: VolumeIndex,
  folders: FolderEntries,
  head: Head,
  place: Place | undefined,
  limit: number,
): number {
  const entry = place ? addEntry(index, folders, head, place, limit) : NONE;
  index.claim(head.offset, head.dataOffset - head.offset, 'metadata', head.label, entry);
  index.claim(head.dataOffset, readableSize(head, limit), 'data', place ? 'File data' : 'Record payload', entry);
  claimPadding(index, head, limit, entry);
  return entry;
}
