import { isPowerOfTwo } from '../../core/bytes/integers.ts';
import { startsWith } from '../../core/bytes/search.ts';
import { roundUp, type ByteSource, type Range } from '../../core/bytes/source.ts';
import type { ReadOptions } from '../../core/model/format.ts';
import { BOOT, BOOT32, BOOT_END, BOOT_SIGNATURE, FIRST_CLUSTER, NOT_MIRRORED, SLOT_SIZE } from './layout.ts';

export { clusterAt, clusterLimit, clusterOffset, isCluster } from '../../core/dos/clusters.ts';

export type Bits = 12 | 16 | 32;

/** Where everything lies, in bytes from the start of the volume. The image may end before any of it. */
export interface Geometry {
  readonly bits: Bits;
  /** `media` is a DOS 1.x floppy, which has no parameters in its boot sector. */
  readonly origin: 'boot' | 'backup' | 'media';
  /** The boot sector that the figures come from. */
  readonly bootOffset: number;
  readonly media: number;
  readonly sectorSize: number;
  readonly clusterSize: number;
  /** The size that the volume states. */
  readonly size: number;
  readonly tableOffset: number;
  readonly tableSize: number;
  readonly tableCount: number;
  /** The copy that counts, from 0. Indexing starts by changing it, if another agrees better with the directories. */
  activeTable: number;
  readonly mirrored: boolean;
  /** The fixed root directory of FAT12 and FAT16. */
  readonly root: Range;
  /** 0 unless FAT32. */
  readonly rootCluster: number;
  /** Where cluster 2 starts. */
  readonly dataOffset: number;
  /** Clusters are numbered from 2 to `clusterCount + 1`. */
  readonly clusterCount: number;
  /** Clusters that the volume has room for but the FAT cannot number. */
  readonly excessClusters: number;
  readonly infoOffset?: number;
  readonly backupOffset?: number;
}

export const MAX_CLUSTERS: Readonly<Record<Bits, number>> = { 12: 4084, 16: 65_525, 32: 0x0fff_fff5 };

export const BACKUP_SECTOR = 6;

/** The bytes that hold `count` cells of one copy of the FAT. On FAT12 a neighbour shares the first or last of them. */
export function cellRange(geometry: Geometry, cluster: number, count = 1, copy = geometry.activeTable): Range {
  const start = Math.floor((cluster * geometry.bits) / 8);
  const length = Math.ceil(((cluster + count) * geometry.bits) / 8) - start;
  return { offset: geometry.tableOffset + copy * geometry.tableSize + start, length };
}

type Parameters = ReturnType<typeof BOOT.decode> & ReturnType<typeof BOOT32.decode>;

const readParameters = (source: ByteSource, offset: number): Parameters => ({
  ...BOOT.read(source, offset),
  ...BOOT32.read(source, offset),
});

function derive(boot: Parameters, origin: Geometry['origin'], bootOffset = 0): Geometry | undefined {
  const { sectorSize, clusterSectors, reservedSectors, tableCount, media } = boot;
  const is32 = boot.tableSectors16 === 0;
  const tableSize = (is32 ? boot.tableSectors32 : boot.tableSectors16) * sectorSize;
  if (!isPowerOfTwo(sectorSize) || sectorSize < 128 || !isPowerOfTwo(clusterSectors)) return undefined;
  if (reservedSectors < 1 || tableCount < 1 || tableCount > 8 || tableSize === 0) return undefined;
  if (!is32 && boot.rootSlots === 0) return undefined;

  const size = (boot.sectors16 || boot.sectors32) * sectorSize;
  const clusterSize = clusterSectors * sectorSize;
  const tableOffset = reservedSectors * sectorSize;
  const root = { offset: tableOffset + tableCount * tableSize, length: is32 ? 0 : boot.rootSlots * SLOT_SIZE };
  const dataOffset = root.offset + roundUp(boot.rootSlots * SLOT_SIZE, sectorSize);
  const room = Math.floor((size - dataOffset) / clusterSize);
  if (room < 1) return undefined;

  const bits = is32 ? 32 : room <= MAX_CLUSTERS[12] ? 12 : 16;
  const clusterCount = Math.min(room, MAX_CLUSTERS[bits], Math.floor((tableSize * 8) / bits) - FIRST_CLUSTER);
  const chosen = boot.flags & 0x0f;
  const mirrored = !(is32 && boot.flags & NOT_MIRRORED && chosen < tableCount);
  const reservedOffset = (sector: number): number | undefined =>
    is32 && sectorSize >= 512 && sector > 0 && sector < reservedSectors ? sector * sectorSize : undefined;
  return {
    bits,
    origin,
    bootOffset,
    media,
    sectorSize,
    clusterSize,
    size,
    tableOffset,
    tableSize,
    tableCount,
    activeTable: mirrored ? 0 : chosen,
    mirrored,
    root,
    rootCluster: is32 ? boot.rootCluster : 0,
    dataOffset,
    clusterCount,
    excessClusters: room - clusterCount,
    infoOffset: reservedOffset(boot.infoSector),
    backupOffset: boot.backupSector === boot.infoSector ? undefined : reservedOffset(boot.backupSector),
  };
}

const DOS1_FLOPPIES = [
  { sectors16: 320, media: 0xfe, clusterSectors: 1, rootSlots: 64, tableSectors16: 1 },
  { sectors16: 360, media: 0xfc, clusterSectors: 1, rootSlots: 64, tableSectors16: 2 },
  { sectors16: 640, media: 0xff, clusterSectors: 2, rootSlots: 112, tableSectors16: 1 },
  { sectors16: 720, media: 0xfd, clusterSectors: 2, rootSlots: 112, tableSectors16: 2 },
];

function fromMedia(source: ByteSource, boot: Parameters): Geometry | undefined {
  const floppy = DOS1_FLOPPIES.find(({ sectors16 }) => sectors16 * 512 === source.size);
  if (!floppy || !startsWith(source.read(512, 3), [floppy.media, 0xff, 0xff])) return undefined;
  return derive({ ...boot, ...floppy, sectorSize: 512, reservedSectors: 1, tableCount: 2 }, 'media');
}

function fromBackup(source: ByteSource, options: ReadOptions): Geometry | undefined {
  for (const sectorSize of options.sectorSize ? [options.sectorSize] : [512, 4096]) {
    const offset = BACKUP_SECTOR * sectorSize;
    const boot = readParameters(source, offset);
    const geometry = boot.sectorSize === sectorSize ? derive(boot, 'backup', offset) : undefined;
    if (geometry?.backupOffset === offset) return geometry;
  }
  return undefined;
}

export const hasBootSignature = (source: ByteSource): boolean => BOOT_END.read(source, 0).signature === BOOT_SIGNATURE;

/** Undefined if neither the boot sector, a floppy's size and media byte, nor the FAT32 backup describes a volume. */
export function readGeometry(source: ByteSource, options: ReadOptions = {}): Geometry | undefined {
  const boot = readParameters(source, 0);
  return (
    derive({ ...boot, sectorSize: options.sectorSize ?? boot.sectorSize }, 'boot') ??
    fromMedia(source, boot) ??
    fromBackup(source, options)
  );
}
