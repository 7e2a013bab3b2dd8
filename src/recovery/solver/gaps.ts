import type { Case, DeletedFile } from '../case.ts';
import { appendRun, type Run, type RunSet } from '../runs.ts';

/** The open clusters as an allocator meets them: upwards, and round again from the start of the volume. */
export class Gaps {
  private readonly pool: RunSet;

  /** It follows clusters that are taken later, but not any that are released. */
  constructor(private readonly shared: Case) {
    this.pool = shared.space.pool();
  }

  /** Each gap once, from the first open cluster after this one. None is given in pieces longer than `most`. */
  *after(cluster: number, most: number): Generator<Run> {
    const { pool } = this;
    const { space, effort } = this.shared;
    const from = pool.rank(cluster + 1);
    for (let passed = 0; passed < pool.size;) {
      const first = pool.at((from + passed) % pool.size);
      const count = space.stretch(first, Math.min(most, pool.runFrom(first), pool.size - passed));
      effort.steps -= 1 + count / 128;
      passed += count;
      if (space.isOpen(first)) yield { first, count };
    }
  }

  next(cluster: number): number | undefined {
    if (this.shared.space.isOpen(cluster + 1)) return cluster + 1;
    for (const { first } of this.after(cluster, 1)) return first;
    return undefined;
  }

  /** The runs so far, and then the next open clusters up to the file's length. Nothing if there are too few. */
  fill(file: DeletedFile, head: readonly Run[] = [{ first: file.start, count: 1 }]): Run[] | undefined {
    const runs = [...head];
    const { first: from, count: length } = head[head.length - 1];
    let left = head.reduce((sum, { count }) => sum - count, file.count);
    if (left === 0) return runs;
    for (const { first, count } of left > this.pool.size ? [] : this.after(from + length - 1, left)) {
      const taken = Math.min(left, count);
      if (head.some((run) => first < run.first + run.count && run.first < first + taken)) break;
      appendRun(runs, first, taken);
      if ((left -= taken) === 0) return runs;
      if (this.shared.effort.steps <= 0) break;
    }
    return undefined;
  }
}
