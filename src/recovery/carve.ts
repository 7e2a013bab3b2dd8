import { CHUNK_BYTES } from '../core/bytes/chunks.ts';
import { hex } from '../core/bytes/display.ts';
import { startsWith, trimmedLength } from '../core/bytes/search.ts';
import { appendRange, type ByteSource, type Range } from '../core/bytes/source.ts';
import { extentSource, type JoinedSource } from '../core/bytes/views.ts';
import { Reader, type Walk } from '../content/reader.ts';
import { WALKERS } from '../content/walkers.ts';
import type { Work } from '../core/work.ts';

export interface Carved {
  title: string;
  mime: string;
  extension: string;
  size: number;
  /** Offsets in the source that was scanned. */
  extents: readonly Range[];
  /** The file's structure holds up to its end. Otherwise `size` is as far as it seems to go. */
  complete: boolean;
  why: string;
}

/** Names that sort in the order of the image. */
export const carvedName = ({ extents, extension, complete }: Carved): string =>
  `${hex(extents[0].offset, 8)}${complete ? '' : '-incomplete'}.${extension}`;

/** A chunk is read with this much of the next, so that a signature can lie across the two. */
const OVERLAP = 3;
/** Each type's walks may look at this many bytes, plus the space twice, plus `WORK_PER_BYTE` for each byte scanned. */
const FREE_WORK = 2 ** 25;
const WORK_PER_BYTE = 8;
const WORK_PER_WALK = 64;

/** Whether two bytes are the first or second two of some signature. */
const PAIRS = new Uint8Array(2 ** 16);
/** By a signature's first byte, its walker's index plus one. */
const KINDS = new Uint8Array(256);
WALKERS.forEach(({ signature }, kind) => {
  KINDS[signature[0]] = kind + 1;
  for (const skew of [0, 1]) PAIRS[new Uint16Array(signature.slice(skew, skew + 2).buffer)[0]] = 1;
});

/** Every signature covers an aligned pair with its first or second two bytes, so the scan can step by two. */
function nextPair(pairs: Uint16Array, from: number, end: number): number {
  let i = from;
  while (i < end && PAIRS[pairs[i]] === 0) i++;
  return i;
}

/** A file that was cut off runs on into empty space, which is no part of it. */
function* withoutZeros(space: ByteSource, start: number, end: number): Work<number> {
  for (let step = 4096; end > start; step = Math.min(2 * step, CHUNK_BYTES)) {
    const from = Math.max(start, end - step);
    end = from + trimmedLength(space.read(from, end - from));
    if (end > from) break;
    yield;
  }
  return end;
}

function carved(space: JoinedSource, start: number, end: number, { type, complete, why }: Walk): Carved {
  const extents: Range[] = [];
  for (const { offset, length } of space.partsOf(start, end - start)) appendRange(extents, offset, length);
  const caveat = extents.length > 1 ? ' It is taken to run on around space that is in use.' : '';
  return { ...type, size: end - start, extents, complete, why: why + caveat };
}

/**
 * Finds files by their structure in the sorted `ranges`, read as one stretch, and reports them in order. A walk that
 * fails may have read far ahead, so each type has an allowance of work that grows as the scan moves on. Only crafted
 * input uses it up, and then signatures of that type are passed over until it has grown again.
 */
export function* carve(source: ByteSource, ranges: readonly Range[], found: (file: Carved) => void): Work {
  const space = extentSource(source, ranges);
  const reader = new Reader(space);
  const spent = WALKERS.map(() => 0);
  const bytes = new Uint8Array(CHUNK_BYTES + OVERLAP + 1);
  const pairs = new Uint16Array(bytes.buffer);
  let resume = 0;
  // An incomplete file is held back, since it ends at the latest where the next file starts.
  let held: { start: number; walk: Walk } | undefined;

  function* release(limit: number): Work {
    if (!held) return;
    const { start, walk } = held;
    held = undefined;
    found(carved(space, start, yield* withoutZeros(space, start, Math.min(limit, start + walk.length)), walk));
  }

  function* attempt(kind: number, start: number): Work {
    if (spent[kind] > FREE_WORK + 2 * space.size + WORK_PER_BYTE * start) return;
    const before = reader.spent;
    reader.origin = start;
    reader.spent += WORK_PER_WALK;
    const walk = yield* WALKERS[kind].walk(reader, false);
    spent[kind] += reader.spent - before;
    if (!walk) return;
    yield* release(start);
    resume = start + walk.sure;
    if (walk.complete) found(carved(space, start, start + walk.length, walk));
    else held = { start, walk };
  }

  for (let offset = 0; offset < space.size; offset = Math.max(offset + CHUNK_BYTES, resume)) {
    const length = Math.min(CHUNK_BYTES, space.readInto(offset, bytes));
    const end = (length >> 1) + 1;
    for (let i = nextPair(pairs, 0, end); i < end; i = nextPair(pairs, i + 1, end)) {
      for (let at = Math.max(0, 2 * i - 1); at <= 2 * i && at < length; at++) {
        const kind = KINDS[bytes[at]] - 1;
        if (kind < 0 || offset + at < resume || !startsWith(bytes, WALKERS[kind].signature, at)) continue;
        yield* attempt(kind, offset + at);
        if (reader.due()) yield (offset + at) / space.size;
      }
    }
    yield (offset + length) / space.size;
  }
  yield* release(Infinity);
}
