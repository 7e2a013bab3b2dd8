import type { Range } from '../../core/bytes/source.ts';
import { folderExtents } from '../../core/dos/folders.ts';
import { distinctName } from '../../core/dos/names.ts';
import { NONE } from '../../core/model/entries.ts';
import type { Work } from '../../core/work.ts';
import type { Files } from './files.ts';
import { isFolder } from './slots.ts';
import type { FatNode } from './tree.ts';

/** A deleted entry as a node. Every chain that can be had back is taken now, before anything new is allocated. */
function reclaim(files: Files, entry: number, name: string, folders: ReadonlyMap<number, Range[]>): FatNode {
  const { index, session } = files;
  const { entries } = index;
  const directory = entries.isDirectory(entry);
  const slot = entries.record(entry) === NONE ? undefined : files.templateOf(entry);
  const node = {
    name,
    times: entries.times(entry),
    template: slot && isFolder(slot, 0) === directory ? slot : undefined,
  };
  if (!directory) {
    return { ...node, content: index.content(entry), home: session.space.takeExactly(entries.extents(entry)) };
  }
  const home = session.space.takeExactly(folders.get(entry) ?? []);
  const used = new Set<string>();
  const children = entries
    .children(entry)
    .filter((child) => entries.state(child) !== 'lost')
    .map((child) => reclaim(files, child, distinctName(entries.offeredName(child), used), folders));
  return { ...node, home, children };
}

/** A file with holes, or one whose clusters are not all free, is copied instead. */
export function* undelete(files: Files, entry: number, parent: number, name: string): Work {
  const { entries } = files.index;
  const folders = folderExtents(files.index, (id) => !entries.isLive(id));
  const node = reclaim(files, entry, name, folders);
  const put = files.vacate(entry, parent);
  const [slots] = yield* files.store(parent, [node]);
  put(slots);
}
