import { counted } from '../../core/bytes/display.ts';
import { isPowerOfTwo } from '../../core/bytes/integers.ts';
import type { ByteSource } from '../../core/bytes/source.ts';
import type { Blocks, Landmark, Probe, ReadOptions } from '../../core/model/format.ts';
import { geometryByRecords } from './geometry-by-records.ts';
import { BOOT, GUARDED } from './layout.ts';

export interface Geometry {
  /** Where the boot sector that says all this lies: 0, unless it is the backup. Absent if both are lost. */
  readonly bootOffset?: number;
  readonly sectorSize: number;
  readonly clusterSize: number;
  readonly clusterCount: number;
  readonly recordSize: number;
  /** The volume ends with the sector that starts here. */
  readonly backupOffset: number;
  readonly mftOffset: number;
  readonly mirrorOffset: number;
}

export const blocksOf = ({ clusterSize }: Geometry): Blocks => ({
  name: 'cluster',
  size: clusterSize,
  offset: 0,
  firstNumber: 0,
});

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

/** The backup must lie where it says, or it ends a partition inside these bytes. */
function backupGeometry(source: ByteSource): Geometry | undefined {
  return SECTOR_SIZES.map((size) => geometryAt(source, (Math.floor(source.size / size) - 1) * size)).find(
    (backup) => backup && backup.backupOffset === backup.bootOffset,
  );
}

/** By the boot sector, unless only its backup leads to records. With neither, it `infers` from the records. */
export function readGeometry(source: ByteSource, infers = true): Geometry | undefined {
  const isRecord = (offset: number): boolean => GUARDED.read(source, offset).magic === 'FILE';
  const main = geometryAt(source, 0);
  if (main && isRecord(main.mftOffset)) return main;
  const backup = backupGeometry(source);
  if (backup && isRecord(backup.mftOffset)) return backup;
  return (
    [main, backup].find((geometry) => geometry && isRecord(geometry.mirrorOffset)) ??
    main ??
    (infers ? geometryByRecords(source) : undefined)
  );
}

/** A boot sector and its backup are alike. Where the records lie tells which of the two this is. */
export const BOOT_LANDMARK: Landmark = {
  magic: NAME,
  at: BOOT.fields.name.offset,
  sight(source, at) {
    const geometry = geometryAt(source, at);
    if (!geometry) return undefined;
    const { backupOffset, mftOffset, mirrorOffset, sectorSize } = geometry;
    const [offset] = [mftOffset, mirrorOffset].flatMap((records) =>
      [at, at - backupOffset].filter((start) => start >= 0 && GUARDED.read(source, start + records).magic === 'FILE'),
    );
    if (offset === undefined) return undefined;
    const placed = BOOT.read(source, at).hiddenSectors * sectorSize === offset;
    return { offset, length: backupOffset + sectorSize, placed, by: `its ${offset < at ? 'backup ' : ''}boot sector` };
  },
};

/** Above FAT, whose fields it shares, and above a format that a later mkfs wrote around it. */
const SURE = 0.92;
/** Above what is left of a signed sector, and below any sound volume. */
const LIKELY = 0.55;
/** Records outlast a quick format as something else, so any sign of that wins. */
const LEFT_OVER = 0.15;

export function probeNtfs(source: ByteSource, { reach }: ReadOptions): Probe | undefined {
  // The name is free text in a FAT boot sector, but only NTFS has no FATs.
  const { name, fatFields } = BOOT.read(source, 0);
  const isNamed = name === NAME && !fatFields.some(Boolean);
  const geometry = readGeometry(source, isNamed || reach !== 0);
  if (geometry?.bootOffset === 0) {
    const clusters = counted(geometry.clusterCount, 'cluster');
    return { confidence: SURE, reason: `The boot sector describes an NTFS volume of ${clusters}.` };
  }

  if (geometry && geometry.bootOffset === undefined) {
    return {
      confidence: isNamed ? SURE : LEFT_OVER,
      reason: 'No boot sector is sound, but the records of $MFT are there.',
    };
  }
  if (geometry) {
    const reason = 'The boot sector is damaged, but the last sector holds its backup.';
    return { confidence: isNamed ? SURE : LIKELY, reason };
  }
  const reason = 'The boot sector has the name of NTFS, but its fields make no sense.';
  return isNamed ? { confidence: LIKELY, reason } : undefined;
}
