import { byteSize } from '../../../core/bytes/display.ts';
import { bytes, Layout, text, uint } from '../../../core/model/layout.ts';

// Every number is big-endian.

export const SECTOR = 512;
export const EXISTS = 0x01;
export const BOOTABLE = 0x80;
export const LINK_ID = 'XGM';
export const ENTRIES = { offset: 0x1c6, count: 4 };
/** ICD's and Supra's drivers keep partitions 5 to 12 at the end of the boot code. */
export const ICD_ENTRIES = { offset: 0x156, count: 8 };

export const TYPE_NAMES: Readonly<Record<string, string>> = {
  GEM: 'FAT, small',
  BGM: 'FAT, big',
  F32: 'FAT32',
  LNX: 'Linux',
  SWP: 'Swap',
  MIX: 'Minix',
  RAW: 'Raw data',
  [LINK_ID]: 'Extended',
};

const sectors = (count: number): string => byteSize(count * SECTOR);

export const ROOT_START = new Layout('Root sector', {
  code: bytes('Boot code', 0, ICD_ENTRIES.offset, { meaning: 'TOS runs this if the checksum is right' }),
});

export const ROOT_MORE_CODE = new Layout('Root sector', {
  code: bytes('Boot code, continued', 0, 0x60, { meaning: 'Some drivers keep eight more partitions here' }),
});

export const ROOT_DISK = new Layout('Disk parameters', {
  drive: bytes('Drive geometry', 0, 12, { meaning: 'Cylinders, heads and timing, for the earliest drives only' }),
  sectorCount: uint('Sectors on the disk', 12, 4, { meaning: sectors }),
});
export const ROOT_DISK_OFFSET = 0x1b6;

export const ENTRY = new Layout('Partition entry', {
  flags: uint('Flags', 0, 1, {
    hex: true,
    meaning: (flags) => (flags & EXISTS ? `In use${flags & BOOTABLE ? ', bootable' : ''}` : 'Unused'),
  }),
  id: text('Type', 1, 3, { meaning: (id) => TYPE_NAMES[id] }),
  firstSector: uint('First sector', 4, 4),
  sectorCount: uint('Sector count', 8, 4, { meaning: sectors }),
});

export const ROOT_END = new Layout('End of the root sector', {
  badListSector: uint('Bad-sector list', 0, 4, { meaning: 'The sector at which it starts' }),
  badListSectors: uint('Sectors in that list', 4, 4),
  checksum: uint('Checksum', 8, 2, {
    hex: true,
    meaning: 'The disk boots if it makes the sector’s words add up to 0x1234',
  }),
});
export const ROOT_END_OFFSET = 0x1f6;
