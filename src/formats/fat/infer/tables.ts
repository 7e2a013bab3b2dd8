import { isZero } from '../../../core/bytes/search.ts';
import type { ByteSource } from '../../../core/bytes/source.ts';
import { cellRange, derive, readParameters, type Bits, type Geometry } from '../geometry.ts';
import { END_MARK, SHORT_SLOT, SLOT_SIZE } from '../layout.ts';
import { isLikelySlot } from '../recover/folder-clusters.ts';
import { dotCount, holdsEntry, isLabel, isLongSlot, sizeOf, storedName } from '../slots.ts';

export const SECTOR = 512;
/** As many reserved sectors as a boot sector can state. */
export const FAR_BYTES = 0xffff * SECTOR;
/** The largest FAT that is looked for: with 16-bit cells and some padding, and for 512 GiB in clusters of 32 KiB. */
const [MOST_NARROW_BYTES, MOST_WIDE_BYTES] = [2 ** 18, 2 ** 26];
const STEP_BYTES = 64 * 1024;
/** Admits any cluster and size. */
const ANY_VOLUME = { bits: 16, clusterCount: 2 ** 16, size: 2 ** 32 } as Geometry;

/** A FAT that was found by its first cells. */
export interface Tables {
  readonly offset: number;
  /** Up to its copy, or else up to the root directory. */
  readonly size: number;
  readonly hasCopy: boolean;
  readonly media: number;
  readonly widths: readonly Bits[];
}

/** The media byte FF is left out, as any sector of a FAT may start so. */
const isHead = (bytes: Uint8Array): boolean =>
  (bytes[0] === 0xf0 || (bytes[0] >= 0xf8 && bytes[0] < 0xff)) && bytes[1] === 0xff && bytes[2] === 0xff;

export function hasHead(source: ByteSource, geometry: Geometry, copy: number): boolean {
  const bytes = source.readPadded(cellRange(geometry, 0, 1, copy).offset, 3);
  return isHead(bytes) || (geometry.media === 0xff && bytes.every((byte) => byte === 0xff));
}

/** Some devices write impossible dates, so a plain name with sane flags will do. */
const isPlainSlot = (bytes: Uint8Array, at: number): boolean =>
  holdsEntry(bytes, at) &&
  bytes[at + SHORT_SLOT.fields.caseFlags.offset] === 0 &&
  /^[A-Z0-9_][A-Z0-9_~ -]+$/.test(storedName(bytes, at));

/** For arbitrary bytes: whether a slot is one that a folder could hold. */
export const couldBeSlot = (bytes: Uint8Array, at: number): boolean =>
  isLikelySlot(bytes, at, ANY_VOLUME) ||
  isPlainSlot(bytes, at) ||
  dotCount(bytes, at) > 0 ||
  (!isLongSlot(bytes, at) &&
    isLabel(bytes, at) &&
    sizeOf(bytes, at) === 0 &&
    /^[ -\xfe]+$/.test(storedName(bytes, at)));

export function startsFolder(sector: Uint8Array): boolean {
  let balance = 0;
  for (let at = 0; at < sector.length && sector[at] !== END_MARK && balance > -3; at += SLOT_SIZE) {
    balance += couldBeSlot(sector, at) ? 1 : -1;
  }
  return balance > 0;
}

function* sectorsOf(source: ByteSource, start: number, length: number): Generator<[number, Uint8Array]> {
  const end = start + source.available(start, length);
  for (let offset = start; offset < end; offset += STEP_BYTES) {
    const bytes = source.read(offset, Math.min(STEP_BYTES, end - offset));
    for (let at = 0; at + SECTOR <= bytes.length; at += SECTOR) {
      const sector = bytes.subarray(at, at + SECTOR);
      if (!isZero(sector)) yield [offset + at, sector];
    }
  }
}

function widthsOf(head: Uint8Array): Bits[] {
  const wide = (head[3] & 0x0f) === 0x0f && head[4] === 0xff && head[5] === 0xff && head[6] === 0xff;
  if (wide && head[3] === 0x0f) return [32];
  // The top two bits of the second cell are flags.
  return [...((head[3] & 0x3f) === 0x3f ? [16 as const] : []), 12, ...(wide ? [32 as const] : [])];
}

function areAlike(head: Uint8Array, sector: Uint8Array): boolean {
  if (sector[4] !== head[4]) return false;
  const differing = head.filter((byte, i) => byte !== sector[i]).length;
  return differing <= 1 + head.filter(Boolean).length / 4;
}

/** Measures the FAT that starts at `offset`. */
export function tablesAt(source: ByteSource, offset: number): Tables | undefined {
  const head = source.readPadded(offset, SECTOR);
  const widths = widthsOf(head);
  const most = widths.includes(32) ? MOST_WIDE_BYTES : MOST_NARROW_BYTES;
  for (const [at, sector] of sectorsOf(source, offset + SECTOR, most)) {
    // A chain may end in the same bytes. A copy, even a stale one, is as far from the root as from the first.
    const hasCopy =
      isHead(sector) &&
      sector[0] === head[0] &&
      (areAlike(head, sector) || startsFolder(source.readPadded(2 * at - offset, SECTOR)));
    if (hasCopy || startsFolder(sector)) return { offset, size: at - offset, hasCopy, media: head[0], widths };
    const isWideCells = (): boolean =>
      sector.filter((byte, i) => i % 4 === 3 && byte > 0x0f && byte < 0xff).length < 32;
    if (at - offset > MOST_NARROW_BYTES && !isWideCells()) return undefined;
  }
  return undefined;
}

/** The first FAT within `reach`. There is none if a folder or another volume's boot sector comes before it. */
export function findTables(source: ByteSource, reach: number): Tables | undefined {
  for (const [offset, sector] of sectorsOf(source, SECTOR, Math.min(reach, FAR_BYTES))) {
    if (isHead(sector)) return tablesAt(source, offset);
    if (startsFolder(sector)) return undefined;
    const other = sector[0x0b] === 0 ? derive(readParameters(source, offset), 'boot') : undefined;
    if (other && other.backupOffset !== offset) return undefined;
  }
  return undefined;
}
