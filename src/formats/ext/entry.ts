import { flagNames } from '../../core/bytes/display.ts';
import { sliceExtents } from '../../core/bytes/extents.ts';
import { HOLE, totalLength, type ByteSource, type Range } from '../../core/bytes/source.ts';
import { decodeName } from '../../core/bytes/text.ts';
import { extentSource } from '../../core/bytes/views.ts';
import type { EntryNotes, NewEntry } from '../../core/model/entries.ts';
import { inlineRanges } from './attributes.ts';
import { extentsOf, type BlockMap } from './block-map.ts';
import { MAP_AT, type Inode } from './inode.ts';
import { FLAG, TYPE, USER_FLAGS } from './layout.ts';

const SHOWN_FLAGS = Object.keys(USER_FLAGS).reduce((mask, bit) => mask | Number(bit), 0);
const LONGEST_TARGET = 4096;

export const ENCRYPTED = 'It is encrypted, and the key is not on the volume.';

/** File blocks are numbered with 32 bits. */
export const hasPossibleSize = ({ size, type, geometry: { blockSize } }: Inode): boolean =>
  type === TYPE.link ? size > 0 && size <= Math.max(blockSize, LONGEST_TARGET) : size <= 2 ** 32 * blockSize;

/** The bytes of a file or of a link's target, as far as its map is sound. */
export function contentOf(inode: Inode, { runs, fault }: BlockMap): Range[] {
  const { size, storage, geometry } = inode;
  const last = runs[runs.length - 1];
  if (storage === 'target') return [{ offset: inode.offset + MAP_AT, length: size }];
  if (storage === 'inline') {
    const extents = sliceExtents(inlineRanges(inode), 0, size);
    const rest = hasPossibleSize(inode) ? size - totalLength(extents) : 0;
    return rest > 0 ? [...extents, { offset: HOLE, length: rest }] : extents;
  }
  const sound = fault?.logical ?? (hasPossibleSize(inode) ? Infinity : last ? last.logical + last.count : 0);
  return extentsOf(runs, geometry.blockSize, Math.min(size, sound * geometry.blockSize));
}

export const targetOf = (source: ByteSource, extents: readonly Range[], codePage?: string): string =>
  decodeName(extentSource(source, extents).read(0, LONGEST_TARGET), codePage);

/** Most files in a row have one owner, and making the text anew for each would show in the time to index. */
let lastOwner = { user: 0, group: 0, text: '0:0' };

export function entryOf(
  inode: Inode,
  parent: number,
  name: string,
  record: number,
  extents?: readonly Range[],
  notes?: EntryNotes,
): NewEntry {
  const { type, flags, user, group } = inode;
  if (user !== lastOwner.user || group !== lastOwner.group) lastOwner = { user, group, text: `${user}:${group}` };
  return {
    parent,
    name,
    directory: type === TYPE.folder,
    kind: type === TYPE.link ? 'link' : type === TYPE.file || type === TYPE.folder ? undefined : 'special',
    id: inode.number,
    user: lastOwner.text,
    mode: inode.mode & 0o7777,
    zone: 0,
    size: type === TYPE.file ? Math.min(inode.size, Number.MAX_SAFE_INTEGER) : 0,
    extents: type === TYPE.file ? extents : undefined,
    record,
    attributes: flags & SHOWN_FLAGS ? flagNames(flags, USER_FLAGS) : '',
    notes,
    modified: inode.time('modified'),
    accessed: inode.time('accessed'),
    changed: inode.time('changed'),
    created: inode.time('created'),
  };
}

export const isEncrypted = ({ flags }: { readonly flags: number }): boolean => (flags & FLAG.encrypted) !== 0;
