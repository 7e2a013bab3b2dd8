import { batchesOf, pagesIn, type Batch, type Run } from './page-batches.ts';
import type { PageCache, PageList } from './page-cache.ts';
import { PageSpace } from './page-space.ts';
import { PageStream, SCAN_GAP_PAGES } from './page-stream.ts';

export type PageRequest =
  /** From now on, the pages from `firstPage` are this file's. */
  | { readonly type: 'file'; readonly file: Blob; readonly firstPage: number }
  /** The reader is blocked on `page`, and wants `count` pages from there. With `late`, it has waited too long. */
  | { readonly type: 'need'; readonly page: number; readonly count: number; readonly late: boolean }
  /** A forward scan has come this far. */
  | { readonly type: 'passing'; readonly page: number }
  | { readonly type: 'gather'; readonly pages: readonly number[] };

const MOST_GATHERS = 3;
const LEAST_READ_PAGES = 4;
const MOST_READ_PAGES = 128;
/** Misses in a forward row before a stream starts. Streams are costly to start, and many short ones can stall. */
const MISSES_BEFORE_STREAM = 4;
const MOST_STREAMS = 2;
const MOST_SCANS = 4;

/** Fills the page cache from an image's files: by a running stream for scans, and by joined slices for scattered reads. */
export class Pager {
  private streams: PageStream[] = [];
  /** Where the last few reads ended, and how many had gone forward in a row by then. */
  private scans: { end: number; misses: number }[] = [];
  private readonly pending = new Set<number>();
  private readonly queue: Batch[] = [];
  /** The streams that serve hints. */
  private readonly sweeps = new Set<PageStream>();
  private gathering = 0;
  private canStream = true;
  private readonly files = new PageSpace();

  constructor(private readonly cache: PageCache) {}

  handle(request: PageRequest): void {
    if (request.type === 'file') this.files.add(request.file, request.firstPage);
    else if (request.type === 'gather') this.gather(request.pages);
    else if (request.type === 'passing') for (const stream of this.streams) stream.follow(request.page);
    else this.need(request.page, request.count, request.late);
  }

  private need(page: number, count: number, late: boolean): void {
    if (this.cache.has(page)) return this.cache.wake();
    if (late) {
      for (const sweep of this.sweeps) sweep.close();
      return void this.read([{ first: page, count: 1 }], page);
    }
    if (this.pending.has(page)) return;
    const stream = this.streams.find((candidate) => candidate.reaches(page));
    if (stream) {
      this.streams = [stream, ...this.streams.filter((other) => other !== stream)];
      return stream.follow(page);
    }

    const scan = this.scans.find(({ end }) => page >= end && page - end < SCAN_GAP_PAGES);
    const misses = scan ? scan.misses + 1 : 0;
    this.scans = this.scans.filter((other) => other !== scan).slice(1 - MOST_SCANS);
    if (misses >= MISSES_BEFORE_STREAM && this.startStream(page)) return;
    const pages = Math.min(MOST_READ_PAGES, Math.max(count, LEAST_READ_PAGES * 2 ** misses));
    this.scans.push({ end: page + pages, misses });
    void this.read([{ first: page, count: pages }], page);
  }

  private openStream(runs: readonly Run[], pages?: PageList): PageStream | undefined {
    try {
      if (this.canStream) return new PageStream(this.files.join(runs), this.cache, pages ? 0 : runs[0].first, pages);
    } catch {
      // Safari before 26 has no byte streams. Plain reads do the same job more slowly.
      this.canStream = false;
    }
    return undefined;
  }

  private startStream(page: number): boolean {
    const started = this.openStream([{ first: page, count: Infinity }]);
    if (started) this.streams.unshift(started);
    for (const stream of this.streams.splice(MOST_STREAMS)) stream.close();
    return started !== undefined;
  }

  private gather(asked: readonly number[], mayStream = true): void {
    const pages = asked.filter((page) => !this.pending.has(page));
    for (const page of pages) this.pending.add(page);
    const batches = batchesOf(pages, mayStream);
    if (mayStream) this.queue.push(...batches);
    else this.queue.unshift(...batches);
    while (this.gathering < MOST_GATHERS && this.queue.length > 0) void this.drainQueue();
  }

  /** Reads in the order asked, so that the reader works on the first batch while the next are being sliced. */
  private async drainQueue(): Promise<void> {
    this.gathering++;
    for (let batch; (batch = this.queue.shift());) await (batch.streamed ? this.sweep(batch) : this.read(batch.runs));
    this.gathering--;
  }

  /** What a stream fails to bring is then read plainly. */
  private async sweep({ pages, runs }: Batch): Promise<void> {
    const wanted = new Set(pages);
    const list = pagesIn(runs).map((page) => (wanted.has(page) ? page : undefined));
    const stream = this.openStream(runs, list);
    if (stream) {
      this.sweeps.add(stream);
      await stream.closed;
      this.sweeps.delete(stream);
    }
    for (const page of pages) this.pending.delete(page);
    const left = list.slice(stream?.next).filter((page) => page !== undefined);
    this.gather(left, false);
  }

  /** Only a failure to read the `needed` page alone is reported: one bad sector must not hide its neighbours. */
  private async read(runs: readonly Run[], needed?: number): Promise<void> {
    const pages = pagesIn(runs);
    for (const page of pages) this.pending.add(page);
    try {
      const blob = this.files.join(runs);
      const bytes = new Uint8Array(await blob.arrayBuffer());
      if (bytes.length !== blob.size) throw new Error('The file became shorter');
      this.cache.store(0, bytes, pages);
    } catch {
      if (needed === undefined) this.cache.wake();
      else if (pages.length === 1) this.cache.fail(needed);
      else await this.read([{ first: needed, count: 1 }], needed);
    } finally {
      for (const page of pages) this.pending.delete(page);
    }
  }
}
