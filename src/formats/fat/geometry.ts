import { isPowerOfTwo } from '../../core/bytes/integers.ts';
import { startsWith } from '../../core/bytes/search.ts';
import { roundUp, type ByteSource, type Range } from '../../core/bytes/source.ts';
import type { ReadOptions } from '../../core/model/format.ts';
import {
  BOOT,
  BOOT32,
  BOOT_END,
  BOOT_SIGNATURE,
  FIRST_CLUSTER,
  LONG_COUNT,
  NOT_MIRRORED,
  SLOT_SIZE,
} from './layout.ts';

export { clusterAt, clusterLimit, clusterOffset, isCluster } from '../../core/dos/clusters.ts';

export type Bits = 12 | 16 | 32;

/** Where everything lies, in bytes from the start of the volume. The image may end before any of it. */
export interface Geometry {
  readonly bits: Bits;
  /** `media` is a DOS 1.x floppy, which never had parameters, and `floppy` a later one. `inferred` is from the FATs. */
  readonly origin: 'boot' | 'backup' | 'media' | 'floppy' | 'inferred';
  /** What a boot sector says, or would have to. */
  readonly parameters: Parameters;
  /** For `floppy` and `inferred`: the boot sector is there, with a few wrong fields. */
  readonly remains?: boolean;
  /** The width that the count of clusters implies, if that is not the one in use. */
  readonly impliedBits?: Bits;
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

export const INFO_SECTOR = 1;
export const BACKUP_SECTOR = 6;

/** The bytes that hold `count` cells of one copy of the FAT. On FAT12 a neighbour shares the first or last of them. */
export function cellRange(geometry: Geometry, cluster: number, count = 1, copy = geometry.activeTable): Range {
  const start = Math.floor((cluster * geometry.bits) / 8);
  const length = Math.ceil(((cluster + count) * geometry.bits) / 8) - start;
  return { offset: geometry.tableOffset + copy * geometry.tableSize + start, length };
}

export type Parameters = ReturnType<typeof BOOT.decode> & ReturnType<typeof BOOT32.decode>;

export function readParameters(source: ByteSource, offset: number): Parameters {
  const bytes = source.readPadded(offset, LONG_COUNT.size);
  const boot = { ...BOOT.decode(bytes), ...BOOT32.decode(bytes) };
  if (!hasLongCount(boot)) return boot;
  const { sectors64 } = LONG_COUNT.decode(bytes);
  // The usual type text, read as a count, is far larger than any volume.
  return sectors64 < 2 ** 40 ? { ...boot, sectors32: sectors64 } : boot;
}

export const hasLongCount = (boot: Pick<Parameters, 'sectors16' | 'sectors32' | 'tableSectors16'>): boolean =>
  boot.sectors16 === 0 && boot.sectors32 === 0 && boot.tableSectors16 === 0;

/** Whether a boot sector, or its backup, states this geometry. */
export const isStated = ({ origin }: Geometry): boolean => origin === 'boot' || origin === 'backup';

/** Whether the FAT has about the size that a formatter would give it. */
export function fitsTable({ bits, tableSize, clusterCount, clusterSize, excessClusters }: Geometry): boolean {
  const needed = ((clusterCount + FIRST_CLUSTER) * bits) / 8;
  return excessClusters === 0 && (tableSize < 1.9 * needed || tableSize - needed < Math.min(clusterSize, 4096));
}

/** `width` overrules the count of clusters below FAT32. */
export function derive(
  boot: Parameters,
  origin: Geometry['origin'],
  bootOffset = 0,
  width?: Bits,
): Geometry | undefined {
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

  const implied = is32 ? 32 : room <= MAX_CLUSTERS[12] ? 12 : 16;
  const bits = is32 ? 32 : (width ?? implied);
  // Twelve bits can number one cluster more than the rule allows them.
  const most = MAX_CLUSTERS[bits] + Number(bits === 12 && room === MAX_CLUSTERS[12] + 1);
  const clusterCount = Math.min(room, most, Math.floor((tableSize * 8) / bits) - FIRST_CLUSTER);
  const chosen = boot.flags & 0x0f;
  const mirrored = !(is32 && boot.flags & NOT_MIRRORED && chosen < tableCount);
  const reservedOffset = (sector: number): number | undefined =>
    is32 && sectorSize >= 512 && sector > 0 && sector < reservedSectors ? sector * sectorSize : undefined;
  return {
    bits,
    origin,
    parameters: boot,
    impliedBits: bits === implied ? undefined : implied,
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

const LATER_FLOPPIES = [
  { sectors16: 720, media: 0xf8, clusterSectors: 2, rootSlots: 112, tableSectors16: 2 },
  { sectors16: 1280, media: 0xfb, clusterSectors: 2, rootSlots: 112, tableSectors16: 2 },
  { sectors16: 1440, media: 0xf9, clusterSectors: 2, rootSlots: 112, tableSectors16: 3 },
  { sectors16: 2400, media: 0xf9, clusterSectors: 1, rootSlots: 224, tableSectors16: 7 },
  { sectors16: 2880, media: 0xf0, clusterSectors: 1, rootSlots: 224, tableSectors16: 9 },
  { sectors16: 5760, media: 0xf0, clusterSectors: 2, rootSlots: 240, tableSectors16: 9 },
];

const floppiesOf = (size: number): typeof DOS1_FLOPPIES =>
  [...DOS1_FLOPPIES, ...LATER_FLOPPIES].filter(({ sectors16 }) => sectors16 * 512 === size);

export const hasFloppySize = ({ size }: Geometry): boolean => floppiesOf(size).length > 0;

export const hasUsualRoot = ({ bits, size, parameters }: Geometry): boolean =>
  parameters.rootSlots === (bits === 32 ? 0 : (floppiesOf(size)[0]?.rootSlots ?? 512));

function fromMedia(source: ByteSource, boot: Parameters): Geometry | undefined {
  const floppy = floppiesOf(source.size).find(({ media }) => startsWith(source.read(512, 3), [media, 0xff, 0xff]));
  if (!floppy) return undefined;
  const fields = { ...floppy, sectorSize: 512, reservedSectors: 1, tableCount: 2 };
  const remains = Object.entries(fields).filter(([key, value]) => boot[key as keyof Parameters] === value).length >= 5;
  const origin = DOS1_FLOPPIES.includes(floppy) && !remains ? 'media' : 'floppy';
  const geometry = derive({ ...boot, ...fields, sectors32: 0 }, origin);
  return geometry && { ...geometry, remains };
}

export function fromBackup(source: ByteSource, options: ReadOptions): Geometry | undefined {
  for (const sectorSize of options.sectorSize ? [options.sectorSize] : [512, 4096]) {
    const offset = BACKUP_SECTOR * sectorSize;
    const boot = readParameters(source, offset);
    const geometry = boot.sectorSize === sectorSize ? derive(boot, 'backup', offset) : undefined;
    if (geometry?.backupOffset === offset) return geometry;
  }
  return undefined;
}

export const hasBootSignature = (source: ByteSource): boolean => BOOT_END.read(source, 0).signature === BOOT_SIGNATURE;

/** Whether sector 0 is the same boot sector as the backup in use, but for a field or two. */
export function resemblesBackup(source: ByteSource, { bootOffset }: Geometry): boolean {
  const [own, backup] = [0, bootOffset].map((offset) => source.readPadded(offset, LONG_COUNT.size));
  return own.filter((byte, i) => byte !== backup[i]).length <= 8;
}

/** Undefined if neither the boot sector, a floppy's size and media byte, nor the FAT32 backup describes a volume. */
export function statedGeometry(source: ByteSource, options: ReadOptions = {}): Geometry | undefined {
  const boot = readParameters(source, 0);
  return (
    derive({ ...boot, sectorSize: options.sectorSize ?? boot.sectorSize }, 'boot') ??
    fromMedia(source, boot) ??
    fromBackup(source, options)
  );
}
