import { grouped } from '../../core/bytes/display.ts';
import { u16, u32 } from '../../core/bytes/integers.ts';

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
