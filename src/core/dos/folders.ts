import type { Range } from '../bytes/source.ts';
import { addTo } from '../collections.ts';
import { NONE, ROOT } from '../model/entries.ts';
import type { VolumeIndex } from '../model/volume-index.ts';

export const FOLDER_LABEL = {
  root: 'Root directory',
  directory: 'Directory',
  deletedDirectory: 'Deleted directory',
} as const;
export const FOLDER_LABELS: readonly string[] = Object.values(FOLDER_LABEL);

export function claimFolder(index: VolumeIndex, id: number, extents: readonly Range[]): void {
  const label = id === ROOT ? FOLDER_LABEL.root : FOLDER_LABEL.directory;
  for (const { offset, length } of extents) index.claim(offset, length, 'metadata', label, id);
}

/** What some entries have claimed, in the order of the claims. It looks at every claim. */
export function claimsByOwner(
  index: VolumeIndex,
  wanted: (id: number) => boolean,
  labels?: readonly string[],
): Map<number, Range[]> {
  const found = new Map<number, Range[]>();
  for (const { offset, length, owner, label } of index.claims.ownedBy((owner) => owner !== NONE && wanted(owner))) {
    if (!labels || labels.includes(label)) addTo(found, owner, { offset, length });
  }
  return found;
}

/** The clusters of live or deleted folders by entry, in logical order. */
export const folderExtents = (index: VolumeIndex, wanted: (id: number) => boolean = () => true): Map<number, Range[]> =>
  claimsByOwner(index, (id) => index.entries.isDirectory(id) && wanted(id), FOLDER_LABELS);

export const extentsOfFolder = (index: VolumeIndex, folder: number): Range[] =>
  folderExtents(index, (id) => id === folder).get(folder) ?? [];

export function joinSlots(parts: readonly Uint8Array[]): Uint8Array {
  const joined = new Uint8Array(parts.reduce((sum, { length }) => sum + length, 0));
  parts.reduce((at, part) => (joined.set(part, at), at + part.length), 0);
  return joined;
}
