// The numbers that NTFS gives to things, and our names for its places.

/** Attribute types. */
export const TYPE = {
  standard: 0x10,
  list: 0x20,
  name: 0x30,
  objectId: 0x40,
  security: 0x50,
  volumeName: 0x60,
  volumeInfo: 0x70,
  data: 0x80,
  indexRoot: 0x90,
  indexBlocks: 0xa0,
  bitmap: 0xb0,
  reparse: 0xc0,
  eaInfo: 0xd0,
  end: 0xffffffff,
} as const;

const TYPE_NAMES = [
  ...['STANDARD_INFORMATION', 'ATTRIBUTE_LIST', 'FILE_NAME', 'OBJECT_ID', 'SECURITY_DESCRIPTOR', 'VOLUME_NAME'],
  ...['VOLUME_INFORMATION', 'DATA', 'INDEX_ROOT', 'INDEX_ALLOCATION', 'BITMAP', 'REPARSE_POINT', 'EA_INFORMATION'],
  ...['EA', 'PROPERTY_SET', 'LOGGED_UTILITY_STREAM'],
].map((name) => `$${name}`);

export const typeName = (type: number): string => TYPE_NAMES[type / 16 - 1] ?? 'Unknown attribute';

/** The records of the files that every volume has. Those up to `firstFree` are set aside. */
export const RECORD = {
  mft: 0,
  mirror: 1,
  log: 2,
  volume: 3,
  attributeTypes: 4,
  root: 5,
  bitmap: 6,
  boot: 7,
  badClusters: 8,
  secure: 9,
  upcase: 10,
  extend: 11,
  firstFree: 24,
} as const;

export const RECORD_FLAG = { inUse: 1, directory: 2 } as const;
export const ATTRIBUTE_FLAG = { compressed: 1, encrypted: 0x4000 } as const;
export const FILE_FLAG = { offline: 0x1000, recallOnAccess: 0x40_0000, directory: 0x1000_0000 } as const;
export const VOLUME_DIRTY = 1;

/** The name space of an 8.3 alias, which is no name of its own. */
export const DOS_ONLY = 2;
/** The name of a folder's index. */
export const FOLDER_INDEX = '$I30';

export const LABEL = {
  boot: 'Boot sector and loader',
  backupBoot: 'Backup boot sector',
  mft: 'File records',
  mirror: 'Copies of file records',
  log: 'Transaction log',
  attributeTypes: 'Attribute definitions',
  clusterBitmap: 'Cluster bitmap',
  bitmap: 'Bitmap',
  descriptors: 'Security descriptors',
  upcase: 'Upper-case table',
  journal: 'Change journal',
  index: 'Index blocks',
  list: 'Attribute list',
  attribute: 'Attribute value',
  data: 'File data',
  resident: 'Resident data',
  packed: 'Compressed data',
  encrypted: 'Encrypted data',

  bad: 'Bad clusters',
  deleted: 'Deleted data',
} as const;
