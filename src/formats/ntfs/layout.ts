import { bytes, flags, int, Layout, reserved, text, uint, type FieldSpec } from '../../core/model/layout.ts';
import { referenceAt, referenceText } from './fields.ts';
import { typeName } from './names.ts';
import { exactTime } from './times.ts';

const time = (name: string, offset: number): FieldSpec<Uint8Array> => bytes(name, offset, 8, { meaning: exactTime });

const pointer = (name: string, offset: number): FieldSpec<Uint8Array> =>
  bytes(name, offset, 8, { meaning: (value) => (value.some(Boolean) ? referenceText(referenceAt(value, 0)) : 'None') });

const attributeType = (name: string, offset: number): FieldSpec<number> =>
  uint(name, offset, 4, { hex: true, meaning: (type) => (type === 0 ? undefined : typeName(type)) });

const fileFlags = (offset: number): FieldSpec<number> =>
  flags('File attributes', offset, 4, {
    0x1: 'read-only',
    0x2: 'hidden',
    0x4: 'system',
    0x10: 'folder',
    0x20: 'archive',
    0x100: 'temporary',
    0x200: 'sparse',
    0x400: 'reparse point',
    0x800: 'compressed',
    0x1000: 'offline',
    0x2000: 'not indexed',
    0x4000: 'encrypted',
    0x8_0000: 'pinned',
    0x10_0000: 'unpinned',
    0x40_0000: 'fetched on access',
    0x1000_0000: 'folder',
    0x2000_0000: 'view index',
  });

const SIZE_CODE = 'Clusters, or if negative, a power of two in bytes';

export const BOOT = new Layout('Boot sector', {
  jump: bytes('Jump', 0, 3),
  name: text('Name', 3, 8, { padding: 32 }),
  sectorSize: uint('Bytes per sector', 11, 2),
  clusterSectors: uint('Sectors per cluster', 13, 1),
  fatFields: reserved(14, 7, 'Unused fields of FAT'),
  media: uint('Media', 21, 1, { hex: true }),
  fatSectors: reserved(22, 2),
  trackSectors: uint('Sectors per track', 24, 2),
  heads: uint('Heads', 26, 2),
  hiddenSectors: uint('Sectors before the volume', 28, 4),
  fatTotal: reserved(32, 4),
  drive: bytes('Drive', 36, 4),
  sectorCount: uint('Sectors', 40, 8, { meaning: 'The backup of this sector follows them' }),
  mftCluster: uint('$MFT cluster', 48, 8),
  mirrorCluster: uint('$MFTMirr cluster', 56, 8),
  recordSize: int('Record size', 64, 1, { meaning: SIZE_CODE }),
  afterRecordSize: reserved(65, 3),
  blockSize: int('Index block size', 68, 1, { meaning: SIZE_CODE }),
  afterBlockSize: reserved(69, 3),
  serial: uint('Serial number', 72, 8, { hex: true }),
  checksum: uint('Checksum', 80, 4, { hex: true, meaning: 'Not used' }),
  code: bytes('Boot code', 84, 426),
  signature: uint('Signature', 510, 2, { hex: true }),
});

/** How records, index blocks and log pages start. */
export const GUARDED = new Layout('Header', {
  magic: text('Signature', 0, 4),
  arrayOffset: uint('Update sequence offset', 4, 2),
  arrayCount: uint('Update sequence count', 6, 2),
  logNumber: uint('Log sequence number', 8, 8),
});

export const FILE_RECORD = new Layout('File record', {
  ...GUARDED.fields,
  sequence: uint('Sequence number', 16, 2, { meaning: 'Goes up when the record is freed' }),
  links: uint('Names', 18, 2),
  firstAttribute: uint('First attribute', 20, 2),
  flags: flags('Flags', 22, 2, { 1: 'in use', 2: 'folder', 4: 'in $Extend', 8: 'view index' }),
  used: uint('Bytes used', 24, 4),
  allocated: uint('Bytes allocated', 28, 4),
  base: pointer('Base record', 32),
  nextId: uint('Next attribute ID', 40, 2),
});

/** Only where the update sequence array leaves room for it. */
export const OWN_NUMBER = uint('Record number', 44, 4);

const ATTRIBUTE_FIELDS = {
  type: attributeType('Type', 0),
  length: uint('Length', 4, 4),
  nonResident: uint('Form', 8, 1, { meaning: (form) => (form ? 'In clusters' : 'Resident') }),
  nameLength: uint('Name length', 9, 1),
  nameOffset: uint('Name offset', 10, 2),
  flags: flags('Flags', 12, 2, { 1: 'compressed', 0x4000: 'encrypted', 0x8000: 'sparse' }),
  id: uint('Attribute ID', 14, 2),
};

export const RESIDENT = new Layout('Resident attribute', {
  ...ATTRIBUTE_FIELDS,
  size: uint('Value length', 16, 4),
  valueOffset: uint('Value offset', 20, 2),
  indexed: uint('Indexed', 22, 2),
});

export const NON_RESIDENT = new Layout('Non-resident attribute', {
  ...ATTRIBUTE_FIELDS,
  firstCluster: uint('First virtual cluster', 16, 8),
  lastCluster: int('Last virtual cluster', 24, 8),
  runsOffset: uint('Run list offset', 32, 2),
  unit: uint('Compression unit', 34, 1, { meaning: (power) => (power ? `${2 ** power} clusters` : undefined) }),
  afterUnit: reserved(35, 5),
  allocated: uint('Allocated size', 40, 8),
  size: uint('Size', 48, 8),
  valid: uint('Valid length', 56, 8),
});

/** Only compressed and sparse attributes have it. */
export const STORED_SIZE = uint('Stored size', 64, 8);

/** Before Windows 2000 it ends at `ownerId`. */
export const STANDARD = new Layout('Standard information', {
  created: time('Created', 0),
  modified: time('Modified', 8),
  changed: time('Changed', 16),
  accessed: time('Accessed', 24),
  flags: fileFlags(32),
  versions: bytes('Versions and class', 36, 12),
  ownerId: uint('Quota owner ID', 48, 4),
  securityId: uint('Security ID', 52, 4),
  quota: uint('Quota charged', 56, 8),
  usn: uint('Last journal record', 64, 8),
});

const NAME_SPACES = ['POSIX', 'Windows', '8.3 alias', 'Windows and 8.3'];

export const FILE_NAME = new Layout('File name', {
  parent: pointer('Folder', 0),
  created: time('Created', 8),
  modified: time('Modified', 16),
  changed: time('Changed', 24),
  accessed: time('Accessed', 32),
  allocated: uint('Allocated size', 40, 8),
  size: uint('Size', 48, 8, { meaning: 'May be out of date' }),
  flags: fileFlags(56),
  tag: uint('Reparse tag', 60, 4, { hex: true }),
  nameLength: uint('Name length', 64, 1),
  space: uint('Name space', 65, 1, { meaning: (space) => NAME_SPACES[space] }),
});

export const LIST_ENTRY = new Layout('Attribute list entry', {
  type: attributeType('Listed type', 0),
  length: uint('Entry length', 4, 2),
  nameLength: uint('Name length', 6, 1),
  nameOffset: uint('Name offset', 7, 1),
  firstCluster: uint('First virtual cluster', 8, 8),
  record: pointer('Held by', 16),
  id: uint('Attribute ID', 24, 2),
});

export const VOLUME_INFO = new Layout('Volume information', {
  unused: reserved(0, 8),
  major: uint('Major version', 8, 1),
  minor: uint('Minor version', 9, 1),
  flags: flags('Volume flags', 10, 2, { 1: 'dirty', 2: 'resize the log', 4: 'upgrade', 0x8000: 'changed by chkdsk' }),
});

export const INDEX_ROOT = new Layout('Index root', {
  type: attributeType('Indexed type', 0),
  collation: uint('Sort rule', 4, 4),
  blockSize: uint('Block size', 8, 4),
  blockClusters: uint('Clusters per block', 12, 4),
});

export const INDEX_BLOCK = new Layout('Index block', {
  ...GUARDED.fields,
  position: uint('Virtual cluster', 16, 8),
});

/** Follows either of the two above. Its offsets count from its own start. */
export const INDEX_NODE = new Layout('Index node', {
  firstEntry: uint('First entry', 0, 4),
  used: uint('End of the entries', 4, 4),
  allocated: uint('End of the room', 8, 4),
  flags: flags('Node flags', 12, 4, { 1: 'has children' }),
});

export const ENTRY_FLAG = { hasChild: 1, last: 2 } as const;

export const INDEX_ENTRY = new Layout('Index entry', {
  file: pointer('File', 0),
  length: uint('Entry length', 8, 2),
  keyLength: uint('Key length', 10, 2),
  flags: flags('Entry flags', 12, 4, { 1: 'has a child', 2: 'last' }),
});

export const REPARSE = new Layout('Reparse point', {
  tag: uint('Reparse tag', 0, 4, { hex: true }),
  length: uint('Data length', 4, 2),
  unused: reserved(6, 2),
});

/** A junction has no flags, and its names start in their place. */
export const LINK = new Layout('Link', {
  substituteOffset: uint('Substitute name offset', 8, 2),
  substituteLength: uint('Substitute name length', 10, 2),
  printOffset: uint('Print name offset', 12, 2),
  printLength: uint('Print name length', 14, 2),
  flags: flags('Link flags', 16, 4, { 1: 'relative' }),
});

export const WOF = new Layout('Compacted file', {
  version: uint('Version', 8, 4),
  provider: uint('Provider', 12, 4, { meaning: (provider) => ['A WIM archive', 'The file itself'][provider - 1] }),
  providerVersion: uint('Provider version', 16, 4),
  method: uint('Method', 20, 4),
});

export const DESCRIPTOR = new Layout('Security descriptor', {
  revision: uint('Revision', 0, 2),
  control: uint('Control', 2, 2, { hex: true }),
  owner: uint('Owner offset', 4, 4),
  group: uint('Group offset', 8, 4),
  audit: uint('Audit list offset', 12, 4),
  access: uint('Access list offset', 16, 4),
});

/** In `$Secure:$SDS`. A descriptor follows. */
export const SHARED_DESCRIPTOR = new Layout('Shared security descriptor', {
  hash: uint('Hash', 0, 4, { hex: true }),
  id: uint('Security ID', 4, 4),
  position: uint('Position', 8, 8),
  length: uint('Length', 16, 4),
});

export const ATTRIBUTE_TYPE = new Layout('Attribute definition', {
  name: text('Name', 0, 128, { encoding: 'utf-16le' }),
  type: uint('Type', 128, 4, { hex: true }),
  display: uint('Display rule', 132, 4),
  collation: uint('Sort rule', 136, 4),
  flags: flags('Flags', 140, 4, { 2: 'can be indexed', 0x40: 'always resident', 0x80: 'always logged' }),
  least: uint('Least size', 144, 8),
  most: int('Greatest size', 152, 8),
});

export const REASONS: Readonly<Record<number, string>> = {
  0x100: 'created',
  0x1: 'data overwritten',
  0x2: 'data added',
  0x4: 'data cut',
  0x10: 'stream overwritten',
  0x20: 'stream extended',
  0x40: 'stream cut',
  0x200: 'deleted',
  0x400: 'extended attributes changed',
  0x800: 'permissions changed',
  0x1000: 'renamed from',
  0x2000: 'renamed to',
  0x4000: 'indexing changed',
  0x8000: 'times or attributes changed',
  0x1_0000: 'hard link changed',
  0x2_0000: 'compression changed',
  0x4_0000: 'encryption changed',
  0x8_0000: 'object ID changed',
  0x10_0000: 'reparse point changed',
  0x20_0000: 'stream added or removed',
  0x40_0000: 'changed in a transaction',
  0x80_0000: 'integrity changed',
  0x8000_0000: 'closed',
};

/** Version 3 has references of 16 bytes, of which NTFS uses the first 8. */
export const [CHANGE_2, CHANGE_3] = [8, 16].map((width) => {
  const rest = 8 + 2 * width;
  return new Layout('Change journal record', {
    length: uint('Length', 0, 4),
    major: uint('Major version', 4, 2),
    minor: uint('Minor version', 6, 2),
    file: pointer('File', 8),
    parent: pointer('Folder', 8 + width),
    usn: uint('Position in the journal', rest, 8),
    time: time('Time', rest + 8),
    reason: flags('Reason', rest + 16, 4, REASONS),
    origin: uint('Source', rest + 20, 4, { hex: true }),
    securityId: uint('Security ID', rest + 24, 4),
    flags: fileFlags(rest + 28),
    nameLength: uint('Name length', rest + 32, 2),
    nameOffset: uint('Name offset', rest + 34, 2),
  });
});
