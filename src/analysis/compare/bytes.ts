import { CHUNK_BYTES } from '../../core/bytes/chunks.ts';
import { lastAtOrBefore } from '../../core/bytes/search.ts';
import { endOf, ZEROS, type ByteSource, type Range } from '../../core/bytes/source.ts';
import { NumberColumn } from '../../core/model/columns.ts';
import type { Work } from '../../core/work.ts';

/** The old one, then the new one. */
export type Pair<Value> = readonly [Value, Value];

export const both = <From, To>(pair: Pair<From>, make: (one: From, side: number) => To): Pair<To> => [
  make(pair[0], 0),
  make(pair[1], 1),
];

const MOST_RUNS = 2 ** 18;
const FIRST_GAP = 16;

/**
 * Where two sources differ, in bounded memory. Every differing byte lies in a run, and a run starts and ends with one.
 * Runs that are at most `gap` apart are one, and the gap grows whenever there are too many.
 */
export class DifferingRuns {
  /** The exact number of differing bytes. */
  bytes = 0;
  private gap = FIRST_GAP;
  private readonly starts = new NumberColumn(Float64Array);
  private readonly ends = new NumberColumn(Float64Array);

  constructor(private readonly most = MOST_RUNS) {}

  get count(): number {
    return this.starts.length;
  }

  /** Runs come in order. */
  add(start: number, end: number): void {
    while (this.count === this.most) this.coarsen();
    if (this.count > 0 && start - this.ends.data[this.count - 1] <= this.gap) this.ends.data[this.count - 1] = end;
    else {
      this.starts.push(start);
      this.ends.push(end);
    }
  }

  private coarsen(): void {
    const [starts, ends] = [this.starts.data, this.ends.data];
    this.gap *= 2;
    let last = 0;
    for (let i = 1; i < this.count; i++) {
      if (starts[i] - ends[last] > this.gap) starts[++last] = starts[i];
      ends[last] = ends[i];
    }
    this.starts.length = this.ends.length = last + 1;
  }

  /** If not, the range is the same in both sources. */
  touches(offset: number, length: number): boolean {
    const last = lastAtOrBefore(this.starts.data, offset + length - 1, this.count);
    return last >= 0 && this.ends.data[last] > offset;
  }

  *[Symbol.iterator](): Generator<Range> {
    for (let i = 0; i < this.count; i++) {
      yield { offset: this.starts.data[i], length: this.ends.data[i] - this.starts.data[i] };
    }
  }
}

/** The same stretch of two sources, in buffers that are used again. */
export class TwinBuffer {
  private readonly bytes = [new Uint8Array(CHUNK_BYTES), new Uint8Array(CHUNK_BYTES)];
  private readonly words = this.bytes.map(({ buffer }) => new Int32Array(buffer));

  private load(sources: Pair<ByteSource>, offset: number, length: number): void {
    sources.forEach((source, side) => {
      source.readInto(offset, this.bytes[side].subarray(0, length));
      // The last word is compared whole.
      this.bytes[side].fill(0, length, length + 3);
    });
  }

  /** The first differing byte of those loaded from `at` on, or else `length`. */
  private next(at: number, length: number): number {
    const [[a, b], [aWords, bWords]] = [this.bytes, this.words];
    for (; at % 4 !== 0 && at < length; at++) if (a[at] !== b[at]) return at;
    let word = (at + 3) >>> 2;
    for (const count = (length + 3) >>> 2; word < count && aWords[word] === bWords[word];) word++;
    for (at = word * 4; at < length && a[at] === b[at];) at++;
    return Math.min(at, length);
  }

  /** Adds what differs in one chunk, which both sources have. */
  collect(sources: Pair<ByteSource>, offset: number, length: number, runs: DifferingRuns): void {
    this.load(sources, offset, length);
    const [a, b] = this.bytes;
    for (let start = this.next(0, length); start < length;) {
      let [last, count] = [start, 0];
      for (let at = start; at < length && at - last <= FIRST_GAP; at++) {
        if (a[at] === b[at]) continue;
        last = at;
        count++;
      }
      runs.bytes += count;
      runs.add(offset + start, offset + last + 1);
      start = this.next(last + 1, length);
    }
  }

  /** The first differing byte from `start` up to `end`, or else `end`. It reads little if that comes soon. */
  *first(sources: Pair<ByteSource>, start: number, end: number): Work<number> {
    const shared = Math.min(end, sources[0].size, sources[1].size);
    for (let size = 256; start < shared; size = Math.min(CHUNK_BYTES, size * 16)) {
      const length = Math.min(size, shared - start);
      this.load(sources, start, length);
      const at = this.next(0, length);
      if (at < length) return start + at;
      start += length;
      yield;
    }
    return Math.min(start, end);
  }

  /** Where the last differing byte before `end` ends, given that the one at `start` differs. */
  *last(sources: Pair<ByteSource>, start: number, end: number): Work<number> {
    if (end > Math.min(sources[0].size, sources[1].size)) return end;
    const [a, b] = this.bytes;
    for (let size = 256; end > start; size = Math.min(CHUNK_BYTES, size * 16)) {
      let length = Math.min(size, end - start);
      this.load(sources, (end -= length), length);
      while (length > 0 && a[length - 1] === b[length - 1]) length--;
      if (length > 0) return end + length;
      yield;
    }
    return start + 1;
  }
}

/** What a virtual disk never allocated, or a hole in a file, need not be read. */
const isBlank = (source: ByteSource, { offset, length }: Range): boolean =>
  source.pieces(offset, length).every((piece) => piece.source === ZEROS);

const STRIDE_BYTES = 16 * CHUNK_BYTES;

/** The stretches of the first `size` bytes that either source stores. Blank ones come empty, as a chance to yield. */
export function* storedStretches(sources: Pair<ByteSource>, size: number): Generator<Range> {
  for (let offset = 0, stride = STRIDE_BYTES; offset < size;) {
    const range = { offset, length: Math.min(stride, size - offset) };
    if (sources.every((source) => isBlank(source, range))) {
      yield { offset: (offset = endOf(range)), length: 0 };
      stride = Math.min(2 * stride, 2 ** 30);
    } else if (stride > STRIDE_BYTES) stride = STRIDE_BYTES;
    else {
      yield range;
      offset = endOf(range);
    }
  }
}

/** One pass over both. What only the longer one has differs too. */
export function* compareBytes(sources: Pair<ByteSource>, runs = new DifferingRuns()): Work<DifferingRuns> {
  const [shorter, longer] = both(sources, ({ size }) => size).toSorted((a, b) => a - b);
  const buffer = new TwinBuffer();
  for (const stretch of storedStretches(sources, shorter)) {
    for (let at = stretch.offset; at < endOf(stretch); at += CHUNK_BYTES) {
      buffer.collect(sources, at, Math.min(CHUNK_BYTES, endOf(stretch) - at), runs);
      yield at / shorter;
    }
    yield endOf(stretch) / shorter;
  }
  if (longer > shorter) runs.add(shorter, longer);
  runs.bytes += longer - shorter;
  return runs;
}
