import { counted } from '../../core/bytes/display.ts';
import { isPowerOfTwo } from '../../core/bytes/integers.ts';
import type { ByteSource } from '../../core/bytes/source.ts';
import type { Probe } from '../../core/model/format.ts';
import { BOOT, GUARDED } from './layout.ts';

export interface Geometry {
  /** Where the boot sector that says all this lies: 0, unless it is the backup. */
  readonly bootOffset: number;
  readonly sectorSize: number;
  readonly clusterSize: number;
  readonly clusterCount: number;
  readonly recordSize: number;
  /** The volume ends with the sector that starts here. */
  readonly backupOffset: number;
  readonly mftOffset: number;
  readonly mirrorOffset: number;
}

const NAME = 'NTFS    ';
const SECTOR_SIZES = [512, 1024, 2048, 4096];

export const isSizeWithin = (size: number, most: number): boolean => isPowerOfTwo(size) && size >= 512 && size <= most;

function geometryAt(source: ByteSource, bootOffset: number): Geometry | undefined {
  const boot = BOOT.read(source, bootOffset);
  const { sectorSize, clusterSectors } = boot;
  const clusterSize = sectorSize * (clusterSectors > 0x80 ? 2 ** (256 - clusterSectors) : clusterSectors);
  const recordSize = boot.recordSize < 0 ? 2 ** -boot.recordSize : boot.recordSize * clusterSize;
  const backupOffset = boot.sectorCount * sectorSize;
  const [mftOffset, mirrorOffset] = [boot.mftCluster * clusterSize, boot.mirrorCluster * clusterSize];
  const sane =
    boot.name === NAME &&
    SECTOR_SIZES.includes(sectorSize) &&
    isSizeWithin(clusterSize, 2 ** 21) &&
    isSizeWithin(recordSize, 2 ** 15) &&
    Number.isSafeInteger(backupOffset) &&
    Math.min(mftOffset, mirrorOffset) < backupOffset;
  if (!sane) return undefined;
  const clusterCount = Math.floor(backupOffset / clusterSize);
  return { bootOffset, sectorSize, clusterSize, clusterCount, recordSize, backupOffset, mftOffset, mirrorOffset };
}

const leadsToRecords = (source: ByteSource, { mftOffset, mirrorOffset }: Geometry): boolean =>
  [mftOffset, mirrorOffset].some((offset) => GUARDED.read(source, offset).magic === 'FILE');

/** By the boot sector, or else by its backup. That must lie where it says, or it ends a partition and not this volume. */
export function readGeometry(source: ByteSource): Geometry | undefined {
  const main = geometryAt(source, 0);
  if (main && leadsToRecords(source, main)) return main;
  for (const size of SECTOR_SIZES) {
    const backup = geometryAt(source, (Math.floor(source.size / size) - 1) * size);
    if (backup && backup.backupOffset === backup.bootOffset && leadsToRecords(source, backup)) return backup;
  }
  return main;
}

export function probeNtfs(source: ByteSource): Probe | undefined {
  const geometry = readGeometry(source);
  if (geometry?.bootOffset === 0) {
    // Above FAT, whose fields it shares, and above a format that a later mkfs wrote around it.
    const clusters = counted(geometry.clusterCount, 'cluster');
    return { confidence: 0.92, reason: `The boot sector describes an NTFS volume of ${clusters}.` };
  }
  if (geometry)
    return { confidence: 0.55, reason: 'The boot sector is damaged, but the last sector holds its backup.' };
  const { name, fatFields } = BOOT.read(source, 0);
  // The name is free text in a FAT boot sector, but only NTFS has no FATs.
  if (name !== NAME || fatFields.some(Boolean)) return undefined;
  return { confidence: 0.55, reason: 'The boot sector has the name of NTFS, but its fields make no sense.' };
}
