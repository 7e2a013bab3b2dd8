import { isZero } from '../../core/bytes/search.ts';
import type { ScanDecoder } from '../../content/jpeg-scan.ts';
import type { Work } from '../../core/work.ts';
import type { Case, DeletedFile } from '../case.ts';
import { ENDING, priceOf, PROBE_BYTES } from '../evidence/picture-trials.ts';

/** Logs of the odds, before looking, that a file goes on in a cluster. */
const PRIOR = { adjacent: 4, nextOpen: 1.5, elsewhere: -4 };
/** Odds that leave no doubt. A reading that is less likely than this, as a log, is dropped. */
const CLEAR = 9;
/** A reading that costs more is a guess. */
const DOUBT = 2.5;
const MAX_WAITING = 64;

/** The negative log of a chance, from the log of its odds. */
const costOf = (odds: number): number => Math.log1p(Math.exp(-odds));

interface Trail {
  readonly cluster: number;
  readonly count: number;
  readonly earlier?: Trail;
}

/** The picture as far as some clusters give it. */
interface Reading {
  readonly trail: Trail;
  readonly decoder: ScanDecoder;
  readonly cost: number;
  /** One of its jumps is not clear, so it counts only if it comes to the picture's end. */
  readonly shaky?: boolean;
  /** With these, it goes on in one of them. Without, in the next open cluster. */
  readonly jumps?: Iterator<number>;
}

/** Where a picture may go on. */
export interface Ground {
  /** The open cluster that an allocator would come to next. */
  next(cluster: number): number | undefined;
  /** Other clusters to try after this one, the likeliest first, for a file that lacks so many. */
  jumps(cluster: number, lacking: number): Iterator<number>;
}

export interface Traced {
  readonly clusters: readonly number[];
  /** The length of the picture's data, if that ends in the last of them. If not, they are as many as surely read on. */
  readonly used?: number;
  /** It ends and no join is in doubt. Or it does not, and is seen to break off there. */
  readonly clear: boolean;
}

function listOf(trail: Trail | undefined): number[] {
  const clusters: number[] = [];
  for (; trail; trail = trail.earlier) clusters.push(trail.cluster);
  return clusters.reverse();
}

/**
 * Follows a JPEG from cluster to cluster for as long as the picture reads on, and looks elsewhere when it does not. It is
 * a best-first search: a join that the picture leaves in doubt is gone back to if what follows comes to nothing.
 */
export class Trace {
  private readonly waiting: Reading[] = [];
  private allowance: number;
  private longest?: { trail: Trail; clear: boolean };

  constructor(
    private readonly shared: Case,
    private readonly file: DeletedFile,
    private readonly ground: Ground,
  ) {
    // One hopeless file must leave something for the others.
    this.allowance = Math.min(4 * file.size + 2 ** 24, file.size + shared.effort.traceBytes / 4);
  }

  /** `head` are the clusters up to the one in which the picture's data starts, which `decoder` has had. */
  *run(head: readonly number[], decoder: ScanDecoder): Work<Traced> {
    const trail = head.reduce<Trail | undefined>(
      (earlier, cluster, i) => ({ cluster, count: i + 1, earlier }),
      undefined,
    );
    if (trail) this.wait({ trail, decoder, cost: 0 });
    for (let reading; this.allowance > 0 && (reading = this.waiting.pop());) {
      const own = new Set(listOf(reading.trail));
      const found = reading.jumps ? yield* this.jump(reading, reading.jumps, own) : yield* this.goOn(reading, own);
      if (found) return { clusters: listOf(found.trail), used: found.decoder.used, clear: found.cost < DOUBT };
    }
    return { clusters: listOf(this.longest?.trail ?? trail), clear: this.longest?.clear ?? false };
  }

  /** Of equals, the latest goes first, as it is nearest to the fault. */
  private wait(reading: Reading): void {
    const { waiting } = this;
    if (!(reading.cost < CLEAR)) return;
    waiting.splice(waiting.findLastIndex(({ cost }) => cost >= reading.cost) + 1, 0, reading);
    if (waiting.length > MAX_WAITING) waiting.shift();
  }

  /** The decoder after some or all of another cluster, and the odds of that. */
  private feed({ trail, decoder }: Reading, cluster: number, most = Infinity): [ScanDecoder, number] {
    const { space, effort } = this.shared;
    const last = trail.count + 1 === this.file.count;
    const length = last ? this.file.tail : space.clusterBytes;
    const bytes = space.read(cluster, Math.min(most, length));
    const price = priceOf(bytes.length);
    this.allowance -= price;
    effort.traceBytes -= price;
    if (bytes.length >= PROBE_BYTES / 2 && isZero(bytes)) return [decoder, -Infinity];
    const fed = decoder.after(bytes);
    if (fed.state === 'done') return [fed, fed.odds + ENDING];
    return [fed, last && length <= most ? -Infinity : fed.odds];
  }

  private *goOn(reading: Reading, own: Set<number>): Work<Reading | undefined> {
    while (reading.decoder.state === 'more' && reading.trail.count < this.file.count && this.allowance > 0) {
      const { trail, cost, shaky } = reading;
      const cluster = this.ground.next(trail.cluster);
      if (cluster === undefined) return undefined;
      const [decoder, odds] = own.has(cluster) ? [reading.decoder, -Infinity] : this.feed(reading, cluster);
      const belief = odds + (cluster === trail.cluster + 1 ? PRIOR.adjacent : PRIOR.nextOpen);
      if (cost < DOUBT && !shaky && trail.count > (this.longest?.trail.count ?? 0)) {
        this.longest = { trail, clear: belief < 0 && reading.decoder.odds > CLEAR / 2 };
      }
      if (belief < CLEAR) {
        const jumps = this.ground.jumps(trail.cluster, this.file.count - trail.count);
        this.wait({ ...reading, cost: cost + costOf(-belief), jumps });
      }
      reading = {
        trail: { cluster, count: trail.count + 1, earlier: trail },
        decoder,
        cost: cost + costOf(belief),
        shaky,
      };
      if (belief < 0) return void this.wait(reading);
      own.add(cluster);
      if (trail.count % 8 === 0) yield;
    }
    return reading.decoder.state === 'done' ? reading : undefined;
  }

  /** Stops at the first cluster that clearly reads on. The others are then tried only if that comes to nothing. */
  private *jump(reading: Reading, jumps: Iterator<number>, own: ReadonlySet<number>): Work<undefined> {
    const { trail, cost } = reading;
    const tried = this.ground.next(trail.cluster);
    for (let step, tries = 1; this.allowance > 0 && !(step = jumps.next()).done; tries++) {
      const cluster = step.value;
      if (tries % 64 === 0) yield;
      if (cluster === tried || own.has(cluster)) continue;
      if (this.feed(reading, cluster, PROBE_BYTES)[1] < -CLEAR / 2) continue;
      const [decoder, odds] = this.feed(reading, cluster);
      const longer = { cluster, count: trail.count + 1, earlier: trail };
      const shaky = reading.shaky === true || odds < CLEAR;
      this.wait({ trail: longer, decoder, cost: cost + costOf(odds + PRIOR.elsewhere), shaky });
      if (odds > CLEAR) return void this.wait({ ...reading, cost: cost + CLEAR / 2 });
    }
  }
}
