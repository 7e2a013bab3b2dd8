import { roundDown, type ByteSource } from '../../core/bytes/source.ts';
import { SliceSource } from '../../core/bytes/views.ts';
import type { Landmark, Sighting } from '../../core/model/format.ts';
import { copiesOf } from './copies.ts';
import { clusterOffset, derive, readParameters } from './geometry.ts';
import { readGeometry } from './infer/choose.ts';
import { hasHead, SECTOR, startsFolder, tablesAt } from './infer/tables.ts';
import { BOOT } from './layout.ts';

const [MIB, TRACK, CYLINDER] = [2 ** 20, 63 * SECTOR, 255 * 63 * SECTOR];
/** No formatter of FAT12 or FAT16, and no old one of FAT32, reserves more. */
const USUAL_RESERVE = 128 * SECTOR;

/** A boot sector and its backup are alike. Where the FATs lie, or else the root, tells which of the two this is. */
function byBootSector(source: ByteSource, at: number): Sighting | undefined {
  const geometry = derive(readParameters(source, at), 'boot');
  if (!geometry) return undefined;
  const { bits, backupOffset = 0, size, sectorSize, root, rootCluster, parameters } = geometry;
  const rootOffset = bits === 32 ? clusterOffset(geometry, rootCluster) : root.offset;
  const starts = [at, at - backupOffset].filter((start) => start >= 0);
  const offset =
    starts.find((start) =>
      copiesOf({ source, geometry }).some((copy) => hasHead(new SliceSource(source, start), geometry, copy)),
    ) ?? starts.find((start) => startsFolder(source.readPadded(start + rootOffset, SECTOR)));
  if (offset === undefined) return undefined;
  const placed = parameters.hiddenSectors * sectorSize === offset;
  return { offset, length: size, placed, by: `its ${offset < at ? 'backup ' : ''}boot sector` };
}

/** With no boot sector the start is a guess: the nearest place before the FATs at which partitions usually begin. */
function byTable(source: ByteSource, at: number): Sighting | undefined {
  const tables = at % SECTOR === 0 && at > 0 ? tablesAt(source, at) : undefined;
  if (!tables) return undefined;
  const { size, hasCopy, widths } = tables;
  if (!startsFolder(source.readPadded(at + (hasCopy ? 2 : 1) * size, SECTOR))) return undefined;
  const latest = (hasCopy || at <= size ? at : at - size) - SECTOR;
  const cylinder = roundDown(latest, CYLINDER);
  const near = [roundDown(latest, MIB), cylinder + TRACK, cylinder].filter(
    (start) => start <= latest && latest - start < USUAL_RESERVE,
  );
  const offset = near.length > 0 ? Math.max(...near) : widths[0] === 32 ? roundDown(latest, MIB) : latest;
  if (byBootSector(source, offset)) return undefined;
  const geometry = readGeometry(new SliceSource(source, offset), {});
  return (
    geometry && { offset, atLeast: Math.max(geometry.dataOffset, geometry.size / 2), by: 'its FATs and root folder' }
  );
}

export const LANDMARKS: readonly Landmark[] = [
  // A boot sector has no magic number that all writers keep, so the sector size stands in for one.
  ...['\0\x02', '\0\x04', '\0\x08', '\0\x10'].map((magic) => ({
    magic,
    at: BOOT.fields.sectorSize.offset,
    sight: byBootSector,
  })),
  ...['\xf8\xff\xff', '\xf0\xff\xff'].map((magic) => ({ magic, at: 0, sight: byTable })),
];
