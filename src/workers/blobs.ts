import { chunksOf } from '../core/bytes/chunks.ts';
import { FillSource, roundDown, ZEROS, type ByteSource, type Piece } from '../core/bytes/source.ts';
import type { Work } from '../core/work.ts';
import { AddedFile, BlobBacked, type Held } from './blob-source.ts';
import { filesBehind } from './lost-files.ts';

/** Each part of a Blob costs the browser about as much as reading this much does, so shorter fills are copied. */
const LEAST_SHARED_FILL = 64 * 1024;
const TILE_BYTES = 8 * 2 ** 20;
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

const tiles = new WeakMap<FillSource, Blob>();

function addFill(builder: BlobBuilder, source: FillSource, { offset, length }: Piece): void {
  const period = source.pattern.length;
  const tile =
    tiles.get(source) ?? new Blob([new FillSource(source.pattern).read(0, period + roundDown(TILE_BYTES, period))]);
  tiles.set(source, tile);
  for (let skip = offset % period; length > 0; skip = 0) {
    const part = skip === 0 && length >= tile.size ? tile : tile.slice(skip, skip + length);
    builder.add(part);
    length -= part.size;
  }
}

/** Nothing if the bytes have to be copied. A Blob that referred to a lost file could not be read at all. */
const heldBy = (source: ByteSource): Held | undefined =>
  source instanceof BlobBacked && !(source instanceof AddedFile && source.lost) ? source : undefined;

/** A source as a Blob of file slices and patches. Its cost goes with the number of pieces, not with its size. */
export function* blobOf(source: ByteSource, type?: string): Work<Blob> {
  const builder = new BlobBuilder();
  const pieces = source.pieces(0, source.size);
  for (const [i, piece] of pieces.entries()) {
    const { offset, length } = piece;
    const held = heldBy(piece.source);
    const from = piece.source instanceof BlobBacked ? ZEROS : piece.source;
    if (held) builder.add(held.blob.slice(offset, offset + length));
    else if (from instanceof FillSource && length >= LEAST_SHARED_FILL) addFill(builder, from, piece);
    else {
      for (const { bytes } of chunksOf(from, offset, length)) {
        builder.add(bytes.slice());
        if (length > bytes.length) yield;
      }
    }
    if (i % 64 === 63) yield i / pieces.length;
  }
  return builder.finish(type);
}

export function* heldOf(source: ByteSource): Work<Held> {
  const origins = filesBehind(source).flatMap((behind) => heldBy(behind)?.origins ?? []);
  return { blob: yield* blobOf(source), origins };
}
