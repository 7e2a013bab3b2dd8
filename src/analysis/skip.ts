import { chunksOf } from '../core/bytes/chunks.ts';
import type { ByteSource, Range } from '../core/bytes/source.ts';
import type { Work } from '../core/work.ts';

/** Each window is twice the one before, so a near byte costs one small read, and a far one is streamed. */
const [FIRST_WINDOW, LARGEST_WINDOW] = [2 ** 12, 2 ** 25];

export interface Skip {
  /** The bytes to look through, and the value to pass over. */
  readonly within: Range;
  readonly value: number;
  readonly backwards?: boolean;
  /** Says without reading them that these bytes are all zero, as where a container stores nothing. */
  readonly isHole?: (range: Range) => Work<boolean>;
}

function firstOther(bytes: Uint8Array, value: number): number {
  const words = new Int32Array(bytes.buffer, bytes.byteOffset, bytes.length >>> 2);
  const word = Math.imul(value, 0x01010101);
  let i = 0;
  while (i < words.length && words[i] === word) i++;
  for (i *= 4; i < bytes.length; i++) if (bytes[i] !== value) return i;
  return -1;
}

/** The offset of the first byte that has another value, or `backwards` of the last. */
export function* skipOver(source: ByteSource, { within, value, backwards, isHole }: Skip): Work<number | undefined> {
  for (let done = 0, size = FIRST_WINDOW; done < within.length; size = Math.min(2 * size, LARGEST_WINDOW)) {
    const length = Math.min(size, within.length - done);
    const offset = within.offset + (backwards ? within.length - done - length : done);
    const skipped = value === 0 && isHole && (yield* isHole({ offset, length }));
    let last: number | undefined;
    // Only forward reads stream, so a window is read forwards in either direction.
    for (const { offset: start, bytes } of skipped ? [] : chunksOf(source, offset, length)) {
      const first = firstOther(bytes, value);
      if (first >= 0 && !backwards) return start + first;
      if (first >= 0) last = start + bytes.findLastIndex((byte) => byte !== value);
      yield;
    }
    if (last !== undefined) return last;
    yield (done += length) / within.length;
  }
  return undefined;
}
