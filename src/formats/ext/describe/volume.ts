import { counted, grouped, spanText } from '../../../core/bytes/display.ts';
import { u32 } from '../../../core/bytes/integers.ts';
import { roundDown, roundUp } from '../../../core/bytes/source.ts';
import { bitsMeaning } from '../../../core/model/allocation.ts';
import { describeField, uint, type FieldNote } from '../../../core/model/layout.ts';
import type { Structure } from '../../../core/model/structure.ts';
import { descriptorOffset, groupHead, groupOfBlock, groupStart } from '../geometry.ts';
import type { BitmapKind } from '../groups.ts';
import { RESERVED_INODE } from '../layout.ts';
import { DESCRIPTOR, LABEL, MOUNT_GUARD, ORPHAN_TAIL, SUPERBLOCK, SUPERBLOCK_OFFSET } from '../layout-volume.ts';
import { blockLink, element, filled, inodeLink, pick, rawField, single, type View } from './parts.ts';

const INODE_FIELDS = ['journalInode', 'firstOrphan', 'userQuota', 'groupQuota', 'projectQuota', 'orphanFile'] as const;

export function describeSuperblock(view: View, wanted: number): Structure {
  const { disk, block, home, ext } = view;
  const offset = block.offset + (home === 0 ? SUPERBLOCK_OFFSET : 0);
  const isPrimary = home * block.length <= SUPERBLOCK_OFFSET;
  const describe = (): Structure => {
    const stored = SUPERBLOCK.read(disk, offset);
    const notes = {
      ...Object.fromEntries(INODE_FIELDS.map((key) => [key, inodeLink(view, stored[key])])),
      inodeCount: { meaning: 'The link leads to the root’s', ...inodeLink(view, RESERVED_INODE.root) },
      groupBlocks: { meaning: counted(ext.geometry.groupCount, 'group'), target: descriptorOffset(ext.geometry, 0) },
      guardBlock: blockLink(view, stored.guardBlock),
    };
    return SUPERBLOCK.describe(disk, offset, { title: isPrimary ? LABEL.superblock : LABEL.backupSuperblock, notes });
  };
  return pick(view, wanted, LABEL.superblock, [[offset, SUPERBLOCK.size, describe]]);
}

export function describeDescriptor(view: View, wanted: number): Structure {
  const { disk, block, home, ext } = view;
  const { geometry } = ext;
  const { descriptorSize, blockSize, blockCount, stored } = geometry;
  const holder = groupOfBlock(geometry, home);
  const { descriptorBlock, firstDescribed } = groupHead(geometry, holder);
  const offset = roundDown(wanted, descriptorSize);
  const group = firstDescribed + ((home - descriptorBlock) * blockSize + offset - block.offset) / descriptorSize;
  const values = DESCRIPTOR.read(disk, offset);
  const link = (key: BitmapKind | 'table'): FieldNote =>
    blockLink(view, values[key] + (descriptorSize < DESCRIPTOR.size ? 0 : values[`${key}High`] * 2 ** 32));
  const start = groupStart(geometry, group);
  const blocks = spanText('block', start, Math.min(stored.groupBlocks, blockCount - start));
  const structure = DESCRIPTOR.describe(disk, offset, {
    title: `${holder === firstDescribed ? 'Descriptor' : 'Backup descriptor'} of group ${grouped(group)}`,
    summary:
      start < blockCount
        ? `It has ${blocks} and ${spanText('inode', group * stored.groupInodes + 1, stored.groupInodes)}.`
        : undefined,
    notes: { blockBitmap: link('blockBitmap'), inodeBitmap: link('inodeBitmap'), table: link('table') },
  });
  return filled(disk, structure, descriptorSize);
}

const CELL_BYTES = 4;

export function describeBitmap(view: View, wanted: number, kind: BitmapKind): Structure | undefined {
  const { disk, block, home, ext } = view;
  const { geometry, groups } = ext;
  const group = groups.withBitmapAt(home);
  if (!group) return undefined;
  const title = `${LABEL[kind]} of group ${grouped(group.number)}`;
  const bits = groups.bitCount(group, kind);
  const [unit, step, base] =
    kind === 'blockBitmap'
      ? ['block', geometry.clusterBlocks, groupStart(geometry, group.number)]
      : ['inode', 1, group.number * geometry.stored.groupInodes + 1];
  const describe = (offset: number, i: number): Structure => {
    const skipped = i * CELL_BYTES * 8;
    const [first, count] = [base + skipped * step, Math.min(CELL_BYTES * 8, bits - skipped)];

    const field = rawField(disk, { offset, length: CELL_BYTES }, `Bits of ${spanText(unit, first, count * step)}`, {
      meaning: bitsMeaning(disk.readPadded(offset, CELL_BYTES), count, first, step),
      ...(kind === 'blockBitmap' ? { target: first * geometry.blockSize } : inodeLink(view, first)),
    });
    const summary = groups.isWritten(group, kind)
      ? undefined
      : 'The group has never been used, so these bits do not count.';
    return { ...single(title, field), summary };
  };
  return pick(
    view,
    wanted,
    title,
    element(wanted, { ...block, length: roundUp(bits / 8, CELL_BYTES) }, CELL_BYTES, describe),
  );
}

export const describeGuard = ({ disk, block }: View): Structure =>
  filled(disk, MOUNT_GUARD.describe(disk, block.offset), block.length);

export function describeOrphanBlock(view: View, wanted: number): Structure {
  const { disk, block } = view;
  const tail = block.offset + block.length - ORPHAN_TAIL.size;
  if (wanted >= tail) return ORPHAN_TAIL.describe(disk, tail);
  const offset = roundDown(wanted, 4);
  return single(
    'Orphan slot',
    describeField(disk, offset, uint('Inode', 0, 4), inodeLink(view, u32(disk.readPadded(offset, 4), 0))),
  );
}
