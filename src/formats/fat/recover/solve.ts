import type { Work } from '../../model/work.ts';
import { cameAfter, lastInPlace, settle, unsettled, type Case, type DeletedFile } from './case.ts';
import type { RunSet } from './runs.ts';
import { joinDistantEnd, type LooseEnds } from './distant.ts';
import { evictWithin, follow, overlaid, remains } from './overwritten.ts';
import { accept, share } from './share.ts';
import { beliesName } from './signatures.ts';
import { reserveStarts } from './starts.ts';
import { findAnchors, fitOf, reachOf } from './tails.ts';
import { fails, passes, searchLayouts, validate } from './validate.ts';
import { inferred, validated } from './verdicts.ts';

/** Decides which clusters were whose, from the strongest evidence down to the weakest. Every file gets a verdict or a twin. */
class Solver {
  /** The clusters in which some file is taken to end. */
  private readonly anchors = new Set<number>();
  /** Files that end where they would in one piece, but have others' clusters in between. */
  private readonly covered = new Set<DeletedFile>();
  private readonly contiguous: DeletedFile[] = [];
  /** Whether the system that wrote the volume pads sectors with zeros, so that a missing tail means something. */
  private pads = false;

  constructor(
    private readonly shared: Case,
    private readonly files: readonly DeletedFile[],
    private readonly ends?: LooseEnds,
  ) {}

  *run(): Work {
    const { shared, files, covered } = this;
    const { space } = shared;
    yield* reserveStarts(shared, files);
    yield* this.settleContiguous();
    const pool = space.pool();
    const loose = (): DeletedFile[] => unsettled(files).filter(({ anchor }) => !anchor);
    yield* findAnchors(
      shared,
      loose().filter(({ count }) => count > 1),
      pool,
      this.anchors,
    );

    const unanchored = new Map(loose().map((file) => [file.id, file]));
    yield* this.each([...covered], (file) => evictWithin(shared, file, unanchored));
    const doubtful = yield* this.findDoubtful(loose(), pool);
    yield* share(
      shared,
      unsettled(files).filter((file) => !covered.has(file) && !doubtful.has(file)),
      this.anchors,
    );
    yield* this.each([...covered], (file) => settle(shared, file, overlaid(shared, file)));

    const rest = space.pool();
    const ends = this.ends?.openIn(space);
    if (ends) yield* this.each(unsettled(files), (file) => joinDistantEnd(shared, file, rest, ends));
    yield* this.each(unsettled(files), (file) => this.lastResort(file, rest));
    if (ends) yield* this.each(this.contiguous, (file) => this.confirm(file));
  }

  private each(files: readonly DeletedFile[], visit: (file: DeletedFile) => Work | void): Work {
    const { space } = this.shared;
    return space.visit(files, (file) => space.offsetOf(lastInPlace(file)) + file.tail - 1, visit);
  }

  /** Most files are in one piece, and one sector shows it. */
  private *settleContiguous(): Work {
    const { shared } = this;
    const { space } = shared;
    // By tail, how far the earlier files that still lack an end may reach. Such an end may be theirs.
    const wanted = new Map<number, number>();
    yield* this.each(unsettled(this.files), (file) => {
      const { start, count, tail } = file;
      const last = lastInPlace(file);
      const available = count === 1 || (space.isOpen(last) && !this.anchors.has(last));
      const fit = available ? fitOf(space, last, tail) : undefined;
      if (fit !== 'exact') {
        if (count > 1) wanted.set(tail, Math.max(wanted.get(tail) ?? 0, last + reachOf(file)));
        return;
      }
      const clear = space.allOpen(start + 1, count - 1);
      const contested = count > 1 && (wanted.get(tail) ?? 0) >= last;
      if (clear && !contested) {
        settle(shared, file, inferred([{ first: start, count }], fit));
        this.contiguous.push(file);
      } else if (clear || !contested) {
        this.anchors.add((file.anchor = last));
        if (!clear) this.covered.add(file);
      }
    });
  }

  /** The files without an anchor that should not simply take the next open clusters. */
  private *findDoubtful(files: readonly DeletedFile[], pool: RunSet): Work<Set<DeletedFile>> {
    const { space, entries } = this.shared;
    const [doubtful, dirty] = [new Set<DeletedFile>(), [] as DeletedFile[]];
    yield* this.each(files, (file) => {
      if (file.count === 1) return void doubtful.add(file);
      const fit = fitOf(space, pool.at(pool.rank(file.start) + file.count - 2), file.tail);
      const { obstacles } = follow(this.shared, file, () => false);
      if (fit === 'blank' || obstacles.some(({ holder }) => cameAfter(entries, holder, file.id))) doubtful.add(file);
      else if (fit === 'dirty') dirty.push(file);
    });
    this.pads = this.contiguous.length + this.anchors.size >= dirty.length;
    if (this.pads) for (const file of dirty) doubtful.add(file);
    return doubtful;
  }

  private *lastResort(file: DeletedFile, pool: RunSet): Work {
    const { shared } = this;
    const { space, effort } = shared;
    const fit = fitOf(space, lastInPlace(file), file.tail);
    if ((fit === 'blank' || (fit === 'dirty' && this.pads)) && beliesName(space, file)) {
      const why = 'Its clusters neither start as its name suggests nor end at its size, so they were reused or wiped.';
      return settle(shared, file, { state: 'lost', runs: [], why });
    }
    const whole = space.allOpen(file.start + 1, file.count - 1);
    const runs = whole ? [{ first: file.start, count: file.count }] : [{ first: file.start, count: 1 }];
    const walk = yield* validate(shared, file, runs);
    if (walk && !passes(shared, file, walk) && file.count > 1 && (effort.steps -= reachOf(file)) > 0) {
      const from = pool.rank(file.start);
      const candidates = pool.list(from, from + reachOf(file)).filter((cluster) => space.isOpen(cluster));
      const found = yield* searchLayouts(shared, file, candidates);
      if (found?.walk.verified) return settle(shared, file, validated(found.runs, found.walk));
    }
    if (whole) accept(shared, { file, runs, basis: 'no choice' }, walk);
    else settle(shared, file, remains(shared, file));
  }

  /** Checks a file that was taken on its tail alone. It keeps its bytes, as it may have been damaged all along. */
  private *confirm(file: DeletedFile): Work {
    const { verdict } = file;
    const walk = verdict && (yield* validate(this.shared, file, verdict.runs));
    if (!verdict || !walk) return;
    const { title } = walk.type;
    if (passes(this.shared, file, walk)) file.verdict = { ...verdict, why: `${verdict.why} It is a whole ${title}.` };
    else if (fails(this.shared, walk)) {
      const why = `${verdict.why} But it is no valid ${title}, so it was damaged before, or part of it was written over.`;
      file.verdict = { ...verdict, why };
    }
  }
}

/** With `ends`, which takes a deep scan, it also looks far from a file's start and validates all that it can. */
export function solve(shared: Case, files: readonly DeletedFile[], ends?: LooseEnds): Work {
  return new Solver(
    shared,
    unsettled(files).sort((a, b) => a.start - b.start),
    ends,
  ).run();
}
