import { latin1 } from '../../core/bytes/text.ts';
import { SliceSource } from '../../core/bytes/views.ts';
import type { Landmark } from '../../core/model/format.ts';
import { MAGIC, SUPERBLOCK, WORD } from './layout.ts';
import { findSuperblock } from './pairs.ts';

const NAME_OFFSET = 2 * WORD;

/** The superblock lies in blocks 0 and 1, and either may be erased. */
export const SUPERBLOCK_LANDMARK: Landmark = {
  magic: MAGIC,
  at: NAME_OFFSET,
  sight(source, at) {
    const { blockSize, blockCount } = SUPERBLOCK.read(source, at + NAME_OFFSET + MAGIC.length + WORD);
    const length = blockSize * blockCount;
    const isRepeated = latin1(source.read(at + blockSize + NAME_OFFSET, MAGIC.length)) === MAGIC;
    // A lone one is block 1 if the volume is better aligned so, or would not fit otherwise.
    const isSecond = !isRepeated && at >= blockSize && ((at / blockSize) % 2 === 1 || at + length > source.size);
    const offset = isSecond ? at - blockSize : at;
    return findSuperblock(new SliceSource(source, offset)) && { offset, length, by: 'its superblock' };
  },
};
