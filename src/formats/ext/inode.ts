import { CHUNK_BYTES, prefetched } from '../../core/bytes/chunks.ts';
import { u16, u32 } from '../../core/bytes/integers.ts';
import type { ByteSource } from '../../core/bytes/source.ts';
import type { TimeKind } from '../../core/model/entries.ts';
import { sumOfNumber, sumWithout } from './checksums.ts';
import type { Ext } from './ext.ts';
import type { Geometry } from './geometry.ts';
import { BASE_INODE_SIZE, EXTENT_MAGIC, FLAG, INODE, MAP_BYTES, TYPE } from './layout.ts';

const F = INODE.fields;
export const MAP_AT = F.map.offset;
const TIME_FIELDS = {
  modified: [F.modified.offset, F.modifiedExtra.offset],
  accessed: [F.accessed.offset, F.accessedExtra.offset],
  changed: [F.changed.offset, F.changedExtra.offset],
  created: [F.created.offset, F.createdExtra.offset],
} as const;
const HIGH_SUM = { offset: 0, length: F.checksumHigh.length };

/** A view of one inode in a buffer. */
export class Inode {
  readonly mode: number;
  /** One of `TYPE`, if the inode is sound. */
  readonly type: number;
  readonly flags: number;
  readonly links: number;
  readonly size: number;

  constructor(
    readonly geometry: Geometry,
    readonly number: number,
    readonly offset: number,
    readonly bytes: Uint8Array,
    readonly at = 0,
  ) {
    this.mode = u16(bytes, at + F.mode.offset);
    this.type = this.mode >> 12;
    this.flags = u32(bytes, at + F.flags.offset);
    this.links = u16(bytes, at + F.links.offset);
    // Early volumes kept something else in a folder's high word.
    const high = this.type === TYPE.file || geometry.has.large_dir ? u32(bytes, at + F.sizeHigh.offset) : 0;
    this.size = u32(bytes, at + F.size.offset) + high * 2 ** 32;
  }

  get length(): number {
    return this.geometry.inodeSize;
  }

  get generation(): number {
    return u32(this.bytes, this.at + F.generation.offset);
  }

  /** Seconds since 1970, or on the orphan list, the next inode. */
  get deleted(): number {
    return u32(this.bytes, this.at + F.deleted.offset);
  }

  get user(): number {
    return u16(this.bytes, this.at + F.user.offset) + u16(this.bytes, this.at + F.userHigh.offset) * 2 ** 16;
  }

  get group(): number {
    return u16(this.bytes, this.at + F.group.offset) + u16(this.bytes, this.at + F.groupHigh.offset) * 2 ** 16;
  }

  get attributeBlock(): number {
    const high = this.geometry.has['64bit'] ? u16(this.bytes, this.at + F.attributeBlockHigh.offset) : 0;
    return u32(this.bytes, this.at + F.attributeBlock.offset) + high * 2 ** 32;
  }

  /** The Hurd keeps the block of a file's translator where Linux keeps a version. */
  get translator(): number {
    return this.geometry.stored.creator === 1 ? u32(this.bytes, this.at + F.version.offset) : 0;
  }

  /** How many blocks it says it holds: data, map and attributes. */
  get blockCount(): number {
    const { bytes, at, geometry } = this;
    const huge = geometry.has.huge_file;
    const count = u32(bytes, at + F.sectors.offset) + (huge ? u16(bytes, at + F.sectorsHigh.offset) * 2 ** 32 : 0);
    return huge && this.flags & FLAG.huge ? count : (count * 512) / geometry.blockSize;
  }

  /** Where its fields end, and its attributes may start. */
  get fieldsEnd(): number {
    if (this.length === BASE_INODE_SIZE) return BASE_INODE_SIZE;
    return Math.min(this.length, BASE_INODE_SIZE + u16(this.bytes, this.at + F.extraSize.offset));
  }

  /** What the 60 bytes of the map hold. */
  get storage(): 'extents' | 'pointers' | 'inline' | 'target' | 'device' {
    const { type, flags } = this;
    if (type !== TYPE.file && type !== TYPE.folder && type !== TYPE.link && type !== 0) return 'device';
    if (flags & FLAG.inline) return 'inline';
    const short = type === TYPE.link && this.size < MAP_BYTES;
    if (flags & FLAG.extents && (!short || u16(this.bytes, this.at + MAP_AT) === EXTENT_MAGIC)) return 'extents';
    return short ? 'target' : 'pointers';
  }

  /** What the checksums of the inode and of its blocks start from. */
  get seed(): number | undefined {
    const { seed } = this.geometry;
    return seed === undefined ? seed : sumOfNumber(sumOfNumber(seed, this.number), this.generation);
  }

  get checksumHolds(): boolean {
    const { bytes, at, seed, length } = this;
    if (seed === undefined || this.geometry.stored.creator !== 0) return true;
    const [low, high] = [u16(bytes, at + F.checksum.offset), at + F.checksumHigh.offset];
    if (this.fieldsEnd <= F.checksumHigh.offset) {
      return (sumWithout(seed, bytes, F.checksum, at, at + length) & 0xffff) === low;
    }
    const sum = sumWithout(sumWithout(seed, bytes, F.checksum, at, high), bytes, HIGH_SUM, high, at + length);
    return sum === low + u16(bytes, high) * 2 ** 16;
  }

  /** Seconds are signed. The extra field adds two bits above them, and nanoseconds. */
  time(kind: TimeKind): number | undefined {
    const { bytes, at, fieldsEnd } = this;
    const fields = TIME_FIELDS[kind];
    if (fields[0] + 4 > fieldsEnd) return undefined;
    const extra = fields[1] + 4 > fieldsEnd ? 0 : u32(bytes, at + fields[1]);
    const seconds = (u32(bytes, at + fields[0]) | 0) + (extra & 3) * 2 ** 32;
    return seconds === 0 && kind === 'created' ? undefined : seconds * 1000 + Math.floor((extra >>> 2) / 1e6);
  }
}

export const inodeAt = (source: ByteSource, geometry: Geometry, number: number, offset: number): Inode =>
  new Inode(geometry, number, offset, source.readPadded(offset, geometry.inodeSize));

/** Undefined if there is no such inode in the image. */
export function readInode({ source, geometry, groups }: Ext, number: number): Inode | undefined {
  const offset = groups.inodeOffset(number) ?? Infinity;
  return offset + geometry.inodeSize > source.size ? undefined : inodeAt(source, geometry, number, offset);
}

/** Reading through a gap of this size is cheaper than another read. */
const GAP_BYTES = 16 * 1024;
/** Few enough that what is made of them is garbage before the collector has to copy it. */
const LOT_INODES = 256;

/**
 * Reads inodes by ascending number, in as few reads as can be, and leaves out those that the image lacks. Each lot is
 * valid until the next, and `first` is the place of its first inode in `numbers`.
 */
export function* inodeLots(ext: Ext, numbers: ArrayLike<number>): Generator<{ first: number; inodes: Inode[] }> {
  const { source, geometry, groups } = ext;
  const { inodeSize } = geometry;
  const offsets = new Float64Array(numbers.length);
  const lots: { offset: number; length: number; first: number; end: number }[] = [];
  let longest = 0;
  for (let i = 0; i < numbers.length; i++) {
    const lot = lots.length > 0 ? lots[lots.length - 1] : undefined;
    const offset = (offsets[i] = groups.inodeOffset(numbers[i]) ?? Infinity);
    if (offset + inodeSize > source.size) continue;
    const reach = lot ? offset + inodeSize - lot.offset : Infinity;
    if (lot?.end === i && reach >= lot.length && reach <= Math.min(CHUNK_BYTES, lot.length + GAP_BYTES)) {
      lot.length = reach;
      lot.end++;
    } else lots.push({ offset, length: inodeSize, first: i, end: i + 1 });
    longest = Math.max(longest, lots[lots.length - 1].length);
  }
  const buffer = new Uint8Array(longest);
  for (const { offset, length, first, end } of prefetched(source, lots)) {
    source.readInto(offset, buffer.subarray(0, length));
    for (let start = first; start < end; start += LOT_INODES) {
      const inodes: Inode[] = [];
      for (let i = start; i < Math.min(end, start + LOT_INODES); i++)
        inodes.push(new Inode(geometry, numbers[i], offsets[i], buffer, offsets[i] - offset));
      yield { first: start, inodes };
    }
  }
}

/** A number for each inode, which takes memory only near those that were set. */
export class InodeColumn {
  private readonly pages: (Int32Array | undefined)[] = [];

  constructor(private readonly unset: number) {}

  get(inode: number): number {
    return this.pages[inode >>> 10]?.[inode & 1023] ?? this.unset;
  }

  set(inode: number, value: number): void {
    (this.pages[inode >>> 10] ??= new Int32Array(1024).fill(this.unset))[inode & 1023] = value;
  }
}
