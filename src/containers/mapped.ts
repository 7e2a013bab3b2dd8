import { lastAtOrBefore } from '../core/bytes/search.ts';
import { endOf, startsOf, totalLength, ZEROS, type ByteSource, type Piece } from '../core/bytes/source.ts';
import { ComposedSource } from '../core/bytes/views.ts';
import type { Damage } from './damage.ts';

/** Where the disk's bytes from `offset` on come from. The piece is never empty, and may run past the disk's end. */
export type Locate = (offset: number) => Piece;

export const zeros = (offset: number, length: number): Piece => ({ source: ZEROS, offset, length });

/** A stretch that a disk leaves to its parent. Where there is none, or it is shorter, that is zeros. */
export function inherited(parent: ByteSource | undefined, offset: number, length: number): Piece {
  const present = parent?.available(offset, length);
  return parent && present ? { source: parent, offset, length: present } : zeros(offset, length);
}

/** A disk that a container's tables put together. They are looked up as it is read, so its size costs nothing. */
export class MappedSource extends ComposedSource {
  constructor(
    readonly size: number,
    private readonly locate: Locate,
  ) {
    super();
  }

  partsOf(offset: number, length: number): Piece[] {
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
}

/** Runs of other sources, end to end. Unlike a `JoinedSource` it lets a run outlast its source, and the rest is lost. */
export function endToEnd(runs: readonly Piece[], damage: Damage): ByteSource {
  const starts = startsOf(runs);
  return new MappedSource(totalLength(runs), (offset) => {
    const i = lastAtOrBefore(starts, offset);
    return damage.stored(runs[i].source, runs[i].offset + offset - starts[i], starts[i] + runs[i].length - offset);
  });
}
