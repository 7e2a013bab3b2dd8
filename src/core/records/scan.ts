import { isZero } from '../bytes/search.ts';
import type { Work } from '../work.ts';
import { dataEnd, FIXED_BYTES, type Head } from './grammar.ts';
import type { Finder } from './resync.ts';

/** After this many bytes with no record, zeros or a closing record are the end of the volume and not damage. */
export const LOOKAHEAD_BYTES = 2 ** 20;

const YIELD_RECORDS = 1024;
const YIELD_BYTES = 4 * 2 ** 20;

export interface Visitor<H extends Head> {
  /** `limit` is where the record really ends: before `head.end` if its length is wrong or the image is cut short. */
  record(head: H, limit: number): void;
  /** Bytes that should start with a header and do not. */
  damage?(from: number, to: number): void;
}

export interface Ending {
  /** Where a new record would go: at a closing record, if there is one. Absent if the stream ends in damage. */
  readonly appendAt?: number;
  /** The first byte after the volume. */
  readonly tail: number;
}

/** Where the records go on after `offset`, which holds no header. Undefined if the volume ends there in good order. */
function* resumeAfter<H extends Head>(finder: Finder<H>, offset: number, closed: boolean): Work<number | undefined> {
  const { source } = finder;
  const mayEnd = closed || isZero(source.read(offset, FIXED_BYTES));
  const mended = !mayEnd && finder.mended(offset, (head) => head.end <= source.size && finder.leadsOn(head));
  if (mended) return mended.head.end;
  const near = closed || (mayEnd && isZero(source.read(offset, LOOKAHEAD_BYTES)));
  const next = yield* finder.findChain(offset + 1, near ? offset + LOOKAHEAD_BYTES : source.size);
  if (next || mayEnd) return next?.offset;
  const sentinel = yield* finder.find(offset + 1, source.size, ({ closes }) => closes === 'final');
  return sentinel?.offset ?? source.size;
}

/** Visits the records in order, going on after damage. In a sound volume it reads nothing but headers. */
export function* scan<H extends Head>(finder: Finder<H>, visitor: Visitor<H>): Work<Ending> {
  const { source } = finder;
  const { size } = source;
  let [at, head] = [0, finder.read(0)];
  let closer: H | undefined;
  // Remembered, so that many wrong lengths do not each search to the end.
  let soundFrom = 0;
  for (let count = 0, yieldedAt = 0; at < size;) {
    if (head?.closes === 'final') {
      visitor.record(head, head.end);
      return { appendAt: at, tail: head.end };
    }
    if (head) {
      const settling: Work<H> | undefined = finder.grammar.settle?.(finder, head);
      if (settling) head = yield* settling;
      // Only the next header can confirm this one's length.
      let next = finder.read(head.end);
      const overshoots = dataEnd(head) > size;
      if (overshoots && at < soundFrom) next = yield* finder.findChain(head.dataOffset, size);
      else if (overshoots) ({ next, soundFrom = 0 } = (yield* finder.findOvershot(head)) ?? {});
      else if (!next && !finder.leadsOn(head)) next = yield* finder.findSwallowed(head);
      at = next?.offset ?? (overshoots ? size : head.end);
      visitor.record(head, at);
      if (overshoots && !next) return { tail: size };
      closer = head.closes ? head : undefined;
      head = next;
    } else {
      const resume = yield* resumeAfter(finder, at, closer !== undefined);
      if (resume === undefined) break;
      visitor.damage?.(at, resume);
      if (resume === size) return { tail: size };
      [at, head] = [resume, finder.read(resume)];
    }
    if (++count % YIELD_RECORDS === 0 || at - yieldedAt > YIELD_BYTES) yield (yieldedAt = at) / size;
  }
  return { appendAt: closer?.offset ?? at, tail: at };
}
