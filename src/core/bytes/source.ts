/** A half-open run of bytes. Offsets may pass 2^32, so never use bit operators on them. */
export interface Range {
  readonly offset: number;
  readonly length: number;
}

/** A run of bytes in a source whose content never changes. Edits and downloads are lists of these. */
export interface Piece extends Range {
  readonly source: ByteSource;
}

/** An extent with this offset is a hole: it reads as zeros and takes no space. */
export const HOLE = -1;

export const endOf = (range: Range): number => range.offset + range.length;

export const contains = (range: Range, offset: number): boolean => offset >= range.offset && offset < endOf(range);

export const overlap = (a: Range, b: Range): boolean => a.offset < endOf(b) && b.offset < endOf(a);

export const liesWithin = (inner: Range, outer: Range): boolean =>
  inner.offset >= outer.offset && endOf(inner) <= endOf(outer);

export const totalLength = (ranges: readonly Range[]): number => ranges.reduce((sum, range) => sum + range.length, 0);

/** Where each range starts when they are laid end to end. */
export function startsOf(ranges: readonly Range[]): number[] {
  let end = 0;
  return ranges.map(({ length }) => (end += length) - length);
}

export const roundUp = (value: number, multiple: number): number => Math.ceil(value / multiple) * multiple;

export const roundDown = (value: number, multiple: number): number => Math.floor(value / multiple) * multiple;

/** Appends a range to a list, joining it to the last one where they touch (or are both holes). */
export function appendRange(ranges: Range[], offset: number, length: number): void {
  if (length <= 0) return;
  const last = ranges.at(-1);
  if (last && (last.offset === HOLE ? offset === HOLE : endOf(last) === offset)) {
    ranges[ranges.length - 1] = { offset: last.offset, length: last.length + length };
  } else ranges.push({ offset, length });
}

/** Synchronous, bounds-checked bytes. An image, a partition, a file's content and the edit overlay all are one. */
export abstract class ByteSource {
  abstract readonly size: number;

  /** Fills `target` from `offset`. The range is in bounds and not empty. */
  protected abstract copyTo(target: Uint8Array, offset: number): void;

  /** How many of the `length` bytes at `offset` exist. */
  available(offset: number, length: number): number {
    return offset >= 0 && length > 0 && offset < this.size ? Math.min(length, this.size - offset) : 0;
  }

  /** Fills `target`, with zeros past the end, and returns how many bytes were real. Hot loops reuse one target. */
  readInto(offset: number, target: Uint8Array): number {
    const count = this.available(offset, target.length);
    if (count < target.length) target.fill(0, count);
    if (count > 0) this.copyTo(count < target.length ? target.subarray(0, count) : target, offset);
    return count;
  }

  /** A private copy, cut at the end of the source, so a length read from the image cannot allocate more than that. */
  read(offset: number, length: number): Uint8Array<ArrayBuffer> {
    return this.readPadded(offset, this.available(offset, length));
  }

  /** A private copy of exactly `length` bytes, with zeros past the end. */
  readPadded(offset: number, length: number): Uint8Array<ArrayBuffer> {
    const bytes = new Uint8Array(length);
    this.readInto(offset, bytes);
    return bytes;
  }

  /**
   * Says that these scattered ranges are about to be read, in this order. In the browser a cold read costs about 1 ms
   * however small, and a hint of up to `PREFETCH_BYTES` gathers them. Forward scans need no hint.
   */
  prefetch(ranges: readonly Range[]): void {
    void ranges;
  }

  /** The ranges, in order, that could not be decoded so far and read as zeros. `faultsIn` sees through views too. */
  faults(): readonly Range[] {
    return [];
  }

  /** The unchanging pieces that make up an in-bounds range at this moment. */
  pieces(offset: number, length: number): Piece[] {
    return length > 0 ? [{ source: this, offset, length }] : [];
  }
}

/** How much one `prefetch` call should name. Count each range as at least 16 KiB. */
export const PREFETCH_BYTES = 8 * 2 ** 20;

/** Hints to each source the pieces that it has. */
export function prefetchPieces(pieces: readonly Piece[]): void {
  const bySource = new Map<ByteSource, Piece[]>();
  for (const piece of pieces) {
    const list = bySource.get(piece.source);
    if (list) list.push(piece);
    else bySource.set(piece.source, [piece]);
  }
  for (const [source, ranges] of bySource) source.prefetch(ranges);
}

export class MemorySource extends ByteSource {
  readonly size: number;

  /** The source keeps `bytes`, so the caller must not change them afterwards. */
  constructor(readonly bytes: Uint8Array) {
    super();
    this.size = bytes.length;
  }

  protected copyTo(target: Uint8Array, offset: number): void {
    target.set(this.bytes.subarray(offset, offset + target.length));
  }
}

/** A pattern repeated without end. */
export class FillSource extends ByteSource {
  constructor(
    readonly pattern: Uint8Array,
    readonly size: number = Number.MAX_SAFE_INTEGER,
  ) {
    super();
  }

  protected copyTo(target: Uint8Array, offset: number): void {
    const { pattern } = this;
    if (pattern.length === 1) return void target.fill(pattern[0]);
    let done = 0;
    for (; done < Math.min(pattern.length, target.length); done++)
      target[done] = pattern[(offset + done) % pattern.length];
    for (; done > 0 && done < target.length; done *= 2) target.copyWithin(done, 0, done);
  }
}

export const ZEROS: ByteSource = new FillSource(Uint8Array.of(0));

export const EMPTY: ByteSource = new MemorySource(new Uint8Array(0));
