import { ROOT } from '../../core/model/entries.ts';
import type { Disk } from '../../disk/disk.ts';
import { archiveOf, type Archive } from '../archive.ts';
import { FoundSet } from '../found-set.ts';
import type { Found } from '../refs.ts';

function foldersAbove(entries: readonly Found[]): FoundSet {
  const above = new FoundSet();
  for (const { mount, id: start } of entries)
    for (let id = start; id !== ROOT && above.add({ mount, id: (id = mount.index.entries.parent(id)) }););
  return above;
}

/**
 * What a selection of rows stands for. A folder stands for all in it, unless only some of that is selected: because
 * rows in it are `others`, or because the list is `filtered`. Then the selected rows in it stand for themselves.
 */
export function meant(picked: readonly Found[], others: readonly Found[], filtered: boolean): Found[] {
  const [abovePicked, aboveOthers, seen] = [foldersAbove(picked), foldersAbove(others), new FoundSet()];
  return picked.filter((found) => !(abovePicked.has(found) && (filtered || aboveOthers.has(found))) && seen.add(found));
}

/** Each entry with all below it, once. A live folder leaves out what is deleted in it, and the format's own files. */
export function withContents(chosen: readonly Found[]): Found[] {
  const seen = new FoundSet();
  return chosen.flatMap(({ mount, id: top }) => {
    const { entries } = mount.index;
    if (seen.has({ mount, id: top })) return [];
    const belongs = (id: number): boolean =>
      entries.isLive(id) === entries.isLive(top) && (entries.isSystem(top) || !entries.isSystem(id));
    return entries.subtree(top).flatMap((id) => (belongs(id) && seen.add({ mount, id }) ? { mount, id } : []));
  });
}

/** The live entries that lie in no other of them. A volume's root is none. */
export function outermostLive(chosen: readonly Found[]): Found[] {
  const live = chosen.filter(({ mount, id }) => id !== ROOT && mount.index.entries.isLive(id));
  const all = new FoundSet();
  for (const found of live) all.add(found);
  return live.filter(({ mount, id }) => {
    while (id !== ROOT) if (all.has({ mount, id: (id = mount.index.entries.parent(id)) })) return false;
    return true;
  });
}

/** The deepest folder above them all, if they are in one volume. */
function commonFolder(chosen: readonly Found[]): Found | undefined {
  const mount = chosen.at(0)?.mount;
  if (!mount || chosen.some((found) => found.mount !== mount)) return undefined;
  const { entries } = mount.index;
  let folder = chosen[0].id;
  for (const { id } of chosen)
    while (folder !== ROOT && (folder === id || !entries.isWithin(id, folder))) folder = entries.parent(folder);
  return { mount, id: folder };
}

/** Paths start below the folder that they share, so files from one folder are saved side by side. */
export function chosenArchive(disk: Disk, chosen: readonly Found[]): Archive {
  return archiveOf(disk, withContents(chosen), undefined, true, commonFolder(chosen));
}
