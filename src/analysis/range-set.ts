import { lastAtOrBefore } from '../core/bytes/search.ts';
import { endOf, type Range } from '../core/bytes/source.ts';

/** Ranges that answer "is anything here?" in logarithmic time. They may be added in any order. */
export class RangeSet {
  private ranges: Range[] = [];
  private starts?: number[];

  add(range: Range): void {
    this.ranges.push(range);
    this.starts = undefined;
  }

  private settle(): number[] {
    const merged: Range[] = [];
    for (const range of this.ranges.sort((a, b) => a.offset - b.offset)) {
      const last = merged.at(-1);
      if (!last || endOf(last) < range.offset) merged.push(range);
      else
        merged[merged.length - 1] = { offset: last.offset, length: Math.max(last.length, endOf(range) - last.offset) };
    }
    this.ranges = merged;
    return merged.map(({ offset }) => offset);
  }

  touches(offset: number, length: number): boolean {
    const last = lastAtOrBefore((this.starts ??= this.settle()), offset + length - 1);
    return last >= 0 && endOf(this.ranges[last]) > offset;
  }
}
