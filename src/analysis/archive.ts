import type { ByteSource } from '../core/bytes/source.ts';
import { snapshot } from '../core/bytes/views.ts';
import type { Disk } from '../disk/disk.ts';
import { ROOT } from '../core/model/entries.ts';
import { entryRow, type EntryRow } from './listing.ts';
import { contentOf } from './owners.ts';
import type { Found } from './refs.ts';
import { safeName, UniqueNames } from './safe-paths.ts';

/** One member of a ZIP file. A folder has no content. */
export interface Member {
  readonly path: string;
  readonly content?: ByteSource;
  /** As in `Times`, or NaN. */
  readonly modified: number;
  /** The entry that it comes from, if any. */
  readonly found?: Found;
}

export interface Archive {
  readonly members: Member[];
  /** The entries that are not simply what their path says: renamed, recovered, cut short or left out. */
  readonly remarks: { readonly savedAs: string; readonly row: Partial<EntryRow> }[];
}

/**
 * Lays entries out for a ZIP file, with their paths below `top` (or from the root of each volume). Every path stays
 * inside the archive, and no two collide, even on a system that ignores case. Links and special files are only remarked
 * on, and the format's own files are left out unless `top` is one or `withSystem` is set. With `base`, a folder
 * above all that is chosen, paths start inside that folder.
 */
export function archiveOf(
  disk: Disk,
  chosen: readonly Found[],
  top?: Found,
  withSystem = false,
  base?: Found,
): Archive {
  const archive: Archive = { members: [], remarks: [] };
  const folderOf = (path: string, renamed = false): { path: string; renamed: boolean; names: UniqueNames } => ({
    path,
    renamed,
    names: new UniqueNames((name) => name.normalize().toLowerCase()),
  });
  const outermost = folderOf('');
  const folders = new Map<string, typeof outermost>();

  const parentOf = ({ mount, id }: Found): typeof outermost =>
    id === top?.id || id === ROOT ? outermost : enter({ mount, id: mount.index.entries.parent(id) });

  function enter(found: Found): typeof outermost {
    const { mount, id } = found;
    if (id === base?.id || (id === ROOT && (top || disk.volumes.length === 1))) return outermost;
    const key = `${mount.offset} ${id}`;
    let folder = folders.get(key);
    if (!folder) {
      const { entries } = mount.index;
      const parent = parentOf(found);
      const name = id === ROOT ? (disk.partitionOf(mount)?.name ?? '') : entries.offeredName(id);
      const saved = parent.names.take(safeName(name));
      folders.set(key, (folder = folderOf(`${parent.path}${saved}/`, parent.renamed || saved !== name)));
      if (folder.renamed) archive.remarks.push({ savedAs: folder.path, row: entryRow(mount, id) });
      archive.members.push({ path: folder.path, found, modified: entries.time(id, 'modified') });
    }
    return folder;
  }

  for (const found of chosen) {
    const { entries } = found.mount.index;
    if (entries.isSystem(found.id) && !withSystem && !(top && entries.isSystem(top.id))) continue;
    const row = entryRow(found.mount, found.id);
    if (row.kind === 'directory') enter(found);
    if (row.kind === 'directory' && row.size === undefined) continue;
    if (row.size === undefined || row.recovery === 'lost') {
      archive.remarks.push({ savedAs: '', row });
      continue;
    }
    const parent = parentOf(found);
    const ownName = entries.offeredName(found.id);
    const name = parent.names.take(safeName(row.kind === 'directory' ? `${ownName}.data` : ownName));
    const path = parent.path + name;
    archive.members.push({
      path,
      found,
      content: snapshot(contentOf(found)),
      modified: entries.time(found.id, 'modified'),
    });
    if (parent.renamed || name !== ownName || row.recovery || row.readable !== undefined)
      archive.remarks.push({ savedAs: path, row });
  }
  return archive;
}
