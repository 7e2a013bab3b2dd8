import { FOLDER_LABEL } from '../../core/dos/folders.ts';
import { bytes, flags, Layout, reserved, text, uint } from '../../core/model/layout.ts';

export const NAME = 'EXFAT   ';
export const BOOT_SIGNATURE = 0xaa55;
export const EXTENDED_SIGNATURE = 0xaa55_0000;
/** Sectors of a boot region. The backup follows the main one. */
export const REGION = { oem: 9, reserved: 10, checksum: 11, sectors: 12 } as const;
export const VOLUME_FLAG = { secondFat: 1, dirty: 2, mediaFailure: 4 } as const;
export const UNKNOWN_PERCENT = 0xff;

export const CELL_SIZE = 4;
export const CELL = { bad: 0xffff_fff7, media: 0xffff_fff8, end: 0xffff_ffff } as const;

export const SLOT_SIZE = 32;
export const MAX_FOLDER_BYTES = 2 ** 28;
export const UNITS_PER_SLOT = 15;

/** Bits of an entry's type. A reader that does not know a benign type may pass over it. */
export const IN_USE = 0x80;
export const SECONDARY = 0x40;
export const BENIGN = 0x20;

export const TYPE = {
  end: 0,
  /** Any type without `IN_USE` is a free slot. We give this one to those that we erase. */
  erased: 0x7f,
  bitmap: 0x81,
  upcase: 0x82,
  label: 0x83,
  file: 0x85,
  guid: 0xa0,
  stream: 0xc0,
  name: 0xc1,
  vendor: 0xe0,
  vendorData: 0xe1,
} as const;

export const FLAG = { allocates: 1, noChain: 2 } as const;

export const LABEL = {
  boot: 'Boot region',
  backup: 'Backup boot region',
  bitmap: 'Allocation bitmap',
  upcase: 'Up-case table',
  ...FOLDER_LABEL,
} as const;

export const BOOT = new Layout('Boot sector', {
  jump: bytes('Jump', 0, 3),
  name: text('File system name', 3, 8, { padding: 0x20 }),
  fatFields: reserved(11, 53, 'Where FAT has its parameters'),
  partitionSector: uint('Partition offset', 64, 8, { meaning: 'In sectors. 0 means not stated.' }),
  sectorCount: uint('Volume length', 72, 8),
  tableSector: uint('FAT offset', 80, 4),
  tableSectors: uint('FAT length', 84, 4),
  heapSector: uint('Cluster heap offset', 88, 4),
  clusterCount: uint('Cluster count', 92, 4),
  rootCluster: uint('First cluster of the root', 96, 4),
  serial: uint('Serial number', 100, 4, { hex: true }),
  revision: uint('Revision', 104, 2, {
    hex: true,
    meaning: (value) => `${value >> 8}.${String(value & 255).padStart(2, '0')}`,
  }),
  flags: flags('Volume flags', 106, 2, { 1: 'second FAT in use', 2: 'dirty', 4: 'media failure' }),
  sectorShift: uint('Bytes per sector, as a shift', 108, 1),
  clusterShift: uint('Sectors per cluster, as a shift', 109, 1),
  tableCount: uint('Number of FATs', 110, 1),
  drive: uint('Drive', 111, 1, { hex: true }),
  percent: uint('Percent in use', 112, 1, { meaning: (value) => (value > 100 ? 'Not known' : undefined) }),
  reserved: reserved(113, 7),
  code: bytes('Boot code', 120, 390, { meaning: 'Runs when a PC starts from this volume' }),
  signature: uint('Signature', 510, 2, { hex: true }),
});

export const OEM_PARAMETER = new Layout('OEM parameter', {
  guid: bytes('Kind', 0, 16, { meaning: 'A GUID, or zeros if the parameter is not used' }),
  value: bytes('Value', 16, 32),
});
export const OEM_PARAMETERS = 10;

const type = uint('Type', 0, 1, {
  hex: true,
  meaning: (value) =>
    value === TYPE.end ? 'The folder ends at the first such slot' : value & IN_USE ? 'In use' : 'Not in use',
});
const FLAG_NAMES = { 1: 'may have clusters', 2: 'no FAT chain' };
const secondaryFlags = flags('Flags', 1, 1, FLAG_NAMES);
const setHead = {
  type,
  secondaryCount: uint('Secondary entries', 1, 1),
  checksum: uint('Set checksum', 2, 2, { hex: true }),
};
const primaryFlags = flags('Flags', 4, 2, FLAG_NAMES);
const allocation = { firstCluster: uint('First cluster', 20, 4), size: uint('Data length', 24, 8) };
const tenMilliseconds = { meaning: (value: number) => `${value * 10} ms to add` };

export const FILE = new Layout('File entry', {
  ...setHead,
  attributes: flags('Attributes', 4, 2, { 1: 'read-only', 2: 'hidden', 4: 'system', 16: 'folder', 32: 'archive' }),
  reserved1: reserved(6, 2),
  created: uint('Created', 8, 4, { hex: true }),
  modified: uint('Modified', 12, 4, { hex: true }),
  accessed: uint('Accessed', 16, 4, { hex: true }),
  createdHundredths: uint('Created, hundredths', 20, 1, tenMilliseconds),
  modifiedHundredths: uint('Modified, hundredths', 21, 1, tenMilliseconds),
  createdZone: uint('Created, UTC offset', 22, 1, { hex: true }),
  modifiedZone: uint('Modified, UTC offset', 23, 1, { hex: true }),
  accessedZone: uint('Accessed, UTC offset', 24, 1, { hex: true }),
  reserved2: reserved(25, 7),
});

export const STREAM = new Layout('Stream entry', {
  type,
  flags: secondaryFlags,
  reserved1: reserved(2, 1),
  nameLength: uint('Name length', 3, 1),
  nameHash: uint('Name hash', 4, 2, { hex: true }),
  reserved2: reserved(6, 2),
  validSize: uint('Valid data length', 8, 8, { meaning: 'From here on the file reads as zeros' }),
  reserved3: reserved(16, 4),
  ...allocation,
});

export const FILE_NAME = new Layout('Name entry', {
  type,
  flags: secondaryFlags,
  text: text('Name', 2, 30, { encoding: 'utf-16le' }),
});

export const BITMAP = new Layout('Bitmap entry', {
  type,
  table: uint('Flags', 1, 1, { hex: true, meaning: (value) => `Goes with FAT ${(value & 1) + 1}` }),
  reserved: reserved(2, 18),
  ...allocation,
});

export const UPCASE = new Layout('Up-case table entry', {
  type,
  reserved1: reserved(1, 3),
  checksum: uint('Table checksum', 4, 4, { hex: true }),
  reserved2: reserved(8, 12),
  ...allocation,
});

/** The specification allows 11 characters. Some tools use the reserved bytes after them too. */
export const VOLUME_LABEL = new Layout('Volume label', {
  type,
  length: uint('Characters', 1, 1),
  text: text('Label', 2, 30, { encoding: 'utf-16le' }),
});

const GUID = new Layout('Volume GUID', {
  ...setHead,
  flags: primaryFlags,
  guid: bytes('GUID', 6, 16),
  reserved: reserved(22, 10),
});

const vendor = { type, flags: secondaryFlags, guid: bytes('Vendor GUID', 2, 16) };
const VENDOR = new Layout('Vendor extension', { ...vendor, data: bytes('Vendor’s own', 18, 14) });
const VENDOR_DATA = new Layout('Vendor allocation', { ...vendor, data: bytes('Vendor’s own', 18, 2), ...allocation });

export const PRIMARY = new Layout('Primary entry of another kind', {
  ...setHead,
  flags: primaryFlags,
  data: bytes('Its own', 6, 14),
  ...allocation,
});
const OTHER = new Layout('Secondary entry of another kind', {
  type,
  flags: secondaryFlags,
  data: bytes('Its own', 2, 18),
  ...allocation,
});
const UNUSED = new Layout('Unused slot', { type, rest: bytes('Unused', 1, SLOT_SIZE - 1) });

type SlotLayout = Pick<Layout<Record<never, never>>, 'title' | 'blanks' | 'describe'>;

const LAYOUTS: Readonly<Record<number, SlotLayout>> = {
  [TYPE.bitmap]: BITMAP,
  [TYPE.upcase]: UPCASE,
  [TYPE.label]: VOLUME_LABEL,
  [TYPE.file]: FILE,
  [TYPE.guid]: GUID,
  [TYPE.stream]: STREAM,
  [TYPE.name]: FILE_NAME,
  [TYPE.vendor]: VENDOR,
  [TYPE.vendorData]: VENDOR_DATA,
};

/** For a slot of this type, in use or not. */
export const layoutOf = (value: number): SlotLayout =>
  LAYOUTS[value | IN_USE] ?? (!(value & IN_USE) ? UNUSED : value & SECONDARY ? OTHER : PRIMARY);
