import type { ByteSource } from './source.ts';

export const CHUNK_BYTES = 2 ** 20;

export interface Chunk {
  readonly offset: number;
  /** Valid until the next chunk is read. */
  readonly bytes: Uint8Array<ArrayBuffer>;
}

/** Walks a range through one reused buffer, so a scan's memory does not grow with the image. */
export function* chunksOf(source: ByteSource, offset = 0, length: number = source.size - offset): Generator<Chunk> {
  const end = offset + source.available(offset, length);
  const buffer = new Uint8Array(Math.min(CHUNK_BYTES, end - offset));
  for (; offset < end; offset += buffer.length) {
    const bytes = buffer.subarray(0, Math.min(buffer.length, end - offset));
    source.readInto(offset, bytes);
    yield { offset, bytes };
  }
}
