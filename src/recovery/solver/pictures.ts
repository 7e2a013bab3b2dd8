import { openPicture } from '../../content/jpeg.ts';
import { JPEG } from '../../content/types.ts';
import { whole } from '../../content/reader.ts';
import type { Work } from '../../core/work.ts';
import type { Case, DeletedFile, Verdict } from '../case.ts';
import { fitOf } from '../evidence/tails.ts';
import { readerOf } from '../evidence/validate.ts';
import { lastOf, RunSet, runsOf, type Run } from '../runs.ts';
import { inferred, partial, validated } from '../verdicts.ts';
import type { Gaps } from './gaps.ts';
import { Trace, type Ground } from './trace.ts';

const END_MARKER_BYTES = 2;
const GAP_PIECE = 2 ** 12;

/** Gives JPEG files the clusters along which their pictures read on. */
export class Pictures {
  /** Clusters before which some picture broke off. Another file's fragment starts there. */
  private readonly breaks = new Set<number>();

  constructor(private readonly shared: Case) {}

  /**
   * A `partial` verdict is for a picture that breaks off, and `unclear` for one that does not tell. Nothing if it is no
   * picture that can be followed. Unless `thorough`, it jumps only to where a fragment is seen to start.
   */
  *follow(
    file: DeletedFile,
    gaps: Gaps,
    guess: readonly Run[],
    thorough: boolean,
  ): Work<Verdict | 'unclear' | undefined> {
    const { shared } = this;
    const { space, effort } = shared;
    if (file.size > effort.traceBytes) return undefined;
    const reader = readerOf(shared, file, guess);
    const picture = yield* openPicture(reader);
    effort.traceBytes -= reader.spent;
    if (!picture || picture.at >= reader.size) return undefined;
    const { at, decoder } = picture;
    const headCount = Math.floor(at / space.clusterBytes) + 1;
    const head = guess.flatMap((run) => new RunSet([run]).list(0, headCount)).slice(0, headCount);
    const skip = at % space.clusterBytes;
    decoder.feed(space.read(head[headCount - 1], Math.min(space.clusterBytes - skip, file.size - at), skip));

    const ground: Ground = {
      next: (cluster) => gaps.next(cluster),
      jumps: (cluster, lacking) => this.jumps(file, gaps, cluster, lacking, thorough),
    };
    const { clusters, used, clear } = yield* new Trace(shared, file, ground).run(head, decoder);
    const [runs, basis] = [runsOf(clusters), clear ? ('continuity' as const) : ('habit' as const)];
    if (used === undefined) {
      if (!clear) return 'unclear';
      this.breaks.add(lastOf(runs) + 1);
      return partial(file, runs, 'the picture breaks off there, and reads on in no cluster that was tried.');
    }
    if (at + used + END_MARKER_BYTES === file.size)
      return validated(file, runs, whole(JPEG, file.size, '', 'decoding'), basis);
    // Previews or a video follow the picture. Or it is a later file's, and then this one's end is not there.
    const filled = gaps.fill(file, runs);
    const fit = filled && fitOf(space, lastOf(filled), file.tail);
    return filled && (fit === 'exact' || fit === 'sealed') ? inferred(filled, fit, basis) : 'unclear';
  }

  private *jumps(file: DeletedFile, gaps: Gaps, from: number, lacking: number, thorough: boolean): Generator<number> {
    const { space, ends } = this.shared;
    const lastFragments = (ends?.at(file.tail) ?? []).map((last) => last + 1 - lacking);
    yield* lastFragments.filter((cluster) => space.isOpen(cluster));
    for (const { first } of gaps.after(from, GAP_PIECE)) yield first;
    for (const cluster of this.breaks) if (space.isOpen(cluster)) yield cluster;
    for (const { first, count } of thorough ? gaps.after(from, GAP_PIECE) : []) {
      for (let cluster = first + 1; cluster < first + count; cluster++) yield cluster;
    }
  }
}
