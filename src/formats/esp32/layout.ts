import { flagNames, hex } from '../../core/bytes/display.ts';
import { bytes, Layout, text, uint } from '../../core/model/layout.ts';

export const FLASH_SECTOR = 4096;
/** Where ESP-IDF puts the table unless told otherwise. A larger bootloader moves it on by whole sectors. */
export const USUAL_OFFSET = 0x8000;
export const LAST_OFFSET = 0x20000;
export const TABLE_BYTES = 0xc00;
export const MAGIC = { entry: 0x50aa, digest: 0xebeb, end: 0xffff } as const;
export const ENCRYPTED = 1;
/** The first byte of a program image. */
export const IMAGE_MAGIC = 0xe9;

const DATA_NAMES: Readonly<Record<number, string>> = {
  0: 'OTA selection',
  1: 'PHY calibration',
  2: 'NVS',
  3: 'Core dump',
  4: 'NVS keys',
  5: 'eFuse emulation',
  6: 'Data',
  0x80: 'Web server',
  0x81: 'FAT',
  0x82: 'SPIFFS or littlefs',
  0x83: 'littlefs',
};

export function typeName(type: number, subtype: number): string {
  if (type === 0)
    return subtype >> 4 === 1
      ? `Program, OTA slot ${subtype & 15}`
      : `Program, ${subtype === 0x20 ? 'test' : 'factory'}`;
  if (type === 1) return DATA_NAMES[subtype] ?? `Data of subtype ${hex(subtype, 2)}`;
  return { 2: 'Bootloader', 3: 'Partition table' }[type] ?? `Type ${hex(type, 2)}`;
}

export const ENTRY = new Layout('ESP32 partition entry', {
  magic: uint('Magic', 0, 2, { hex: true }),
  type: uint('Type', 2, 1, { hex: true }),
  subtype: uint('Subtype', 3, 1, { hex: true }),
  offset: uint('Offset', 4, 4, { hex: true }),
  length: uint('Size', 8, 4),
  label: text('Label', 12, 16),
  flags: uint('Flags', 28, 4, {
    hex: true,
    meaning: (flags) => flagNames(flags, { [ENCRYPTED]: 'encrypted', 2: 'read-only' }),
  }),
});

export const DIGEST = new Layout('ESP32 table checksum', {
  magic: uint('Magic', 0, 2, { hex: true }),
  padding: bytes('Padding', 2, 14),
  md5: bytes('MD5', 16, 16, { meaning: 'Of the entries before it' }),
});
