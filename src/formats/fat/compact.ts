import { Overlay } from '../../core/bytes/overlay.ts';
import { folderExtents } from '../../core/dos/folders.ts';
import { ROOT } from '../../core/model/entries.ts';
import type { Work } from '../../core/work.ts';
import type { Files } from './files.ts';
import { Folder } from './folder.ts';
import { clusterOffset } from './geometry.ts';
import { FIRST_CLUSTER } from './layout.ts';
import { FREE, PAGE_CELLS } from './table.ts';
import { TreeWriter, type Item } from './tree.ts';

/** Opens the live folders as they were before the operation. */
function oldFolders({ index, session }: Files): (id: number) => Folder {
  const extents = folderExtents(index, (id) => index.entries.isLive(id));
  const before = new Overlay(session.draft.base, false);
  return (id) => new Folder(before, extents.get(id) ?? []);
}

export function labelItems(files: Files): Item[] {
  const root = oldFolders(files)(ROOT);
  const positions = Array.from({ length: root.end }, (_, position) => position);
  return positions.filter((position) => root.isLabel(position)).map((position) => ({ slots: root.read(position) }));
}

/** Empties every cluster but the bad ones, then writes a tree. The items' content refers to the bytes as they were. */
export function* layOutAfresh({ session }: Files, items: readonly Item[]): Work {
  const { draft, geometry, table, space } = session;
  let first = FIRST_CLUSTER;
  const zeroUpTo = (end: number): void => {
    draft.zero(clusterOffset(geometry, first), (end - first) * geometry.clusterSize);
    first = end + 1;
  };
  for (let cluster = FIRST_CLUSTER; cluster < table.cellCount; cluster++) {
    if (table.get(cluster) === table.bad) zeroUpTo(cluster);
    else table.set(cluster, FREE);
    if (cluster % PAGE_CELLS === 0) yield;
  }
  zeroUpTo(table.cellCount);
  space.startAt(FIRST_CLUSTER);
  yield* new TreeWriter(session, Infinity).storeRoot(items);
}

/** Every live entry keeps its place in the order and its slots, but for the cluster number. */
export function* compact(files: Files): Work {
  const { index } = files;
  const { entries } = index;
  const open = oldFolders(files);
  const itemsIn = (id: number): Item[] => {
    const folder = open(id);
    return entries.liveChildren(id).map((child) => {
      const position = folder.positionOf(entries.record(child));
      const start = folder.startOf(position);
      const slots = folder.read(start, position + 1 - start);
      return entries.isDirectory(child)
        ? { slots, children: () => itemsIn(child) }
        : { slots, content: index.content(child) };
    });
  };
  yield* layOutAfresh(files, [...labelItems(files), ...itemsIn(ROOT)]);
}
