// The journal's own records are big-endian, except for fast commits.
import { bytes, flags, int, Layout, uint } from '../../../core/model/layout.ts';
import { checksum, seconds, uuidText } from '../layout-volume.ts';

export const JOURNAL_MAGIC = 0xc03b3998;

export const BLOCK_TYPE = { descriptor: 1, commit: 2, oldSuperblock: 3, superblock: 4, revoke: 5 } as const;
const TYPE_NAMES = ['Descriptor', 'Commit', 'Superblock, version 1', 'Superblock', 'Revoke'];

const header = {
  magic: uint('Magic', 0, 4, { hex: true }),
  type: uint('Block type', 4, 4, { meaning: (type) => TYPE_NAMES[type - 1] }),
  sequence: uint('Transaction', 8, 4),
};

export const HEADER = new Layout('Journal descriptor block', header);

export const JOURNAL_FEATURE = { revoke: 1, wide: 2, async: 4, sums2: 8, sums3: 0x10, fastCommit: 0x20 } as const;

export const JOURNAL_SUPERBLOCK = new Layout('Journal superblock', {
  ...header,
  blockSize: uint('Block size', 0xc, 4),
  blockCount: uint('Blocks', 0x10, 4),
  first: uint('First block of the log', 0x14, 4),
  expected: uint('First transaction to replay', 0x18, 4),
  start: uint('Block to replay from', 0x1c, 4, { meaning: (block) => (block ? undefined : 'Nothing to replay') }),
  error: int('Error', 0x20, 4),
  compatible: flags('Compatible features', 0x24, 4, { 1: 'checksums, version 1' }),
  incompatible: flags('Incompatible features', 0x28, 4, {
    [JOURNAL_FEATURE.revoke]: 'revoke',
    [JOURNAL_FEATURE.wide]: '64-bit',
    [JOURNAL_FEATURE.async]: 'asynchronous commits',
    [JOURNAL_FEATURE.sums2]: 'checksums, version 2',
    [JOURNAL_FEATURE.sums3]: 'checksums, version 3',
    [JOURNAL_FEATURE.fastCommit]: 'fast commits',
  }),
  readOnly: uint('Read-only features', 0x2c, 4, { hex: true }),
  uuid: bytes('UUID', 0x30, 16, { meaning: uuidText }),
  userCount: uint('Volumes that use it', 0x40, 4),
  unused: bytes('Unused limits', 0x44, 12),
  checksumType: uint('Checksum type', 0x50, 1),
  fastBlocks: uint('Fast commit blocks', 0x54, 4),
  head: uint('Next block to write', 0x58, 4),
  checksum: checksum(0xfc),
  users: bytes('UUIDs of those volumes', 0x100, 768),
});

export const TAG_FLAG = { escaped: 1, sameUuid: 2, last: 8 } as const;
const TAG_FLAGS = { 1: 'magic number escaped', 2: 'no UUID follows', 4: 'deleted', 8: 'last tag' };

/** The high word is there only in a 64-bit journal. */
export const TAG = new Layout('Journal tag', {
  home: uint('Home block', 0, 4),
  checksum: checksum(4, 2),
  flags: flags('Flags', 6, 2, TAG_FLAGS),
  homeHigh: uint('Home block, high', 8, 4),
});

export const TAG3 = new Layout('Journal tag', {
  home: uint('Home block', 0, 4),
  flags: flags('Flags', 4, 4, TAG_FLAGS),
  homeHigh: uint('Home block, high', 8, 4),
  checksum: checksum(12),
});

export const COMMIT = new Layout('Journal commit block', {
  ...header,
  checksumType: uint('Checksum type', 0xc, 1),
  checksumSize: uint('Checksum size', 0xd, 1),
  checksum: checksum(0x10),
  seconds: seconds('Committed', 0x30, 8),
  nanoseconds: uint('Nanoseconds', 0x38, 4),
});

/** Block numbers follow. */
export const REVOKE = new Layout('Journal revoke block', { ...header, used: uint('Bytes used', 0xc, 4) });

export const FAST = { add: 1, remove: 2, create: 3, link: 4, unlink: 5, inode: 6, pad: 7, tail: 8, head: 9 } as const;
const FAST_NAMES = ['Add blocks', 'Remove blocks', 'Create', 'Link', 'Unlink', 'Inode', 'Padding', 'Tail', 'Head'];

const fast = {
  tag: uint('Operation', 0, 2, { meaning: (tag) => FAST_NAMES[tag - 1] }),
  length: uint('Length', 2, 2),
};

export const FAST_RECORD = new Layout('Fast commit record', fast);
/** An extent or a whole inode follows. */
export const FAST_INODE = new Layout('Fast commit record', { ...fast, inode: uint('Inode', 4, 4) });
export const FAST_REMOVE = new Layout('Fast commit record', {
  ...FAST_INODE.fields,
  logical: uint('File block', 8, 4),
  count: uint('Blocks', 12, 4),
});
/** The name follows. */
export const FAST_NAME = new Layout('Fast commit record', {
  ...fast,
  parent: uint('Folder', 4, 4),
  inode: uint('Inode', 8, 4),
});
export const FAST_HEAD = new Layout('Fast commit head', {
  ...fast,
  features: uint('Features', 4, 4),
  sequence: uint('Transaction', 8, 4),
});
export const FAST_TAIL = new Layout('Fast commit tail', {
  ...fast,
  sequence: uint('Transaction', 4, 4),
  checksum: checksum(8),
});
