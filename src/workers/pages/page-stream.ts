import { PAGE_BYTES, type PageCache, type PageList } from './page-cache.ts';

const BUFFER_BYTES = 2 * 2 ** 20;
/** Pages are handed over in lots of this size. Waking the reader for each small chunk costs more than it gains. */
const LOT_BYTES = 2 ** 20;
/** A read costs as much as streaming about 700 KB does, so a gap of fewer pages than this is better read through. */
export const SCAN_GAP_PAGES = 32;
/** How far a stream runs ahead of its reader, in pages: little at first, more the longer it lasts. */
const [LEAST_LEAD, MOST_LEAD] = [128, 384];

/** Buffers that ended streams have left. The first touch of new memory costs more than streaming into it does. */
const spareBuffers: ArrayBuffer[] = [];

/** Reads a file forward from one page on, staying a little ahead of a scan. It is three times as fast as slices are. */
export class PageStream {
  /** The next page to arrive. */
  next: number;
  ended = false;
  /** Settles when it has ended, for whatever reason. */
  readonly closed: Promise<void>;
  private limit = 0;
  private resume?: () => void;
  private readonly reader: ReadableStreamBYOBReader;

  /** `rest` is the file from the page `first` on. Or it holds `pages`, and then it counts those and waits for no reader. */
  constructor(
    rest: Blob,
    private readonly cache: PageCache,
    private readonly first: number,
    private readonly pages?: PageList,
  ) {
    this.next = first;
    this.reader = rest.stream().getReader({ mode: 'byob' });
    if (pages) this.limit = Infinity;
    else this.follow(first);
    // On an error the stream just ends. The reader asks again, and the direct read that follows reports the error.
    this.closed = this.pump(first * PAGE_BYTES + rest.size)
      .catch(() => undefined)
      .finally(() => this.close());
  }

  /** Whether a page is so little ahead that waiting for it beats a read of its own. */
  reaches(page: number): boolean {
    return !this.ended && page >= this.next && page < this.next + SCAN_GAP_PAGES;
  }

  /** The scan has come to this page. It is ignored if it is not this stream's scan. */
  follow(page: number): void {
    if (page < this.next - 2 * MOST_LEAD || page >= this.next + SCAN_GAP_PAGES) return;
    this.limit = Math.max(this.limit, page + Math.min(MOST_LEAD, LEAST_LEAD + page - this.first));
    this.resume?.();
  }

  close(): void {
    this.ended = true;
    this.resume?.();
    this.reader.cancel().catch(() => undefined);
    this.cache.wake();
  }

  private async pump(end: number): Promise<void> {
    let buffer = spareBuffers.pop() ?? new ArrayBuffer(BUFFER_BYTES);
    for (let held = 0; !this.ended;) {
      if (this.next >= this.limit) {
        await new Promise<void>((resolve) => (this.resume = resolve));
        continue;
      }
      const { value, done } = await this.reader.read(new Uint8Array(buffer, held));
      if (done) return;
      buffer = value.buffer;
      held += value.length;
      const atEnd = this.next * PAGE_BYTES + held === end;
      if (held < LOT_BYTES && !atEnd) continue;
      const whole = atEnd ? held : held - (held % PAGE_BYTES);
      const bytes = new Uint8Array(buffer);
      this.cache.store(this.next, bytes.subarray(0, whole), this.pages);
      this.next += Math.ceil(whole / PAGE_BYTES);
      if (atEnd) return void spareBuffers.push(buffer);
      bytes.copyWithin(0, whole, held);
      held -= whole;
    }
  }
}
