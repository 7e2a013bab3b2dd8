// The records that describe the volume as a whole.
import { byteSize, HEX_BYTES, timeText } from '../../core/bytes/display.ts';
import { bytes, flags, int, Layout, reserved, text, uint, type FieldSpec } from '../../core/model/layout.ts';

export const SUPERBLOCK_OFFSET = 1024;
export const MAGIC = 0xef53;

/** By the names that mke2fs and tune2fs use. */
export const FEATURES = {
  compatible: {
    0x1: 'dir_prealloc',
    0x2: 'imagic_inodes',
    0x4: 'has_journal',
    0x8: 'ext_attr',
    0x10: 'resize_inode',
    0x20: 'dir_index',
    0x200: 'sparse_super2',
    0x400: 'fast_commit',
    0x800: 'stable_inodes',
    0x1000: 'orphan_file',
  },
  incompatible: {
    0x2: 'filetype',
    0x4: 'needs_recovery',
    0x8: 'journal_dev',
    0x10: 'meta_bg',
    0x40: 'extent',
    0x80: '64bit',
    0x100: 'mmp',
    0x200: 'flex_bg',
    0x400: 'ea_inode',
    0x2000: 'metadata_csum_seed',
    0x4000: 'large_dir',
    0x8000: 'inline_data',
    0x10000: 'encrypt',
    0x20000: 'casefold',
  },
  readOnly: {
    0x1: 'sparse_super',
    0x2: 'large_file',
    0x8: 'huge_file',
    0x10: 'uninit_bg',
    0x20: 'dir_nlink',
    0x40: 'extra_isize',
    0x100: 'quota',
    0x200: 'bigalloc',
    0x400: 'metadata_csum',
    0x1000: 'read-only',
    0x2000: 'project',
    0x4000: 'shared_blocks',
    0x8000: 'verity',
    0x10000: 'orphan_present',
  },
} as const;

type Names<T> = T extends unknown ? T[keyof T] : never;
export type Feature = Names<Names<typeof FEATURES>>;

export const STATE = { clean: 1, errors: 2 } as const;
export const CREATORS = ['Linux', 'Hurd', 'Masix', 'FreeBSD', 'Lites'];
export const HASHES = [
  'Legacy',
  'Half MD4',
  'TEA',
  'Legacy, unsigned',
  'Half MD4, unsigned',
  'TEA, unsigned',
  'SipHash',
];

export const uuidText = (uuid: Uint8Array): string =>
  Array.from(uuid, (byte, i) => ([4, 6, 8, 10].includes(i) ? '-' : '') + HEX_BYTES[byte].toLowerCase()).join('');

export const seconds = (name: string, offset: number, length = 4): FieldSpec<number> =>
  uint(name, offset, length, {
    meaning: (value) => (!value ? 'Not set' : value < 2 ** 35 ? `${timeText(value * 1000)} UTC` : 'Not a date'),
  });

export const checksum = (offset: number, length = 4, name = 'Checksum'): FieldSpec<number> =>
  uint(name, offset, length, { hex: true });

const kibShift = { meaning: (shift: number) => (shift < 32 ? byteSize(1024 * 2 ** shift) : undefined) };

export const SUPERBLOCK = new Layout('Superblock', {
  inodeCount: uint('Inodes', 0x0, 4),
  blockCount: uint('Blocks', 0x4, 4),
  rootBlocks: uint('Blocks kept for root', 0x8, 4),
  freeBlocks: uint('Free blocks', 0xc, 4),
  freeInodes: uint('Free inodes', 0x10, 4),
  firstBlock: uint('First data block', 0x14, 4),
  blockShift: uint('Block size', 0x18, 4, kibShift),
  clusterShift: uint('Cluster size', 0x1c, 4, kibShift),
  groupBlocks: uint('Blocks per group', 0x20, 4),
  groupClusters: uint('Clusters per group', 0x24, 4),
  groupInodes: uint('Inodes per group', 0x28, 4),
  mounted: seconds('Last mounted', 0x2c),
  written: seconds('Last written', 0x30),
  mountCount: uint('Mounts since the check', 0x34, 2),
  mountLimit: int('Mounts between checks', 0x36, 2),
  magic: uint('Magic', 0x38, 2, { hex: true }),
  state: flags('State', 0x3a, 2, { 1: 'clean', 2: 'errors found', 4: 'removing orphans' }),
  onError: uint('On errors', 0x3c, 2, { meaning: (value) => ['Continue', 'Remount read-only', 'Panic'][value - 1] }),
  minorRevision: uint('Minor revision', 0x3e, 2),
  checked: seconds('Last checked', 0x40),
  checkInterval: uint('Seconds between checks', 0x44, 4),
  creator: uint('Made by', 0x48, 4, { meaning: (value) => CREATORS[value] }),
  revision: uint('Revision', 0x4c, 4),
  rootUser: uint('User of the kept blocks', 0x50, 2),
  rootGroup: uint('Group of the kept blocks', 0x52, 2),
  firstInode: uint('First ordinary inode', 0x54, 4),
  inodeSize: uint('Inode size', 0x58, 2),
  group: uint('Group of this copy', 0x5a, 2),
  compatible: flags('Compatible features', 0x5c, 4, FEATURES.compatible),
  incompatible: flags('Incompatible features', 0x60, 4, FEATURES.incompatible),
  readOnly: flags('Read-only features', 0x64, 4, FEATURES.readOnly),
  uuid: bytes('UUID', 0x68, 16, { meaning: uuidText }),
  label: text('Label', 0x78, 16, { encoding: 'utf-8' }),
  mountPoint: text('Last mounted on', 0x88, 64, { encoding: 'utf-8' }),
  compression: uint('Compression methods', 0xc8, 4),
  preallocate: uint('Blocks to preallocate', 0xcc, 1),
  preallocateFolder: uint('The same, for folders', 0xcd, 1),
  spareDescriptorBlocks: uint('Reserved descriptor blocks', 0xce, 2),
  journalUuid: bytes('External journal’s UUID', 0xd0, 16),
  journalInode: uint('Journal inode', 0xe0, 4),
  journalDevice: uint('Journal device', 0xe4, 4, { hex: true }),
  firstOrphan: uint('First orphan', 0xe8, 4),
  hashSeed: bytes('Hash seed', 0xec, 16),
  hash: uint('Default hash', 0xfc, 1, { meaning: (value) => HASHES[value] }),
  journalBackupType: uint('Journal backup type', 0xfd, 1),
  descriptorSize: uint('Descriptor size', 0xfe, 2),
  mountFlags: uint('Default mount flags', 0x100, 4, { hex: true }),
  firstMetaGroup: uint('First meta group', 0x104, 4),
  created: seconds('Formatted', 0x108),
  journalMap: bytes('Backup of the journal’s map', 0x10c, 60),
  journalSizeHigh: uint('Journal size, high', 0x148, 4),
  journalSize: uint('Journal size', 0x14c, 4),
  blockCountHigh: uint('Blocks, high', 0x150, 4),
  rootBlocksHigh: uint('Blocks kept for root, high', 0x154, 4),
  freeBlocksHigh: uint('Free blocks, high', 0x158, 4),
  leastExtra: uint('Least extra inode size', 0x15c, 2),
  wantedExtra: uint('Wanted extra inode size', 0x15e, 2),
  flags: flags('Flags', 0x160, 4, { 1: 'signed hash', 2: 'unsigned hash', 4: 'test code' }),
  stride: uint('RAID stride', 0x164, 2),
  guardInterval: uint('Mount guard interval', 0x166, 2),
  guardBlock: uint('Mount guard block', 0x168, 8),
  stripeWidth: uint('RAID stripe width', 0x170, 4),
  flexShift: uint('Groups per flex group', 0x174, 1, { meaning: (shift) => String(2 ** shift) }),
  checksumType: uint('Checksum type', 0x175, 1, { meaning: (value) => (value === 1 ? 'CRC-32C' : undefined) }),
  encryptionLevel: uint('Encryption level', 0x176, 2),
  kibWritten: uint('KiB ever written', 0x178, 8, { meaning: (value) => byteSize(value * 1024) }),
  snapshot: bytes('Snapshot fields', 0x180, 20),
  errorCount: uint('Errors seen', 0x194, 4),
  firstError: seconds('First error', 0x198),
  firstErrorInode: uint('First error’s inode', 0x19c, 4),
  firstErrorBlock: uint('First error’s block', 0x1a0, 8),
  firstErrorFunction: text('First error’s function', 0x1a8, 32),
  firstErrorLine: uint('First error’s line', 0x1c8, 4),
  lastError: seconds('Last error', 0x1cc),
  lastErrorInode: uint('Last error’s inode', 0x1d0, 4),
  lastErrorLine: uint('Last error’s line', 0x1d4, 4),
  lastErrorBlock: uint('Last error’s block', 0x1d8, 8),
  lastErrorFunction: text('Last error’s function', 0x1e0, 32),
  mountOptions: text('Mount options', 0x200, 64),
  userQuota: uint('User quota inode', 0x240, 4),
  groupQuota: uint('Group quota inode', 0x244, 4),
  overhead: uint('Overhead clusters', 0x248, 4),
  firstBackup: uint('First backup group', 0x24c, 4),
  secondBackup: uint('Second backup group', 0x250, 4),
  ciphers: bytes('Encryption methods', 0x254, 4),
  salt: bytes('Password salt', 0x258, 16),
  lostAndFound: uint('Inode of lost+found', 0x268, 4),
  projectQuota: uint('Project quota inode', 0x26c, 4),
  seed: checksum(0x270, 4, 'Checksum seed'),
  timesHigh: bytes('High bytes of the times', 0x274, 6),
  errorCodes: bytes('First and last error codes', 0x27a, 2),
  encoding: uint('Name encoding', 0x27c, 2),
  encodingFlags: uint('Encoding flags', 0x27e, 2),
  orphanFile: uint('Orphan file inode', 0x280, 4),
  unused: reserved(0x284, 376),
  checksum: checksum(0x3fc),
});

export const GROUP_FLAG = { noInodes: 1, noBlocks: 2, zeroed: 4 } as const;

/** Without the feature `64bit`, only the first 32 bytes are there. */
export const DESCRIPTOR = new Layout('Group descriptor', {
  blockBitmap: uint('Block bitmap', 0x0, 4),
  inodeBitmap: uint('Inode bitmap', 0x4, 4),
  table: uint('Inode table', 0x8, 4),
  freeClusters: uint('Free blocks or clusters', 0xc, 2),
  freeInodes: uint('Free inodes', 0xe, 2),
  folders: uint('Folders', 0x10, 2),
  flags: flags('Flags', 0x12, 2, { 1: 'inodes not initialised', 2: 'block bitmap not initialised', 4: 'table zeroed' }),
  exclude: uint('Snapshot bitmap', 0x14, 4),
  blockSum: checksum(0x18, 2, 'Block bitmap checksum'),
  inodeSum: checksum(0x1a, 2, 'Inode bitmap checksum'),
  unusedInodes: uint('Inodes never used', 0x1c, 2),
  checksum: checksum(0x1e, 2),
  blockBitmapHigh: uint('Block bitmap, high', 0x20, 4),
  inodeBitmapHigh: uint('Inode bitmap, high', 0x24, 4),
  tableHigh: uint('Inode table, high', 0x28, 4),
  freeClustersHigh: uint('Free blocks or clusters, high', 0x2c, 2),
  freeInodesHigh: uint('Free inodes, high', 0x2e, 2),
  foldersHigh: uint('Folders, high', 0x30, 2),
  unusedInodesHigh: uint('Inodes never used, high', 0x32, 2),
  excludeHigh: uint('Snapshot bitmap, high', 0x34, 4),
  blockSumHigh: checksum(0x38, 2, 'Block bitmap checksum, high'),
  inodeSumHigh: checksum(0x3a, 2, 'Inode bitmap checksum, high'),
  unused: reserved(0x3c, 4),
});

export const MOUNT_GUARD = new Layout('Multiple-mount guard', {
  magic: uint('Magic', 0, 4, { hex: true }),
  sequence: uint('Sequence', 4, 4, { hex: true }),
  time: seconds('Updated', 8, 8),
  host: text('Host', 0x10, 64),
  device: text('Device', 0x50, 32),
  interval: uint('Seconds between checks', 0x70, 2),
  checksum: checksum(0x3fc),
});

/** Ends each block of the orphan file, after an array of inode numbers. */
export const ORPHAN_TAIL = new Layout('Orphan block tail', {
  magic: uint('Magic', 0, 4, { hex: true }),
  checksum: checksum(4),
});

export const LABEL = {
  boot: 'Boot block',
  superblock: 'Superblock',
  backupSuperblock: 'Backup superblock',
  descriptors: 'Group descriptors',
  backupDescriptors: 'Backup group descriptors',
  spareDescriptors: 'Reserved for more descriptors',
  blockBitmap: 'Block bitmap',
  inodeBitmap: 'Inode bitmap',
  table: 'Inode table',
  guard: 'Multiple-mount guard',
  folder: 'Directory entries',
  deletedFolder: 'Deleted directory entries',
  extentNode: 'Extent tree node',
  indirect: 'Indirect block',
  attributes: 'Extended attributes',
  inline: 'Data in the inode',
  journal: 'Journal',
  orphanFile: 'Orphan file',
} as const;
