import { contains, overlap, type Range } from '../core/bytes/source.ts';
import type { Disk } from '../disk/disk.ts';
import type { FreeList, ListItem } from '../core/model/format.ts';
import type { Work } from '../core/work.ts';

export interface FreeSpace {
  readonly bytes: number;
  readonly pieces: number;
  readonly largest: number;
  /** 1 − largest ÷ all: 0 when free space is one piece, near 1 when it is all crumbs. */
  readonly fragmentation: number;
  /** How many pieces have a size from `from` to below twice that. */
  readonly histogram: readonly { readonly from: number; readonly count: number }[];
}

export interface VolumeLists {
  readonly mount: number;
  /** In image offsets. */
  readonly lists: readonly FreeList[];
}

function moved(item: ListItem, by: number): ListItem {
  const move = (offset?: number): number | undefined => (offset === undefined ? offset : offset + by);
  const payload = item.payload && { offset: item.payload.offset + by, length: item.payload.length };
  return { ...item, offset: item.offset + by, payload, record: move(item.record), loopsTo: move(item.loopsTo) };
}

export function freeSpace(pieces: readonly Range[]): FreeSpace {
  const counts: number[] = [];
  let [bytes, largest] = [0, 0];
  for (const { length } of pieces) {
    const power = Math.floor(Math.log2(Math.max(1, length)));
    counts[power] = (counts[power] ?? 0) + 1;
    bytes += length;
    largest = Math.max(largest, length);
  }
  const histogram = Array.from(counts, (count = 0, power) => ({ from: 2 ** power, count }));
  return {
    bytes,
    largest,
    pieces: pieces.length,
    fragmentation: bytes === 0 ? 0 : 1 - largest / bytes,
    histogram: histogram.slice(histogram.findIndex(({ count }) => count > 0)),
  };
}

/** The position of the item in which a range starts, else of the first that it touches, or -1. */
export function itemAt(items: readonly Range[], range: Range): number {
  const holder = items.findIndex((item) => contains(item, range.offset));
  return holder >= 0 ? holder : items.findIndex((item) => overlap(item, range));
}

/** The items that are room for data, not table slots. */
export const roomIn = (lists: readonly FreeList[]): ListItem[] =>
  lists.flatMap(({ slots, items }) => (slots ? [] : items));

export function* freeLists(disk: Disk): Work<VolumeLists[]> {
  const all: VolumeLists[] = [];
  for (const [mount, { volume, index, offset }] of disk.mounts.entries()) {
    if (!volume.lists) continue;
    const own = yield* volume.lists(index);
    const lists = own.map((list) => ({ ...list, items: list.items.map((item) => moved(item, offset)) }));
    if (lists.length > 0) all.push({ mount, lists });
  }
  return all;
}
