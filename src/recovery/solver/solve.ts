import { NONE } from '../../core/model/entries.ts';
import type { Work } from '../../core/work.ts';
import { cameAfter, lastInPlace, settle, unsettled, type Case, type DeletedFile, type Verdict } from '../case.ts';
import { textureOf } from '../evidence/continuity.ts';
import { lastOf, type RunSet } from '../runs.ts';
import { joinDistantEnd } from './distant.ts';
import { evictWithin, follow, overlaid, remains } from './overwritten.ts';
import { accept, share } from './share.ts';
import { beliesName, openingOf, promisesContent } from '../evidence/signatures.ts';
import { reserveStarts } from './starts.ts';
import { replayWithoutTails, vouchWithoutTails } from './unmarked.ts';
import { findSuspects, newestScattered } from './suspects.ts';
import { endsUnmarked, findAnchors, fitOf, livePadding, reachOf } from '../evidence/tails.ts';
import { passes, searchLayouts, validate } from '../evidence/validate.ts';
import { replay } from './replay.ts';
import { review } from './review.ts';
import { inferred, validated } from '../verdicts.ts';

const WIPED: Verdict = { state: 'lost', runs: [], why: 'It starts with nothing but zeros, and its end is gone too.' };

/** Decides which clusters were whose, from the strongest evidence down to the weakest. Every file gets a verdict or a twin. */
class Solver {
  /** The clusters in which some file is taken to end. */
  private readonly anchors = new Set<number>();
  /** Files that end where they would in one piece, but have others' clusters in between. */
  private readonly covered = new Set<DeletedFile>();
  /** Whether the system that wrote the volume pads sectors with zeros, so that a missing tail means something. */
  private pads = false;

  /** Files are put off to `suspects` if they are older than `newest` and nothing speaks for them. */
  constructor(
    private readonly shared: Case,
    private files: readonly DeletedFile[],
    private readonly newest: number,
    private readonly suspects: Set<DeletedFile>,
  ) {}

  *run(): Work {
    const { shared, covered } = this;
    const { space } = shared;
    yield* reserveStarts(shared, this.files);
    yield* this.settleContiguous();
    const loose = (): DeletedFile[] => unsettled(this.files).filter(({ anchor }) => !anchor);
    yield* replay(
      shared,
      unsettled(this.files).filter((file) => file.count > 1 && !covered.has(file)),
      this.anchors,
    );
    const anchor = (): Work =>
      findAnchors(
        shared,
        loose().filter(({ count }) => count > 1),
        space.pool(),
        this.anchors,
      );
    yield* anchor();
    if (yield* this.putOff(loose())) yield* anchor();
    yield* this.judgePadding();
    yield* replayWithoutTails(
      shared,
      loose().filter((file) => !this.pads || endsUnmarked(file)),
      this.anchors,
    );

    const [files, pool] = [this.files, space.pool()];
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
    const ends = shared.ends?.openIn(space);
    if (ends) yield* this.each(unsettled(files), (file) => joinDistantEnd(shared, file, rest, ends, this.pads));
    yield* this.each(unsettled(files), (file) => this.lastResort(file, rest));
    yield* vouchWithoutTails(shared, files, this.pads);
  }

  private each(files: readonly DeletedFile[], visit: (file: DeletedFile) => Work | void): Work {
    const { space } = this.shared;
    return space.visit(files, (file) => space.offsetOf(lastInPlace(file)) + file.tail - 1, visit);
  }

  /** Most files are in one piece, and one sector shows it. Without a tail, content that validates does. */
  private *settleContiguous(): Work {
    const { shared, anchors, covered } = this;
    const { space } = shared;
    // By tail, how far the earlier files that still lack an end may reach. Such an end may be theirs.
    const wanted = new Map<number, number>();
    yield* this.each(unsettled(this.files), function* (file) {
      const { start, count, tail } = file;
      const [last, runs] = [lastInPlace(file), [{ first: start, count }]];
      const available = count === 1 || (space.isOpen(last) && !anchors.has(last));
      const fit = available ? fitOf(space, last, tail) : undefined;
      const clear = available && space.allOpen(start + 1, count - 1);
      if (fit !== 'exact' && fit !== 'sealed') {
        const walk = clear ? yield* validate(shared, file, runs) : undefined;
        if (walk?.verified && passes(shared, file, walk))
          settle(shared, file, validated(file, runs, walk, 'no choice'));
        else if (count > 1) wanted.set(tail, Math.max(wanted.get(tail) ?? 0, last + reachOf(file)));
        return;
      }
      const contested = count > 1 && (wanted.get(tail) ?? 0) >= last;
      if (clear && !contested) {
        settle(shared, file, inferred(runs, fit));
      } else if (clear || !contested) {
        anchors.add((file.anchor = last));
        if (!clear) covered.add(file);
      }
    });
  }

  /** Frees the first clusters of old files that have neither an end nor a signature, and tells whether there were any. */
  private *putOff(files: readonly DeletedFile[]): Work<boolean> {
    const { space, entries } = this.shared;
    const before = this.suspects.size;
    yield* this.each(
      files.filter(({ id, count }) => count > 1 && cameAfter(entries, this.newest, id)),
      (file) => {
        if (openingOf(space, file, file.start) === 'signature') return;
        const whole = space.allOpen(file.start + 1, file.count - 1);
        if (whole && !['dirty', 'blank'].includes(fitOf(space, lastInPlace(file), file.tail))) return;
        this.suspects.add(file);
        space.release(file.start);
      },
    );
    this.files = this.files.filter((file) => !this.suspects.has(file));
    return this.suspects.size > before;
  }

  /**
   * DOS and many cameras leave old bytes after a file's end. Where the volume shows that, zeros found far from a file's
   * place are there by chance, and anchor nothing.
   */
  private *judgePadding(): Work {
    const { shared, anchors, covered } = this;
    const { space } = shared;
    // Zeros after live files may be a later system's, or those of a new card. Old bytes there are no accident.
    const live = Math.sign(livePadding(shared));
    let balance = live < 0 ? -2 : live;
    yield* this.each(this.files, (file) => {
      const { verdict, anchor, start, count, tail } = file;
      const inPlace = !verdict && !file.twin && space.allOpen(start + 1, count - 1) ? lastInPlace(file) : undefined;
      const last = verdict?.state === 'inferred' ? lastOf(verdict.runs) : (anchor ?? inPlace);
      const fit = last === undefined || endsUnmarked(file) ? undefined : fitOf(space, last, tail);
      balance += fit === 'exact' ? 1 : fit === 'dirty' || fit === 'sealed' ? -1 : 0;
      // A file that reaches just to the next one most likely ends there, whatever was found further on.
      if (inPlace && fit !== undefined && !space.isOpen(inPlace + 1) && fitOf(space, inPlace, tail) === 'dirty')
        balance--;
    });
    this.pads = balance >= 0;
    for (const file of this.pads ? [] : unsettled(this.files)) {
      if (!file.anchor || file.anchor === lastInPlace(file) || covered.has(file)) continue;
      anchors.delete(file.anchor);
      file.anchor = undefined;
    }
  }

  /** The files without an anchor that should not simply take the next open clusters. */
  private *findDoubtful(files: readonly DeletedFile[], pool: RunSet): Work<Set<DeletedFile>> {
    const { space, entries } = this.shared;
    const doubtful = new Set<DeletedFile>();
    yield* this.each(files, (file) => {
      if (file.count === 1) return void doubtful.add(file);
      const fit = fitOf(space, pool.at(pool.rank(file.start) + file.count - 2), file.tail);
      const { obstacles } = follow(this.shared, file, () => false);
      // Text has no blank clusters, so such a file may go on after them.
      const wiped = fit === 'blank' && !(endsUnmarked(file) && textureOf(space.read(file.start)) === 'text');
      if (wiped || obstacles.some(({ holder }) => cameAfter(entries, holder, file.id))) doubtful.add(file);
      else if (fit === 'dirty' && ((this.pads && !endsUnmarked(file)) || beliesName(space, file))) doubtful.add(file);
    });
    return doubtful;
  }

  private *lastResort(file: DeletedFile, pool: RunSet): Work {
    const { shared } = this;
    const { space, effort } = shared;
    const fit = fitOf(space, lastInPlace(file), file.tail);
    const whole = space.allOpen(file.start + 1, file.count - 1);
    if (promisesContent(file) && openingOf(space, file, file.start) === 'blank' && (fit === 'blank' || !whole)) {
      return settle(shared, file, WIPED);
    }
    const runs = whole ? [{ first: file.start, count: file.count }] : [{ first: file.start, count: 1 }];
    const walk = yield* validate(shared, file, runs);
    if (walk && !passes(shared, file, walk) && file.count > 1 && (effort.steps -= reachOf(file)) > 0) {
      const from = pool.rank(file.start);
      const candidates = pool.list(from, from + reachOf(file)).filter((cluster) => space.isOpen(cluster));
      const found = yield* searchLayouts(shared, file, candidates, this.pads && fit !== 'unknown');
      if (found?.walk.verified) return settle(shared, file, validated(file, found.runs, found.walk));
    }
    if (whole) accept(shared, { file, runs, basis: 'no choice' }, walk);
    else settle(shared, file, remains(shared, file));
  }
}

export function* solve(shared: Case, all: readonly DeletedFile[]): Work {
  const files = unsettled(all).sort((a, b) => a.start - b.start);
  const newest = newestScattered(shared, files);
  const suspects = yield* findSuspects(shared, files, newest);
  const trusted = files.filter((file) => !suspects.has(file));
  yield* new Solver(shared, trusted, newest, suspects).run();
  if (suspects.size > 0) {
    const others = files.filter((file) => suspects.has(file));
    yield* new Solver(shared, others, NONE, new Set()).run();
  }
  yield* review(shared, all);
}
