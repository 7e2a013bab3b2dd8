import { crc32c } from '../../../codecs/running-crc.ts';
import { encodeInt, readUint, u16 } from '../../../core/bytes/integers.ts';
import { lastAtOrBefore } from '../../../core/bytes/search.ts';
import type { ByteSource, Range } from '../../../core/bytes/source.ts';
import type { Values } from '../../../core/model/layout.ts';
import type { Work } from '../../../core/work.ts';
import { BlockMap, nodeReader, type Run } from '../block-map.ts';
import { sumWithout } from '../checksums.ts';
import type { Ext } from '../ext.ts';
import { Inode, readInode } from '../inode.ts';
import { EXTENT_MAGIC, FLAG, INODE, TYPE } from '../layout.ts';
import { BLOCK_TYPE, COMMIT, HEADER, JOURNAL_FEATURE, JOURNAL_MAGIC, JOURNAL_SUPERBLOCK } from './layout.ts';
import { REVOKE, TAG, TAG3, TAG_FLAG } from './layout.ts';

/** Says which block of the volume the next block of the log is a copy of. `offset` is within its descriptor. */
export interface Tag extends Range {
  readonly home: number;
  readonly escaped: boolean;
  readonly checksum: number;
}

const USUAL_FAST_BLOCKS = 256;

/** One of `BLOCK_TYPE`, or 0 for a block that is not the journal's own. */
export const blockType = (bytes: Uint8Array): number =>
  readUint(bytes, 0, 4, false) === JOURNAL_MAGIC ? readUint(bytes, HEADER.fields.type.offset, 4, false) : 0;

export const sequenceOf = (bytes: Uint8Array): number => readUint(bytes, HEADER.fields.sequence.offset, 4, false);

/** Undefined for early journals, which kept none. */
export function commitTime(bytes: Uint8Array): number | undefined {
  const { seconds, nanoseconds } = COMMIT.decode(bytes, 0, false);
  return seconds > 0 && seconds < 2 ** 35 ? seconds * 1000 + Math.floor(nanoseconds / 1e6) : undefined;
}

/** The journal as it is on the disk. Its blocks are numbered from its superblock, and the log in them is a ring. */
export class Journal {
  readonly stored: Values<typeof JOURNAL_SUPERBLOCK.fields>;
  /** Where the ring ends. Fast commits lie beyond. */
  readonly end: number;
  /** What its checksums start from, if it has those of version 2 or 3. */
  readonly seed?: number;
  /** What makes it unusable, to follow “The journal”. */
  readonly problem?: string;
  readonly superblockHolds: boolean;
  private readonly features: number;
  private readonly starts: number[];

  constructor(
    readonly disk: ByteSource,
    readonly blockSize: number,
    private readonly runs: readonly Run[],
  ) {
    this.starts = runs.map(({ logical }) => logical);
    const bytes = this.read(0).subarray(0, JOURNAL_SUPERBLOCK.size);
    const stored = (this.stored = JOURNAL_SUPERBLOCK.decode(bytes, 0, false));
    const type = blockType(bytes);
    this.features = type === BLOCK_TYPE.superblock ? stored.incompatible : 0;
    this.end = stored.blockCount - (this.has('fastCommit') ? stored.fastBlocks || USUAL_FAST_BLOCKS : 0);
    if (this.has('sums2') || this.has('sums3')) this.seed = crc32c(~0, stored.uuid);
    this.superblockHolds =
      this.seed === undefined || sumWithout(~0, bytes, JOURNAL_SUPERBLOCK.fields.checksum) === stored.checksum;
    const mapped = runs.reduce((end, { logical, count }) => (logical === end ? end + count : end), 0);
    if (type !== BLOCK_TYPE.superblock && type !== BLOCK_TYPE.oldSuperblock) this.problem = 'has no superblock';
    else if (stored.blockSize !== blockSize || stored.blockCount > mapped)
      this.problem = 'is not of the size it states';
    else if (stored.first < 1 || stored.first >= this.end) this.problem = 'has no room for a log';
    else if (this.features >= 2 * JOURNAL_FEATURE.fastCommit) this.problem = 'has features that are not known';
  }

  has(feature: keyof typeof JOURNAL_FEATURE): boolean {
    return (this.features & JOURNAL_FEATURE[feature]) !== 0;
  }

  /** Past the end of the disk for a block that the journal lacks. */
  offsetOf(block: number): number {
    const run = this.runs[lastAtOrBefore(this.starts, block)];
    return run && block < run.logical + run.count ? (run.block + block - run.logical) * this.blockSize : this.disk.size;
  }

  /** The journal's block that holds a volume offset, or -1. */
  blockAt(offset: number): number {
    const wanted = Math.floor(offset / this.blockSize);
    const run = this.runs.find(({ block, count }) => wanted >= block && wanted < block + count);
    return run ? run.logical + wanted - run.block : -1;
  }

  rangeOf(block: number): Range {
    return { offset: this.offsetOf(block), length: this.blockSize };
  }

  read(block: number): Uint8Array {
    return this.disk.readPadded(this.offsetOf(block), this.blockSize);
  }

  /** The block that comes `count` later in the ring. */
  after(block: number, count = 1): number {
    const { first } = this.stored;
    return first + ((block - first + count) % (this.end - first));
  }

  /** Descriptor and revoke blocks end in their checksum. */
  get tail(): Range {
    const length = this.seed === undefined ? 0 : 4;
    return { offset: this.blockSize - length, length };
  }

  get tagLayout(): typeof TAG {
    return this.has('sums3') ? TAG3 : TAG;
  }

  get tagSize(): number {
    return this.has('sums3') ? TAG3.size : 8 + (this.has('wide') ? 4 : 0) + (this.has('sums2') ? 2 : 0);
  }

  tags(bytes: Uint8Array): Tag[] {
    const { tagLayout, tagSize, tail } = this;
    const tags: Tag[] = [];
    for (let offset = HEADER.size; offset + tagSize <= tail.offset;) {
      const { home, homeHigh, flags, checksum } = tagLayout.decode(bytes, offset, false);
      const length = tagSize + (flags & TAG_FLAG.sameUuid ? 0 : 16);
      const escaped = (flags & TAG_FLAG.escaped) !== 0;
      tags.push({ offset, length, home: home + (this.has('wide') ? homeHigh * 2 ** 32 : 0), escaped, checksum });
      if (flags & TAG_FLAG.last) break;
      offset += length;
    }
    return tags;
  }

  get revokeSize(): number {
    return this.has('wide') ? 8 : 4;
  }

  revoked(bytes: Uint8Array): number[] {
    const { revokeSize } = this;
    const used = Math.min(REVOKE.decode(bytes, 0, false).used, this.tail.offset);
    const length = Math.floor((used - REVOKE.size) / revokeSize);
    return Array.from({ length }, (_, i) => readUint(bytes, REVOKE.size + i * revokeSize, revokeSize, false));
  }

  /** For a descriptor, revoke or commit block. */
  checksumHolds(bytes: Uint8Array): boolean {
    const field = blockType(bytes) === BLOCK_TYPE.commit ? COMMIT.fields.checksum : this.tail;
    return this.seed === undefined || sumWithout(this.seed, bytes, field) === readUint(bytes, field.offset, 4, false);
  }

  copyHolds(bytes: Uint8Array, sequence: number, checksum: number): boolean {
    if (this.seed === undefined) return true;
    const sum = crc32c(crc32c(this.seed, encodeInt(4, sequence, false)), bytes);
    return (this.has('sums3') ? sum : sum & 0xffff) === checksum;
  }
}

/** The superblock keeps the journal's map too, for when the inode table is ruined and only the journal can restore it. */
function backupInode({ geometry }: Ext): Inode {
  const { journalMap: map, journalSize: size, journalInode } = geometry.stored;
  const flags = u16(map, 0) === EXTENT_MAGIC ? FLAG.extents : 0;
  const bytes = INODE.encode(
    { mode: TYPE.file << 12, size, flags, map },
    true,
    new Uint8Array(geometry.inodeSize + INODE.size),
  );
  return new Inode(geometry, journalInode, geometry.offset, bytes);
}

/** Undefined unless the volume holds a journal of its own. */
export function* openJournal(ext: Ext): Work<Journal | undefined> {
  const { has, stored, blockSize } = ext.geometry;
  if (!has.has_journal || stored.journalInode === 0) return undefined;
  let first: Journal | undefined;
  for (const inode of [readInode(ext, stored.journalInode), backupInode(ext)]) {
    if (!inode) continue;
    const { runs } = yield* new BlockMap(inode).complete(nodeReader(ext));
    const journal = new Journal(ext.source, blockSize, runs);
    if (!journal.problem) return journal;
    first ??= journal;
  }
  return first;
}
