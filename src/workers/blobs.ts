import { chunksOf } from '../core/bytes/chunks.ts';
import { byteSize } from '../core/bytes/display.ts';
import { FillSource, MemorySource, totalLength, ZEROS, type ByteSource, type Piece } from '../core/bytes/source.ts';
import { Refusal } from '../core/refusal.ts';
import type { Work } from '../core/work.ts';
import { BlobSink } from './blob-sink.ts';
import { AddedFile, BlobBacked, type Held } from './blob-source.ts';
import { fillParts } from './fill-parts.ts';
import { storedPieces } from './opening/contained-disk.ts';

export type AsyncWork<Result> = AsyncGenerator<number | undefined, Result, void>;

/** A Blob cannot refer to bytes that have to be decoded. It takes copies of this many, which stay in memory. */
const MOST_DECODED_BYTES = 32 * 2 ** 20;
const MOST_PREVIEWED_BYTES = 256 * 2 ** 20;
const BATCH_BYTES = 4 * 2 ** 20;

/** Collects parts for a Blob, handing copied bytes over to the browser in batches so that they do not pile up here. */
export class BlobBuilder {
  private readonly done: Blob[] = [];
  private batch: BlobPart[] = [];
  private weight = 0;

  add(part: Blob | string | Uint8Array<ArrayBuffer>): void {
    this.batch.push(part);
    this.weight += part instanceof Blob ? 1024 : part.length;
    if (this.weight < BATCH_BYTES) return;
    this.done.push(new Blob(this.batch));
    [this.batch, this.weight] = [[], 0];
  }

  finish(type = 'application/octet-stream'): Blob {
    return new Blob([...this.done, ...this.batch], { type });
  }
}

/** A Blob that referred to a lost file could not be read at all. */
export const withoutLost = (piece: Piece): Piece =>
  piece.source instanceof AddedFile && piece.source.lost ? { ...piece, source: ZEROS } : piece;

const isDecoded = ({ source }: Piece): boolean =>
  !(source instanceof BlobBacked || source instanceof FillSource || source instanceof MemorySource);

/**
 * A source as a Blob of file slices and patches. Its cost goes with the number of pieces, not with its size. Nothing if
 * more than `most` bytes would have to be decoded for it.
 */
export function* referencesTo(source: ByteSource, most = MOST_DECODED_BYTES, type?: string): Work<Held | undefined> {
  const pieces = (yield* storedPieces(source)).map(withoutLost);
  if (totalLength(pieces.filter(isDecoded)) > most) return undefined;
  const builder = new BlobBuilder();
  const behind = new Set<BlobBacked>();
  for (const [i, piece] of pieces.entries()) {
    const { source: from, offset, length } = piece;
    if (from instanceof BlobBacked) {
      behind.add(from);
      builder.add(from.blob.slice(offset, offset + length));
    } else if (from instanceof FillSource) {
      for (const part of fillParts(from, offset, length)) builder.add(part);
    } else {
      for (const { bytes } of chunksOf(from, offset, length)) {
        builder.add(bytes.slice());
        if (isDecoded(piece)) yield;
      }
    }
    if (i % 64 === 63) yield i / pieces.length;
  }
  return { blob: builder.finish(type), origins: [...behind].flatMap(({ origins }) => origins) };
}

/** For what is only shown, or is small. */
export function* blobOf(source: ByteSource, type?: string): Work<Blob> {
  const held = yield* referencesTo(source, MOST_PREVIEWED_BYTES, type);
  if (held) return held.blob;
  throw new Refusal(
    `This is stored compressed, and at most ${byteSize(MOST_PREVIEWED_BYTES)} is decoded to show it. Save it instead.`,
  );
}

/** A copy in temporary storage, which depends on no file. Holes are neither read nor stored. */
export async function* copyOf(source: ByteSource): AsyncWork<Blob> {
  const sink = new BlobSink();
  try {
    let done = 0;
    for (const piece of yield* storedPieces(source)) {
      if (piece.source === ZEROS && piece.length >= BATCH_BYTES) {
        await sink.skip(piece.length);
        done += piece.length;
        continue;
      }
      for (const { bytes } of chunksOf(piece.source, piece.offset, piece.length)) {
        await sink.write(bytes);
        yield (done += bytes.length) / source.size;
      }
    }
    return await sink.finish();
  } finally {
    sink.abort();
  }
}

/** By reference where that can be, else as a copy. */
export async function* heldOf(source: ByteSource): AsyncWork<Held> {
  return (yield* referencesTo(source)) ?? { blob: yield* copyOf(source), origins: [] };
}
