import { counted, flagNames } from '../../core/bytes/display.ts';
import { FOLDER_LABEL } from '../../core/dos/folders.ts';
import { bytes, Layout, reserved, text, uint } from '../../core/model/layout.ts';

export { ATTRIBUTE } from '../../core/dos/attributes.ts';
export { FIRST_CLUSTER } from '../../core/dos/clusters.ts';

export const SLOT_SIZE = 32;
/** The most slots that a folder may have. Other systems count them in 16 bits. */
export const MAX_SLOTS = 65_536;

/** First bytes of a slot. */
export const END_MARK = 0x00;
export const DELETED_MARK = 0xe5;
/** Stands for a name that really starts with E5. */
export const ESCAPED_E5 = 0x05;

/** Read-only, hidden, system and label at once: DOS skips such a slot. */
export const LONG_NAME = 0x0f;
export const LAST_LONG_SLOT = 0x40;
export const LOWER_CASE = { base: 0x08, extension: 0x10 } as const;

export const BOOT_SIGNATURE = 0xaa55;
export const NOT_MIRRORED = 0x80;
export const UNKNOWN_COUNT = 0xffffffff;
export const INFO_SIGNATURES = { lead: 'RRaA', middle: 'rrAa', trail: 0xaa550000 } as const;

/** The labels of claims, which also tell `describe` what it is looking at. */
export const LABEL = {
  boot: 'Boot sector',
  backupBoot: 'Backup boot sector',
  info: 'FSInfo sector',
  backupInfo: 'Backup FSInfo sector',
  reserved: 'Reserved sectors',
  ...FOLDER_LABEL,
} as const;

const SPACES = { padding: 0x20 };

export const BOOT = new Layout(LABEL.boot, {
  jump: bytes('Jump', 0, 3, { meaning: 'An x86 jump over the parameters to the boot code' }),
  maker: text('OEM name', 3, 8, { ...SPACES, meaning: 'Set by the formatting program' }),
  sectorSize: uint('Bytes per sector', 0x0b, 2),
  clusterSectors: uint('Sectors per cluster', 0x0d, 1),
  reservedSectors: uint('Reserved sectors', 0x0e, 2, { meaning: 'The first FAT follows them' }),
  tableCount: uint('Number of FATs', 0x10, 1),
  rootSlots: uint('Root entries', 0x11, 2, { meaning: 'Slots in the fixed root directory; 0 on FAT32' }),
  sectors16: uint('Total sectors (16-bit)', 0x13, 2, { meaning: (n) => (n ? undefined : 'See the 32-bit field') }),
  media: uint('Media', 0x15, 1, { hex: true, meaning: (n) => (n === 0xf8 ? 'Fixed disk' : 'Removable disk') }),
  tableSectors16: uint('Sectors per FAT', 0x16, 2, { meaning: (n) => (n ? undefined : 'Zero marks FAT32') }),
  trackSectors: uint('Sectors per track', 0x18, 2, { meaning: 'Only the BIOS uses this' }),
  heads: uint('Heads', 0x1a, 2, { meaning: 'Only the BIOS uses this' }),
  hiddenSectors: uint('Hidden sectors', 0x1c, 4, { meaning: 'Sectors before this volume on its disk' }),
  sectors32: uint('Total sectors (32-bit)', 0x20, 4, { meaning: 'Counts only if the 16-bit field is 0' }),
});

export const BOOT32 = new Layout(LABEL.boot, {
  tableSectors32: uint('Sectors per FAT (32-bit)', 0x24, 4),
  flags: uint('FAT flags', 0x28, 2, {
    hex: true,
    meaning: (n) => (n & NOT_MIRRORED ? `Only FAT ${(n & 0x0f) + 1} is in use` : 'All FATs are kept alike'),
  }),
  version: uint('Version', 0x2a, 2, { hex: true }),
  rootCluster: uint('Root cluster', 0x2c, 4, { meaning: 'Where the root directory starts' }),
  infoSector: uint('FSInfo sector', 0x30, 2),
  backupSector: uint('Backup boot sector', 0x32, 2),
  reserved: reserved(0x34, 12),
});

/** It follows the parameters: at `BOOT.size`, or at `BOOT32.size` on FAT32. Old volumes lack it. */
export const EXTENDED_BOOT = new Layout(LABEL.boot, {
  drive: uint('Drive number', 0, 1, { hex: true, meaning: (n) => (n & 0x80 ? 'Hard disk' : 'Floppy disk') }),
  state: uint('State', 1, 1, { hex: true, meaning: (n) => (n & 1 ? 'Not unmounted cleanly' : 'Clean') }),
  signature: uint('Extended signature', 2, 1, { hex: true, meaning: '0x29: serial number, label and type follow' }),
  serial: uint('Serial number', 3, 4, { hex: true }),
  label: text('Volume label', 7, 11, { ...SPACES, meaning: 'A label in the root directory overrides it' }),
  type: text('Type text', 18, 8, { ...SPACES, meaning: 'Only a comment: it does not decide the type' }),
});
export const EXTENDED_SIGNATURE = 0x29;

/** Where FAT32 has 0 in both other counts, some systems put this in place of the type text. */
export const LONG_COUNT = new Layout(LABEL.boot, { sectors64: uint('Total sectors (64-bit)', 0x52, 8) });

export const BOOT_END = new Layout(LABEL.boot, {
  signature: uint('Boot signature', 510, 2, {
    hex: true,
    meaning: (n) => (n === BOOT_SIGNATURE ? 'The bytes 55 AA' : 'Should be the bytes 55 AA'),
  }),
});

export const INFO = new Layout(LABEL.info, {
  lead: text('Lead signature', 0, 4, { meaning: `Should be ${INFO_SIGNATURES.lead}` }),
  reserved: reserved(4, 480),
  middle: text('Structure signature', 484, 4, { meaning: `Should be ${INFO_SIGNATURES.middle}` }),
  freeCount: uint('Free clusters', 488, 4, {
    meaning: (n) => (n === UNKNOWN_COUNT ? 'Unknown' : 'A hint that saves counting the FAT'),
  }),
  nextFree: uint('Next free cluster', 492, 4, {
    meaning: (n) => (n === UNKNOWN_COUNT ? 'Unknown' : 'Where the search for a free cluster starts'),
  }),
  reserved2: reserved(496, 12),
  trail: uint('Trail signature', 508, 4, { hex: true, meaning: 'Should be 0xAA550000' }),
});

const ATTRIBUTE_NAMES = { 1: 'read-only', 2: 'hidden', 4: 'system', 8: 'volume label', 16: 'folder', 32: 'archive' };
const CASE_NAMES = { [LOWER_CASE.base]: 'lower-case name', [LOWER_CASE.extension]: 'lower-case extension' };

export const SHORT_SLOT = new Layout('Directory entry', {
  name: text('Short name', 0, 11, SPACES),
  attributes: uint('Attributes', 0x0b, 1, { hex: true, meaning: (n) => flagNames(n, ATTRIBUTE_NAMES) }),
  caseFlags: uint('Case flags', 0x0c, 1, { hex: true, meaning: (n) => flagNames(n, CASE_NAMES) }),
  createdHundredths: uint('Created, fine part', 0x0d, 1, { meaning: (n) => `Adds ${n * 10} ms` }),
  createdTime: uint('Created time', 0x0e, 2, { hex: true }),
  createdDate: uint('Created date', 0x10, 2, { hex: true }),
  accessedDate: uint('Accessed date', 0x12, 2, { hex: true }),
  clusterHigh: uint('First cluster, high word', 0x14, 2),
  modifiedTime: uint('Modified time', 0x16, 2, { hex: true }),
  modifiedDate: uint('Modified date', 0x18, 2, { hex: true }),
  clusterLow: uint('First cluster', 0x1a, 2),
  size: uint('Size', 0x1c, 4, { meaning: (n) => counted(n, 'byte') }),
});

const UTF16 = { encoding: 'utf-16le' } as const;

export const LONG_SLOT = new Layout('Long-name slot', {
  order: uint('Sequence', 0, 1, {
    hex: true,
    meaning: (n) =>
      n === DELETED_MARK ? 'Deleted' : `Part ${n & 0x3f} of the name${n & LAST_LONG_SLOT ? ', the last' : ''}`,
  }),
  part1: text('Characters 1–5', 1, 10, UTF16),
  attributes: uint('Attributes', 0x0b, 1, { hex: true, meaning: 'Marks a long-name slot' }),
  type: uint('Type', 0x0c, 1, { reserved: true, meaning: 'Always 0' }),
  checksum: uint('Checksum', 0x0d, 1, { hex: true, meaning: 'Of the short name that these slots belong to' }),
  part2: text('Characters 6–11', 0x0e, 12, UTF16),
  cluster: uint('First cluster', 0x1a, 2, { reserved: true, meaning: 'Always 0' }),
  part3: text('Characters 12–13', 0x1c, 4, UTF16),
});

/** Where each of a long-name slot's 13 code units lies. */
export const LONG_UNITS: readonly number[] = (['part1', 'part2', 'part3'] as const).flatMap((key) => {
  const { offset, length } = LONG_SLOT.fields[key];
  return Array.from({ length: length / 2 }, (_, i) => offset + 2 * i);
});
export const MAX_LONG_SLOTS = 20;
