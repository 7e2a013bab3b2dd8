import { guidText, hex } from '../../core/bytes/display.ts';
import { bytes, Layout, reserved, text, uint } from '../../core/model/layout.ts';
import { GPT_TYPES, MBR_TYPES } from './type-names.ts';

/** Tables are read when an image is opened, so their size is bounded. Past a bound comes an error finding. */
export const TABLE_LIMITS = { partitions: 256, extendedTables: 1024, gptArrayBytes: 2 ** 20 } as const;

/** The most common first. */
export const SECTOR_SIZES: readonly number[] = [512, 4096, 2048, 1024];

export const BOOT_RECORD_BYTES = 512;
export const SLOTS_OFFSET = 446;
export const SLOT_COUNT = 4;
export const SIGNATURE_OFFSET = 510;
export const BOOT_SIGNATURE = 0xaa55;
export const ACTIVE = 0x80;
export const PROTECTIVE_TYPE = 0xee;
export const EXTENDED_TYPES: readonly number[] = [0x05, 0x0f, 0x85];

export const GPT_SIGNATURE = 'EFI PART';
export const PRIMARY_SECTOR = 1;

export const mbrTypeName = (type: number): string => MBR_TYPES[type] ?? `Type ${hex(type, 2)}`;

export const gptTypeName = (type: Uint8Array): string => GPT_TYPES[guidText(type)] ?? `Type ${guidText(type)}`;

function chsText([head, sector, cylinder]: Uint8Array): string {
  return `Cylinder ${(sector >> 6) * 256 + cylinder}, head ${head}, sector ${sector & 63}. Only old firmware uses this.`;
}

function attributeText(attributes: Uint8Array): string {
  const names: Record<number, string> = {
    0: 'required by the platform',
    1: 'hidden from firmware',
    2: 'bootable by BIOS',
    60: 'read-only',
    61: 'shadow copy',
    62: 'hidden',
    63: 'no drive letter',
  };
  const set = Array.from({ length: 64 }, (_, bit) => bit).filter((bit) => attributes[bit >> 3] & (1 << (bit & 7)));
  return set.length > 0 ? `Set: ${set.map((bit) => names[bit] ?? `bit ${bit}`).join(', ')}` : 'None set';
}

export const MASTER_START = new Layout('Master boot record', {
  code: bytes('Boot code', 0, 440, { meaning: 'A BIOS runs this to start the active partition' }),
  diskId: uint('Disk signature', 440, 4, { hex: true, meaning: 'Tells this disk from others' }),
  reserved: reserved(444, 2),
});

export const EXTENDED_START = new Layout('Extended boot record', { unused: reserved(0, SLOTS_OFFSET, 'Unused') });

export const SLOT = new Layout('Partition entry', {
  status: uint('Status', 0, 1, {
    hex: true,
    meaning: (status) =>
      status === ACTIVE ? 'Active: booted from' : status === 0 ? 'Not active' : 'Not a valid status',
  }),
  firstChs: bytes('First CHS address', 1, 3, { meaning: chsText }),
  type: uint('Type', 4, 1, { hex: true, meaning: mbrTypeName }),
  lastChs: bytes('Last CHS address', 5, 3, { meaning: chsText }),
  firstSector: uint('First sector', 8, 4),
  sectorCount: uint('Sector count', 12, 4),
});

export const SIGNATURE = new Layout('Boot record signature', {
  signature: uint('Signature', 0, 2, {
    hex: true,
    meaning: (value) => (value === BOOT_SIGNATURE ? 'Marks the sector as a boot record' : 'Should be the bytes 55 AA'),
  }),
});

export const GPT_HEADER = new Layout('GPT header', {
  signature: text('Signature', 0, 8, { meaning: `“${GPT_SIGNATURE}” marks a GPT header` }),
  revision: uint('Revision', 8, 4, { hex: true, meaning: (value) => `Version ${value >>> 16}.${value & 0xffff}` }),
  headerSize: uint('Header size', 12, 4, { meaning: 'The bytes that the header CRC covers' }),
  headerCrc: uint('Header CRC-32', 16, 4, { hex: true }),
  reserved: reserved(20, 4),
  ownSector: uint('This header', 24, 8, { meaning: 'The sector that holds this header' }),
  otherSector: uint('Other header', 32, 8, { meaning: 'The sector that holds the other copy’s header' }),
  firstUsable: uint('First usable sector', 40, 8, { meaning: 'No partition may start before this' }),
  lastUsable: uint('Last usable sector', 48, 8, { meaning: 'No partition may end after this' }),
  diskGuid: bytes('Disk GUID', 56, 16, { meaning: guidText }),
  arraySector: uint('Entry array', 72, 8, { meaning: 'The sector at which this copy’s entries start' }),
  entryCount: uint('Entry count', 80, 4, { meaning: 'Unused entries included' }),
  entrySize: uint('Entry size', 84, 4, { meaning: 'Bytes in each entry' }),
  arrayCrc: uint('Entry array CRC-32', 88, 4, { hex: true }),
});

export const GPT_ENTRY = new Layout('GPT entry', {
  type: bytes('Type GUID', 0, 16, { meaning: gptTypeName }),
  guid: bytes('Partition GUID', 16, 16, { meaning: guidText }),
  firstSector: uint('First sector', 32, 8),
  lastSector: uint('Last sector', 40, 8),
  attributes: bytes('Attributes', 48, 8, { meaning: attributeText }),
  name: text('Name', 56, 72, { encoding: 'utf-16le' }),
});
