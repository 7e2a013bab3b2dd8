// With both boot sectors gone, the table's own records still tell the shape of the volume.
import { isPowerOfTwo, readUint, u16, u32 } from '../../core/bytes/integers.ts';
import type { ByteSource } from '../../core/bytes/source.ts';
import type { Geometry } from './geometry.ts';
import { FILE_RECORD, NON_RESIDENT } from './layout.ts';
import { RECORD, TYPE } from './names.ts';
import { applyFixUps, attributeLength, firstAttribute, isResident, MAGIC } from './record.ts';

/** mkntfs puts the table at 16 KiB or cluster 2. Windows puts the mirror at cluster 2, or the table at 3 GiB. */
const USUAL_STARTS = [...Array.from({ length: 10 }, (_, i) => 2 ** (13 + i)), 3 * 2 ** 30];

/** Of the first data in clusters that a record has: where it starts, and its length in clusters and in bytes. */
function dataOf(
  source: ByteSource,
  offset: number,
  recordSize: number,
): { first: number; count: number; allocated: number } | undefined {
  const bytes = source.readPadded(offset, recordSize);
  if (applyFixUps(bytes, MAGIC.record) !== 'sound') return undefined;
  for (let at = firstAttribute(bytes), length; (length = attributeLength(bytes, at)) > 0; at += length) {
    if (u32(bytes, at) !== TYPE.data || isResident(bytes, at)) continue;
    const { lastCluster, allocated } = NON_RESIDENT.decode(bytes, at);
    const run = at + u16(bytes, at + NON_RESIDENT.fields.runsOffset.offset);
    const first = readUint(bytes, run + 1 + (bytes[run] & 15), bytes[run] >> 4);
    return { first, count: lastCluster + 1, allocated };
  }
  return undefined;
}

function geometryFrom(source: ByteSource, start: number): Geometry | undefined {
  const { allocated: recordSize } = FILE_RECORD.read(source, start);
  if (recordSize !== 1024 && recordSize !== 4096) return undefined;
  const [table, mirror] = [RECORD.mft, RECORD.mirror].map((n) => dataOf(source, start + n * recordSize, recordSize));
  if (!table || !mirror) return undefined;
  const clusterSize = mirror.allocated / mirror.count;
  if (!(isPowerOfTwo(clusterSize) && clusterSize >= 512 && clusterSize <= 2 ** 21)) return undefined;
  const [mftOffset, mirrorOffset] = [table.first * clusterSize, mirror.first * clusterSize];
  // The records of a volume that merely lies inside these bytes say that they are elsewhere.
  if (start !== mftOffset && start !== mirrorOffset) return undefined;
  const sectorSize = Math.min(clusterSize, recordSize === 4096 ? 4096 : 512);
  const lastSector = (Math.floor(source.size / sectorSize) - 1) * sectorSize;
  // The stream of bad clusters is as long as the volume.
  const stated = dataOf(source, mftOffset + RECORD.badClusters * recordSize, recordSize)?.count ?? 0;
  const isSane = stated > 0 && Number.isSafeInteger(stated * clusterSize);
  const clusterCount = isSane ? stated : Math.floor(lastSector / clusterSize);
  const end = clusterCount * clusterSize;
  const backupOffset = lastSector >= end && lastSector < end + clusterSize ? lastSector : end;
  return { sectorSize, clusterSize, clusterCount, recordSize, backupOffset, mftOffset, mirrorOffset };
}

export function geometryByRecords(source: ByteSource): Geometry | undefined {
  for (const start of USUAL_STARTS) {
    const geometry = start < source.size ? geometryFrom(source, start) : undefined;
    if (geometry) return geometry;
  }
  return undefined;
}
