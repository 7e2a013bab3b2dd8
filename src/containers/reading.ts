import { readUint } from '../core/bytes/integers.ts';
import { startsWith } from '../core/bytes/search.ts';
import type { ByteSource } from '../core/bytes/source.ts';
import { ascii } from '../core/bytes/text.ts';

/** No disk is larger, and sums of offsets below this stay exact. */
export const MAX_DISK_BYTES = 2 ** 50;

export const SECTOR_BYTES = 512;

export const numberAt = (source: ByteSource, offset: number, length: number, littleEndian = true): number =>
  readUint(source.readPadded(offset, length), 0, length, littleEndian);

export const holds = (source: ByteSource, offset: number, magic: string): boolean =>
  startsWith(source.read(offset, magic.length), ascii(magic));
