import { crc32c } from '../../codecs/running-crc.ts';
import { readUint } from '../../core/bytes/integers.ts';
import { latin1 } from '../../core/bytes/text.ts';
import { bytes, Layout, text, uint } from '../../core/model/layout.ts';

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
  blocks: '2DC27766-F623-4200-9D64-115E9BFD4A08',
  metadata: '8B7CA206-4790-4B9A-B8FE-575F050F886E',
};

export const ITEM = new Layout('Metadata item', {
  id: bytes('GUID', 0, 16),
  offset: uint('Offset', 16, 4),
  length: uint('Length', 20, 4),
  flags: uint('Flags', 24, 8),
});

export const ITEM_REQUIRED = 4;

export const ITEMS = {
  parameters: 'CAA16737-FA36-4D43-B3B6-33F0AA44E76B',
  size: '2FA54224-CD1B-4876-B211-5DBED83BF4B8',
  diskId: 'BECA12AB-B2E6-4523-93EF-C309E000C746',
  sectorSize: '8141BF1D-A96F-4709-BA47-F233A8FAAB5F',
  physicalSectorSize: 'CDA348C7-445D-4471-9CC9-E9885251C556',
  parent: 'A8D35F2D-B30B-454D-ABF7-D3D84834AB0C',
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

/** A signature, then a CRC-32C of the whole with zeros in its own place. */
export function isSealed(data: Uint8Array, signature: string): boolean {
  return (
    latin1(data.subarray(0, 4)) === signature && ~crc32c(-1, data.slice().fill(0, 4, 8)) >>> 0 === readUint(data, 4, 4)
  );
}
