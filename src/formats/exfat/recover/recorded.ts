import { counted, grouped } from '../../../core/bytes/display.ts';
import { HOLE } from '../../../core/bytes/source.ts';
import { runOfRange } from '../../../core/dos/clusters.ts';
import { NONE } from '../../../core/model/entries.ts';
import type { Work } from '../../../core/work.ts';
import { lastWritten, type Verdict } from '../../../recovery/case.ts';
import { beliesName, openingOf } from '../../../recovery/evidence/signatures.ts';
import { lostTo, settle, type Case } from '../../../recovery/index.ts';
import { appendRun, clustersIn, type Run } from '../../../recovery/runs.ts';
import { doubted, partial } from '../../../recovery/verdicts.ts';
import type { Table } from '../table.ts';
import { isAvailable, type GoneFile } from './tree.ts';

/**
 * Settles the deleted files whose clusters the volume still records, by their flag or by their old chain. A free
 * cluster may have been used many times, so where several record it, it goes to the one that was written last.
 */
export class Recorded {
  private readonly byId = new Map<number, GoneFile>();
  /** When each file was written, by its times unless its content shows that it was later. */
  private readonly times = new Map<GoneFile, number>();
  /** The files that are left to the solver. They hold their first cluster meanwhile. */
  private readonly unrecorded = new Set<GoneFile>();
  /** Bounds crafted input, in which every entry claims the whole volume. */
  private stepsLeft: number;

  constructor(
    private readonly shared: Case,
    private readonly table: Table,
    private readonly files: readonly GoneFile[],
  ) {
    this.stepsLeft = 4 * (shared.space.end + files.length) + 2 ** 16;
    for (const file of files) {
      this.byId.set(file.id, file);
      this.times.set(file, lastWritten(shared.entries, file.id) || 0);
    }
  }

  private timeOf(file: GoneFile): number {
    return this.times.get(file) as number;
  }

  *settleAll(): Work {
    const { space } = this.shared;
    yield* this.weighOpenings();
    for (const [i, file] of this.files.toSorted((a, b) => this.timeOf(b) - this.timeOf(a)).entries()) {
      if (i % 512 === 0) yield;
      if (this.takeAsTwin(file)) continue;
      const runs = yield* this.runsOf(file);
      if (runs) settle(this.shared, file, yield* this.judge(file, runs));
      else if (space.isOpen(file.start)) {
        space.take({ first: file.start, count: 1 }, file.id);
        this.unrecorded.add(file);
      }
    }
    for (const { start } of this.unrecorded) space.release(start);
  }

  /** Clocks are reset, and copies keep their times. A file whose signature lies in another's clusters came after it. */
  private *weighOpenings(): Work {
    const { space } = this.shared;
    const rivals: [GoneFile, GoneFile][] = [];
    let around: GoneFile | undefined;
    for (const file of this.files.toSorted((a, b) => a.start - b.start)) {
      const end = around ? around.start + around.count : 0;
      if (around && file.start < end && space.isOpen(file.start)) {
        rivals.push([file, around]);
        if (file.start === around.start) rivals.push([around, file]);
      }
      if (file.noChain && file.start + file.count > end) around = file;
    }
    yield* space.visit(
      rivals,
      ([{ start }]) => space.offsetOf(start),
      ([file, other]) => {
        if (this.timeOf(file) > this.timeOf(other) || openingOf(space, file, file.start) !== 'signature') return;
        if (file.start > other.start || beliesName(space, other)) this.times.set(file, this.timeOf(other) + 1);
      },
    );
  }

  /** A rename or a move leaves an entry with the same first cluster, size and times. */
  private takeAsTwin(file: GoneFile): boolean {
    const { space, entries } = this.shared;
    const other = this.byId.get(space.holder(file.start));
    if (!other?.verdict || other.start !== file.start || other.size !== file.size) return false;
    const same = (kind: 'created' | 'modified'): boolean =>
      Object.is(entries.time(file.id, kind), entries.time(other.id, kind));
    if (same('created') && same('modified')) file.twin = other;
    return file.twin !== undefined;
  }

  /** A chain that leads into a later file's clusters is this file's only up to there. */
  private *runsOf(file: GoneFile): Work<Run[] | undefined> {
    const { space } = this.shared;
    const { start: first, size, count } = file;
    if (!space.exists(first) || this.stepsLeft <= 0) return undefined;
    if (file.noChain || count === 1) return [{ first, count }];
    const chain = yield* this.table.clustersOf(
      { firstCluster: first, size, noChain: false },
      () => this.stepsLeft-- > 0,
    );
    const runs = chain.extents.map((extent) => runOfRange(this.table.geometry, extent));
    if (chain.stop === 'end' && chain.count === count) return runs;
    const own: Run[] = [];
    for (const run of runs) {
      for (let cluster = run.first; cluster < run.first + run.count; cluster++) {
        if (!isAvailable(space, cluster)) return clustersIn(own) > 1 ? own : undefined;
        appendRun(own, cluster, 1);
      }
    }
    return undefined;
  }

  private *judge(file: GoneFile, runs: readonly Run[]): Work<Verdict> {
    const { shared } = this;
    const { space } = shared;
    const kept: Run[] = [];
    let overwriter = NONE;
    // A later file whose chain is gone most likely went on through the clusters after its first.
    let covered = 0;
    for (const { first, count } of runs) {
      for (let cluster = first, length: number; cluster < first + count; cluster += length) {
        const [holder, stranded] = [space.holder(cluster), space.isStranded(cluster)];
        const available = this.stepsLeft-- > 0 && (stranded || space.isOpen(cluster));
        const rival = this.byId.get(holder);
        const alone = stranded || (rival && space.free.runFrom(cluster) === 0);
        const rest = first + count - cluster;
        length =
          this.stepsLeft <= 0
            ? rest
            : alone
              ? 1
              : space.stretch(cluster, available && covered ? Math.min(covered, rest) : rest);
        appendRun(kept, available && covered === 0 && this.stepsLeft > 0 ? cluster : HOLE, length);
        if (available) covered = Math.max(0, covered - length);
        else if (overwriter === NONE) overwriter = Math.max(NONE, holder);
        if (rival && this.unrecorded.has(rival)) covered = rival.count - 1;
        else if (rival) this.contest(rival, file);
        if (this.stepsLeft % 4096 === 0) yield;
      }
    }
    const found = clustersIn(kept.filter(({ first }) => first !== HOLE));
    if (found === 0) return lostTo(shared, file.id, file.start);
    if (found < file.count) return partial(file, kept, this.fateOf(overwriter), overwriter);
    const why =
      runs.length > 1 || !(file.noChain || file.count === 1)
        ? `Its old chain of ${counted(file.count, 'cluster')} is still in the FAT, and no other file has them.`
        : `Its entry gives it ${counted(file.count, 'cluster')} in a row from ${grouped(file.start)}, and no other file has them.`;
    // Not verified: a file may have used them and been deleted, and its entry reused, without a trace.
    return { state: 'intact', runs: kept, certainty: 'likely', why };
  }

  private fateOf(overwriter: number): string {
    if (overwriter === NONE) return 'they are not free, not in the image, or no longer in its chain.';
    return `they belong to a ${this.shared.entries.isLive(overwriter) ? 'live' : 'later deleted'} file or folder.`;
  }

  private contest(winner: GoneFile, loser: GoneFile): void {
    const { verdict } = winner;
    if (verdict?.certainty !== 'likely' || this.timeOf(winner) > this.timeOf(loser)) return;
    winner.verdict = doubted(
      verdict,
      'another deleted file of the same time records some of them, so it is a guess that this one came last.',
    );
  }
}
