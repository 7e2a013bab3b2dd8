import { crc32c } from '../../codecs/running-crc.ts';
import { prefetched } from '../../core/bytes/chunks.ts';
import { u16, u32 } from '../../core/bytes/integers.ts';
import type { Range } from '../../core/bytes/source.ts';
import { charsOf, decodeName, latin1 } from '../../core/bytes/text.ts';
import { inlineRanges } from './attributes.ts';
import type { Run } from './block-map.ts';
import { sumWithout } from './checksums.ts';
import type { Ext } from './ext.ts';
import type { Inode } from './inode.ts';
import { DIRECTORY_ENTRY, DIRECTORY_TAIL, ENTRY_TYPES, HASH_BRANCH, HASH_COUNT, HASH_ROOT } from './layout.ts';
import { HASH_ROOT_AT, HASH_TAIL, TAIL_MARK } from './layout.ts';

const F = DIRECTORY_ENTRY.fields;
const HEAD = DIRECTORY_ENTRY.size;

/** What is needed to read a folder's entries. */
export interface Folder {
  readonly number: number;
  readonly flags: number;
  readonly seed?: number;
  readonly runs: readonly Run[];
  /** Where the inode itself holds entries. */
  readonly inline: readonly Range[];
  readonly modified: number;
}

export function folderOf(inode: Inode, runs: readonly Run[]): Folder {
  const { number, flags, seed, size, geometry } = inode;
  // An inline folder starts with its parent's number.
  const inline = (inode.storage === 'inline' ? inlineRanges(inode) : []).map((range, i) =>
    i === 0 ? { offset: range.offset + 4, length: range.length - 4 } : range,
  );
  const inside = runs
    .map((run) => ({ ...run, count: Math.min(run.count, Math.ceil(size / geometry.blockSize) - run.logical) }))
    .filter(({ count, unwritten }) => count > 0 && !unwritten);
  return { number, flags, seed, runs: inside, inline, modified: inode.time('modified') ?? 0 };
}

/** One block of a folder, or one of its inline parts. */
export interface Area<Owner> {
  readonly folder: Owner;
  readonly offset: number;
  /** Its number in the folder, or -1 if it is inline. */
  readonly logical: number;
  readonly bytes: Uint8Array;
}

/** Each area is valid until the next. Folders that share blocks are read only up to the size of the volume. */
export function* areasOf<Owner extends Folder>(ext: Ext, folders: readonly Owner[]): Generator<Area<Owner>> {
  const { source } = ext;
  const { blockSize } = ext.geometry;
  const parts: (Range & { folder: Owner; logical: number })[] = [];
  let budget = source.size;
  for (const folder of folders) {
    for (const range of folder.inline) parts.push({ ...range, folder, logical: -1 });
    for (const { logical, block, count } of folder.runs) {
      const length = Math.min(budget, source.available(block * blockSize, count * blockSize));
      if (length >= blockSize) parts.push({ offset: block * blockSize, length, folder, logical });
      budget -= length;
    }
  }
  const bytes = new Uint8Array(blockSize);
  for (const { offset, length, folder, logical } of prefetched(source, parts)) {
    if (logical < 0) yield { folder, offset, logical, bytes: source.readPadded(offset, length) };
    for (let at = 0; logical >= 0 && at + blockSize <= length; at += blockSize) {
      source.readInto(offset + at, bytes);
      yield { folder, offset: offset + at, logical: logical + at / blockSize, bytes };
    }
  }
}

export const inodeOfRecord = (bytes: Uint8Array, at: number): number => u32(bytes, at + F.inode.offset);

export const nameLengthAt = (bytes: Uint8Array, at: number): number => bytes[at + F.nameLength.offset];

/** As in an inode's mode, or 0 if the record does not say. */
export const typeOfRecord = (bytes: Uint8Array, at: number): number => ENTRY_TYPES[bytes[at + F.type.offset]] ?? 0;

/** Where the name ends, padded to four bytes. */
export const usedEnd = (bytes: Uint8Array, at: number): number => at + ((HEAD + nameLengthAt(bytes, at) + 3) & ~3);

/** Where the next record starts, or -1 if the one at `at` is broken. */
export function recordEnd(bytes: Uint8Array, at: number): number {
  if (at + HEAD > bytes.length) return -1;
  const stored = u16(bytes, at + F.length.offset);
  const end = at + (bytes.length === 65536 && (stored === 65535 || stored === 0) ? 65536 : stored);
  return end % 4 === 0 && end >= usedEnd(bytes, at) && end <= bytes.length ? end : -1;
}

/** Where the chain of records breaks, or -1. */
export function firstBroken(bytes: Uint8Array): number {
  for (let at = 0, end; at < bytes.length; at = end) if ((end = recordEnd(bytes, at)) < 0) return at;
  return -1;
}

/** 1 for `.`, 2 for `..`, and 0 for any other name. */
export function dotsAt(bytes: Uint8Array, at: number): number {
  const length = nameLengthAt(bytes, at);
  return length <= 2 && bytes[at + HEAD] === 46 && bytes[at + HEAD + length - 1] === 46 ? length : 0;
}

/** An encrypted name is given in Base64. A slash, which only damage can put there, is spelled out. */
export function nameFrom(
  bytes: Uint8Array,
  start: number,
  length: number,
  encrypted: boolean,
  codePage?: string,
): string {
  let plain = !encrypted;
  for (let i = start; plain && i < start + length; i++) plain = bytes[i] < 128 && bytes[i] !== 47;
  if (plain) return charsOf(bytes, start, length);
  const own = bytes.subarray(start, start + length);
  if (!encrypted) return decodeName(own, codePage).replaceAll('/', '\\x2F');
  return btoa(latin1(own)).replaceAll('+', '-').replaceAll('/', '_').replaceAll('=', '');
}

export const nameAt = (bytes: Uint8Array, at: number, encrypted: boolean, codePage?: string): string =>
  nameFrom(bytes, at + HEAD, nameLengthAt(bytes, at), encrypted, codePage);

/** Where the branches of a hash tree's root or inner node are counted, or 0 if the block does not look like either. */
export function hashCountAt(bytes: Uint8Array): number {
  const isRoot =
    recordEnd(bytes, 0) === 12 &&
    dotsAt(bytes, 12) === 2 &&
    recordEnd(bytes, 12) === bytes.length &&
    u32(bytes, HASH_ROOT_AT) === 0 &&
    bytes[HASH_ROOT_AT + HASH_ROOT.fields.length.offset] === HASH_ROOT.size;
  if (isRoot) return HASH_ROOT_AT + HASH_ROOT.size;
  const isEmpty = recordEnd(bytes, 0) === bytes.length && inodeOfRecord(bytes, 0) === 0 && nameLengthAt(bytes, 0) === 0;
  const unused = (bytes.length - HEAD) / HASH_BRANCH.size - u16(bytes, HEAD + HASH_COUNT.fields.room.offset);
  return isEmpty && (unused === 0 || unused === 1) ? HEAD : 0;
}

export function isTail(bytes: Uint8Array, at: number): boolean {
  const last = at === bytes.length - DIRECTORY_TAIL.size && recordEnd(bytes, at) === bytes.length;
  return last && inodeOfRecord(bytes, at) === 0 && bytes[at + F.type.offset] === TAIL_MARK;
}

export function blockChecksumHolds(bytes: Uint8Array, seed: number): boolean {
  const countAt = hashCountAt(bytes);
  if (countAt === 0) {
    const tail = bytes.length - DIRECTORY_TAIL.size;
    return isTail(bytes, tail) && crc32c(seed, bytes, 0, tail) === DIRECTORY_TAIL.decode(bytes, tail).checksum;
  }
  const { room, count } = HASH_COUNT.decode(bytes, countAt);
  const tail = countAt + room * HASH_BRANCH.size;
  if (count > room || tail + HASH_TAIL.size > bytes.length) return false;
  const used = crc32c(seed, bytes, 0, countAt + count * HASH_BRANCH.size);
  const sum = sumWithout(used, bytes, HASH_TAIL.fields.checksum, tail, tail + HASH_TAIL.size);
  return sum === HASH_TAIL.decode(bytes, tail).checksum;
}

/** Where records lie that a longer one has swallowed, between `start` and `end`. */
export function remnantsIn(
  { geometry }: Ext,
  bytes: Uint8Array,
  start: number,
  end: number,
  encrypted: boolean,
): number[] {
  const found: number[] = [];
  for (let at = start; at + HEAD < end; at += 4) {
    const length = nameLengthAt(bytes, at);
    if (length === 0 || usedEnd(bytes, at) > end || recordEnd(bytes, at) < 0) continue;
    const type = bytes[at + F.type.offset];
    if (inodeOfRecord(bytes, at) > geometry.stored.inodeCount) continue;
    if (geometry.has.filetype ? !ENTRY_TYPES[type] : type !== 0) continue;
    const name = bytes.subarray(at + HEAD, at + HEAD + length);
    if (encrypted ? length < 16 : name.some((byte) => byte < 32 || byte === 47)) continue;
    found.push(at);
    at = usedEnd(bytes, at) - 4;
  }
  return found;
}
