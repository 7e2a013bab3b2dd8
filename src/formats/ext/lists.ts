import { prefetched } from '../../core/bytes/chunks.ts';
import { grouped, spanText } from '../../core/bytes/display.ts';
import { isZero } from '../../core/bytes/search.ts';
import { endOf } from '../../core/bytes/source.ts';
import type { Blank, FreeList, ListItem } from '../../core/model/format.ts';
import { withBreak } from '../../core/model/lists.ts';
import type { Work } from '../../core/work.ts';
import { rangeOfBits, runsOf } from './allocation.ts';
import type { Ext } from './ext.ts';
import { areasOf, hashCountAt, isTail, recordEnd, usedEnd } from './folder.ts';
import { groupHead } from './geometry.ts';
import type { BitmapKind } from './groups.ts';
import { LABEL, SUPERBLOCK, SUPERBLOCK_OFFSET } from './layout-volume.ts';
import { readOrphans } from './orphans.ts';
import type { Tree } from './read.ts';

function* freeRuns(ext: Ext, kind: BitmapKind): Work<ListItem[]> {
  const { source, geometry, groups } = ext;
  const { blockSize, inodeSize, stored } = geometry;
  const items: ListItem[] = [];
  for (const { group } of prefetched(source, groups.bitmapRanges(kind))) {
    const bitmap = groups.bitmap(group, kind);
    for (const run of bitmap ? runsOf(ext, group, kind, bitmap) : []) {
      const inode = group.number * stored.groupInodes + run.first + 1;
      const { offset, length } =
        kind === 'blockBitmap'
          ? rangeOfBits(ext, group.number, run)
          : { offset: groups.inodeOffset(inode) ?? source.size, length: run.count * inodeSize };
      if (run.set || offset >= source.size) continue;
      const what =
        kind === 'blockBitmap'
          ? spanText('block', offset / blockSize, length / blockSize)
          : spanText('inode', inode, run.count);
      items.push({
        offset,
        length: source.available(offset, length),
        label: `Group ${grouped(group.number)}: ${what}`,
        record: groups.isWritten(group, kind) ? group[kind] * blockSize + (run.first >> 3) : group.record.offset,
      });
    }
    yield group.number / groups.count;
  }
  return items;
}

export function* freeLists(ext: Ext): Work<FreeList[]> {
  const { source, geometry, groups } = ext;
  const { chain, filed, problem, loopsTo } = yield* readOrphans(ext);
  const itemsOf = (inodes: readonly number[]): ListItem[] =>
    inodes
      .map((inode) => ({
        offset: groups.inodeOffset(inode) ?? source.size,
        length: geometry.inodeSize,
        label: `Inode ${grouped(inode)}`,
      }))
      .filter(({ offset }) => offset < source.size);
  const orphans = 'inodes that Linux frees or shortens at the next mount, such as files deleted while open';
  const lists: FreeList[] = [
    {
      name: 'Free blocks',
      about: 'Each group has a bitmap of its blocks. These are the runs of clear bits, group by group.',
      items: yield* freeRuns(ext, 'blockBitmap'),
    },
    {
      name: 'Free inodes',
      about: 'Each group has a bitmap of its inodes. These are the runs of clear bits, at their places in the tables.',
      items: yield* freeRuns(ext, 'inodeBitmap'),
      slots: true,
    },
    {
      name: 'Orphan list',
      about: `From the superblock, each deletion time names the next of the ${orphans}.`,
      slots: true,
      ...withBreak(itemsOf(chain), problem, loopsTo),
    },
  ];
  if (!geometry.has.orphan_file) return lists;
  return [...lists, { name: 'Orphan file', about: `An array of the ${orphans}.`, slots: true, items: itemsOf(filed) }];
}

function* allBlanks({ ext, folders }: Tree): Generator<Blank> {
  const { geometry, groups } = ext;
  const { blockSize, inodeSize, stored } = geometry;
  yield { offset: 0, length: SUPERBLOCK_OFFSET, label: LABEL.boot };
  for (const { number, table, usedInodes, stale } of groups) {
    const { superblock } = groupHead(geometry, number);
    if (superblock !== undefined) yield* SUPERBLOCK.blanks(superblock);
    const length = (stored.groupInodes - usedInodes) * inodeSize;
    if (table && length && !stale)
      yield { offset: table * blockSize + usedInodes * inodeSize, length, label: 'Unused inodes' };
  }
  for (const { folder, offset, bytes } of areasOf(ext, folders)) {
    if (hashCountAt(bytes)) continue;
    // There may be millions of records, so only those that hold something are named.
    for (let at = 0, end; (end = recordEnd(bytes, at)) >= 0 && !isTail(bytes, at); at = end) {
      const start = usedEnd(bytes, at);
      if (start === end || isZero(bytes.subarray(start, end))) continue;
      yield { offset: offset + start, length: end - start, label: 'Slack of a directory entry', owner: folder.entry };
    }
  }
}

export function* blanks(tree: Tree): Generator<Blank> {
  for (const blank of allBlanks(tree)) if (endOf(blank) <= tree.ext.source.size) yield blank;
}
