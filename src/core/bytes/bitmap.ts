import { chunksOf } from './chunks.ts';
import type { ByteSource } from './source.ts';

/** Bit 0 is the lowest of the first byte. Bits past the end are clear. */
export const bitAt = (bytes: Uint8Array, bit: number): boolean => ((bytes[Math.floor(bit / 8)] >> (bit % 8)) & 1) === 1;

export interface BitRun {
  readonly first: number;
  readonly count: number;
  readonly set: boolean;
}

/** The runs of equal bits among the first `count` of a bitmap, as far as it goes. */
export function* bitRuns(bitmap: ByteSource, count: number): Generator<BitRun> {
  const end = Math.min(count, bitmap.size * 8);
  let [first, set] = [0, false];
  for (const { offset, bytes } of chunksOf(bitmap, 0, Math.ceil(end / 8))) {
    for (let i = 0; i < bytes.length; i++) {
      if (bytes[i] === (set ? 255 : 0)) continue;
      for (let shift = 0, bit = (offset + i) * 8; shift < 8 && bit < end; shift++, bit++) {
        if (((bytes[i] >> shift) & 1) === Number(set)) continue;
        if (bit > first) yield { first, count: bit - first, set };
        [first, set] = [bit, !set];
      }
    }
  }
  if (end > first) yield { first, count: end - first, set };
}
