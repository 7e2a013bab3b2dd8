import { crc16, crc32c } from '../../codecs/running-crc.ts';
import { encodeInt, u16, writeInt } from '../../core/bytes/integers.ts';
import type { Range } from '../../core/bytes/source.ts';
import type { Geometry } from './geometry.ts';
import { DESCRIPTOR } from './layout-volume.ts';

const ZERO = new Uint8Array(4);
const scratch = new Uint8Array(8);

/** Feeds a little-endian number to a checksum. */
export function sumOfNumber(crc: number, value: number, length = 4): number {
  writeInt(scratch, 0, length, value);
  return crc32c(crc, scratch, 0, length);
}

/** The checksum of the record from `at` to `end`, in which one field counts as zeros. */
export function sumWithout(crc: number, bytes: Uint8Array, field: Range, at = 0, end: number = bytes.length): number {
  const before = crc32c(crc, bytes, at, at + field.offset);
  return crc32c(crc32c(before, ZERO, 0, field.length), bytes, at + field.offset + field.length, end);
}

export function descriptorHolds({ seed, has, stored }: Geometry, group: number, bytes: Uint8Array): boolean {
  const field = DESCRIPTOR.fields.checksum;
  const found = u16(bytes, field.offset);
  if (seed !== undefined) return (sumWithout(sumOfNumber(seed, group), bytes, field) & 0xffff) === found;
  if (!has.uninit_bg) return true;
  const around = [bytes.subarray(0, field.offset), bytes.subarray(field.offset + field.length)];
  return [stored.uuid, encodeInt(4, group), ...around].reduce(crc16, 0xffff) === found;
}
