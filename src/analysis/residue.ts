import { chunksOf, prefetched } from '../core/bytes/chunks.ts';
import { firstNonZero, trimmedLength } from '../core/bytes/search.ts';
import { endOf, totalLength, type ByteSource, type Range } from '../core/bytes/source.ts';
import type { Work } from '../core/work.ts';

/** Runs are told apart where this many zeros, or more, may lie between them. */
const GRAIN = 4096;

/** Erased flash reads as ones. A few of them are more likely a value. */
const isErased = (bytes: Uint8Array): boolean => bytes.length >= 16 && bytes.every((byte) => byte === 0xff);

/** Reports each stretch of `ranges` that is neither zero nor erased, cut to its first and last such byte, with the range it is in. */
export function* findNonZero<R extends Range>(
  source: ByteSource,
  ranges: readonly R[],
  found: (run: Range, within: R) => void,
): Work {
  const total = totalLength(ranges);
  let done = 0;
  for (const range of prefetched(source, ranges)) {
    let run: Range | undefined;
    for (const chunk of chunksOf(source, range.offset, range.length)) {
      for (let at = 0; at < chunk.bytes.length; at += GRAIN) {
        const grain = chunk.bytes.subarray(at, at + GRAIN);
        const first = firstNonZero(grain);
        if (first < 0 || isErased(grain.subarray(first, trimmedLength(grain)))) continue;
        const [start, end] = [chunk.offset + at + first, chunk.offset + at + trimmedLength(grain)];
        if (run && start - endOf(run) >= GRAIN) {
          found(run, range);
          run = undefined;
        }
        run = { offset: run?.offset ?? start, length: end - (run?.offset ?? start) };
      }
      yield (done += chunk.bytes.length) / total;
    }
    if (run) found(run, range);
  }
}
