import type { Work } from '../core/work.ts';
import { broken, whole, type Reader, type Walk } from './reader.ts';
import { GIF } from './types.ts';

const [EXTENSION, IMAGE, TRAILER] = [0x21, 0x2c, 0x3b];
const MAX_CODES = 4096;

const paletteBytes = (flags: number): number => (flags & 0x80 ? 3 * 2 ** ((flags & 7) + 1) : 0);

/** Follows LZW codes and counts their pixels, without building the picture. */
class PixelCounter {
  private readonly lengths = new Uint16Array(MAX_CODES).fill(1);
  private readonly clear: number;
  private nextCode: number;
  private width: number;
  private previous = -1;
  private bits = 0;
  private bitCount = 0;
  private ended = false;

  constructor(
    private readonly rootBits: number,
    public missing: number,
  ) {
    this.clear = 1 << rootBits;
    this.nextCode = this.clear + 2;
    this.width = rootBits + 1;
  }

  /** False if the byte cannot be part of this picture. */
  take(byte: number): boolean {
    if (this.ended) return true;
    this.bits |= byte << this.bitCount;
    for (this.bitCount += 8; this.bitCount >= this.width && !this.ended;) {
      const code = this.bits & ((1 << this.width) - 1);
      this.bits >>>= this.width;
      this.bitCount -= this.width;
      if (code === this.clear) [this.nextCode, this.width, this.previous] = [code + 2, this.rootBits + 1, -1];
      else if (code === this.clear + 1 || !this.expand(code)) return false;
    }
    return true;
  }

  private expand(code: number): boolean {
    if (this.previous >= 0 && this.nextCode < MAX_CODES) {
      this.lengths[this.nextCode++] = this.lengths[this.previous] + 1;
      if (this.nextCode === 1 << this.width && this.nextCode < MAX_CODES) this.width++;
    }
    this.previous = code;
    this.missing -= this.lengths[code];
    this.ended = this.missing === 0;
    return code < this.nextCode && this.missing >= 0;
  }
}

export function* walkGif(reader: Reader, verify: boolean): Work<Walk | undefined> {
  if (!reader.has(0, 'GIF87a') && !reader.has(0, 'GIF89a')) return undefined;
  let at = 13 + paletteBytes(reader.byte(10));
  let [frames, sure] = [0, at];
  const fail = (fault: string): Walk | undefined => (frames > 0 ? broken(reader, GIF, sure, at + 1, fault) : undefined);
  for (let kind = reader.byte(at); kind !== TRAILER; kind = reader.byte(at)) {
    let pixels: PixelCounter | undefined;
    sure = at;
    if (kind === IMAGE) {
      const area = reader.uint(at + 5, 2) * reader.uint(at + 7, 2);
      at += 10 + paletteBytes(reader.byte(at + 9));
      const rootBits = reader.byte(at++);
      if (area === 0 || rootBits < 2 || rootBits > 11) return fail('A frame has an impossible header.');
      frames++;
      if (verify) {
        pixels = new PixelCounter(rootBits, area);
        reader.spent += 256;
      }
    } else if (kind === EXTENSION) at += 2;
    else return fail('Other data follows where the next block should be.');

    for (let length = reader.byte(at); length !== 0; length = reader.byte(at)) {
      const end = at + 1 + length;
      if (length < 0) return fail('');
      while (pixels && ++at < end) if (!pixels.take(reader.byte(at) & 0xff)) return fail('The pixel data is damaged.');
      at = end;
      reader.spent += 16;
      if (reader.due()) yield;
    }
    if (pixels && pixels.missing > 0) return fail('A frame has too few pixels.');
    at++;
    if (reader.due()) yield;
  }
  return frames > 0
    ? whole(GIF, at + 1, 'Its blocks lead to the trailer.', verify ? 'decoding' : undefined)
    : undefined;
}
