import { byteSize } from '../core/bytes/display.ts';
import { roundDown } from '../core/bytes/source.ts';
import { badData, BadData } from './input.ts';
import { copyMatch } from './lz77.ts';

const MOST_HISTORY = 2 ** 30;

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
    if (copyMatch(this.bytes, at, distance, length)) return;
    if (distance <= MOST_HISTORY || distance > this.stated) throw badData('a match lies before the start');
    throw new BadData(`it refers back further than the limit of ${byteSize(MOST_HISTORY)}`);
  }
}
