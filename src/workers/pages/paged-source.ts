import { hex } from '../../core/bytes/display.ts';
import { endOf, roundUp, type Range } from '../../core/bytes/source.ts';
import { BlobBacked, ReadFailure, type Held } from '../blob-source.ts';
import { PAGE_BYTES, type PageCache } from './page-cache.ts';
import { PAGES_BETWEEN_FILES } from './page-space.ts';
import { SCAN_GAP_PAGES } from './page-stream.ts';
import type { PageRequest } from './pager.ts';

/** A scan tells the pager where it is each time it has gone this far. */
const STEP_BYTES = 2 ** 20;
/** Reads that leap further are no scan, and must not draw a stream along behind them. */
const LEAP_BYTES = SCAN_GAP_PAGES * PAGE_BYTES;
/** A request is repeated when nothing at all arrives for this long, as when its stream has ended. */
const ASK_AGAIN_MS = 25;
const ASKS_BEFORE_LATE = 40;

/** A file as the parsers see it. A read that misses the cache blocks this thread until the pager has filled it. */
export class PagedSource extends BlobBacked {
  /** The latest two places of reading, since a container looks into its tables between the chunks of a scan. */
  private latest = { readUpTo: 0, toldAt: 0 };
  private earlier = { readUpTo: 0, toldAt: 0 };

  constructor(
    { blob, origins }: Held,
    private readonly cache: PageCache,
    private readonly ask: (request: PageRequest) => void,
    /** Where its first byte lies in the cache's numbering. */
    readonly start = 0,
  ) {
    super(blob, origins);
    ask({ type: 'file', file: blob, firstPage: start / PAGE_BYTES });
  }

  protected copyTo(target: Uint8Array, own: number): void {
    const offset = this.start + own;
    this.noteRead(offset, target.length);
    let done = this.cache.copy(offset, target);
    while (done < target.length) done += this.waitFor(offset + done, target.subarray(done));
  }

  private noteRead(offset: number, length: number): void {
    let scan = this.latest;
    if (Math.abs(offset - scan.readUpTo) > LEAP_BYTES) {
      this.latest = this.earlier;
      this.earlier = scan;
      scan = this.latest;
      if (Math.abs(offset - scan.readUpTo) > LEAP_BYTES) scan.toldAt = offset;
    }
    scan.readUpTo = offset + length;
    if (scan.readUpTo - scan.toldAt < STEP_BYTES) return;
    scan.toldAt = scan.readUpTo;
    this.ask({ type: 'passing', page: Math.floor(offset / PAGE_BYTES) });
  }

  /** Blocks until the page at `offset` has come, and returns how much of `target` could then be filled. */
  private waitFor(offset: number, target: Uint8Array): number {
    const page = Math.floor(offset / PAGE_BYTES);
    const count = Math.ceil((offset + target.length) / PAGE_BYTES) - page;
    for (let asked = 0, again = true; ;) {
      const { arrivals } = this.cache;
      const copied = this.cache.copy(offset, target);
      if (copied > 0) return copied;
      if (this.cache.takeFailure(page)) {
        const what = this.origins.length === 1 ? `“${this.origins[0].name}”` : 'The image';
        throw new ReadFailure(`${what} could not be read at ${hex(offset - this.start)}`);
      }
      if (again) this.ask({ type: 'need', page, count, late: ++asked % ASKS_BEFORE_LATE === 0 });
      again = !this.cache.wait(arrivals, ASK_AGAIN_MS);
    }
  }

  override prefetch(ranges: readonly Range[]): void {
    const pages = new Set<number>();
    const most = this.cache.slots / 2;
    for (const range of ranges) {
      const end = range.offset < 0 ? 0 : Math.min(this.size, endOf(range)) / PAGE_BYTES;
      for (let page = Math.floor(range.offset / PAGE_BYTES); page >= 0 && page < end && pages.size < most; page++)
        pages.add(this.start / PAGE_BYTES + page);
    }
    const missing = [...pages].filter((page) => !this.cache.has(page));
    if (missing.length > 1) this.ask({ type: 'gather', pages: missing });
  }
}

/** Makes the sources of an image's files, which all read through one cache. */
export function pagedSources(cache: PageCache, ask: (request: PageRequest) => void): (file: Held) => PagedSource {
  let next = 0;
  return (file) => {
    const source = new PagedSource(file, cache, ask, next);
    next += roundUp(source.size, PAGE_BYTES) + PAGES_BETWEEN_FILES * PAGE_BYTES;
    return source;
  };
}
