import { hex } from '../../formats/bytes/display.ts';
import { endOf, type Range } from '../../formats/bytes/source.ts';
import { BlobBacked, ReadFailure } from '../blob-source.ts';
import { PAGE_BYTES, type PageCache } from './page-cache.ts';
import type { PageRequest } from './pager.ts';

/** A scan tells the pager where it is each time it has gone this far. */
const STEP_BYTES = 2 ** 19;
const PATIENCE_MS = 1000;

/** The image as the parsers see it. A read that misses the cache blocks this thread until the pager has filled it. */
export class PagedSource extends BlobBacked {
  private step = 0;

  constructor(
    blob: Blob,
    private readonly cache: PageCache,
    private readonly ask: (request: PageRequest) => void,
  ) {
    super(blob);
  }

  protected copyTo(target: Uint8Array, offset: number): void {
    const step = Math.floor((offset + target.length) / STEP_BYTES);
    if (step > this.step && step <= this.step + 4) {
      this.ask({ type: 'passing', page: Math.floor((offset + target.length) / PAGE_BYTES) });
    }
    this.step = step;
    for (let done = this.cache.copy(offset, target), late = false; done < target.length;) {
      const { arrivals } = this.cache;
      const copied = this.cache.copy(offset + done, target.subarray(done));
      done += copied;
      if (copied > 0) continue;
      const page = Math.floor((offset + done) / PAGE_BYTES);
      if (this.cache.takeFailure(page)) throw new ReadFailure(`The image could not be read at ${hex(offset + done)}`);
      this.ask({ type: 'need', page, count: Math.ceil((offset + target.length) / PAGE_BYTES) - page, late });
      late = !this.cache.wait(arrivals, PATIENCE_MS);
    }
  }

  override prefetch(ranges: readonly Range[]): void {
    const pages = new Set<number>();
    const most = this.cache.slots / 2;
    for (const range of ranges) {
      const end = range.offset < 0 ? 0 : Math.min(this.size, endOf(range)) / PAGE_BYTES;
      for (let page = Math.floor(range.offset / PAGE_BYTES); page >= 0 && page < end && pages.size < most; page++)
        pages.add(page);
    }
    const missing = [...pages].filter((page) => !this.cache.has(page));
    if (missing.length > 1) this.ask({ type: 'gather', pages: missing });
  }
}
