import { HEX_BYTES, visible } from '../../core/bytes/display.ts';
import type { Disk } from '../../disk/disk.ts';
import type { TimeKind } from '../../core/model/entries.ts';
import { fullPath, type Found } from '../refs.ts';

/** One line of a body file: MD5|name|inode|mode|UID|GID|size|atime|mtime|ctime|crtime. Stored times count as UTC. */
export function bodyLine(disk: Disk, found: Found): string {
  const { id } = found;
  const { entries } = found.mount.index;
  const seconds = (kind: TimeKind): number => Math.max(0, Math.floor(entries.time(id, kind) / 1000) || 0);
  // mactime turns %XX back into a character.
  const name = visible(fullPath(disk, found)).replace(/[%|]/g, (char) => `%${HEX_BYTES[char.charCodeAt(0)]}`);
  const mode = entries.isDirectory(id) ? 'd/drwxrwxrwx' : 'r/rrwxrwxrwx';
  const times = [seconds('accessed'), seconds('modified'), 0, seconds('created')];
  return `${[0, name + (entries.isLive(id) ? '' : ' (deleted)'), id, mode, 0, 0, entries.size(id), ...times].join('|')}\n`;
}
