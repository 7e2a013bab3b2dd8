import { PREFETCH_BYTES, type ByteSource, type Range } from './source.ts';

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

/** The browser's cache holds whole pages, so no range costs less than this. */
const PAGE_BYTES = 16 * 1024;
/** The cache must hold the batch just read, the one in hand and the next, and a range may straddle two pages. */
const BATCH_BYTES = PREFETCH_BYTES / 4;
/** Batches start small and double, since the caller may need only the first few parts to draw a screen. */
const FIRST_BATCH_BYTES = 8 * PAGE_BYTES;

/**
 * Goes through scattered ranges, announcing them to the source one batch ahead, so that it reads while the caller works.
 * Long ones stream by themselves.
 */
export function* prefetched<Part extends Range>(source: ByteSource, parts: readonly Part[]): Generator<Part> {
  let announced: Part[] = [];
  for (let start = 0, end = 0, most = FIRST_BATCH_BYTES; start < parts.length; start = end) {
    for (let bytes = 0; end < parts.length && bytes < most; end++) bytes += Math.max(PAGE_BYTES, parts[end].length);
    most = Math.min(BATCH_BYTES, 2 * most);
    const batch = parts.slice(start, end);
    source.prefetch(batch.filter(({ length }) => length < CHUNK_BYTES));
    yield* announced;
    announced = batch;
  }
  yield* announced;
}
