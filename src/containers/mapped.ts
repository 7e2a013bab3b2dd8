import { lastAtOrBefore } from '../core/bytes/search.ts';
import { ByteSource, endOf, ZEROS, type Piece, type Range } from '../core/bytes/source.ts';
import type { Damage } from './damage.ts';

/** Where the disk's bytes from `offset` on come from. The piece is never empty, and may run past the disk's end. */
export type Locate = (offset: number) => Piece;

export const zeros = (offset: number, length: number): Piece => ({ source: ZEROS, offset, length });

/** A stretch that a disk leaves to its parent. Where there is none, or it is shorter, that is zeros. */
export function inherited(parent: ByteSource | undefined, offset: number, length: number): Piece {
  const present = parent?.available(offset, length);
  return parent && present ? { source: parent, offset, length: present } : zeros(offset, length);
}

export function prefetchPieces(pieces: readonly Piece[]): void {
  const bySource = new Map<ByteSource, Piece[]>();
  for (const piece of pieces) {
    const list = bySource.get(piece.source);
    if (list) list.push(piece);
    else bySource.set(piece.source, [piece]);
  }
  for (const [source, ranges] of bySource) source.prefetch(ranges);
}

/** A disk that a container's tables put together. They are looked up as it is read, so its size costs nothing. */
export class MappedSource extends ByteSource {
  constructor(
    readonly size: number,
    private readonly locate: Locate,
  ) {
    super();
  }

  private runs(offset: number, length: number): Piece[] {
    const runs: { source: ByteSource; offset: number; length: number }[] = [];
    for (const end = offset + this.available(offset, length); offset < end;) {
      const [piece, last] = [this.locate(offset), runs.at(-1)];
      const count = Math.min(piece.length, end - offset);
      if (last?.source === piece.source && endOf(last) === piece.offset) last.length += count;
      else runs.push({ source: piece.source, offset: piece.offset, length: count });
      offset += count;
    }
    return runs;
  }

  protected copyTo(target: Uint8Array, offset: number): void {
    const runs = this.runs(offset, target.length);
    if (runs.length > 2) prefetchPieces(runs);
    let at = 0;
    for (const run of runs) run.source.readInto(run.offset, target.subarray(at, (at += run.length)));
  }

  override prefetch(ranges: readonly Range[]): void {
    prefetchPieces(ranges.flatMap(({ offset, length }) => this.runs(offset, length)));
  }

  override pieces(offset: number, length: number): Piece[] {
    return this.runs(offset, length).flatMap((run) => run.source.pieces(run.offset, run.length));
  }
}

/** Runs of other sources, end to end. Unlike a `JoinedSource` it passes hints on, and a run may outlast its source. */
export function endToEnd(runs: readonly Piece[], damage: Damage): ByteSource {
  const starts: number[] = [];
  let size = 0;
  for (const { length } of runs) starts.push((size += length) - length);
  return new MappedSource(size, (offset) => {
    const i = lastAtOrBefore(starts, offset);
    return damage.stored(runs[i].source, runs[i].offset + offset - starts[i], starts[i] + runs[i].length - offset);
  });
}
