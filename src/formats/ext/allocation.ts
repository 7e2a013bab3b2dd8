import { bitRuns, type BitRun } from '../../core/bytes/bitmap.ts';
import { prefetched } from '../../core/bytes/chunks.ts';
import { counted, grouped } from '../../core/bytes/display.ts';
import { endOf, MemorySource, roundDown, roundUp, type Range } from '../../core/bytes/source.ts';
import { compareAllocation, unitsText, type Allocated } from '../../core/model/allocation.ts';
import { NONE } from '../../core/model/entries.ts';
import type { VolumeIndex } from '../../core/model/volume-index.ts';
import type { Work } from '../../core/work.ts';
import type { Ext } from './ext.ts';
import { groupOfBlock, groupStart } from './geometry.ts';
import type { BitmapKind, Group } from './groups.ts';
import { LABEL } from './layout-volume.ts';
import { report } from './problems.ts';

export const runsOf = ({ groups }: Ext, group: Group, kind: BitmapKind, bitmap: Uint8Array): BitRun[] => [
  ...bitRuns(new MemorySource(bitmap), groups.bitCount(group, kind)),
];

/** The bytes that some bits of a group's block bitmap stand for. */
export function rangeOfBits({ geometry }: Ext, group: number, { first, count }: Omit<BitRun, 'set'>): Range {
  const { blockSize, clusterBlocks } = geometry;
  const block = groupStart(geometry, group) + first * clusterBlocks;
  return { offset: block * blockSize, length: count * clusterBlocks * blockSize };
}

/** Tests a bitmap against its descriptor's checksum and count. */
export function checkBitmap(
  ext: Ext,
  index: VolumeIndex,
  group: Group,
  kind: BitmapKind,
  bitmap: Uint8Array,
): BitRun[] {
  const { blockSize } = ext.geometry;
  const name = `${LABEL[kind].toLowerCase()} of group ${grouped(group.number)}`;
  if (!ext.groups.bitmapHolds(group, kind, bitmap)) {
    report(index, 'checksum', `The ${name} fails its checksum.`, {
      offset: group[kind] * blockSize,
      length: blockSize,
    });
  }
  const runs = runsOf(ext, group, kind, bitmap);
  const free = runs.reduce((sum, { set, count }) => sum + (set ? 0 : count), 0);
  const stated = kind === 'blockBitmap' ? group.freeClusters : group.freeInodes;
  if (free !== stated && !group.stale) {
    const message = `The ${name} has ${counted(free, 'free place')}, but the descriptor counts ${grouped(stated)}.`;
    report(index, 'free-count', message, group.record);
  }
  return runs;
}

/** Compares the block bitmaps with what is reached. What stays unclaimed after this is free. */
export function* checkAllocation(ext: Ext, index: VolumeIndex): Work {
  const { source, geometry, groups, amendments } = ext;
  const { blockSize, clusterBlocks } = geometry;
  const clusterSize = blockSize * clusterBlocks;
  const blocksOf = (range: Range): string => unitsText('block', blockSize, range);
  const allocated: Allocated[] = [];
  for (const { group } of prefetched(source, groups.bitmapRanges('blockBitmap'))) {
    const bitmap = groups.bitmap(group, 'blockBitmap');
    for (const run of bitmap ? checkBitmap(ext, index, group, 'blockBitmap', bitmap) : []) {
      allocated.push({ ...rangeOfBits(ext, group.number, run), used: run.set });
    }
    yield group.number / groups.count;
  }
  const regions = index.regions();
  const padding = (offset: number, end: number, neighbour: number): void => {
    const owner = neighbour < source.size ? regions.at(neighbour).owner : NONE;
    if (end > offset) index.claim(offset, end - offset, 'slack', 'Rest of the cluster', owner);
  };
  yield* compareAllocation(index, allocated, {
    unreached(range) {
      const offset = Math.min(endOf(range), roundUp(range.offset, clusterSize));
      const end = endOf(range) === source.size ? source.size : Math.max(offset, roundDown(endOf(range), clusterSize));
      padding(range.offset, offset, range.offset - 1);
      padding(end, endOf(range), endOf(range));
      if (end === offset || amendments) return;
      const lost = { offset, length: end - offset };
      index.claim(offset, lost.length, 'unreachable', 'In use, but in no file');
      report(index, 'lost-blocks', `The bitmap marks ${blocksOf(lost)} as in use, but no file leads there.`, lost);
    },
    markedFree(range, { owner, label }) {
      const group = groups.get(groupOfBlock(geometry, Math.floor(range.offset / blockSize)));
      if (amendments || (owner === NONE && !groups.isWritten(group, 'blockBitmap'))) return;
      const user = owner === NONE ? `“${label}”` : index.entries.path(owner);
      const message = `The bitmap marks ${blocksOf(range)} as free, but ${user} lies there. A new file could overwrite it.`;
      report(index, 'free-in-use', message, range, owner);
    },
  });
}
