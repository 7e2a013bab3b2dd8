import type { Walk } from '../../content/reader.ts';
import type { Work } from '../../core/work.ts';
import { cameAfter, lastInPlace, settle, unsettled, type Case, type DeletedFile } from '../case.ts';
import { appendRun, clustersIn, runsOf, type RunSet, type Run } from '../runs.ts';
import { Continuity, textureOf } from '../evidence/continuity.ts';
import { dealInTurn, groupsOf, MAX_CROWD, type Group } from './groups.ts';
import { Sweep } from './sweep.ts';
import { fitOf, reachOf, USUAL_ZEROS } from '../evidence/tails.ts';
import { fails, passes, searchLayouts, validate } from '../evidence/validate.ts';
import { inferred, partial, soundPart, validated, withFault, type Basis } from '../verdicts.ts';

const MAX_SWEPT_CLUSTERS = 2 ** 18;
const SHORT_CLUSTERS = 64;
/** A reading counts as shown by the content if it is this much likelier, as a log, than the next. */
const CLEAR_MARGIN = 2;
/** Beyond this, every other reading leaves some file short. */
const NO_RIVAL_MARGIN = 30;
/** A jump that costs more than this makes the layout a guess, whatever else speaks for it. */
const JARRING = 4;
const FILES_PER_STEP = 128;

export interface Proposal {
  readonly file: DeletedFile;
  readonly runs: readonly Run[];
  readonly basis: Basis;
  /** At one of its jumps, the content turns into something else altogether. */
  readonly clash?: boolean;
}

/** Sweeps a list of clusters, which holds the starts and anchors of the files. */
export function* propose(shared: Case, files: readonly DeletedFile[], clusters: readonly number[]): Work<Proposal[]> {
  const content = new Continuity();
  yield* content.read(shared, clusters);
  const { places, margin } = yield* new Sweep(files, clusters, content).run(shared.effort);
  const tails = new Map<number, number>();
  for (const { tail } of files) tails.set(tail, (tails.get(tail) ?? 0) + 1);
  return files.map((file, i) => {
    const own = places[i];
    const jumps = own
      .slice(1)
      .flatMap((to, k) => (clusters[to] === clusters[own[k]] + 1 ? [] : [{ from: own[k], to }]));
    const jarring = jumps.some(({ from, to }) => content.joinCost(from, to) > JARRING);
    const shown = margin >= CLEAR_MARGIN && own.slice(0, -1).every((place) => content.speaks(place));
    const forced = margin > NO_RIVAL_MARGIN || (file.anchor && file.count === 2 && tails.get(file.tail) === 1);
    const basis = jarring ? 'habit' : forced ? 'no choice' : shown ? 'continuity' : 'habit';
    const clash = jumps.some(({ from, to }) => content.clash(from, to));
    return { file, runs: runsOf(own.map((place) => clusters[place])), basis, clash };
  });
}

/** Settles a file as proposed, unless its content showed that to be wrong. */
export function accept(shared: Case, { file, runs, basis, clash }: Proposal, walk: Walk | undefined): void {
  const { first, count } = runs[runs.length - 1];
  const keepFirstRun = (reason: string, overwriter?: number): void =>
    settle(shared, file, partial(file, runs.slice(0, 1), `${reason} The part that is kept is a guess.`, overwriter));
  if (clustersIn(runs) < file.count) {
    const next = shared.space.holder(file.start + runs[0].count);
    const overwriter = cameAfter(shared.entries, next, file.id) ? next : undefined;
    keepFirstRun('other files have too many of the clusters that follow.', overwriter);
  } else if (walk?.verified && passes(shared, file, walk)) settle(shared, file, validated(file, runs, walk, basis));
  else if (clash && !passes(shared, file, walk)) {
    keepFirstRun('the clusters left for it hold content of another kind.');
  } else {
    const fit = fitOf(shared.space, first + count - 1, file.tail);
    const verdict = inferred(runs, fit, basis);
    if (!fails(shared, walk)) settle(shared, file, verdict);
    else if (fit === 'exact' && runs.length === 1) settle(shared, file, withFault(verdict, walk));
    else settle(shared, file, soundPart(shared, file, runs, walk));
  }
}

const isTractable = ({ crowd, start, end }: Group): boolean => crowd <= MAX_CROWD && end - start <= MAX_SWEPT_CLUSTERS;

/** Shares the open clusters among files that are not simply contiguous. */
class Sharer {
  private readonly pool: RunSet;
  private readonly middles: RunSet;
  /** One group may hold every file of the volume, so steps are counted in files. */
  private visits = 0;

  constructor(
    private readonly shared: Case,
    private readonly files: readonly DeletedFile[],
    private readonly anchors: ReadonlySet<number>,
  ) {
    this.pool = shared.space.pool();
    this.middles = this.pool.without([...anchors].sort((a, b) => a - b).map((first) => ({ first, count: 1 })));
  }

  *run(): Work {
    const groups = groupsOf(this.files, this.pool);
    for (const [i, group] of groups.entries()) {
      const limit = Math.min(this.pool.size, groups[i + 1]?.start ?? Infinity);
      group.end = Math.min(limit, group.end + this.leeway(group));
      yield* this.solve(group, limit);
    }
  }

  /** A file whose end is not known may have to pass over stray data. One with nothing against it stays in one piece. */
  private leeway({ files }: Group): number {
    const { space } = this.shared;
    const loose = files.find(({ anchor }) => !anchor);
    if (!loose) return 0;
    if (files.length === 1 && space.allOpen(loose.start + 1, loose.count - 1)) {
      const unmarked = ['unknown', 'dirty', 'blank'].includes(fitOf(space, lastInPlace(loose), loose.tail));
      if (!unmarked || textureOf(space.read(loose.start)) !== 'text') return 0;
    }
    return 16 + Math.min(loose.count, 64);
  }

  private *proposals(group: Group): Work<Proposal[]> {
    const { space, effort } = this.shared;
    const files = unsettled(group.files);
    const length = group.end - group.start;
    if (group.files.length === 1 && length <= group.needed) {
      const runs = [{ first: files[0].start, count: 1 }];
      for (const { first, count } of this.pool.slice(group.start, group.end)) appendRun(runs, first, count);
      // Fragments are swept all the same if that is cheap, to see whether they belong together.
      if (runs.length === 1 || length > SHORT_CLUSTERS) return [{ file: files[0], runs, basis: 'no choice' }];
    }
    const searchable = isTractable(group) && effort.steps > 8 * length;
    if (!searchable && files.length === group.files.length) {
      const dealt = yield* dealInTurn(group, this.middles, Math.min(space.end, this.pool.at(group.end)));
      return files.map((file, i) => ({ file, runs: dealt[i], basis: 'habit' }));
    }
    const own = new Set(files.map(({ anchor }) => anchor));
    const open = this.pool
      .list(group.start, group.end)
      .filter((c) => space.isOpen(c) && (own.has(c) || !this.anchors.has(c)));
    const clusters = [...open, ...files.map(({ start }) => start)].sort((a, b) => a - b);
    return yield* propose(this.shared, files, clusters);
  }

  /** Files that validate keep their clusters. Those that fail are searched for, and then the rest share again. */
  private *solve(group: Group, limit: number): Work {
    const { shared } = this;
    const walks = new Map<DeletedFile, Walk | undefined>();
    let proposals = yield* this.proposals(group);
    for (const { file, runs, basis } of proposals) {
      const walk = clustersIn(runs) === file.count ? yield* validate(shared, file, runs) : undefined;
      walks.set(file, walk);
      if (walk?.verified && passes(shared, file, walk)) this.keep(group, file, runs, walk, basis);
      if (this.pauseIsDue()) yield;
    }
    let changed = false;
    for (const file of unsettled(group.files)) {
      if (!isTractable(group) || !fails(shared, walks.get(file))) continue;
      const found = yield* this.search(group, file, limit);
      if (found) this.keep(group, file, found.runs, found.walk);
      changed ||= found !== undefined;
    }
    if (changed && unsettled(group.files).length > 0) {
      proposals = yield* this.proposals(group);
      for (const { file, runs } of proposals) {
        walks.set(file, yield* validate(shared, file, runs));
        if (this.pauseIsDue()) yield;
      }
    }
    for (const proposal of proposals) {
      if (!proposal.file.verdict) accept(shared, proposal, walks.get(proposal.file));
      if (this.pauseIsDue()) yield;
    }
  }

  private pauseIsDue(): boolean {
    return ++this.visits % FILES_PER_STEP === 0;
  }

  /** Files with much the same tail may have been given each other's anchors. */
  private *search(group: Group, file: DeletedFile, limit: number): ReturnType<typeof searchLayouts> {
    const { space, effort } = this.shared;
    if (effort.steps <= 0) return undefined;
    const rivals = unsettled(group.files).filter((f) => Math.abs(f.tail - file.tail) <= USUAL_ZEROS && f !== file);
    effort.steps -= group.files.length;
    for (const { anchor } of [file, ...(file.anchor ? rivals.filter((f) => f.anchor).slice(0, 2) : [])]) {
      const from = this.middles.rank(file.start);
      const to = anchor
        ? this.middles.rank(anchor)
        : Math.min(from + reachOf(file), this.middles.rank(this.pool.at(limit)));
      if ((effort.steps -= to - from) < 0) return undefined;
      const candidates = this.middles.list(from, to).filter((cluster) => space.isOpen(cluster));
      const found = yield* searchLayouts(this.shared, { ...file, anchor }, candidates);
      if (found) return found;
    }
    return undefined;
  }

  private keep({ files }: Group, file: DeletedFile, runs: readonly Run[], walk: Walk, basis?: Basis): void {
    const { first, count } = runs[runs.length - 1];
    if (file.anchor && file.anchor !== first + count - 1) {
      const rival = files.find(({ anchor }) => anchor === first + count - 1);
      if (rival) [rival.anchor, file.anchor] = [file.anchor > rival.start ? file.anchor : undefined, rival.anchor];
    }
    settle(this.shared, file, validated(file, runs, walk, basis));
  }
}

/** `files` are in the order of their starts. `anchors` are all the clusters in which some file is taken to end. */
export const share = (shared: Case, files: readonly DeletedFile[], anchors: ReadonlySet<number>): Work =>
  new Sharer(shared, files, anchors).run();
