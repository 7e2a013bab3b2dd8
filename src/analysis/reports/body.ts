import { HEX_BYTES, visible } from '../../core/bytes/display.ts';
import type { EntryKind, TimeKind } from '../../core/model/entries.ts';
import type { Disk } from '../../disk/disk.ts';
import { fullPath, type Found } from '../refs.ts';

const TYPES: Readonly<Record<EntryKind, string>> = { file: 'r/r', directory: 'd/d', link: 'l/l', special: '-/-' };

/**
 * One line of a body file: MD5|name|inode|mode|UID|GID|size|atime|mtime|ctime|crtime. A time with no zone counts as UTC.
 */
export function bodyLine(disk: Disk, found: Found): string {
  const { id } = found;
  const { entries } = found.mount.index;
  const seconds = (kind: TimeKind): number =>
    Math.max(0, Math.floor(entries.time(id, kind) / 1000) - 60 * (entries.zone(id) ?? 0) || 0);
  const target = entries.notes(id)?.target;
  // mactime turns %XX back into a character.
  const name = visible(fullPath(disk, found) + (target === undefined ? '' : ` -> ${target}`)).replace(
    /[%|]/g,
    (char) => `%${HEX_BYTES[char.charCodeAt(0)]}`,
  );
  const bits = entries.mode(id) ?? 0o777;
  const mode = TYPES[entries.kind(id)] + [...'rwxrwxrwx'].map((char, i) => (bits & (256 >> i) ? char : '-')).join('');
  const [, user = 0, group = 0] = /^(\d+):(\d+)$/.exec(entries.user(id) ?? '') ?? [];
  const times = (['accessed', 'modified', 'changed', 'created'] as const).map(seconds);
  const state = entries.isLive(id) ? '' : ' (deleted)';
  return `${[0, name + state, entries.formatId(id) ?? id, mode, user, group, entries.size(id), ...times].join('|')}\n`;
}
