import { bitRuns, type BitRun } from '../bytes/bitmap.ts';
import { grouped, spanText } from '../bytes/display.ts';
import { endOf, MemorySource, type Range } from '../bytes/source.ts';
import type { Work } from '../work.ts';
import { NONE } from './entries.ts';
import type { Blocks, FreeList, ListItem } from './format.ts';
import type { Region } from './regions.ts';
import type { VolumeIndex } from './volume-index.ts';

/** A stretch of the volume, and what its allocation bitmap says of it. */
export interface Allocated extends Range {
  readonly used: boolean;
}

/** Lays the runs of a bitmap of clusters on the volume. */
export function* allocatedBy(runs: Iterable<BitRun>, { offset, size }: Blocks): Generator<Allocated> {
  for (const { first, count, set } of runs) yield { offset: offset + first * size, length: count * size, used: set };
}

export interface AllocationFaults {
  /** Marked as used, but nothing claims it. */
  unreached(range: Range): void;
  /** Marked as free, but live data or metadata lies there. `entries` is its owner, for a finding. */
  markedFree(range: Range, region: Region, entries: number[]): void;
}

/** Compares a bitmap's runs with the claims made so far. Call it before claiming free space or deleted files. */
export function* compareAllocation(index: VolumeIndex, runs: Iterable<Allocated>, faults: AllocationFaults): Work {
  const regions = index.regions();
  let steps = 0;
  for (const run of runs) {
    for (const region of regions.within(run.offset, run.length)) {
      const offset = Math.max(run.offset, region.offset);
      const range = { offset, length: Math.min(endOf(run), endOf(region)) - offset };
      if (run.used && region.kind === 'unparsed') faults.unreached(range);
      else if (!run.used && (region.kind === 'data' || region.kind === 'metadata')) {
        faults.markedFree(range, region, region.owner === NONE ? [] : [region.owner]);
      }
      if (++steps % 8192 === 0) yield offset / index.source.size;
    }
  }
}

/** `cluster 7`, `clusters 7–9`: the units that a range touches, where unit 0 starts the volume. */
export function unitsText(unit: string, size: number, range: Range): string {
  const first = Math.floor(range.offset / size);
  return spanText(unit, first, Math.ceil(endOf(range) / size) - first);
}

/** What some bytes of a bitmap say, for the structure pane. Bit 0 stands for `step` things from number `first`. */
export function bitsMeaning(bytes: Uint8Array, count: number, first: number, step = 1): string {
  const used = [...bitRuns(new MemorySource(bytes), count)].filter(({ set }) => set);
  if (used.length === 0) return 'All free';
  if (used[0].count === count) return 'All used';
  const spans = used.map((run) => {
    const [from, to] = [first + run.first * step, first + (run.first + run.count) * step - 1];
    return from === to ? grouped(from) : `${grouped(from)}–${grouped(to)}`;
  });
  return `Used: ${spans.join(', ')}`;
}

/** Lists the runs of clear bits in a bitmap of clusters. `recordOf` tells where the bit with a number lies. */
export function* freeClusterList(
  runs: Iterable<BitRun>,
  { offset, size, firstNumber }: Blocks,
  rule: string,
  recordOf: (bit: number) => number | undefined,
): Work<FreeList> {
  const items: ListItem[] = [];
  for (const { first, count, set } of runs) {
    if (set) {
      yield;
      continue;
    }
    const label = spanText('Cluster', firstNumber + first, count);
    items.push({ offset: offset + first * size, length: count * size, label, record: recordOf(first) });
  }
  return { name: 'Free clusters', about: `${rule} These are the runs of such clusters, in order.`, items };
}
