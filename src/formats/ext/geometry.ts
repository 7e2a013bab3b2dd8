import { crc32c } from '../../codecs/running-crc.ts';
import { isPowerOfTwo, u16 } from '../../core/bytes/integers.ts';
import type { ByteSource } from '../../core/bytes/source.ts';
import type { Values } from '../../core/model/layout.ts';
import { BASE_INODE_SIZE } from './layout.ts';
import { FEATURES, MAGIC, SUPERBLOCK, SUPERBLOCK_OFFSET, type Feature } from './layout-volume.ts';

/** What one superblock says, checked to be consistent. */
export interface Geometry {
  /** Where that superblock lies. */
  readonly offset: number;
  readonly stored: Values<typeof SUPERBLOCK.fields>;
  readonly checksumHolds: boolean;
  readonly has: Readonly<Partial<Record<Feature, true>>>;
  readonly blockSize: number;
  readonly blockCount: number;
  /** 1 unless the volume has `bigalloc`. */
  readonly clusterBlocks: number;
  readonly groupCount: number;
  readonly inodeSize: number;
  readonly firstInode: number;
  readonly descriptorSize: number;
  /** What the metadata checksums start from, if there are any. */
  readonly seed?: number;
}

function featuresOf(stored: Geometry['stored']): Geometry['has'] {
  const words = ['compatible', 'incompatible', 'readOnly'] as const;
  const set = words.flatMap((word) => Object.entries(FEATURES[word]).filter(([bit]) => stored[word] & Number(bit)));
  return Object.fromEntries(set.map(([, name]) => [name, true]));
}

export function readGeometry(source: ByteSource, offset: number): Geometry | undefined {
  const bytes = source.readPadded(offset, SUPERBLOCK.size);
  if (u16(bytes, SUPERBLOCK.fields.magic.offset) !== MAGIC) return undefined;
  const stored = SUPERBLOCK.decode(bytes);
  const { revision, blockShift, firstBlock, groupBlocks, groupInodes } = stored;
  const has = featuresOf(stored);
  const blockSize = 1024 * 2 ** blockShift;
  const blockCount = stored.blockCount + (has['64bit'] ? stored.blockCountHigh * 2 ** 32 : 0);
  const clusterBlocks = has.bigalloc ? 2 ** (stored.clusterShift - blockShift) : 1;
  const groupCount = Math.ceil((blockCount - firstBlock) / groupBlocks);
  const inodeSize = revision === 0 ? BASE_INODE_SIZE : stored.inodeSize;
  const descriptorSize = has['64bit'] ? stored.descriptorSize : 32;
  const within = (value: number, least: number, most: number): boolean => value >= least && value <= most;
  const consistent =
    blockShift <= 6 &&
    revision <= 1 &&
    firstBlock <= (blockShift === 0 ? 1 : 0) &&
    within(blockCount * blockSize, 8 * blockSize, Number.MAX_SAFE_INTEGER) &&
    within(clusterBlocks, 1, 2 ** 20) &&
    within(groupBlocks / clusterBlocks, 8, 8 * blockSize) &&
    groupBlocks % clusterBlocks === 0 &&
    within(groupInodes, has.journal_dev ? 0 : 1, 8 * blockSize) &&
    [inodeSize, descriptorSize].every(isPowerOfTwo) &&
    within(inodeSize, BASE_INODE_SIZE, blockSize) &&
    within(descriptorSize, 32, 1024);
  if (!consistent) return undefined;
  return {
    offset,
    stored,
    checksumHolds: !has.metadata_csum || crc32c(~0, bytes, 0, SUPERBLOCK.fields.checksum.offset) === stored.checksum,
    has,
    blockSize,
    blockCount,
    clusterBlocks,
    groupCount,
    inodeSize,
    firstInode: revision === 0 ? 11 : Math.max(11, stored.firstInode),
    descriptorSize,
    seed: has.metadata_csum && (has.metadata_csum_seed ? stored.seed : crc32c(~0, stored.uuid)),
  };
}

export const groupStart = ({ stored }: Geometry, group: number): number =>
  stored.firstBlock + group * stored.groupBlocks;

export const groupOfBlock = ({ stored }: Geometry, block: number): number =>
  Math.floor((block - stored.firstBlock) / stored.groupBlocks);

/** Whether a run of blocks can belong to a file or a table. */
export const areBlocks = ({ blockSize, blockCount }: Geometry, block: number, count = 1): boolean =>
  block * blockSize > SUPERBLOCK_OFFSET && block + count <= blockCount;

/** The incompatible features that Blocklens does not know. */
export const unknownFeatures = ({ stored }: Geometry): number =>
  Object.keys(FEATURES.incompatible).reduce((rest, bit) => rest & ~Number(bit), stored.incompatible) >>> 0;

/** The numbers that all copies of a superblock have in common. */
const shapeOf = ({ blockSize, blockCount, inodeSize, descriptorSize, stored, seed }: Geometry): string =>
  [blockSize, blockCount, inodeSize, descriptorSize, stored.groupBlocks, stored.groupInodes, seed].join();

/** Where group 1 starts by default, with blocks of 1, 2 and 4 KiB. */
const USUAL_BACKUPS = [2 ** 23, 2 ** 25, 2 ** 27];
/** Groups 1 and 3, for every group size that is a power of two. */
const RARER_BACKUPS = [1, 3].flatMap((group) => Array.from({ length: 18 }, (_, i) => group * 2 ** (18 + i)));

function findBackup(source: ByteSource, starts: readonly number[]): Geometry | undefined {
  for (const start of starts.filter((start) => start < source.size)) {
    for (const offset of [start, start + SUPERBLOCK_OFFSET]) {
      const backup = readGeometry(source, offset);
      if (!backup?.checksumHolds) continue;
      // A volume that merely lies inside these bytes has its superblocks at other places, or with other numbers.
      const group = groupOfBlock(backup, offset / backup.blockSize);
      const numbered = backup.stored.group === group || (backup.stored.revision === 0 && backup.stored.group === 0);
      if (numbered && group > 0 && groupStart(backup, group) * backup.blockSize === offset) return backup;
    }
  }
  return undefined;
}

/**
 * The primary superblock, or a backup if that is ruined. Each place that is tried costs a read, so `effort` says where
 * to look when the primary lacks even the magic number: nowhere, at the likely places, or at all of them.
 */
export function findGeometry(source: ByteSource, effort: 'none' | 'likely' | 'all'): Geometry | undefined {
  const primary = readGeometry(source, SUPERBLOCK_OFFSET);
  const counted = primary && primary.groupCount * primary.stored.groupInodes === primary.stored.inodeCount;
  if (primary?.checksumHolds && (counted || primary.has.journal_dev)) return primary;
  const bytes = source.readPadded(SUPERBLOCK_OFFSET, SUPERBLOCK.size);
  const isMarked = u16(bytes, SUPERBLOCK.fields.magic.offset) === MAGIC;
  if (!isMarked && effort === 'none') return undefined;
  const looksFar = effort === 'all' || isMarked || bytes.every((byte) => byte === bytes[0]);
  const stated = primary ? [primary.stored.groupBlocks * primary.blockSize] : [];
  const backup = findBackup(source, [...stated, ...USUAL_BACKUPS, ...(looksFar ? RARER_BACKUPS : [])]);
  return backup && !(primary && shapeOf(primary) === shapeOf(backup)) ? backup : primary;
}

function hasSuperblock({ has, stored }: Geometry, group: number): boolean {
  if (group === 0) return true;
  if (has.sparse_super2) return group === stored.firstBackup || group === stored.secondBackup;
  const isPowerOf = (base: number): boolean => base ** Math.round(Math.log(group) / Math.log(base)) === group;
  return !has.sparse_super || [3, 5, 7].some(isPowerOf);
}

/** What a group holds at its start, in blocks. */
interface GroupHead {
  /** The offset of its superblock, if it has one. */
  readonly superblock?: number;
  readonly descriptorBlock: number;
  readonly descriptorBlocks: number;
  /** The group that the first of those descriptors describes. */
  readonly firstDescribed: number;
  readonly spareBlocks: number;
}

export function groupHead(geometry: Geometry, group: number): GroupHead {
  const { has, stored, blockSize, descriptorSize, groupCount } = geometry;
  const perBlock = blockSize / descriptorSize;
  const start = group === 0 ? Math.floor(SUPERBLOCK_OFFSET / blockSize) : groupStart(geometry, group);
  const backed = hasSuperblock(geometry, group);
  const superblock = backed ? Math.max(SUPERBLOCK_OFFSET, start * blockSize) : undefined;
  const head = { superblock, descriptorBlock: start + Number(backed), firstDescribed: 0, spareBlocks: 0 };
  const place = group % perBlock;
  if (has.meta_bg && group >= stored.firstMetaGroup * perBlock) {
    return { ...head, descriptorBlocks: Number(place <= 1 || place === perBlock - 1), firstDescribed: group - place };
  }
  if (!backed) return { ...head, descriptorBlocks: 0 };
  const whole = Math.ceil(groupCount / perBlock);
  if (has.meta_bg) return { ...head, descriptorBlocks: Math.min(whole, stored.firstMetaGroup) };
  return { ...head, descriptorBlocks: whole, spareBlocks: stored.spareDescriptorBlocks };
}

/** Where a group's descriptor lies, or its first backup. */
export function descriptorOffset(geometry: Geometry, group: number, backup = false): number {
  const { has, stored, blockSize, descriptorSize } = geometry;
  const perBlock = blockSize / descriptorSize;
  const scattered = has.meta_bg && group >= stored.firstMetaGroup * perBlock;
  const backupGroup = Math.max(1, groupOfBlock(geometry, geometry.offset / blockSize));
  const holder = scattered ? group - (group % perBlock) + Number(backup) : backup ? backupGroup : 0;
  const { descriptorBlock, firstDescribed } = groupHead(geometry, holder);
  return descriptorBlock * blockSize + (group - firstDescribed) * descriptorSize;
}
