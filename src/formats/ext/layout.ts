// The records that describe files and folders.
import { bytes, flags, int, Layout, reserved, uint } from '../../core/model/layout.ts';
import { checksum, HASHES } from './layout-volume.ts';

export const RESERVED_INODE = { badBlocks: 1, root: 2, bootLoader: 5, resize: 7 } as const;

/** The top four bits of the mode. */
export const TYPE = { pipe: 1, character: 2, folder: 4, block: 6, file: 8, link: 10, socket: 12 } as const;
export const TYPE_NAMES: Readonly<Record<number, string>> = {
  [TYPE.pipe]: 'Named pipe',
  [TYPE.character]: 'Character device',
  [TYPE.folder]: 'Folder',
  [TYPE.block]: 'Block device',
  [TYPE.file]: 'File',
  [TYPE.link]: 'Symbolic link',
  [TYPE.socket]: 'Socket',
};
/** Directory entries number the types differently, and use 0 for unknown. */
export const ENTRY_TYPES = [0, TYPE.file, TYPE.folder, TYPE.character, TYPE.block, TYPE.pipe, TYPE.socket, TYPE.link];

export const FLAG = {
  encrypted: 0x800,
  hashed: 0x1000,
  huge: 0x40000,
  extents: 0x80000,
  verity: 0x100000,
  attributeValue: 0x200000,
  inline: 0x10000000,
} as const;

/** The flags that are shown as an entry's attributes. */
export const USER_FLAGS = {
  0x1: 'secure deletion',
  0x2: 'undeletable',
  0x4: 'compressed',
  0x8: 'synchronous',
  0x10: 'immutable',
  0x20: 'append only',
  0x40: 'no dump',
  0x80: 'no access time',
  [FLAG.encrypted]: 'encrypted',
  0x4000: 'journalled data',
  [FLAG.verity]: 'verity',
  0x40000000: 'case folded',
};

export const MAP_BYTES = 60;
export const DIRECT_BLOCKS = 12;
export const BASE_INODE_SIZE = 128;

/** From `extraSize` on, a field is there only if that size covers it. */
export const INODE = new Layout('Inode', {
  mode: uint('Mode', 0x0, 2, {
    hex: true,
    meaning: (mode) => `${TYPE_NAMES[mode >> 12] ?? 'No type'}, ${(mode & 0o7777).toString(8).padStart(4, '0')}`,
  }),
  user: uint('User', 0x2, 2),
  size: uint('Size', 0x4, 4),
  accessed: int('Accessed', 0x8, 4),
  changed: int('Changed', 0xc, 4),
  modified: int('Modified', 0x10, 4),
  deleted: uint('Deleted', 0x14, 4),
  group: uint('Group', 0x18, 2),
  links: uint('Links', 0x1a, 2),
  sectors: uint('Sectors in use', 0x1c, 4),
  flags: flags('Flags', 0x20, 4, {
    ...USER_FLAGS,
    [FLAG.hashed]: 'hashed',
    [FLAG.huge]: 'counts blocks',
    [FLAG.extents]: 'extents',
    [FLAG.attributeValue]: 'attribute value',
    [FLAG.inline]: 'inline data',
  }),
  version: uint('Version', 0x24, 4),
  map: bytes('Block map', 0x28, MAP_BYTES),
  generation: uint('Generation', 0x64, 4, { hex: true }),
  attributeBlock: uint('Attribute block', 0x68, 4),
  sizeHigh: uint('Size, high', 0x6c, 4),
  fragment: uint('Fragment address', 0x70, 4),
  sectorsHigh: uint('Sectors in use, high', 0x74, 2),
  attributeBlockHigh: uint('Attribute block, high', 0x76, 2),
  userHigh: uint('User, high', 0x78, 2),
  groupHigh: uint('Group, high', 0x7a, 2),
  checksum: checksum(0x7c, 2),
  unused: reserved(0x7e, 2),
  extraSize: uint('Extra size', 0x80, 2),
  checksumHigh: checksum(0x82, 2, 'Checksum, high'),
  changedExtra: uint('Changed, extra', 0x84, 4, { hex: true }),
  modifiedExtra: uint('Modified, extra', 0x88, 4, { hex: true }),
  accessedExtra: uint('Accessed, extra', 0x8c, 4, { hex: true }),
  created: int('Created', 0x90, 4),
  createdExtra: uint('Created, extra', 0x94, 4, { hex: true }),
  versionHigh: uint('Version, high', 0x98, 4),
  project: uint('Project', 0x9c, 4),
});

export const EXTENT_MAGIC = 0xf30a;
/** A longer length means an unwritten extent, shorter by this much. */
export const LONGEST_EXTENT = 32768;

export const EXTENT_HEADER = new Layout('Extent node header', {
  magic: uint('Extent magic', 0, 2, { hex: true }),
  count: uint('Entries', 2, 2),
  room: uint('Room for', 4, 2),
  depth: uint('Depth', 6, 2, {
    meaning: (depth) => (depth ? 'The entries point to nodes' : 'The entries are extents'),
  }),
  generation: uint('Tree generation', 8, 4),
});

export const EXTENT = new Layout('Extent', {
  logical: uint('File block', 0, 4),
  count: uint('Length', 4, 2, {
    meaning: (count) => (count > LONGEST_EXTENT ? `${count - LONGEST_EXTENT}, unwritten: reads as zeros` : undefined),
  }),
  blockHigh: uint('Start, high', 6, 2),
  block: uint('Start', 8, 4),
});

export const EXTENT_INDEX = new Layout('Extent index', {
  logical: uint('File block', 0, 4),
  block: uint('Node', 4, 4),
  blockHigh: uint('Node, high', 8, 2),
  unused: uint('Unused', 10, 2),
});

/** The name follows. */
export const DIRECTORY_ENTRY = new Layout('Directory entry', {
  inode: uint('Inode', 0, 4),
  length: uint('Record length', 4, 2),
  nameLength: uint('Name length', 6, 1),
  type: uint('Type', 7, 1, { meaning: (type) => TYPE_NAMES[ENTRY_TYPES[type]] }),
});

export const TAIL_MARK = 0xde;

export const DIRECTORY_TAIL = new Layout('Directory block checksum', {
  inode: uint('No inode', 0, 4),
  length: uint('Record length', 4, 2),
  nameLength: uint('No name', 6, 1),
  mark: uint('Tail mark', 7, 1, { hex: true }),
  checksum: checksum(8),
});

/** In a hashed folder's first block, behind `.` and `..`. */
export const HASH_ROOT_AT = 24;

export const HASH_ROOT = new Layout('Hash tree root', {
  unused: reserved(0, 4),
  hash: uint('Hash', 4, 1, { meaning: (value) => HASHES[value] }),
  length: uint('Header length', 5, 1),
  levels: uint('Levels below', 6, 1),
  flags: uint('Flags', 7, 1),
});

/** It takes the place of the first branch's hash, which is 0. */
export const HASH_COUNT = new Layout('Hash tree node', {
  room: uint('Room for', 0, 2),
  count: uint('Branches', 2, 2),
  block: uint('Folder block of the lowest hashes', 4, 4),
});

export const HASH_BRANCH = new Layout('Hash tree branch', {
  hash: uint('Lowest hash', 0, 4, { hex: true }),
  block: uint('Folder block', 4, 4),
});

export const HASH_TAIL = new Layout('Hash tree checksum', { unused: uint('Unused', 0, 4), checksum: checksum(4) });

export const ATTRIBUTE_MAGIC = 0xea020000;

export const ATTRIBUTE_HEADER = new Layout('Attribute block', {
  magic: uint('Attribute magic', 0, 4, { hex: true }),
  references: uint('Inodes that share it', 4, 4),
  blocks: uint('Blocks', 8, 4),
  hash: uint('Hash', 12, 4, { hex: true }),
  checksum: checksum(16),
  unused: reserved(20, 12),
});

export const ATTRIBUTE_PREFIXES: Readonly<Record<number, string>> = {
  1: 'user.',
  2: 'system.posix_acl_access',
  3: 'system.posix_acl_default',
  4: 'trusted.',
  6: 'security.',
  7: 'system.',
  8: 'system.richacl',
  9: 'encryption.',
  10: 'gnu.',
};

/** The name follows. */
export const ATTRIBUTE = new Layout('Attribute', {
  nameLength: uint('Name length', 0, 1),
  prefix: uint('Name prefix', 1, 1, { meaning: (prefix) => ATTRIBUTE_PREFIXES[prefix] }),
  valueAt: uint('Value offset', 2, 2),
  valueInode: uint('Value inode', 4, 4),
  valueSize: uint('Value size', 8, 4),
  hash: uint('Hash', 12, 4, { hex: true }),
});
