import { adler32 } from '../../codecs/checksum.ts';
import { readUint } from '../../core/bytes/integers.ts';
import type { ByteSource } from '../../core/bytes/source.ts';
import { bytes, Layout, text, uint } from '../../core/model/layout.ts';

export const SIGNATURE = 'EVF\t\r\n\xff\0';

export const FILE_HEADER = new Layout('Segment header', {
  signature: text('Signature', 0, 8),
  segment: uint('Segment number', 9, 2),
  end: uint('End of fields', 11, 2),
});

export const SECTION = new Layout('Section', {
  type: text('Type', 0, 16),
  next: uint('Next section', 16, 8),
  checksum: uint('Adler-32', 72, 4),
});

/** The sections `volume`, `disk` and `data`. */
export const VOLUME = new Layout('Volume', {
  mediaType: uint('Media type', 0, 1),
  sectorsPerChunk: uint('Sectors per chunk', 8, 4),
  sectorSize: uint('Sector size', 12, 4),
  sectorCount: uint('Sector count', 16, 8),
  setId: bytes('Set identifier', 64, 16),
  checksum: uint('Adler-32', 1048, 4),
});

/** SMART's volume section ends sooner, and has no identifier. */
export const SHORT_VOLUME_BYTES = 94;

export const MEDIA_TYPES: Readonly<Record<number, string>> = {
  0: 'Removable disk',
  1: 'Fixed disk',
  3: 'Optical disc',
  16: 'Memory',
};

/** Entries of four bytes follow: a chunk's offset from the base, with the top bit set if it is compressed. */
export const TABLE = new Layout('Table', {
  count: uint('Entries', 0, 4),
  base: uint('Base offset', 8, 8),
  checksum: uint('Adler-32', 20, 4),
});

export const HASH = new Layout('Hash', { md5: bytes('MD5', 0, 16), checksum: uint('Adler-32', 32, 4) });

export const DIGEST = new Layout('Digest', {
  md5: bytes('MD5', 0, 16),
  sha1: bytes('SHA-1', 16, 20),
  checksum: uint('Adler-32', 76, 4),
});

/** Pairs of a first sector and a count follow, four bytes each. */
export const ERRORS = new Layout('Acquisition errors', {
  count: uint('Entries', 0, 4),
  checksum: uint('Adler-32', 516, 4),
});

/** Bytes without the Adler-32 that ends them, or nothing if that is wrong. */
export function unsealed(sealed: Uint8Array): Uint8Array | undefined {
  const body = sealed.subarray(0, -4);
  return sealed.length >= 4 && adler32(body) === readUint(sealed, body.length, 4) ? body : undefined;
}

export const isSealed = (source: ByteSource, offset: number, length: number): boolean =>
  source.available(offset, length) === length && unsealed(source.read(offset, length)) !== undefined;
