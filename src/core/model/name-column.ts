import { u16 } from '../bytes/integers.ts';
import { charsOf, latin1, utf16At } from '../bytes/text.ts';
import { NumberColumn, type Rewind } from './columns.ts';

/** What it takes to compare names. A string is one. */
export interface Chars {
  readonly length: number;
  charCodeAt(at: number): number;
}

/** One name where it lies in its column, so that sorting makes no strings. */
export class NameView implements Chars {
  bytes: Uint8Array = new Uint8Array(0);
  start = 0;
  length = 0;
  wide = false;

  charCodeAt(at: number): number {
    return this.wide ? u16(this.bytes, this.start + 2 * at) : this.bytes[this.start + at];
  }
}

const PAGE_BITS = 20;
const PAGE_BYTES = 2 ** PAGE_BITS;
const FIRST_PAGE_BYTES = 1024;
/** The length in 15 bits, and whether the units take two bytes. */
const HEAD_BYTES = 2;
const LONGEST = 2 ** 15 - 1;

/**
 * Names as bytes: Latin-1 where that will do, else UTF-16. A million strings would be copied twice by the garbage
 * collector, and then visited in every full collection.
 */
export class NameColumn {
  /** The page in the top bits, and the place in it below. */
  private readonly starts = new NumberColumn(Uint32Array);
  private readonly columns = [this.starts];
  private readonly pages = [new Uint8Array(FIRST_PAGE_BYTES)];
  /** Of the last page. */
  private used = 0;
  private readonly scratch = new NameView();

  push(name: string): void {
    const row = NumberColumn.addRow(this.columns);
    this.starts.data[row] = this.store(name);
  }

  set(row: number, name: string): void {
    this.starts.set(row, this.store(name));
  }

  private store(name: string): number {
    const { pages } = this;
    const length = Math.min(LONGEST, name.length);
    const most = HEAD_BYTES + 2 * length;
    let page = pages[pages.length - 1];
    if (this.used + most > page.length) {
      pages.push((page = new Uint8Array(Math.min(PAGE_BYTES, Math.max(most, 4 * page.length)))));
      this.used = 0;
    }
    const at = this.used;
    const start = at + HEAD_BYTES;
    let allBits = 0;
    for (let i = 0; i < length; i++) {
      const unit = name.charCodeAt(i);
      page[start + i] = unit;
      allBits |= unit;
    }
    const wide = allBits > 255 ? 1 : 0;
    for (let i = 0; i < wide * length; i++) {
      const unit = name.charCodeAt(i);
      page[start + 2 * i] = unit;
      page[start + 2 * i + 1] = unit >> 8;
    }
    page[at] = (length << 1) | wide;
    page[at + 1] = length >> 7;
    this.used = start + (length << wide);
    return (pages.length - 1) * PAGE_BYTES + at;
  }

  /** Points `view` at a name. */
  view(row: number, view: NameView): NameView {
    const place = this.starts.data[row];
    const at = place & (PAGE_BYTES - 1);
    const head = u16((view.bytes = this.pages[place >>> PAGE_BITS]), at);
    view.start = at + HEAD_BYTES;
    view.length = head >> 1;
    view.wide = (head & 1) === 1;
    return view;
  }

  get(row: number): string {
    const { bytes, start, length, wide } = this.view(row, this.scratch);
    if (wide) return utf16At(bytes, start, length);
    return length > 256 ? latin1(bytes.subarray(start, start + length)) : charsOf(bytes, start, length);
  }

  trim(): void {
    this.starts.trim();
  }

  mark(): Rewind {
    const [rewind, pageCount, used] = [this.starts.mark(), this.pages.length, this.used];
    return () => {
      rewind();
      [this.pages.length, this.used] = [pageCount, used];
    };
  }
}
