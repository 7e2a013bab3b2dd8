import { lastAtOrBefore } from '../../core/bytes/search.ts';
import type { Run } from './page-batches.ts';
import { PAGE_BYTES } from './page-cache.ts';

/** The numbers between two files stay unused. There are more than any read or stream looks ahead, so none spans two. */
export const PAGES_BETWEEN_FILES = 2048;

/** The files of an image, each with a stretch of page numbers of its own, so that any number of them share one cache. */
export class PageSpace {
  private readonly files: Blob[] = [];
  private readonly firstPages: number[] = [];

  /** Files come in the order of their pages. */
  add(file: Blob, firstPage: number): void {
    this.files.push(file);
    this.firstPages.push(firstPage);
  }

  /** It ends early where the file does. */
  private slice({ first, count }: Run): Blob {
    const i = lastAtOrBefore(this.firstPages, first);
    const start = (first - this.firstPages[i]) * PAGE_BYTES;
    return this.files[i].slice(start, Math.min(this.files[i].size, start + count * PAGE_BYTES));
  }

  /** The runs end to end. Zeros fill up a file's last page, unless its run is the only one. */
  join(runs: readonly Run[]): Blob {
    if (runs.length === 1) return this.slice(runs[0]);
    return new Blob(
      runs.flatMap((run) => {
        const slice = this.slice(run);
        const lacking = run.count * PAGE_BYTES - slice.size;
        return lacking > 0 ? [slice, new Uint8Array(lacking)] : slice;
      }),
    );
  }
}
