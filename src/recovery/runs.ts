import { lastAtOrBefore } from '../core/bytes/search.ts';
import { HOLE } from '../core/bytes/source.ts';

/** Clusters in a row. In a file's list of runs, `first` may be `HOLE`. */
export interface Run {
  readonly first: number;
  readonly count: number;
}

export function appendRun(runs: Run[], first: number, count: number): void {
  if (count <= 0) return;
  const last = runs.at(-1);
  if (last && first === (last.first === HOLE ? HOLE : last.first + last.count)) {
    runs[runs.length - 1] = { first: last.first, count: last.count + count };
  } else runs.push({ first, count });
}

export function runsOf(clusters: readonly number[]): Run[] {
  const runs: Run[] = [];
  for (const cluster of clusters) appendRun(runs, cluster, 1);
  return runs;
}

export const lastOf = (runs: readonly Run[]): number => runs[runs.length - 1].first + runs[runs.length - 1].count - 1;

export const clustersIn = (runs: readonly Run[]): number => runs.reduce((sum, { count }) => sum + count, 0);

/** An unchanging set of clusters, kept as runs. A member's rank is the number of members before it. */
export class RunSet {
  readonly size: number = 0;
  private readonly firsts: number[] = [];
  private readonly ranks: number[] = [];

  /** The runs are sorted and do not overlap. */
  constructor(private readonly runs: readonly Run[]) {
    for (const { first, count } of runs) {
      this.firsts.push(first);
      this.ranks.push(this.size);
      this.size += count;
    }
  }

  /** How many members follow in a row from this cluster on: 0 if it is none. */
  runFrom(cluster: number): number {
    const run = this.runs[lastAtOrBefore(this.firsts, cluster)];
    return run ? Math.max(0, run.first + run.count - cluster) : 0;
  }

  rank(cluster: number): number {
    const i = lastAtOrBefore(this.firsts, cluster);
    return i < 0 ? 0 : this.ranks[i] + Math.min(this.runs[i].count, cluster - this.firsts[i]);
  }

  /** Infinity past the last member. */
  at(rank: number): number {
    if (rank >= this.size) return Infinity;
    const i = lastAtOrBefore(this.ranks, rank);
    return this.firsts[i] + rank - this.ranks[i];
  }

  /** The members with ranks from `start` up to `end`. */
  slice(start: number, end: number): Run[] {
    const runs: Run[] = [];
    for (let rank = Math.max(0, start); rank < Math.min(end, this.size);) {
      const first = this.at(rank);
      const count = Math.min(this.runFrom(first), end - rank);
      runs.push({ first, count });
      rank += count;
    }
    return runs;
  }

  list(start: number, end: number): number[] {
    return this.slice(start, end).flatMap(({ first, count }) => Array.from({ length: count }, (_, i) => first + i));
  }

  /** `removed` is sorted, and may overlap. */
  without(removed: readonly Run[]): RunSet {
    const runs: Run[] = [];
    let [next, reach] = [0, 0];
    for (const { first, count } of this.runs) {
      const end = first + count;
      for (; next < removed.length && removed[next].first < end; next++) {
        const from = Math.max(first, reach);
        appendRun(runs, from, removed[next].first - from);
        reach = Math.max(reach, removed[next].first + removed[next].count);
      }
      appendRun(runs, Math.max(first, reach), end - Math.max(first, reach));
    }
    return new RunSet(runs);
  }
}
