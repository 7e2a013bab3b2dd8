import { KINDS } from '../../content/walkers.ts';
import { CHUNK_BYTES } from '../../core/bytes/chunks.ts';
import { lastAtOrBefore, startsWith } from '../../core/bytes/search.ts';
import { roundUp, startsOf, type ByteSource, type Range } from '../../core/bytes/source.ts';

export const SECTOR_BYTES = 512;
/** A chunk is read with this much of the next, so that a signature can lie across the two. */
const OVERLAP = 16;

/** Whether two bytes are the first or second two of a signature that may lie anywhere. */
const PAIRS = new Uint8Array(2 ** 16);
/** The places in `KINDS` by a signature's first byte: of those that may lie anywhere, and of the others by their `at`. */
const ANYWHERE: number[][] = Array.from({ length: 256 }, () => []);
const ALIGNED = new Map<number, number[][]>();
KINDS.forEach(({ signature, at, aligned }, kind) => {
  if (aligned) {
    const table = ALIGNED.get(at) ?? ANYWHERE.map(() => []);
    ALIGNED.set(at, table);
    table[signature[0]].push(kind);
    return;
  }
  ANYWHERE[signature[0]].push(kind);
  for (const skew of [0, 1]) PAIRS[new Uint16Array(signature.slice(skew, skew + 2).buffer)[0]] = 1;
});

/** Every signature covers an aligned pair with its first or second two bytes, so the scan can step by two. */
function nextPair(pairs: Uint16Array, from: number, end: number): number {
  let i = from;
  while (i < end && PAIRS[pairs[i]] === 0) i++;
  return i;
}

export interface Sighting {
  readonly start: number;
  /** A place in `KINDS`. */
  readonly kind: number;
}

/** Looks for signatures in `space`, which is the `ranges` of an image end to end. */
export class Signatures {
  private readonly bytes = new Uint8Array(CHUNK_BYTES + OVERLAP);
  private readonly pairs = new Uint16Array(this.bytes.buffer);
  private readonly starts: number[];

  constructor(
    private readonly space: ByteSource,
    private readonly ranges: readonly Range[],
  ) {
    this.starts = startsOf(ranges);
  }

  /** A volume may lie at an odd offset, so sectors count from the start of a range as well as from that of the image. */
  isAligned(start: number): boolean {
    const i = lastAtOrBefore(this.starts, start);
    const inRange = start - this.starts[i];
    return inRange % SECTOR_BYTES === 0 || (this.ranges[i].offset + inRange) % SECTOR_BYTES === 0;
  }

  /** Those in the chunk at `offset`, in order. */
  inChunk(offset: number): Sighting[] {
    const { bytes, pairs, starts, ranges } = this;
    const length = Math.min(CHUNK_BYTES, this.space.readInto(offset, bytes));
    const found: Sighting[] = [];
    const look = (kinds: readonly number[], at: number): void => {
      for (const kind of kinds) {
        if (startsWith(bytes, KINDS[kind].signature, at)) found.push({ start: offset + at - KINDS[kind].at, kind });
      }
    };
    const end = (length >> 1) + 1;
    for (let i = nextPair(pairs, 0, end); i < end; i = nextPair(pairs, i + 1, end)) {
      for (let at = Math.max(0, 2 * i - 1); at <= 2 * i && at < length; at++) look(ANYWHERE[bytes[at]], at);
    }
    for (let i = lastAtOrBefore(starts, offset); i < starts.length && starts[i] < offset + length; i++) {
      const stop = Math.min(length, starts[i] + ranges[i].length - offset);
      for (const skew of new Set([0, roundUp(ranges[i].offset, SECTOR_BYTES) - ranges[i].offset])) {
        const origin = starts[i] + skew - offset;
        const first = origin + roundUp(Math.max(0, -origin), SECTOR_BYTES);
        for (const [shift, table] of ALIGNED) {
          for (let at = first; at < stop; at += SECTOR_BYTES) look(table[bytes[at + shift]], at + shift);
        }
      }
    }
    return found.sort((a, b) => a.start - b.start);
  }
}
