// The grammar of one record: its update sequence, its attributes and their runs.
import { sliceExtents } from '../../core/bytes/extents.ts';
import { readUint, u16, u32 } from '../../core/bytes/integers.ts';
import { HOLE, roundDown, type Range } from '../../core/bytes/source.ts';
import type { Geometry } from './geometry.ts';
import { FILE_RECORD, GUARDED, NON_RESIDENT, RESIDENT } from './layout.ts';
import { TYPE } from './names.ts';

/** Whatever the sector size, the last two bytes of every 512 hold a mark, and their true value is in an array. */
export const STRIDE = 512;

export const MAGIC = { record: 0x454c4946, indexBlock: 0x58444e49 } as const;

/** `torn`: not all of its marks agree, so it was written only in part. `invalid`: it is no such thing at all. */
export type Soundness = 'sound' | 'torn' | 'invalid';

export const arrayOffset = (bytes: Uint8Array): number => u16(bytes, GUARDED.fields.arrayOffset.offset);

/** Puts the true bytes in place of the marks. */
export function applyFixUps(bytes: Uint8Array, magic: number): Soundness {
  const array = arrayOffset(bytes);
  const count = u16(bytes, GUARDED.fields.arrayCount.offset);
  const fits = count === bytes.length / STRIDE + 1 && array >= GUARDED.size && array + 2 * count <= STRIDE - 2;
  if (u32(bytes, 0) !== magic || !fits) return 'invalid';
  let soundness: Soundness = 'sound';
  for (let i = 1, at = STRIDE - 2; i < count; i++, at += STRIDE) {
    if (u16(bytes, at) !== u16(bytes, array)) soundness = 'torn';
    bytes[at] = bytes[array + 2 * i];
    bytes[at + 1] = bytes[array + 2 * i + 1];
  }
  return soundness;
}

/** Where a stretch of a record is stored, so that content needs no decoding: in place of each mark, its array cell. */
export function residentExtents(bytes: Uint8Array, place: readonly Range[], start: number, end: number): Range[] {
  const extents: Range[] = [];
  while (start < end) {
    const mark = roundDown(start, STRIDE) + STRIDE - 2;
    const length = Math.min(end, start < mark ? mark : mark + 2) - start;
    const from = start < mark ? start : arrayOffset(bytes) + (2 * (mark + 2)) / STRIDE + start - mark;
    extents.push(
      place.length > 1 ? sliceExtents(place, from, from + length)[0] : { offset: place[0].offset + from, length },
    );
    start += length;
  }
  return extents;
}

export const firstAttribute = (bytes: Uint8Array): number => u16(bytes, FILE_RECORD.fields.firstAttribute.offset);

export const isResident = (bytes: Uint8Array, at: number): boolean =>
  bytes[at + RESIDENT.fields.nonResident.offset] === 0;

/** The length of the attribute at a position; 0 at the end mark, and -1 if it or its parts do not fit. */
export function attributeLength(bytes: Uint8Array, at: number): number {
  if (u32(bytes, at) === TYPE.end) return 0;
  const { length: lengthField, nameOffset, nameLength, valueOffset, size } = RESIDENT.fields;
  const length = u32(bytes, at + lengthField.offset);
  const needed = isResident(bytes, at)
    ? Math.max(RESIDENT.size, u16(bytes, at + valueOffset.offset) + u32(bytes, at + size.offset))
    : Math.max(NON_RESIDENT.size, u16(bytes, at + NON_RESIDENT.fields.runsOffset.offset));
  const nameBytes = 2 * bytes[at + nameLength.offset];
  const nameFits = nameBytes === 0 || u16(bytes, at + nameOffset.offset) + nameBytes <= length;
  return at >= FILE_RECORD.size && needed <= length && nameFits && at + length <= bytes.length ? length : -1;
}

/** Adds the runs from `at` to `runs`, in bytes, and to `starts` where each is coded and where the list ends. False if it breaks. */
export function readRuns(
  { clusterSize, clusterCount }: Geometry,
  bytes: Uint8Array,
  at: number,
  end: number,
  runs: Range[],
  starts?: number[],
): boolean {
  starts?.push(at);
  for (let cluster = 0; at < end && bytes[at] !== 0; starts?.push(at)) {
    const countBytes = bytes[at] & 15;
    const stepBytes = bytes[at] >> 4;
    const stepAt = at + 1 + countBytes;
    if (countBytes > 8 || stepBytes > 8 || stepAt + stepBytes > end) return false;
    const count = readUint(bytes, at + 1, countBytes);
    at = stepAt + stepBytes;
    let step = stepBytes > 0 && bytes[at - 1] >= 0x80 ? -1 : 0;
    for (let i = at - 1; i >= stepAt; i--) step = step * 256 + bytes[i];
    cluster += step;
    const isHole = stepBytes === 0;
    if (count === 0 || count * clusterSize > 2 ** 52) return false;
    if (!isHole && (cluster < 0 || cluster + count > clusterCount)) return false;
    runs.push({ offset: isHole ? HOLE : cluster * clusterSize, length: count * clusterSize });
  }
  return true;
}
