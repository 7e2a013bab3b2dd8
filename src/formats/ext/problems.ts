import type { Range } from '../../core/bytes/source.ts';
import { grouped } from '../../core/bytes/display.ts';
import { NONE } from '../../core/model/entries.ts';
import type { Severity } from '../../core/model/findings.ts';
import type { VolumeIndex } from '../../core/model/volume-index.ts';

const SEVERITIES = {
  superblock: 'error',
  descriptor: 'error',
  checksum: 'error',
  'cut-short': 'error',
  'entry-cut-short': 'error',
  root: 'error',
  inode: 'error',
  'block-map': 'error',
  attributes: 'error',
  directory: 'error',
  'hash-tree': 'error',
  'dangling-entry': 'error',
  'folder-loop': 'error',
  'duplicate-name': 'error',
  'link-count': 'error',
  unattached: 'error',
  'free-in-use': 'error',
  'lost-blocks': 'error',
  'inode-bitmap': 'error',
  'orphan-list': 'error',
  journal: 'error',
  'unknown-feature': 'warning',
  'errors-recorded': 'warning',
  'free-count': 'warning',
  'block-count': 'warning',
  'entry-type': 'warning',
  'not-replayed': 'warning',
  replayed: 'note',
  dirty: 'note',
  orphans: 'note',
  encrypted: 'note',
  'bad-blocks': 'note',
} as const satisfies Record<string, Severity>;

export function report(
  index: VolumeIndex,
  code: keyof typeof SEVERITIES,
  message: string,
  at: Range,
  entry: number = NONE,
  hides = false,
): void {
  index.report(SEVERITIES[code], `ext.${code}`, message, at, { ...(entry !== NONE && { entries: [entry] }), hides });
}

/** For a fault through which live entries may be missing. A plain listing warns only of those that indexing finds. */
export const reportHiding: typeof report = (index, code, message, at, entry) =>
  report(index, code, message, at, entry, true);

/** An entry's path, or for an inode that has none, its number. */
export const nameOf = (index: VolumeIndex, entry: number, inode: number): string =>
  entry === NONE ? `inode ${grouped(inode)}` : index.entries.path(entry);
