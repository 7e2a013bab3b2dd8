import { lastAtOrBefore } from './search.ts';
import { ByteSource, HOLE, prefetchPieces, startsOf, totalLength, ZEROS, type Piece, type Range } from './source.ts';

/** A window on another source, such as a partition. It follows its parent when that is edited. */
export class SliceSource extends ByteSource {
  /** With no `limit` the window runs to the parent's end, wherever that moves. */
  constructor(
    private readonly parent: ByteSource,
    private readonly start: number,
    private readonly limit: number = Infinity,
  ) {
    super();
  }

  get size(): number {
    return this.parent.available(this.start, this.limit);
  }

  protected copyTo(target: Uint8Array, offset: number): void {
    this.parent.readInto(this.start + offset, target);
  }

  override prefetch(ranges: readonly Range[]): void {
    this.parent.prefetch(ranges.map(({ offset, length }) => ({ offset: offset + this.start, length })));
  }

  override pieces(offset: number, length: number): Piece[] {
    return this.parent.pieces(this.start + offset, length);
  }
}

/** Bytes that are all found in other sources. */
export abstract class ComposedSource extends ByteSource {
  /** The stretches of those that a range of this source covers. */
  abstract partsOf(offset: number, length: number): Piece[];

  protected copyTo(target: Uint8Array, offset: number): void {
    const parts = this.partsOf(offset, target.length);
    if (parts.length === 1) return void parts[0].source.readInto(parts[0].offset, target);
    if (parts.length > 2) prefetchPieces(parts);
    let at = 0;
    for (const part of parts) part.source.readInto(part.offset, target.subarray(at, (at += part.length)));
  }

  override prefetch(ranges: readonly Range[]): void {
    prefetchPieces(ranges.flatMap(({ offset, length }) => this.partsOf(offset, this.available(offset, length))));
  }

  override pieces(offset: number, length: number): Piece[] {
    return this.partsOf(offset, length).flatMap((part) => part.source.pieces(part.offset, part.length));
  }
}

/** Pieces of other sources, end to end. */
export class JoinedSource extends ComposedSource {
  readonly size: number;
  private readonly starts: number[];

  constructor(private readonly parts: readonly Piece[]) {
    super();
    this.starts = startsOf(parts);
    this.size = totalLength(parts);
  }

  partsOf(offset: number, length: number): Piece[] {
    const found: Piece[] = [];
    const end = offset + length;
    for (let i = Math.max(0, lastAtOrBefore(this.starts, offset)); i < this.parts.length && offset < end; i++) {
      const part = this.parts[i];
      const skip = offset - this.starts[i];
      const count = Math.min(part.length - skip, end - offset);
      if (count <= 0) continue;
      found.push({ source: part.source, offset: part.offset + skip, length: count });
      offset += count;
    }
    return found;
  }
}

/** A file's content in logical order. It stops at the first extent that the source cuts short. */
export function extentSource(source: ByteSource, extents: readonly Range[]): JoinedSource {
  const parts: Piece[] = [];
  for (const { offset, length } of extents) {
    const part =
      offset === HOLE
        ? { source: ZEROS, offset: 0, length }
        : { source, offset, length: source.available(offset, length) };
    if (part.length > 0) parts.push(part);
    if (part.length < length) break;
  }
  return new JoinedSource(parts);
}

/** The bytes as they are now, unaffected by later edits. It copies references, not content. */
export function snapshot(source: ByteSource): ByteSource {
  return new JoinedSource(source.pieces(0, source.size));
}
