import type { ScanDecoder } from '../../content/jpeg-scan.ts';
import { openPicture } from '../../content/jpeg.ts';
import { walkPhoto } from '../../content/photo.ts';
import { sliceExtents } from '../../core/bytes/extents.ts';
import { roundUp, startsOf, type ByteSource } from '../../core/bytes/source.ts';
import { extentSource } from '../../core/bytes/views.ts';
import type { Work } from '../../core/work.ts';
import { ENDING, priceOf, PROBE_BYTES } from '../evidence/picture-trials.ts';
import { bridgeProgressive } from './bridge-progressive.ts';
import { joined, Trials, type Layout, type Mended } from './trial.ts';

/** Logs of the odds that a piece reads on from the rows above it: clearly so, and so low that a cut is looked for. */
const [CLEAR, SUSPECT] = [8, -4];
/** A place that passes its probe is judged by a cluster, or by the least that tells enough. */
const TELLING_BYTES = 2048;
/** Foreign bytes may pass for a few clusters. So many boundaries are remembered, and so many of them tried. */
const [RECENT, CUTS] = [16, 4];
const [CANDIDATES, MAX_GAPS, MAX_SEAMS] = [4, 64, 3];
/** How many clusters after a cut are tried, besides the first of each free stretch. */
const REACH = 2 ** 13;
/** For the walk of a picture that was found to end, with its trailer. */
const CONFIRMING_WORK = 2 ** 28;

/** The picture as far as `at`, and the odds of the cluster that lies there. */
interface Step {
  readonly decoder: ScanDecoder;
  readonly at: number;
  readonly odds: number;
}

interface Gap {
  readonly cut: number;
  readonly resume: number;
  readonly odds: number;
}

/** Zeros and erased flash decode as nothing in particular. */
const isFill = (bytes: Uint8Array): boolean =>
  (bytes[0] === 0 || bytes[0] === 0xff) && bytes.every((byte) => byte === bytes[0]);

/** Follows a picture for as long as it reads on, then looks for the cluster where it does so again. */
class Bridge {
  private readonly bytes: ByteSource;
  private readonly judgedBytes: number;
  private readonly stretchStarts: number[];
  /** Reading on is paid for by finding the file, unless those clusters were read before. */
  private furthest = 0;

  constructor(
    private readonly trials: Trials,
    layout: Layout,
    private readonly clusterBytes: number,
  ) {
    this.bytes = extentSource(trials.source, layout);
    this.judgedBytes = Math.max(TELLING_BYTES, clusterBytes);
    this.stretchStarts = startsOf(layout);
  }

  /** The decoder after more bytes, and the odds that they are the picture's. */
  private feed(decoder: ScanDecoder, at: number, length: number): [ScanDecoder, number] {
    const bytes = this.bytes.read(at, length);
    const fed = decoder.after(bytes);
    this.trials.allowance -= priceOf(length);
    if (fed.state === 'done') return [fed, fed.odds + (fed.odds > SUSPECT / 2 ? ENDING : 0)];
    return [fed, isFill(bytes) ? -Infinity : fed.odds];
  }

  private *places(cut: number): Generator<number> {
    const { clusterBytes, bytes, stretchStarts } = this;
    yield* stretchStarts.filter((start) => start > cut);
    const end = Math.min(bytes.size, cut + REACH * clusterBytes);
    for (let at = cut + clusterBytes; at < end; at += clusterBytes) if (!stretchStarts.includes(at)) yield at;
  }

  /** Where the picture may go on: each clear place as it is met, and then the best of the others. */
  private *tryPlaces({ decoder, at: cut }: Step, depth: number): Work<Gap[] | undefined> {
    const unclear: Step[] = [];
    let count = 0;
    for (const at of this.places(cut)) {
      if (this.trials.allowance <= 0) return undefined;
      if (++count % 64 === 0) yield;
      if (isFill(this.bytes.read(at, PROBE_BYTES))) this.trials.allowance -= PROBE_BYTES / 4;
      else if (this.feed(decoder, at, PROBE_BYTES)[1] > SUSPECT) {
        const [fed, odds] = this.feed(decoder, at, this.judgedBytes);
        const step = { decoder: fed, at, odds };
        const gaps = odds > CLEAR ? yield* this.resume(cut, step, depth) : undefined;
        if (gaps) return gaps;
        if (depth === 0 && odds >= 0 && odds <= CLEAR) unclear.push(step);
        unclear.sort((a, b) => b.odds - a.odds).splice(CANDIDATES);
      }
    }
    // Enough guesses in a row would make any picture end, so such a gap must be the only one.
    for (const step of unclear) {
      const gaps = yield* this.resume(cut, step, MAX_GAPS);
      if (gaps) return gaps;
    }
    return undefined;
  }

  private *resume(cut: number, { decoder, at, odds }: Step, depth: number): Work<Gap[] | undefined> {
    const later = yield* this.follow(decoder, at + this.judgedBytes, depth + 1);
    return later && [{ cut, resume: at, odds }, ...later];
  }

  /** The gaps to leave out from `from` on, so that the picture ends. */
  *follow(start: ScanDecoder, from: number, depth: number): Work<Gap[] | undefined> {
    let [decoder, recent, seams] = [start, [] as Step[], 0];
    for (let at = from; decoder.state === 'more' && at < this.bytes.size && this.trials.allowance > 0;) {
      const length = roundUp(at + 1, this.clusterBytes) - at;
      const [fed, odds] = this.feed(decoder, at, length);
      if (at >= this.furthest && odds > 0)
        [this.furthest, this.trials.allowance] = [at + 1, this.trials.allowance + length];
      if (length === this.clusterBytes) recent = [...recent.slice(1 - RECENT), { decoder, at, odds }];
      if (odds < SUSPECT) {
        if (depth >= MAX_GAPS) return undefined;
        // Nothing before a cluster that clearly reads on can be foreign.
        const doubtful = recent.slice(recent.findLastIndex((step) => step.odds > CLEAR) + 1);
        const firstBad = doubtful.find((step) => step.odds < 0);
        for (const step of [...new Set([firstBad ?? [], doubtful.reverse()].flat())].slice(0, CUTS)) {
          const gaps = yield* this.tryPlaces(step, depth);
          if (gaps) return gaps;
        }
        recent = [];
        // A true picture may have a seam of its own, but a false join would be followed far.
        if (++seams > (depth === 0 ? MAX_SEAMS : 1) || odds === -Infinity) return undefined;
      }
      [decoder, at] = [fed, at + length];
      yield;
    }
    return decoder.state === 'done' ? [] : undefined;
  }
}

export function* bridgeJpeg(trials: Trials, start: Layout, clusterBytes: number): Work<Mended | undefined> {
  const picture = yield* trials.run(start, openPicture);
  if (!picture) return yield* bridgeProgressive(trials, start, clusterBytes);
  const gaps = yield* new Bridge(trials, start, clusterBytes).follow(picture.decoder, picture.at, 0);
  if (!gaps) return undefined;
  const starts = [0, ...gaps.map(({ resume }) => resume)];
  const layout = joined(...starts.map((from, i) => sliceExtents(start, from, gaps[i]?.cut)));
  const walk = yield* new Trials(trials.source, CONFIRMING_WORK).walk(layout, walkPhoto);
  const doubtful = gaps.some(({ odds }) => odds <= CLEAR);
  const how = doubtful
    ? 'Its pieces decode together, but the picture does not show that they belong so.'
    : 'The picture reads on across the other data that is left out between its pieces.';
  return walk?.complete ? { layout, walk, how, doubtful } : undefined;
}
