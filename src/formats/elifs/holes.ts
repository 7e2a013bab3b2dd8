import { lastAtOrBefore } from '../../core/bytes/search.ts';
import type { Range } from '../../core/bytes/source.ts';
import { FIXED_BYTES } from '../../core/records/grammar.ts';

/** Deleted records by length, for best fit. */
export class Holes {
  private readonly offsets: number[];
  private readonly lengths: number[];

  constructor(ranges: readonly Range[]) {
    const sorted = ranges.toSorted((a, b) => a.length - b.length || a.offset - b.offset);
    this.offsets = sorted.map(({ offset }) => offset);
    this.lengths = sorted.map(({ length }) => length);
  }

  private firstAtLeast(length: number): number {
    return lastAtOrBefore(this.lengths, length - 1) + 1;
  }

  add({ offset, length }: Range): void {
    const at = this.firstAtLeast(length);
    this.offsets.splice(at, 0, offset);
    this.lengths.splice(at, 0, length);
  }

  /** Removes the smallest hole that fits exactly or leaves room for a header to describe the remainder. */
  take(length: number): Range | undefined {
    let at = this.firstAtLeast(length);
    if (this.lengths[at] !== length) at = this.firstAtLeast(length + FIXED_BYTES);
    if (at === this.lengths.length) return undefined;
    return { offset: this.offsets.splice(at, 1)[0], length: this.lengths.splice(at, 1)[0] };
  }
}
