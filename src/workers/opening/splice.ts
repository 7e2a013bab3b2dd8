import type { ByteSource, Piece } from '../../core/bytes/source.ts';
import { JoinedSource } from '../../core/bytes/views.ts';
import { AddedFile, type Held } from '../blob-source.ts';
import { heldOf, referencesTo, withoutLost, type AsyncWork } from '../blobs.ts';
import { DISK, type Splice } from './recipe.ts';

/** The pieces of a source, in terms that another worker can follow. */
export async function* spliceOf(pieces: readonly Piece[], disk: ByteSource): AsyncWork<Splice> {
  const added = new Map<AddedFile, number>();
  const own: Piece[] = [];
  let ownSize = 0;
  const parts = pieces.map((piece) => {
    const { source, offset, length } = piece;
    if (source === disk) return { from: DISK, offset, length };
    if (source instanceof AddedFile && source.origins.length > 0) {
      const from = added.get(source) ?? added.size + 1;
      added.set(source, from);
      return { from, offset, length };
    }
    own.push(piece);
    return { from: 0, offset: (ownSize += length) - length, length };
  });
  const files = [...added.keys()].map(({ blob, origins }) => ({ blob, origins }));
  return { parts, blobs: [yield* heldOf(new JoinedSource(own)), ...files] };
}

export interface HandedOver {
  readonly content: Held | Splice;
  /** How many bytes are known by now to read as zeros, because they could not be decoded. */
  readonly damaged: number;
}

/** A source as the file of another image. Only one that needs decoding has that image open this one's containers. */
export async function* handOver(source: ByteSource, disk: ByteSource): AsyncWork<Held | Splice> {
  const held = yield* referencesTo(source, 0);
  return held ?? (yield* spliceOf(source.pieces(0, source.size).map(withoutLost), disk));
}

export function joinSplice({ parts, blobs }: Splice, disk: ByteSource, read: (blob: Held) => ByteSource): ByteSource {
  const sources = blobs.map(read);
  return new JoinedSource(
    parts.map(({ from, ...range }) => ({ ...range, source: from === DISK ? disk : sources[from] })),
  );
}
