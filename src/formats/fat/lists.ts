import type { BitRun } from '../../core/bytes/bitmap.ts';
import { chunksOf, prefetched } from '../../core/bytes/chunks.ts';
import { endOf } from '../../core/bytes/source.ts';
import { clustersOf } from '../../core/dos/clusters.ts';
import { folderExtents } from '../../core/dos/folders.ts';
import { freeClusterList } from '../../core/model/allocation.ts';
import type { Blank, FreeList } from '../../core/model/format.ts';
import type { VolumeIndex } from '../../core/model/volume-index.ts';
import type { Work } from '../../core/work.ts';
import { reservedParts } from './boot.ts';
import { cellRange, clusterLimit } from './geometry.ts';
import { BOOT32, END_MARK, FIRST_CLUSTER, INFO, LABEL, LONG_SLOT, SLOT_SIZE } from './layout.ts';
import type { Fat } from './read.ts';
import { isLongSlot } from './slots.ts';
import { FatTable, FREE, PAGE_CELLS } from './table.ts';

/** The FAT, read as a bitmap of the clusters that the image has. An empty run after each page lets the caller pause. */
function* usedRuns({ source, geometry }: Fat): Generator<BitRun> {
  const table = new FatTable(source, geometry);
  const limit = Math.min(clusterLimit(geometry, source), table.cellCount);
  let [start, set] = [FIRST_CLUSTER, true];
  const runTo = (end: number): BitRun => ({ first: start - FIRST_CLUSTER, count: end - start, set });
  for (let base = 0; base < limit; base += PAGE_CELLS) {
    const cells = table.readPage(base / PAGE_CELLS);
    for (let cluster = Math.max(base, FIRST_CLUSTER); cluster < Math.min(limit, base + PAGE_CELLS); cluster++) {
      if (((cells[cluster - base] & table.mask) !== FREE) === set) continue;
      yield runTo(cluster);
      [start, set] = [cluster, !set];
    }
    yield { first: base, count: 0, set: true };
  }
  if (limit > start) yield runTo(limit);
}

export const freeRuns = (fat: Fat): Work<FreeList> =>
  freeClusterList(
    usedRuns(fat),
    clustersOf(fat.geometry),
    'FAT keeps no list: a cluster is free if its cell is 0.',
    (bit) => cellRange(fat.geometry, bit + FIRST_CLUSTER).offset,
  );

function* folderBlanks({ source }: Fat, index: VolumeIndex): Generator<Blank> {
  const folders = folderExtents(index, (id) => index.entries.isLive(id));
  const parts = [...folders].flatMap(([owner, extents]) => extents.map((extent) => ({ ...extent, owner })));
  const ended = new Set<number>();
  const reservedFields = LONG_SLOT.blanks(0);
  for (const part of prefetched(source, parts)) {
    const { owner } = part;
    let rest = ended.has(owner) ? part.offset : endOf(part);
    for (const { offset, bytes } of chunksOf(source, part.offset, rest - part.offset)) {
      for (let at = 0; at + SLOT_SIZE <= bytes.length && offset + at < rest; at += SLOT_SIZE) {
        if (bytes[at] === END_MARK) rest = offset + at;
        else if (isLongSlot(bytes, at)) {
          // There may be millions of these fields, so only those that hold something are named.
          for (const field of reservedFields) {
            const filled = bytes[at + field.offset] | bytes[at + endOf(field) - 1];
            if (filled) yield { ...field, offset: offset + at + field.offset, owner };
          }
        }
      }
    }
    if (rest === endOf(part)) continue;
    ended.add(owner);
    yield { offset: rest, length: endOf(part) - rest, label: 'After the end of a folder', owner };
  }
}

export function* blanks(fat: Fat, index: VolumeIndex): Generator<Blank> {
  const { bits, sectorSize } = fat.geometry;
  for (const { offset, length, label } of reservedParts(fat.geometry)) {
    if (label === LABEL.reserved) yield { offset, length, label };
    else {
      if (label === LABEL.info || label === LABEL.backupInfo) yield* INFO.blanks(offset);
      else if (bits === 32) yield* BOOT32.blanks(offset);
      const rest = sectorSize - INFO.size;
      if (rest > 0) yield { offset: offset + INFO.size, length: rest, label: `${label}: rest of the sector` };
    }
  }
  yield* folderBlanks(fat, index);
}
