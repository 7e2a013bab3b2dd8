import { grouped } from '../../../core/bytes/display.ts';
import { u16, u32 } from '../../../core/bytes/integers.ts';
import { roundDown, type Range } from '../../../core/bytes/source.ts';
import { NONE } from '../../../core/model/entries.ts';
import type { Region } from '../../../core/model/regions.ts';
import type { Link, Structure } from '../../../core/model/structure.ts';
import type { VolumeIndex } from '../../../core/model/volume-index.ts';
import { extentsOf } from '../block-map.ts';
import { firstBroken } from '../folder.ts';
import type { Copy } from '../journal/log.ts';
import { LABEL, SUPERBLOCK_OFFSET } from '../layout-volume.ts';
import { ATTRIBUTE_MAGIC, EXTENT_MAGIC } from '../layout.ts';
import type { Reading } from '../volume.ts';
import { describeFolderBlock } from './folder.ts';
import { describeAttributeBlock, describeExtentNode, describeInode, describePointer } from './inode.ts';
import { describeJournalRecord } from './journal.ts';
import { raw, type View } from './parts.ts';
import {
  describeBitmap,
  describeDescriptor,
  describeGuard,
  describeOrphanBlock,
  describeSuperblock,
} from './volume.ts';

function folderExtents({ tree, ext }: Reading, entry: number): Range[] {
  const runs = tree?.folders.find((folder) => folder.entry === entry)?.runs ?? [];
  const { blockSize } = ext.geometry;
  return extentsOf(runs, blockSize, 2 ** 32 * blockSize);
}

function describeAs(reading: Reading, view: View, offset: number, label: string, owner: number): Structure | undefined {
  switch (label) {
    case LABEL.superblock:
    case LABEL.backupSuperblock:
      return describeSuperblock(view, offset);
    case LABEL.descriptors:
    case LABEL.backupDescriptors:
      return describeDescriptor(view, offset);
    case LABEL.blockBitmap:
      return describeBitmap(view, offset, 'blockBitmap');
    case LABEL.inodeBitmap:
      return describeBitmap(view, offset, 'inodeBitmap');
    case LABEL.table:
    case LABEL.inline:
      return describeInode(view, offset);
    case LABEL.folder:
    case LABEL.deletedFolder:
      return describeFolderBlock(view, offset, () => folderExtents(reading, owner));
    case LABEL.extentNode:
      return describeExtentNode(view, offset);
    case LABEL.indirect:
    case LABEL.spareDescriptors:
      return describePointer(view, offset);
    case LABEL.attributes:
      return describeAttributeBlock(view, offset);
    case LABEL.guard:
      return describeGuard(view);
    case LABEL.orphanFile:
      return describeOrphanBlock(view, offset);
    default:
      return undefined;
  }
}

/** A block that belongs to a file may have been something else when it was logged, so its own bytes come first. */
function labelOfCopy({ disk, block }: View, home: Region): string {
  if (home.kind === 'metadata' && home.owner === NONE) return home.label;
  const bytes = disk.readPadded(block.offset, block.length);
  if (u16(bytes, 0) === EXTENT_MAGIC) return LABEL.extentNode;
  if (u32(bytes, 0) === ATTRIBUTE_MAGIC) return LABEL.attributes;
  if (firstBroken(bytes) < 0) return LABEL.folder;
  return home.label === LABEL.indirect || home.label === LABEL.orphanFile ? home.label : '';
}

/** The copies of a block in the journal, as links to the same place in each. */
const versionLink = (label: string, copy: Copy | undefined, within: number): Link[] =>
  copy
    ? [{ label: `${label}, in transaction ${grouped(copy.transaction.sequence)}`, offset: copy.offset + within }]
    : [];

function describeCopy(reading: Reading, own: View, offset: number, copy: Copy, index: VolumeIndex): Structure {
  const { disk, block } = own;
  const view = { ...own, home: copy.home };
  const start = copy.home * block.length;
  const probe = Math.max(start, SUPERBLOCK_OFFSET);
  const home = probe < disk.size ? index.regions(0.5).at(probe) : undefined;
  const inner =
    (home && describeAs(reading, view, offset, labelOfCopy(view, home), home.owner)) ??
    raw(disk, block, 'Logged block');
  const within = inner.offset - block.offset;
  const { order, sequence } = copy.transaction;
  const versions = reading.log?.copies.get(copy.home) ?? [];
  const escaped = copy.escaped ? ' Its first four bytes stand for the journal’s magic number.' : '';
  return {
    ...inner,
    summary:
      `A copy of block ${grouped(copy.home)}, in transaction ${grouped(sequence)} of the journal.${escaped} ${inner.summary ?? ''}`.trim(),
    links: [
      ...(home ? [{ label: `Home block ${grouped(copy.home)}`, offset: start + within }] : []),
      { label: 'Its tag', offset: copy.tagOffset },
      ...versionLink(
        'Older copy',
        versions.findLast(({ transaction }) => transaction.order < order),
        within,
      ),
      ...versionLink(
        'Newer copy',
        versions.find(({ transaction }) => transaction.order > order),
        within,
      ),
    ],
  };
}

export function describe(reading: Reading, offset: number, region: Region, index: VolumeIndex): Structure | undefined {
  const { ext, tree, journal, log } = reading;
  const disk = index.source;
  const { blockSize } = ext.geometry;
  const block = { offset: roundDown(offset, blockSize), length: blockSize };
  const home = block.offset / blockSize;
  const view: View = { ext, disk, block, home, entryOf: (inode) => tree?.files.entries.get(inode) ?? NONE };
  if (region.label === LABEL.boot) return raw(disk, region.claim, LABEL.boot, 'Room for a boot loader');
  if (region.label === LABEL.journal) {
    const copy = log?.copyAt.get(block.offset);
    if (copy) return describeCopy(reading, view, offset, copy, index);
    const summary = log
      ? 'No descriptor that is left names it.'
      : 'What it is a copy of is known once the journal has been read.';
    return (
      (journal && describeJournalRecord(view, offset, journal, log)) ?? {
        ...raw(disk, block, 'Journal block'),
        summary,
      }
    );
  }
  if (region.kind === 'slack') return undefined;
  const structure = describeAs(reading, view, offset, region.label, region.owner);
  if (!structure) return undefined;
  const links = versionLink('Newest copy', log?.copies.get(home)?.at(-1), structure.offset - block.offset);
  const stale = ext.replaced?.has(home)
    ? 'These bytes are out of date: the journal has a newer copy, which is used. '
    : '';
  return { ...structure, links, summary: (stale + (structure.summary ?? '')).trim() || undefined };
}
