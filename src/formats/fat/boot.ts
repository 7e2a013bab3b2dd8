import { byteSize, counted, grouped, hex } from '../../core/bytes/display.ts';
import { equalBytes } from '../../core/bytes/search.ts';
import { endOf, type ByteSource, type Range } from '../../core/bytes/source.ts';
import type { VolumeIndex } from '../../core/model/volume-index.ts';
import { cellRange, clusterOffset, hasBootSignature, hasLongCount, isStated, type Geometry } from './geometry.ts';
import { inferredGeometry } from './infer/boot-repair.ts';
import { BOOT, BOOT32, BOOT_END, EXTENDED_BOOT, EXTENDED_SIGNATURE, FIRST_CLUSTER } from './layout.ts';
import { INFO, INFO_SIGNATURES, LABEL, LONG_COUNT, NOT_MIRRORED } from './layout.ts';
import { report, type Problem } from './problems.ts';
import type { Fat } from './read.ts';
import { readCell } from './table.ts';

/** Where the extended fields start within a boot sector. */
export const extendedOffset = ({ bits }: Pick<Geometry, 'bits'>): number => (bits === 32 ? BOOT32.size : BOOT.size);

export function readExtendedBoot({ source, geometry }: Fat): ReturnType<typeof EXTENDED_BOOT.read> | undefined {
  const fields = EXTENDED_BOOT.read(source, geometry.bootOffset + extendedOffset(geometry));
  return (isStated(geometry) || geometry.remains) && fields.signature === EXTENDED_SIGNATURE ? fields : undefined;
}

/** The FSInfo sector, if there is one with its signatures. */
export function readInfo(
  source: ByteSource,
  { infoOffset: offset }: Geometry,
): { offset: number; freeCount: number; nextFree: number } | undefined {
  if (offset === undefined) return undefined;
  const { lead, middle, freeCount, nextFree } = INFO.read(source, offset);
  const signed = lead === INFO_SIGNATURES.lead && middle === INFO_SIGNATURES.middle;
  return signed ? { offset, freeCount, nextFree } : undefined;
}

/** Every part of the reserved area, in order. */
export function reservedParts(geometry: Geometry): (Range & { label: string })[] {
  const { sectorSize, tableOffset, infoOffset, backupOffset } = geometry;
  const known = new Map<number, string>([[0, LABEL.boot]]);
  if (infoOffset) known.set(infoOffset, LABEL.info);
  if (backupOffset) known.set(backupOffset, LABEL.backupBoot);
  if (infoOffset && backupOffset && backupOffset + infoOffset < tableOffset) {
    known.set(backupOffset + infoOffset, LABEL.backupInfo);
  }
  const sectors = [...known].sort(([a], [b]) => a - b);
  return sectors.flatMap(([offset, label], i) => {
    const end = offset + sectorSize;
    const rest = { offset: end, length: (sectors[i + 1]?.[0] ?? tableOffset) - end, label: LABEL.reserved };
    return [{ offset, length: sectorSize, label }, ...(rest.length > 0 ? [rest] : [])];
  });
}

/** Claims all that lies outside the clusters, but for the root directory. */
export function claimFixedAreas({ source, geometry }: Fat, index: VolumeIndex): void {
  const { root, dataOffset, size } = geometry;
  for (const { offset, length, label } of reservedParts(geometry)) index.claim(offset, length, 'metadata', label);
  const cells = geometry.clusterCount + FIRST_CLUSTER;
  for (let copy = 0; copy < geometry.tableCount; copy++) {
    const used = cellRange(geometry, 0, cells, copy);
    index.claim(used.offset, used.length, 'metadata', `FAT ${copy + 1}`);
    index.claim(endOf(used), geometry.tableSize - used.length, 'slack', 'FAT padding');
  }
  index.claim(endOf(root), dataOffset - endOf(root), 'slack', 'Root directory padding');
  const end = clusterOffset(geometry, cells);
  index.claim(end, size - end, 'slack', 'After the last cluster');
  index.claim(size, source.size - size, 'outside', 'After the volume');
}

function* oddities(fat: Fat): Generator<Omit<Problem, 'severity'>> {
  const { source, geometry } = fat;
  const { bits, bootOffset, backupOffset, infoOffset } = geometry;
  if (geometry.origin === 'boot' && geometry.sectorSize >= 512 && !hasBootSignature(source)) {
    const message = 'The boot sector does not end in 55 AA. Some systems will not mount the volume.';
    yield { code: 'no-signature', message, at: BOOT_END.range('signature', 0) };
  }
  if (geometry.impliedBits) {
    const message = `The FAT is read with ${bits}-bit cells, though ${counted(geometry.clusterCount + geometry.excessClusters, 'cluster')} would make it FAT${geometry.impliedBits}. Systems that go by the count will misread it.`;
    yield { code: 'width', message, at: cellRange(geometry, 0, FIRST_CLUSTER) };
  }
  if (isStated(geometry) && hasLongCount(BOOT.read(source, bootOffset))) {
    const message =
      'The volume’s size is given only as a 64-bit count in place of the type text. Most systems will not mount it.';
    yield { code: 'long-count', message, at: LONG_COUNT.range('sectors64', bootOffset) };
  }
  if (geometry.excessClusters > 0) {
    const message = `The volume has room for ${counted(geometry.excessClusters, 'more cluster')} than its FAT can number. That space cannot be used.`;
    yield { code: 'table-size', message, at: BOOT.range('tableSectors16', bootOffset) };
  }
  const first = cellRange(geometry, 0);
  const media = readCell(source, geometry, 0) & 0xff;
  if (media !== geometry.media && endOf(first) <= source.size) {
    const message = `The FAT starts with ${hex(media, 2)}, but the media byte is ${hex(geometry.media, 2)}. Some systems will not mount the volume.`;
    yield { code: 'media', message, at: first };
  }
  if (bits !== 32) return;
  if (geometry.mirrored && geometry.parameters.flags & NOT_MIRRORED) {
    const message = `The boot sector selects a FAT that does not exist: there are ${geometry.tableCount}. The first is used.`;
    yield { code: 'active-table', message, at: BOOT32.range('flags', bootOffset) };
  }
  if (infoOffset !== undefined && !readInfo(source, geometry)) {
    yield {
      code: 'fsinfo',
      message: 'The FSInfo sector lacks its signatures, so its count of free clusters is ignored.',
      at: INFO.range('lead', infoOffset),
      repair: { label: 'Rebuild FSInfo', action: 'fsinfo', local: true },
    };
  }
  if (backupOffset && !equalBytes(source.read(0, BOOT32.size), source.read(backupOffset, BOOT32.size))) {
    const message = 'The parameters in the backup boot sector differ from those in the boot sector.';
    yield { code: 'backup-differs', message, at: { offset: backupOffset, length: BOOT32.size } };
  }
}

/** Checks what the fixed areas say about the volume. No add changes any of it. */
export function checkBoot(fat: Fat, index: VolumeIndex): void {
  const { source, geometry } = fat;
  const at = { offset: 0, length: geometry.sectorSize };
  if (geometry.origin === 'backup') {
    const message =
      'The boot sector is destroyed or wrong, so other systems cannot mount the volume. Its backup is used.';
    report(index, {
      code: 'boot-sector',
      message,
      at,
      repair: { label: 'Restore from the backup', action: 'boot', local: true },
    });
  }
  if (geometry.origin === 'floppy' || geometry.origin === 'inferred') report(index, inferredGeometry(fat));
  if (geometry.origin === 'media') {
    const message = 'The boot sector has no parameters, as on DOS 1.x. The layout follows from size and media byte.';
    report(index, { code: 'no-parameters', severity: 'note', message, at });
  }
  if (source.size < geometry.size) {
    // A few formatters count sectors that the image lacks but that no cluster needs.
    const losesClusters = source.size < clusterOffset(geometry, geometry.clusterCount + FIRST_CLUSTER);
    report(index, {
      code: 'cut-short',
      severity: losesClusters ? 'error' : 'warning',
      message: `The image is cut short: the volume has ${grouped(geometry.size)} bytes, and the last ${byteSize(geometry.size - source.size)} of it are missing.`,
      at: { offset: Math.max(0, source.size - 1), length: 1 },
    });
  }
  for (const problem of oddities(fat)) report(index, { ...problem, severity: 'warning' });

  const cleanBit = { 12: 0, 16: 0x8000, 32: 0x0800_0000 }[geometry.bits];
  const flags = readCell(source, geometry, 1);
  if ((flags !== 0 && (flags & cleanBit) !== cleanBit) || (readExtendedBoot(fat)?.state ?? 0) & 1) {
    const message = 'The volume was not unmounted cleanly, so the last writes may be incomplete.';
    report(index, { code: 'dirty', severity: 'note', message, at: cellRange(geometry, 1) });
  }
}
