// Readers for the hot loops. Bytes past the end count as zeros.
import { grouped } from '../../core/bytes/display.ts';

export const u16 = (bytes: Uint8Array, at: number): number => bytes[at] | (bytes[at + 1] << 8);

export const u32 = (bytes: Uint8Array, at: number): number =>
  (bytes[at] | (bytes[at + 1] << 8) | (bytes[at + 2] << 16) | (bytes[at + 3] << 24)) >>> 0;

export const u64 = (bytes: Uint8Array, at: number): number => u32(bytes, at) + u32(bytes, at + 4) * 2 ** 32;

const unitLists: number[][] = [];

/** UTF-16 as stored. `TextDecoder` would replace lone surrogates, and so could make two names equal. */
export function nameAt(bytes: Uint8Array, at: number, length: number): string {
  if (length > 256) return nameAt(bytes, at, 256) + nameAt(bytes, at + 512, length - 256);
  const units = (unitLists[length] ??= Array.from({ length }, () => 0));
  for (let i = 0; i < length; i++) units[i] = u16(bytes, at + 2 * i);
  return String.fromCharCode(...units);
}

/** A record's number and the sequence number of one use of it, as one number. */
export type Reference = number;

export const reference = (record: number, sequence: number): Reference => record * 65_536 + sequence;
export const recordOf = (wanted: Reference): number => Math.floor(wanted / 65_536);
export const sequenceOf = (wanted: Reference): number => wanted % 65_536;

/** No volume has 2^32 records, so any number above that stands for them all. */
export const referenceAt = (bytes: Uint8Array, at: number): Reference =>
  reference(u16(bytes, at + 4) ? 2 ** 32 : u32(bytes, at), u16(bytes, at + 6));

export const referenceText = (wanted: Reference): string =>
  `Record ${grouped(recordOf(wanted))}, sequence ${sequenceOf(wanted)}`;
