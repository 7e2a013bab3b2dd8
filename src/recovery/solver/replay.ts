import { HOLE } from '../../core/bytes/source.ts';
import type { Work } from '../../core/work.ts';
import { inWritingOrder, settle, unsettled, type Case, type DeletedFile, type Verdict } from '../case.ts';
import { fitOf } from '../evidence/tails.ts';
import { endMatters, fails, passes, validate } from '../evidence/validate.ts';
import { lastOf, type Run } from '../runs.ts';
import { inferred, validated } from '../verdicts.ts';
import { Gaps } from './gaps.ts';
import { Pictures } from './pictures.ts';
import { lostTo } from './starts.ts';

const MAX_ROUNDS = 12;
const MAX_RIVALS = 4;

/**
 * Does again what the allocator did: each file fills the gaps between those that are settled, from its start on. It keeps
 * them only if its content or its tail bears that out. Each that does clears the way for others, so this goes in rounds.
 */
class Replay {
  private readonly pictures: Pictures;
  /** What is left of the pictures that broke off. */
  private readonly stumps = new Map<DeletedFile, Verdict>();
  /** The end of the layout that each file was last refused. */
  private readonly refused = new Map<DeletedFile, number>();
  private readonly tails = new Map<number, number>();

  constructor(
    private readonly shared: Case,
    private readonly anchors: ReadonlySet<number>,
  ) {
    this.pictures = new Pictures(shared);
  }

  *run(files: readonly DeletedFile[]): Work {
    const { shared } = this;
    const { space, entries, effort } = shared;
    const floor = effort.steps / 2;
    let waiting = inWritingOrder(entries, files);
    for (let round = 0, thorough = false; round < MAX_ROUNDS && waiting.length > 0; round++) {
      const gaps = new Gaps(shared);
      this.tails.clear();
      for (const { tail } of waiting) this.tails.set(tail, (this.tails.get(tail) ?? 0) + 1);
      yield* space.visit(
        waiting,
        ({ start }) => space.offsetOf(start),
        (file) => (effort.steps > floor ? this.place(file, gaps, thorough) : undefined),
      );
      const left = unsettled(waiting);
      if (left.length === waiting.length && (thorough || !shared.ends)) break;
      thorough = left.length === waiting.length;
      waiting = left;
    }
    for (const [file, verdict] of this.stumps) {
      const isFree = ({ first, count }: Run, i: number): boolean =>
        first === HOLE || (i === 0 ? space.allOpen(first + 1, count - 1) : space.allOpen(first, count));
      if (!file.verdict && verdict.runs.every(isFree)) settle(shared, file, verdict);
    }
  }

  /** Entries that lost the start to this one on weak grounds get their turn too. */
  private *place(file: DeletedFile, gaps: Gaps, thorough: boolean): Work {
    const { shared } = this;
    for (const claimant of [file, ...(file.rivals?.slice(0, MAX_RIVALS) ?? [])]) {
      const verdict = yield* this.attempt(claimant, gaps, thorough);
      if (verdict?.state === 'partial' && claimant === file) this.stumps.set(file, verdict);
      if (verdict?.state !== 'inferred' || (claimant !== file && !verdict.validated)) continue;
      settle(shared, claimant, verdict);
      for (const other of [file, ...(file.rivals ?? [])]) {
        if (other !== claimant) other.verdict = lostTo(shared, other.id, other.start);
      }
      return;
    }
  }

  private *attempt(file: DeletedFile, gaps: Gaps, thorough: boolean): Work<Verdict | undefined> {
    const { shared } = this;
    const runs = gaps.fill(file);
    if (!runs) return undefined;
    const last = lastOf(runs);
    if (!thorough && this.refused.get(file) === last) return undefined;
    this.refused.set(file, last);
    const picture = yield* this.pictures.follow(file, gaps, runs, thorough);
    if (picture) return picture === 'unclear' ? undefined : picture;
    if (thorough || (last !== file.anchor && this.anchors.has(last))) return undefined;

    const fit = fitOf(shared.space, last, file.tail);
    const walk = yield* validate(shared, file, runs);
    if (walk?.complete && walk.length === file.size) {
      const proven = walk.verified !== undefined || (yield* endMatters(shared, file, runs));
      if (proven) return validated(file, runs, walk, 'no choice');
    }
    // Of files with equal tails, each would take the other's end as well as its own.
    const marked = fit === 'exact' || fit === 'sealed' || (fit === 'near' && passes(shared, file, walk));
    return marked && this.tails.get(file.tail) === 1 && !fails(shared, walk) ? inferred(runs, fit) : undefined;
  }
}

/** `anchors` are the clusters in which files are taken to end. */
export const replay = (shared: Case, files: readonly DeletedFile[], anchors: ReadonlySet<number>): Work =>
  new Replay(shared, anchors).run(files);
