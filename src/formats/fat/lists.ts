import { grouped } from '../../core/bytes/display.ts';
import { chunksOf, prefetched } from '../../core/bytes/chunks.ts';
import { endOf, type Range } from '../../core/bytes/source.ts';
import type { Blank, FreeList, ListItem } from '../../core/model/format.ts';
import type { VolumeIndex } from '../../core/model/volume-index.ts';
import type { Work } from '../../core/work.ts';
import { reservedParts } from './boot.ts';
import { cellRange, clusterLimit, clusterOffset } from './geometry.ts';
import { BOOT32, END_MARK, FIRST_CLUSTER, INFO, LABEL, LONG_SLOT, SLOT_SIZE } from './layout.ts';
import type { Fat } from './read.ts';
import { isLongSlot } from './slots.ts';
import { FatTable, FREE, PAGE_CELLS } from './table.ts';

export function* freeRuns({ source, geometry }: Fat): Work<FreeList> {
  const table = new FatTable(source, geometry);
  const limit = Math.min(clusterLimit(geometry, source), table.cellCount);
  const items: ListItem[] = [];
  let first = FIRST_CLUSTER;
  const endRun = (end: number): void => {
    if (end > first) {
      items.push({
        offset: clusterOffset(geometry, first),
        length: (end - first) * geometry.clusterSize,
        label: end - first === 1 ? `Cluster ${grouped(first)}` : `Clusters ${grouped(first)}–${grouped(end - 1)}`,
        record: cellRange(geometry, first).offset,
      });
    }
    first = end + 1;
  };
  for (let base = 0; base < limit; base += PAGE_CELLS) {
    const cells = table.readPage(base / PAGE_CELLS);
    const end = Math.min(limit, base + PAGE_CELLS);
    for (let cluster = Math.max(base, FIRST_CLUSTER); cluster < end; cluster++) {
      if ((cells[cluster - base] & table.mask) !== FREE) endRun(cluster);
    }
    yield base / limit;
  }
  endRun(limit);
  const about = 'FAT keeps no list: a cluster is free if its cell is 0. These are the runs of such clusters, in order.';
  return { name: 'Free clusters', about, items };
}

/** The clusters of live or deleted folders by entry, in logical order, as the index has them. */
export function folderExtents(index: VolumeIndex, wanted: (id: number) => boolean): Map<number, Range[]> {
  const labels: readonly string[] = [LABEL.root, LABEL.directory, LABEL.deletedDirectory];
  const folders = new Map<number, Range[]>();
  const claims = index.claims.ownedBy((owner) => owner >= 0 && wanted(owner) && index.entries.isDirectory(owner));
  for (const { offset, length, owner, label } of claims) {
    if (!labels.includes(label)) continue;
    if (!folders.has(owner)) folders.set(owner, []);
    folders.get(owner)?.push({ offset, length });
  }
  return folders;
}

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
