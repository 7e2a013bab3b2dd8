import type { Disk } from '../disk/disk.ts';
import type { Mount } from '../disk/mount.ts';

/** Names an entry in a way that outlasts its ID, which changes when a volume is indexed again. */
export interface EntryRef {
  /** An index into `Disk.mounts`. */
  readonly mount: number;
  readonly path: string;
  readonly deleted: boolean;
  /** Hints: they make the look-up quick, and tell apart entries with one path. */
  readonly id?: number;
  readonly record?: number;
}

export interface Found {
  readonly mount: Mount;
  readonly id: number;
}

export function refOf(disk: Disk, { mount, id }: Found): EntryRef {
  const { entries } = mount.index;
  const [path, record] = [entries.path(id), entries.record(id)];
  return { mount: disk.mounts.indexOf(mount), id, path, record, deleted: !entries.isLive(id) };
}

/** Nothing if the entry is gone, or if it can no longer be told from another. */
export function resolve(disk: Disk, ref: EntryRef | undefined): Found | undefined {
  const mount = ref && disk.mounts[ref.mount];
  if (!ref || !mount) return undefined;
  const { entries } = mount.index;
  const fits = (id: number): boolean =>
    entries.isLive(id) !== ref.deleted && ref.path.endsWith(entries.name(id)) && entries.path(id) === ref.path;
  const hint = ref.id ?? Infinity;
  if (hint < entries.count && entries.record(hint) === ref.record && fits(hint)) return { mount, id: hint };
  const alike: number[] = [];
  for (let id = 0; id < entries.count; id++) {
    if (!fits(id)) continue;
    if (entries.record(id) === ref.record) return { mount, id };
    alike.push(id);
  }
  const unique = alike.length === 1 && (!ref.deleted || ref.record === undefined);
  return unique ? { mount, id: alike[0] } : undefined;
}

/** A path as shown to the user: with its partition in front if the image has several. */
export function fullPath(disk: Disk, { mount, id }: Found): string {
  const partition = disk.volumes.length > 1 ? disk.partitionOf(mount)?.name : undefined;
  return `${partition ? `${partition}: ` : ''}${mount.index.entries.path(id)}`;
}

/** Every entry of every volume that passes a test. */
export function entriesWhere(disk: Disk, test: (mount: Mount, id: number) => boolean): Found[] {
  const found: Found[] = [];
  for (const mount of disk.volumes) {
    for (let id = 0; id < mount.index.entries.count; id++) if (test(mount, id)) found.push({ mount, id });
  }
  return found;
}

/** Tells an entry from all others, also once its volume has been indexed again. */
export function entryKey({ mount, id }: Found): string {
  const { entries } = mount.index;
  const live = entries.isLive(id);
  // Older versions of a file can share its path and its record, and compacting can hand a record to a namesake.
  const unique = live && !mount.format.maker?.traits.duplicateNames;
  const version = unique ? '' : `${entries.size(id)} ${entries.time(id, 'modified')} ${entries.time(id, 'created')}`;
  return `${mount.offset} ${mount.format.id} ${entries.record(id)} ${live} ${version} ${entries.path(id)}`;
}
