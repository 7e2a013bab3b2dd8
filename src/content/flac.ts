import { bigEndianTable } from '../codecs/running-crc.ts';
import { isZero } from '../core/bytes/search.ts';
import type { Work } from '../core/work.ts';
import { broken, whole, type Reader, type Walk } from './reader.ts';
import { FLAC } from './types.ts';

const [PADDING, LAST_KIND] = [1, 6];
const SAMPLE_BITS = [0, 8, 12, 0, 16, 20, 24, 32];
/** No encoder writes a Rice code this long, and it keeps a cut-off file from running on through zeros. */
const MAX_UNARY_BITS = 2 ** 16;

const CRC_TABLE = bigEndianTable(0x8005, 16);

/** A frame states no length, so its codes are stepped through. */
class FrameWalk {
  private byte = 0;
  private bitCount = 0;
  private crc = 0;
  private failed = false;

  constructor(
    private readonly reader: Reader,
    public at: number,
  ) {}

  private load(): void {
    this.byte = this.reader.byte(this.at++);
    this.failed ||= this.byte < 0;
    this.crc = ((this.crc << 8) & 0xffff) ^ CRC_TABLE[((this.crc >> 8) ^ this.byte) & 0xff];
    this.bitCount += 8;
  }

  private skip(count: number): void {
    for (this.bitCount -= count; this.bitCount < 0;) this.load();
  }

  private bits(count: number): number {
    let value = 0;
    for (let i = 0; i < count; i++) {
      this.skip(1);
      value = 2 * value + ((this.byte >> this.bitCount) & 1);
    }
    return value;
  }

  /** Counts the zeros before the next one. */
  private unary(): number {
    for (let zeros = 0; zeros < MAX_UNARY_BITS; this.load()) {
      const rest = 32 - Math.clz32(this.byte & ((1 << this.bitCount) - 1));
      zeros += this.bitCount - rest;
      this.bitCount = Math.max(0, rest - 1);
      if (rest > 0) return zeros;
    }
    this.failed = true;
    return 0;
  }

  private subframe(samples: number, depth: number): boolean {
    const kind = this.bits(7);
    const width = depth - (this.bits(1) ? this.unary() + 1 : 0);
    if (width < 1 || kind > 63 || (kind > 1 && kind < 8) || (kind > 12 && kind < 32)) return false;
    const order = kind >= 32 ? kind - 31 : kind >= 8 ? kind - 8 : kind === 1 ? samples : 1;
    this.skip(order * width);
    if (kind < 8) return true;
    if (kind >= 32) this.skip(order * (this.bits(4) + 1) + 5);
    const [riceBits, partitions] = [4 + this.bits(2), 2 ** this.bits(4)];
    if (riceBits > 5 || samples % partitions !== 0 || samples / partitions < order) return false;
    for (let partition = 0; partition < partitions; partition++) {
      const [count, rice] = [samples / partitions - (partition === 0 ? order : 0), this.bits(riceBits)];
      if (rice === 2 ** riceBits - 1) this.skip(count * this.bits(5));
      else {
        for (let i = 0; i < count && !this.failed; i++) {
          this.unary();
          this.skip(rice);
        }
      }
    }
    return true;
  }

  /** The frame's samples, or 0 unless it is sound and is the one that follows so many frames and samples. */
  frame(frames: number, before: number, streamDepth: number): number {
    if (this.bits(15) !== 0x7ffc) return 0;
    const [variable, sizeCode, rateCode, layout, depthCode] = [1, 4, 4, 4, 3, 1].map((count) => this.bits(count));
    // The number is coded as in UTF-8.
    let ones = 0;
    while (ones < 7 && this.bits(1)) ones++;
    let number = this.bits(ones === 7 ? 1 : 7 - ones);
    for (; ones > 1; ones--) number = 64 * number + (this.bits(8) & 63);
    if (number !== (variable ? before : frames) || sizeCode === 0 || layout > 10) return 0;
    let samples = sizeCode === 1 ? 192 : sizeCode < 6 ? 144 << sizeCode : 1 << sizeCode;
    if (sizeCode === 6 || sizeCode === 7) samples = this.bits(8 * (sizeCode - 5)) + 1;
    this.skip(8 + (rateCode === 12 ? 8 : rateCode > 12 ? 16 : 0));
    for (let channel = 0; channel < (layout < 8 ? layout + 1 : 2); channel++) {
      // The difference of two channels takes one bit more.
      const side = layout >= 8 && channel === (layout === 9 ? 0 : 1) ? 1 : 0;
      if (!this.subframe(samples, (SAMPLE_BITS[depthCode] || streamDepth) + side)) return 0;
    }
    this.skip(this.bitCount + 16);
    return this.crc === 0 && !this.failed ? samples : 0;
  }
}

export function* walkFlac(reader: Reader): Work<Walk | undefined> {
  if (!reader.has(0, 'fLaC') || reader.uint(4, 4, false) % 2 ** 31 !== 34) return undefined;
  const [depth, total] = [((reader.uint(20, 2, false) >> 4) & 31) + 1, reader.uint(21, 5, false) % 2 ** 36];
  let [at, sure, uncheckedBytes] = [4, 8, 0];
  for (let last = false; !last;) {
    const [kind, length] = [reader.byte(at) & 0x7f, reader.uint(at + 1, 3, false)];
    if (kind > LAST_KIND || (kind === 0 && at > 4)) return broken(reader, FLAC, sure, at, 'Its metadata breaks off.');
    last = reader.byte(at) > 0x7f;
    const end = at + 4 + length;
    for (let from = at + 4, bytes; kind === PADDING && from < Math.min(end, reader.size); from += bytes.length) {
      if (!isZero((bytes = reader.some(from, end - from)))) uncheckedBytes += length;
    }
    if (kind !== PADDING) uncheckedBytes += length;
    at = end;
    if (reader.due()) yield;
  }
  for (let frames = 0, samples = 0; total === 0 || samples < total; frames++) {
    const walk = new FrameWalk(reader, at);
    const count = walk.frame(frames, samples, depth);
    if (count === 0 && total === 0 && frames > 0 && walk.at <= at + 2) {
      return {
        ...whole(FLAC, at, 'It states no length, and is taken to end where its frames stop.'),
        checkedTo: at - 1,
      };
    }
    if (count === 0) return broken(reader, FLAC, sure, walk.at, 'A frame is missing or fails its CRC.');
    samples += count;
    sure = at = walk.at;
    reader.spent += 64;
    if (reader.due()) yield;
  }
  // No checksum covers the metadata, where a cover picture may hide a foreign sector.
  const verified = uncheckedBytes < 512 ? 'checksum' : 'decoding';
  return whole(FLAC, at, 'Its frames have the right CRCs, and hold as many samples as it states.', verified);
}
