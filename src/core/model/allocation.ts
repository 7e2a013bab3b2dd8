import { endOf, type Range } from '../bytes/source.ts';
import type { Work } from '../work.ts';
import { NONE } from './entries.ts';
import type { Region } from './regions.ts';
import type { VolumeIndex } from './volume-index.ts';

/** A stretch of the volume, and what its allocation bitmap says of it. */
export interface Allocated extends Range {
  readonly used: boolean;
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
