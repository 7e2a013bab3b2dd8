import { prefetched } from '../../core/bytes/chunks.ts';
import { roundUp } from '../../core/bytes/source.ts';
import { FILE_DATA, type Use } from '../../core/model/content.ts';
import type { VolumeIndex } from '../../core/model/volume-index.ts';
import type { Work } from '../../core/work.ts';
import type { BlockMap } from './block-map.ts';
import { isEncrypted } from './entry.ts';
import type { Ext } from './ext.ts';
import { areBlocks, descriptorOffset, groupHead } from './geometry.ts';
import type { Inode } from './inode.ts';
import { FLAG, TYPE } from './layout.ts';
import { LABEL, SUPERBLOCK, SUPERBLOCK_OFFSET } from './layout-volume.ts';

function claimHead({ geometry }: Ext, index: VolumeIndex, group: number): void {
  const { blockSize, descriptorSize, groupCount } = geometry;
  const { superblock, descriptorBlock, descriptorBlocks, firstDescribed, spareBlocks } = groupHead(geometry, group);
  const [offset, room] = [descriptorBlock * blockSize, descriptorBlocks * blockSize];
  if (superblock !== undefined) {
    const end = superblock + SUPERBLOCK.size;
    index.claim(superblock, SUPERBLOCK.size, 'metadata', group === 0 ? LABEL.superblock : LABEL.backupSuperblock);
    index.claim(end, offset - end, 'slack', 'After the superblock');
  }
  const used = Math.min(room, (groupCount - firstDescribed) * descriptorSize);
  index.claim(offset, used, 'metadata', group === firstDescribed ? LABEL.descriptors : LABEL.backupDescriptors);
  index.claim(offset + used, room - used, 'slack', 'After the descriptors');
  // The first group's spare blocks list their own backups, which hold nothing.
  index.claim(offset + room, spareBlocks * blockSize, group === 0 ? 'metadata' : 'slack', LABEL.spareDescriptors);
}

/** Superblocks, descriptors, bitmaps and inode tables. */
export function* claimFixedAreas(ext: Ext, index: VolumeIndex): Work {
  const { source, geometry, groups } = ext;
  const { blockSize, blockCount, descriptorSize, has, stored } = geometry;
  index.claim(0, SUPERBLOCK_OFFSET, 'metadata', LABEL.boot);
  index.claim(blockCount * blockSize, source.size - blockCount * blockSize, 'outside', 'After the last block');
  if (has.mmp && areBlocks(geometry, stored.guardBlock)) {
    index.claim(stored.guardBlock * blockSize, blockSize, 'metadata', LABEL.guard);
  }
  const perBlock = blockSize / descriptorSize;
  const tables = Array.from({ length: roundUp(groups.count, perBlock) / perBlock }, (_, i) => {
    return { offset: descriptorOffset(geometry, i * perBlock), length: blockSize, first: i * perBlock };
  });
  for (const { first } of prefetched(source, tables)) {
    for (let number = first; number < Math.min(groups.count, first + perBlock); number++) {
      claimHead(ext, index, number);
      const group = groups.get(number);
      for (const key of ['blockBitmap', 'inodeBitmap', 'table'] as const) {
        const count = key === 'table' ? groups.tableBlocks : 1;
        if (group[key]) index.claim(group[key] * blockSize, count * blockSize, 'metadata', LABEL[key]);
      }
    }
    yield;
  }
}

const CIPHER: Use = { kind: 'data', label: 'Encrypted file data' };
const FOLDER: Use = { kind: 'metadata', label: LABEL.folder };
const LINK: Use = { kind: 'data', label: 'Link target' };

export const useOf = (inode: Inode): Use =>
  inode.type === TYPE.folder ? FOLDER : inode.type === TYPE.link ? LINK : isEncrypted(inode) ? CIPHER : FILE_DATA;

export function claimBlocks(index: VolumeIndex, inode: Inode, map: BlockMap, owner: number, use: Use): void {
  const { blockSize } = inode.geometry;
  // Encryption pads the last block, so that holds no slack.
  const size = isEncrypted(inode) || use.kind !== 'data' ? roundUp(inode.size, blockSize) : inode.size;
  for (const block of map.nodes) {
    index.claim(block * blockSize, blockSize, 'metadata', map.isTree ? LABEL.extentNode : LABEL.indirect, owner);
  }
  for (const { logical, block, count, unwritten } of map.runs) {
    const offset = block * blockSize;
    const length = count * blockSize;
    const used = unwritten ? 0 : Math.max(0, Math.min(length, size - logical * blockSize));
    const whole = roundUp(used, blockSize);
    index.claim(offset, used, use.kind, use.label, owner);
    index.claim(offset + used, whole - used, 'slack', 'File slack', owner);
    if (whole === length) continue;
    if (inode.flags & FLAG.verity) index.claim(offset + whole, length - whole, 'data', 'Verity hash tree', owner);
    else index.claim(offset + whole, length - whole, 'slack', 'Allocated, but not written', owner);
  }
}
