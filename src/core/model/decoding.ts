import { ChunkedSource, faultsIn } from '../bytes/chunked.ts';
import { byteSize } from '../bytes/display.ts';
import { endOf, HOLE, roundDown, totalLength, type Range } from '../bytes/source.ts';
import type { Work } from '../work.ts';
import type { VolumeIndex } from './volume-index.ts';

/** By entry, how many bytes of its content cannot be decoded. */
export type Undecodable = ReadonlyMap<number, number>;

/** Stored bytes that have holes keep each chunk at its own position. The holes may be vast, and need no decoding. */
function storedStretches(extents: readonly Range[], size: number): Range[] {
  if (extents.every(({ offset }) => offset !== HOLE)) return [{ offset: 0, length: size }];
  let position = 0;
  return extents.flatMap(({ offset, length }) => {
    position += length;
    return offset === HOLE ? [] : { offset: position - length, length };
  });
}

/** Decodes every chunk of some compressed files, for a deep scan. */
export function* findUndecodable(index: VolumeIndex, ids: readonly number[]): Work<Undecodable> {
  const found = new Map<number, number>();
  for (const [i, id] of ids.entries()) {
    const content = index.content(id);
    if (!(content instanceof ChunkedSource)) continue;
    const { size, chunkSize } = content;
    for (const stretch of storedStretches(index.entries.extents(id), size)) {
      for (let at = roundDown(stretch.offset, chunkSize); at < Math.min(size, endOf(stretch)); at += chunkSize) {
        content.read(at, 1);
        yield (i + at / size) / ids.length;
      }
    }
    const lost = totalLength(faultsIn(content));
    if (lost > 0) found.set(id, lost);
  }
  return found;
}

export function reportUndecodable(index: VolumeIndex, code: string, found: Undecodable): void {
  const { entries } = index;
  for (const [id, lost] of found) {
    const message = `${byteSize(lost)} of ${entries.path(id)} cannot be decompressed, and read as zeros.`;
    const at = entries.extents(id).find(({ offset }) => offset !== HOLE) ?? { offset: entries.record(id), length: 1 };
    index.report('error', code, message, at, { entries: [id] });
  }
}
