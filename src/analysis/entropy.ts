import { chunksOf } from '../core/bytes/chunks.ts';
import { isZero } from '../core/bytes/search.ts';
import type { ByteSource } from '../core/bytes/source.ts';
import type { Work } from '../core/work.ts';

const MOST_BLOCKS = 2 ** 17;

/** Shannon entropy, in bits a byte, of each block of an image. It can be read while it is being filled. */
export class Entropy {
  readonly blockSize: number;
  /** `sums[i]` is the entropy of the first i blocks added up. */
  private readonly sums: Float64Array;
  /** How many blocks are measured. */
  done = 0;

  constructor(private readonly source: ByteSource) {
    this.blockSize = Math.max(1024, 2 ** Math.ceil(Math.log2(source.size / MOST_BLOCKS)));
    this.sums = new Float64Array(Math.ceil(source.size / this.blockSize) + 1);
  }

  *measure(): Work {
    const counts = new Float64Array(256);
    let counted = 0;
    for (const { offset, bytes } of chunksOf(this.source)) {
      for (let at = 0; at < bytes.length; at += this.blockSize) {
        const part = bytes.subarray(at, at + this.blockSize);
        countBytes(part, counts);
        counted += part.length;
        if (counted < this.blockSize && offset + at + part.length < this.source.size) continue;
        let bits = 0;
        for (const count of counts) if (count > 0) bits -= (count / counted) * Math.log2(count / counted);
        this.sums[this.done + 1] = this.sums[this.done] + bits;
        this.done++;
        counts.fill((counted = 0));
      }
      yield offset / this.source.size;
    }
  }

  /** The mean over the blocks that a range touches, from 0 to 8, or NaN where nothing is measured yet. */
  mean(offset: number, length: number): number {
    const first = Math.max(0, Math.floor(offset / this.blockSize));
    const end = Math.min(this.done, Math.ceil((offset + length) / this.blockSize));
    return first < end ? (this.sums[end] - this.sums[first]) / (end - first) : NaN;
  }
}

function countBytes(bytes: Uint8Array, counts: Float64Array): void {
  if (isZero(bytes)) counts[0] += bytes.length;
  else for (let i = 0; i < bytes.length; i++) counts[bytes[i]]++;
}
