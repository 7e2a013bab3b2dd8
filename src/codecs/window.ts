import { byteSize } from '../core/bytes/display.ts';
import { roundDown } from '../core/bytes/source.ts';
import { badData, BadData } from './input.ts';

const MOST_HISTORY = 2 ** 30;
/** Shorter matches are copied faster by a loop than by a call. */
const LONG_MATCH = 32;

/** The output that matches may refer back to. It grows with what is really decoded, not with the size that is stated. */
export class Window {
  bytes = new Uint8Array(0);
  /** Where the next byte goes. Its lowest four bits are those of the position in the whole output, which LZMA needs. */
  end = 0;
  private stated = 0;

  reset(history: number): void {
    [this.stated, this.end] = [history, 0];
  }

  /** Makes room for `count` more bytes. This may replace `bytes` and move `end`. */
  reserve(count: number): void {
    if (this.end + count <= this.bytes.length) return;
    const dropped = roundDown(Math.max(0, this.end - Math.min(this.stated, MOST_HISTORY)), 16);
    const kept = this.bytes.subarray(dropped, this.end);
    const wanted = Math.ceil(kept.length * 1.5) + count;
    if (wanted > this.bytes.length) this.bytes = this.allocate(wanted + count);
    this.bytes.set(kept);
    this.end = kept.length;
  }

  private allocate(length: number): Uint8Array<ArrayBuffer> {
    try {
      return new Uint8Array(length);
    } catch {
      throw new BadData(`it needs ${byteSize(length)} of memory, which is not to be had`);
    }
  }

  append(bytes: Uint8Array): void {
    this.bytes.set(bytes, this.end);
    this.end += bytes.length;
  }

  /** Copies a match to `at`, which the decoder keeps for itself while it runs. */
  copyMatch(at: number, distance: number, length: number): void {
    const { bytes } = this;
    if (distance > at || distance < 1) {
      if (distance <= MOST_HISTORY || distance > this.stated) throw badData('a match lies before the start');
      throw new BadData(`it refers back further than the limit of ${byteSize(MOST_HISTORY)}`);
    }
    const [from, end] = [at - distance, at + length];
    if (length < LONG_MATCH) for (let i = 0; i < length; i++) bytes[at + i] = bytes[from + i];
    else if (distance === 1) bytes.fill(bytes[from], at, end);
    // A match that overlaps itself repeats, so each copy can be twice as long as the last.
    else for (; at < end; at += at - from) bytes.copyWithin(at, from, Math.min(at, from + end - at));
  }
}
