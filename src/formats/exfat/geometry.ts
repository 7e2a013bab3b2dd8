import { counted } from '../../core/bytes/display.ts';
import { u32 } from '../../core/bytes/integers.ts';
import type { ByteSource, Range } from '../../core/bytes/source.ts';
import { SliceSource } from '../../core/bytes/views.ts';
import { FIRST_CLUSTER, type ClusterArea } from '../../core/dos/clusters.ts';
import type { Landmark, Probe } from '../../core/model/format.ts';
import { BOOT, CELL, CELL_SIZE, NAME, REGION, VOLUME_FLAG } from './layout.ts';

/** Where everything lies, in bytes from the start of the volume. The image may end before any of it. */
export interface Geometry extends ClusterArea {
  /** Where the boot region that says all this lies: 0, unless it is the backup. */
  readonly bootOffset: number;
  /** Whether that region has the right checksum. */
  readonly sound: boolean;
  readonly size: number;
  readonly sectorSize: number;
  readonly tableOffset: number;
  readonly tableSize: number;
  /** Only TexFAT has two FATs, each with its own bitmap. */
  readonly tableCount: number;
  readonly activeTable: number;
  readonly rootCluster: number;
}

export const SECTOR_SIZES = [512, 1024, 2048, 4096];
export const MAX_CLUSTER_SIZE = 2 ** 25;
export const MAX_CLUSTERS = 2 ** 32 - 11;

export const regionSize = ({ sectorSize }: Pick<Geometry, 'sectorSize'>): number => REGION.sectors * sectorSize;

export const cellRange = (geometry: Geometry, cluster: number, count = 1, copy = geometry.activeTable): Range => ({
  offset: geometry.tableOffset + copy * geometry.tableSize + cluster * CELL_SIZE,
  length: count * CELL_SIZE,
});

/** The sum of the boot region and of the up-case table: rotate right, then add the byte. */
export const checksum32 = (bytes: Uint8Array, start = 0): number =>
  bytes.reduce((sum, byte) => (((sum << 31) | (sum >>> 1)) + byte) >>> 0, start);

/** It leaves out the two fields that change while the volume is in use. */
export function bootChecksum(source: ByteSource, offset: number, sectorSize: number): number {
  const bytes = source.readPadded(offset, REGION.checksum * sectorSize);
  const { flags, percent } = BOOT.fields;
  const parts = [[0, flags.offset], [flags.offset + flags.length, percent.offset], [percent.offset + 1]];
  return parts.reduce((sum, [start, end]) => checksum32(bytes.subarray(start, end), sum), 0);
}

function hasChecksum(source: ByteSource, offset: number, sectorSize: number): boolean {
  const sum = bootChecksum(source, offset, sectorSize);
  const stored = source.readPadded(offset + REGION.checksum * sectorSize, sectorSize);
  for (let at = 0; at < sectorSize; at += 4) if (u32(stored, at) !== sum) return false;
  return true;
}

export function geometryAt(source: ByteSource, bootOffset: number): Geometry | undefined {
  const boot = BOOT.read(source, bootOffset);
  const { tableSector, tableSectors, tableCount, heapSector, clusterCount, rootCluster } = boot;
  const sectorSize = 2 ** boot.sectorShift;
  const clusterSize = sectorSize * 2 ** boot.clusterShift;
  const size = boot.sectorCount * sectorSize;
  const sane =
    boot.name === NAME &&
    SECTOR_SIZES.includes(sectorSize) &&
    [0, regionSize({ sectorSize })].includes(bootOffset) &&
    clusterSize <= MAX_CLUSTER_SIZE &&
    Number.isSafeInteger(size) &&
    [1, 2].includes(tableCount) &&
    tableSector >= 2 * REGION.sectors &&
    tableSectors > 0 &&
    heapSector >= tableSector + tableCount * tableSectors &&
    clusterCount <= MAX_CLUSTERS &&
    Number.isSafeInteger(heapSector * sectorSize + clusterCount * clusterSize) &&
    rootCluster >= FIRST_CLUSTER &&
    rootCluster < FIRST_CLUSTER + clusterCount;
  if (!sane) return undefined;
  return {
    bootOffset,
    sound: hasChecksum(source, bootOffset, sectorSize),
    size,
    sectorSize,
    clusterSize,
    clusterCount,
    rootCluster,
    tableCount,
    tableOffset: tableSector * sectorSize,
    tableSize: tableSectors * sectorSize,
    activeTable: tableCount > 1 ? boot.flags & VOLUME_FLAG.secondFat : 0,
    dataOffset: heapSector * sectorSize,
  };
}

/** By the main boot region, unless the backup is in a better state. Where that lies depends on the sector size. */
export function readGeometry(source: ByteSource): Geometry | undefined {
  const main = geometryAt(source, 0);
  if (main?.sound) return main;
  const backups = SECTOR_SIZES.flatMap((sectorSize) => geometryAt(source, regionSize({ sectorSize })) ?? []);
  return backups.find(({ sound }) => sound) ?? main ?? backups[0];
}

/** The two boot sectors are alike. Only from the volume's true start does the FAT lie where they say. */
export const BOOT_LANDMARK: Landmark = {
  magic: NAME,
  at: BOOT.fields.name.offset,
  sight(source, at) {
    const geometry = geometryAt(new SliceSource(source, at), 0);
    if (!geometry) return undefined;
    const offset = [at, at - regionSize(geometry)].find(
      (start) => start >= 0 && u32(source.readPadded(start + geometry.tableOffset, CELL_SIZE), 0) === CELL.media,
    );
    if (offset === undefined) return undefined;
    const placed = BOOT.read(source, at).partitionSector * geometry.sectorSize === offset;
    return { offset, length: geometry.size, placed, by: `its ${offset < at ? 'backup ' : ''}boot sector` };
  },
};

const SURE = 0.92;
/** Below any sound volume, since a later format may have left the backup alone. */
const LIKELY = 0.55;

export function probeExfat(source: ByteSource): Probe | undefined {
  const geometry = readGeometry(source);
  // The name is free text in a FAT boot sector, but only exFAT has zeros after it.
  const { name, fatFields } = BOOT.read(source, 0);
  const isNamed = name === NAME && !fatFields.some(Boolean);
  if (geometry?.bootOffset === 0) {
    const clusters = counted(geometry.clusterCount, 'cluster');
    return { confidence: SURE, reason: `The boot sector describes an exFAT volume of ${clusters}.` };
  }
  if (geometry) {
    const reason = 'The boot region is damaged, but sector 12 starts its backup.';
    return { confidence: isNamed ? SURE : LIKELY, reason };
  }
  const reason = 'The boot sector has the name of exFAT, but its fields make no sense.';
  return isNamed ? { confidence: LIKELY, reason } : undefined;
}
