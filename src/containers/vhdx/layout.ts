import { crc32c } from '../../codecs/running-crc.ts';
import { readUint } from '../../core/bytes/integers.ts';
import { latin1 } from '../../core/bytes/text.ts';
import { bytes, Layout, text, uint } from '../../core/model/layout.ts';
import { hexText } from '../reading.ts';

export const HEADER_OFFSETS = [0x10000, 0x20000];
export const REGION_TABLE_OFFSETS = [0x30000, 0x40000];
export const PAGE_BYTES = 4096;
export const TABLE_BYTES = 0x10000;

export const HEADER = new Layout('VHDX header', {
  sequence: uint('Sequence number', 8, 8),
  dataId: bytes('Data write GUID', 32, 16),
  logId: bytes('Log GUID', 48, 16),
  logVersion: uint('Log version', 64, 2),
  version: uint('Version', 66, 2),
  logLength: uint('Log length', 68, 4),
  logOffset: uint('Log offset', 72, 8),
});

export type Header = ReturnType<typeof HEADER.decode>;

export const REGION = new Layout('Region', {
  id: bytes('GUID', 0, 16),
  offset: uint('Offset', 16, 8),
  length: uint('Length', 24, 4),
  required: uint('Required', 28, 4),
});

export const REGIONS = {
  blocks: '2dc27766-f623-4200-9d64-115e9bfd4a08',
  metadata: '8b7ca206-4790-4b9a-b8fe-575f050f886e',
};

export const ITEM = new Layout('Metadata item', {
  id: bytes('GUID', 0, 16),
  offset: uint('Offset', 16, 4),
  length: uint('Length', 20, 4),
  flags: uint('Flags', 24, 8),
});

export const ITEM_REQUIRED = 4;

export const ITEMS = {
  parameters: 'caa16737-fa36-4d43-b3b6-33f0aa44e76b',
  size: '2fa54224-cd1b-4876-b211-5dbed83bf4b8',
  diskId: 'beca12ab-b2e6-4523-93ef-c309e000c746',
  sectorSize: '8141bf1d-a96f-4709-ba47-f233a8faab5f',
  physicalSectorSize: 'cda348c7-445d-4471-9cc9-e9885251c556',
  parent: 'a8d35f2d-b30b-454d-abf7-d3d84834ab0c',
};

export const LOCATOR_ENTRY = new Layout('Parent locator entry', {
  keyOffset: uint('Key offset', 0, 4),
  valueOffset: uint('Value offset', 4, 4),
  keyLength: uint('Key length', 8, 2),
  valueLength: uint('Value length', 10, 2),
});

export const LOG_ENTRY = new Layout('Log entry', {
  signature: text('Signature', 0, 4),
  length: uint('Length', 8, 4),
  tail: uint('First entry of the sequence', 12, 4),
  sequence: uint('Sequence number', 16, 8),
  descriptors: uint('Descriptors', 24, 4),
  logId: bytes('Log GUID', 32, 16),
  leastFileSize: uint('Flushed file size', 48, 8),
  fileSize: uint('Last file size', 56, 8),
});

/** A page's first 8 and last 4 bytes are kept here, as the log needs their places for its own marks. */
export const DESCRIPTOR = new Layout('Log descriptor', {
  signature: text('Signature', 0, 4),
  trailing: bytes('Trailing bytes', 4, 4),
  leading: bytes('Leading bytes, or the length of the zeros', 8, 8),
  offset: uint('File offset', 16, 8),
  sequence: uint('Sequence number', 24, 8),
});

export function guidText(id: Uint8Array): string {
  const part = (start: number, end: number): Uint8Array => id.slice(start, end);
  return [part(0, 4).reverse(), part(4, 6).reverse(), part(6, 8).reverse(), part(8, 10), part(10, 16)]
    .map(hexText)
    .join('-');
}

/** A signature, then a CRC-32C of the whole with zeros in its own place. */
export function isSealed(data: Uint8Array, signature: string): boolean {
  return (
    latin1(data.subarray(0, 4)) === signature && ~crc32c(-1, data.slice().fill(0, 4, 8)) >>> 0 === readUint(data, 4, 4)
  );
}
