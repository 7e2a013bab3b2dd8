import { u16, u32 } from '../../core/bytes/integers.ts';
import { roundDown } from '../../core/bytes/source.ts';
import type { Landmark } from '../../core/model/format.ts';
import { groupStart, readGeometry } from './geometry.ts';
import { MAGIC, SUPERBLOCK, SUPERBLOCK_OFFSET } from './layout-volume.ts';

const FOLDER_MODE = 0x4;
/** Of the inode table's block number, within a group descriptor. */
const TABLE_FIELD = 8;

/** Each superblock names its group, which tells where the volume starts. */
export const SUPERBLOCK_LANDMARK: Landmark = {
  magic: String.fromCharCode(MAGIC & 0xff, MAGIC >> 8),
  at: SUPERBLOCK.fields.magic.offset,
  sight(source, at) {
    const geometry = readGeometry(source, at);
    if (!geometry) return undefined;
    const { stored, blockSize, blockCount, inodeSize } = geometry;
    const within = stored.group === 0 ? SUPERBLOCK_OFFSET : groupStart(geometry, stored.group) * blockSize;
    const offset = at - within;
    if (offset < 0) return undefined;
    // The journal holds copies of the first superblock. From those, the next block leads to no root folder.
    const descriptor = offset + roundDown(within, blockSize) + blockSize;
    const table = u32(source.readPadded(descriptor + TABLE_FIELD, 4), 0);
    const root = source.readPadded(offset + table * blockSize + inodeSize, 2);
    if (table === 0 || u16(root, 0) >> 12 !== FOLDER_MODE) return undefined;
    return {
      offset,
      length: blockCount * blockSize,
      by: stored.group === 0 ? 'its superblock' : 'a backup superblock',
    };
  },
};
