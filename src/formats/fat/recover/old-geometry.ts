import { isZero } from '../../../core/bytes/search.ts';
import type { ByteSource } from '../../../core/bytes/source.ts';
import { sniff, SNIFF_BYTES } from '../../../content/sniff.ts';
import type { Work } from '../../../core/work.ts';
import { SECTOR } from '../../../recovery/evidence/tails.ts';
import { clusterOffset, type Geometry } from '../geometry.ts';
import { FIRST_CLUSTER, SLOT_SIZE } from '../layout.ts';
import { dotCount, firstClusterOf, holdsEntry, isFolder, sizeOf } from '../slots.ts';
import { isLikelySlot, readDots } from './folder-clusters.ts';

/** So many lost folders are asked. They agree, unless the volume was formatted more than once. */
export const MAX_STRAYS = 256;
const MAX_GEOMETRIES = 3;
const CLUSTER_SIZES = Array.from({ length: 9 }, (_, i) => SECTOR * 2 ** i);
/** A further folder that agrees is worth 1, and so is a file that starts where its entry says. */
const ENOUGH = 1;

/** The first sector of a folder whose `.` entry names another cluster than the one that it lies in. */
export interface Stray {
  readonly offset: number;
  readonly cluster: number;
}

/** A folder from before a format may start in any sector of a cluster. */
export function straysIn(bytes: Uint8Array, cluster: number, geometry: Geometry): Stray[] {
  const strays: Stray[] = [];
  for (let at = 0; at + 2 * SLOT_SIZE <= bytes.length; at += SECTOR) {
    if (dotCount(bytes, at) !== 1 || dotCount(bytes, at + SLOT_SIZE) !== 2 || !isFolder(bytes, at)) continue;
    if (at === 0 && readDots(bytes, cluster, geometry)) continue;
    strays.push({ offset: clusterOffset(geometry, cluster) + at, cluster: firstClusterOf(bytes, at, 32) });
  }
  return strays;
}

/** How well the files that these slots list start and end where a geometry puts them. */
export function support(source: ByteSource, slots: Uint8Array, geometry: Geometry): number {
  let count = 0;
  for (let at = 0; at + SLOT_SIZE <= slots.length; at += SLOT_SIZE) {
    if (!holdsEntry(slots, at) || !isLikelySlot(slots, at, geometry) || sizeOf(slots, at) === 0) continue;
    const [start, size] = [clusterOffset(geometry, firstClusterOf(slots, at, geometry.bits)), sizeOf(slots, at)];
    const end = source.read(start + size - 1, 1 + (-size & (SECTOR - 1)));
    if (end.length > 2 && end[0] !== 0 && isZero(end.subarray(1))) count += 2;
    if (sniff(source.read(start, SNIFF_BYTES))) count++;
  }
  return count;
}

/** The geometries that the volume had before it was formatted, as far as its lost folders tell them. */
export function* oldGeometries(source: ByteSource, current: Geometry, strays: readonly Stray[]): Work<Geometry[]> {
  const found: Geometry[] = [];
  for (let left = strays; left.length > 0 && found.length < MAX_GEOMETRIES;) {
    const votes = new Map<string, { geometry: Geometry; score: number }>();
    for (const { offset, cluster } of left) {
      const slots = source.read(offset, SECTOR);
      for (const clusterSize of CLUSTER_SIZES) {
        const dataOffset = offset - (cluster - FIRST_CLUSTER) * clusterSize;
        if (cluster < FIRST_CLUSTER || dataOffset <= 0) continue;
        const clusterCount = Math.floor((current.size - dataOffset) / clusterSize);
        // The width is not known, but the high word is as good as always zero below FAT32. No FAT is left to read.
        const geometry: Geometry = { ...current, bits: 32, clusterSize, dataOffset, clusterCount, tableCount: 0 };
        const vote = votes.get(`${dataOffset} ${clusterSize}`) ?? { geometry, score: -1 };
        vote.score += 1 + support(source, slots, geometry);
        votes.set(`${dataOffset} ${clusterSize}`, vote);
      }
      yield;
    }
    const [best] = [...votes.values()].sort((a, b) => b.score - a.score);
    if (!best || best.score < ENOUGH) break;
    found.push(best.geometry);
    left = left.filter(({ offset, cluster }) => clusterOffset(best.geometry, cluster) !== offset);
  }
  return found;
}
