import { sliceExtents } from '../../core/bytes/extents.ts';
import { isZero } from '../../core/bytes/search.ts';
import { clustersOf, FIRST_CLUSTER } from '../../core/dos/clusters.ts';
import { freeClusterList } from '../../core/model/allocation.ts';
import type { Blank, FreeList } from '../../core/model/format.ts';
import type { VolumeIndex } from '../../core/model/volume-index.ts';
import type { Work } from '../../core/work.ts';
import { bitmapRuns, bitsOf } from './check.ts';
import { NAME_START, type EntrySet } from './entry-set.ts';
import { eachFolder } from './folders.ts';
import { regionSize, type Geometry } from './geometry.ts';
import { BOOT, FILE_NAME, layoutOf, REGION, SLOT_SIZE, TYPE, UNITS_PER_SLOT } from './layout.ts';
import type { Exfat } from './system.ts';

export const freeClusters = (exfat: Exfat): Work<FreeList> =>
  freeClusterList(
    bitmapRuns(exfat),
    clustersOf(exfat.geometry),
    'A cluster is free if its bit in the allocation bitmap is clear.',
    (bit) => bitsOf(exfat, { first: bit + FIRST_CLUSTER, count: 1 }).offset,
  );

const reservedByType: Blank[][] = [];

/** What should be zero in one slot of a set, counted from the slot's start. */
function blanksOfSlot(set: EntrySet, slot: number): readonly Blank[] {
  const type = set.typeAt(slot);
  if (type !== TYPE.name || !set.isFile) return (reservedByType[type] ??= layoutOf(type).blanks(0));
  const used = set.nameLength - ((slot - NAME_START) / SLOT_SIZE) * UNITS_PER_SLOT;
  const offset = FILE_NAME.fields.text.offset + 2 * Math.max(0, used);
  return offset < SLOT_SIZE ? [{ offset, length: SLOT_SIZE - offset, label: 'After the end of a name' }] : [];
}

function* folderBlanks(index: VolumeIndex, geometry: Geometry): Generator<Blank> {
  for (const { id: owner, extents, slots } of eachFolder(index, geometry, (id) => index.entries.isLive(id))) {
    for (const set of slots.sets()) {
      for (let slot = 0; set.inUse && slot < set.length; slot += SLOT_SIZE) {
        for (const { offset, length, label } of blanksOfSlot(set, slot)) {
          // There may be millions of these fields, so only those that hold something are named.
          const start = set.at + slot + offset;
          if (isZero(set.bytes.subarray(start, start + length))) continue;
          yield { offset: slots.offsetOf(set.position + slot) + offset, length, label, owner };
        }
      }
    }
    for (const rest of sliceExtents(extents, slots.end, slots.size))
      yield { ...rest, label: 'After the end of a folder', owner };
  }
}

export function* blanks({ source, geometry }: Exfat, index: VolumeIndex): Generator<Blank> {
  const { sectorSize } = geometry;
  for (const start of [0, regionSize(geometry)]) {
    const fixed = [
      ...BOOT.blanks(start),
      { offset: start + BOOT.size, length: sectorSize - BOOT.size, label: 'Boot sector: rest of the sector' },
      { offset: start + REGION.reserved * sectorSize, length: sectorSize, label: 'Reserved sector' },
    ];
    yield* fixed.filter(({ offset, length }) => source.available(offset, length) > 0);
  }
  yield* folderBlanks(index, geometry);
}
