import { endOf } from '../core/bytes/source.ts';
import type { Disk } from '../disk/disk.ts';
import { KIND_IDS, REGION_KINDS } from '../core/model/claims.ts';
import { NONE } from '../core/model/entries.ts';
import { placesIn, regionsOf } from './owners.ts';

/** `count` cells of `bytesPerCell` each. The first may start before the image does, to line up with blocks. */
export interface Grid {
  readonly start: number;
  readonly bytesPerCell: number;
  readonly count: number;
}

export interface Bins {
  /** For each cell, the kind that has the most bytes. */
  readonly main: Uint8Array;
  /** For each cell, one bit for every kind in it, so that a small region still shows. Zero outside the image. */
  readonly present: Uint16Array;
  /** For each cell, a number that stands for a file in it, or `NONE`. */
  readonly owners: Int32Array;
}

/** How many regions of a cell are looked at for an owner. */
const OWNER_TRIES = 6;

function addTotals(disk: Disk, start: number, end: number, totals: Float64Array): void {
  for (const segment of disk.segmentsIn(start, end)) {
    const { mount } = segment;
    if (mount) regionsOf(mount).addTotals(segment.offset - mount.offset, endOf(segment) - mount.offset, totals);
    else totals[KIND_IDS.outside] += segment.length;
  }
}

/** Bytes of each kind, by kind ID. They add up to the length of the range, which is the whole image unless given. */
export function kindTotals(disk: Disk, start = 0, end: number = disk.source.size): number[] {
  const totals = new Float64Array(REGION_KINDS.length);
  addTotals(disk, start, end, totals);
  return Array.from(totals);
}

function ownerIn(disk: Disk, start: number, end: number): number {
  for (const { mount, offset } of disk.segmentsIn(start, end)) {
    if (!mount) continue;
    const regions = regionsOf(mount);
    const first = regions.indexAt(offset - mount.offset);
    const last = Math.min(first + OWNER_TRIES, regions.indexAt(end - 1 - mount.offset));
    let [owner, most] = [NONE, 0];
    for (let i = first; i <= last; i++) {
      const share =
        Math.min(end, mount.offset + regions.start(i + 1)) - Math.max(start, mount.offset + regions.start(i));
      if (regions.owner(i) !== NONE && share > most) [owner, most] = [regions.owner(i), share];
    }
    if (owner !== NONE) return owner;
  }
  return NONE;
}

const regionEnd = (disk: Disk, offset: number): number => {
  const [place] = placesIn(disk, offset, disk.source.size);
  return endOf(place);
};

/** Its cost goes with the number of cells, whatever the number of regions. */
export function mapBins(disk: Disk, { start, bytesPerCell, count }: Grid): Bins {
  const bins = { main: new Uint8Array(count), present: new Uint16Array(count), owners: new Int32Array(count) };
  const totals = new Float64Array(REGION_KINDS.length);
  for (let cell = 0, end = 1; cell < count; cell = end++) {
    const from = start + cell * bytesPerCell;
    addTotals(disk, from, from + bytesPerCell, totals.fill(0));
    let [main, present] = [0, 0];
    for (let kind = 0; kind < totals.length; kind++) {
      if (totals[kind] > 0) present |= 1 << kind;
      if (totals[kind] > totals[main]) main = kind;
    }
    // The cells that lie wholly in one region are all alike.
    if (totals[main] === bytesPerCell) end = Math.max(end, Math.floor((regionEnd(disk, from) - start) / bytesPerCell));
    bins.main.fill(main, cell, end);
    bins.present.fill(present, cell, end);
    bins.owners.fill(ownerIn(disk, from, from + bytesPerCell), cell, end);
  }
  return bins;
}
