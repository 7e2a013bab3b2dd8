import { ByteSource, type Piece, type Range } from '../../core/bytes/source.ts';
import { finish, type Work } from '../../core/work.ts';
import type { Stack } from '../../disk/open-stack.ts';

/** A container's tables are looked up for this much of the disk between two yields. */
const STRIDE_BYTES = 2 ** 28;

/**
 * The disk inside containers, as one piece. Edits then refer to offsets of the disk, which mean the same to another
 * engine, and not to the containers' chunks.
 */
export class ContainedDisk extends ByteSource {
  readonly size: number;

  constructor(readonly stack: Stack) {
    super();
    this.size = stack.source.size;
  }

  protected copyTo(target: Uint8Array, offset: number): void {
    this.stack.source.readInto(offset, target);
  }

  override prefetch(ranges: readonly Range[]): void {
    this.stack.source.prefetch(ranges);
  }

  override faults(): Range[] {
    return finish(this.stack.faults());
  }
}

/** Where a source's bytes are stored: its pieces, followed through any containers. */
export function* storedPieces(
  source: ByteSource,
  start = 0,
  length: number = source.size,
  into: Piece[] = [],
): Work<Piece[]> {
  for (const piece of source.pieces(start, length)) {
    if (!(piece.source instanceof ContainedDisk)) into.push(piece);
    else {
      for (let done = 0; done < piece.length; done += STRIDE_BYTES) {
        const count = Math.min(STRIDE_BYTES, piece.length - done);
        yield* storedPieces(piece.source.stack.source, piece.offset + done, count, into);
        yield;
      }
    }
  }
  return into;
}
