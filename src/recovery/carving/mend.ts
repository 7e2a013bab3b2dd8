import { walkMp4 } from '../../content/mp4.ts';
import { walkPhoto } from '../../content/photo.ts';
import { walkPng } from '../../content/png.ts';
import type { Walker } from '../../content/reader.ts';
import { sliceExtents } from '../../core/bytes/extents.ts';
import { lastAtOrBefore } from '../../core/bytes/search.ts';
import { endOf, totalLength, type ByteSource, type Range } from '../../core/bytes/source.ts';
import type { Work } from '../../core/work.ts';
import { bridgeJpeg } from './bridge-jpeg.ts';
import { bridgePng } from './bridge-png.ts';
import { carvedOf, startOf, type Carved, type Find } from './carved.ts';
import { joinVideo, partsOf, type Parts } from './join-video.ts';
import { clusterSizes, Leftover } from './leftover.ts';
import { Trials, type Layout, type Mended } from './trial.ts';

type Method = (trials: Trials, find: Find) => Work<Mended | undefined>;

const BRIDGES = new Map<Walker, typeof bridgePng>([
  [walkPhoto, bridgeJpeg],
  [walkPng, bridgePng],
]);

/** Tries that come to nothing may walk this many bytes in all, plus the size of the space. */
const FREE_WORK = 2 ** 28;
/** What the search for one file's gaps may take. */
const SEARCH_WORK = 2 ** 25;
/** One file may take this many times its even share of what is left. */
const SHARES = 8;
const BOX_HEADER_BYTES = 16;

/** Puts broken files together from the space that the whole ones leave. `finds` are in order. */
class Mender {
  readonly files: Map<Find, Carved>;
  private readonly starts: number[];
  private readonly alignedStarts: number[];
  private readonly leftover: Leftover;
  private allowance: number;

  constructor(
    private readonly source: ByteSource,
    ranges: readonly Range[],
    private readonly finds: readonly Find[],
  ) {
    this.files = new Map(finds.map((find) => [find, find.file]));
    this.starts = finds.map(startOf);
    this.alignedStarts = finds.filter(({ aligned }) => aligned).map(startOf);
    this.leftover = new Leftover(ranges);
    this.allowance = FREE_WORK + totalLength(ranges);
  }

  get broken(): Find[] {
    return this.finds.filter((find) => find.aligned && this.files.get(find)?.complete === false);
  }

  /** What does not start on a sector may be a preview or a frame of a broken file, and so stays, as does a bare box. */
  *takeFound(): Work {
    for (const [i, { file, aligned, sure }] of this.finds.entries()) {
      if (aligned && (file.complete || sure > BOX_HEADER_BYTES))
        sliceExtents(file.extents, 0, file.complete ? file.size : sure).forEach((part) => this.leftover.take(part));
      if (i % 256 === 255) yield;
    }
  }

  private sizesAt(find: Find): number[] {
    return clusterSizes(this.alignedStarts, lastAtOrBefore(this.alignedStarts, startOf(find)));
  }

  private layoutOf({ file, sure }: Find, clusterBytes: number): Layout {
    return this.leftover.after(sliceExtents(file.extents, 0, Math.max(1, sure)), clusterBytes);
  }

  /** The file takes the place of whatever was found in its pieces. */
  private accept(find: Find, { layout, walk, how, doubtful }: Mended): void {
    const extents = sliceExtents(layout, 0, walk.length);
    for (const extent of extents) {
      this.leftover.take(extent);
      for (let i = lastAtOrBefore(this.starts, endOf(extent) - 1); this.starts[i] >= extent.offset; i--) {
        this.files.delete(this.finds[i]);
      }
    }
    const file = carvedOf(this.source, extents, walk, how);
    this.files.set(find, doubtful ? { ...file, certainty: 'guess' } : file);
  }

  /** The last goes first, since a file in a gap of another starts after it. Gives whether any was mended. */
  *apply(method: Method, most: number): Work<boolean> {
    const { broken } = this;
    let any = false;
    for (let left = broken.length; left > 0 && this.allowance > 0; left--) {
      const find = broken[left - 1];
      if (!this.files.has(find)) continue;
      const share = Math.min(most, this.allowance * Math.min(1 / 2, SHARES / left));
      const trials = new Trials(this.source, share);
      const mended = yield* method(trials, find);
      this.allowance -= share - trials.allowance;
      if (!mended) continue;
      this.allowance += Math.min(share - trials.allowance, 4 * mended.walk.length);
      this.accept(find, mended);
      any = true;
    }
    return any;
  }

  /** Any bytes pass for some content, so the structure must be seen again after the last join. */
  *around(trials: Trials, find: Find): Work<Mended | undefined> {
    for (const clusterBytes of this.sizesAt(find)) {
      const layout = this.layoutOf(find, clusterBytes);
      if (layout.length === 1) break;
      const walk = yield* trials.walk(layout, find.kind.walk);
      if (!walk?.complete) continue;
      const pieces = sliceExtents(layout, 0, walk.length);
      if (pieces.length > 1 && (walk.checkedTo ?? walk.length) > totalLength(pieces.slice(0, -1))) {
        return { layout, walk, how: 'It runs on around other files.' };
      }
    }
    return undefined;
  }

  *bridge(trials: Trials, find: Find): Work<Mended | undefined> {
    const clusterBytes = Math.min(...this.sizesAt(find));
    const bridge = BRIDGES.get(find.kind.walk);
    return bridge && (yield* bridge(trials, this.layoutOf(find, clusterBytes), clusterBytes));
  }

  *joinVideos(): Work {
    const parts = new Map<Find, Parts>();
    const trials = new Trials(this.source, FREE_WORK);
    for (const find of this.broken.filter(({ kind }) => kind.walk === walkMp4)) {
      parts.set(find, yield* partsOf(trials, this.layoutOf(find, Math.max(...this.sizesAt(find)))));
    }
    const loose = [...parts].filter(([, { front }]) => !front);
    const { files } = this;
    yield* this.apply(function* (own, find) {
      const head = parts.get(find);
      if (!head?.front) return undefined;
      own.allowance -= 64 * loose.length;
      return yield* joinVideo(
        own,
        head,
        loose.flatMap(([other, part]) => (files.has(other) ? [part] : [])),
      );
    }, Infinity);
  }
}

export function* mend(source: ByteSource, ranges: readonly Range[], finds: readonly Find[]): Work<Carved[]> {
  const mender = new Mender(source, ranges, finds);
  if (mender.broken.length > 0) {
    yield* mender.takeFound();
    const [around, bridge] = [mender.around.bind(mender), mender.bridge.bind(mender)];
    yield* mender.apply(around, Infinity);
    yield* mender.joinVideos();
    // Each file that is mended leaves less in the way of the others.
    if (yield* mender.apply(bridge, SEARCH_WORK)) {
      yield* mender.apply(around, Infinity);
      yield* mender.apply(bridge, SEARCH_WORK);
    }
  }
  return finds.flatMap((find) => mender.files.get(find) ?? []);
}
