import { readUint } from '../core/bytes/integers.ts';
import { firstNonZero } from '../core/bytes/search.ts';
import type { ByteSource } from '../core/bytes/source.ts';

/** Compressed data that cannot be decoded. The message completes "It cannot be unpacked: …". */
export class BadData extends Error {}

export const badData = (what: string): BadData => new BadData(`its data is damaged (${what})`);

export const wrongChecksum = (): BadData => new BadData('its checksum is wrong');

export const cutShort = (): BadData => new BadData('it is cut short');

/**
 * Decodes all the streams at the input's position, tests their checksums, and stops before anything else. A piece of
 * output is valid until the next is asked for. Pieces come every few milliseconds, so some may be empty.
 */
export type Decoder = (input: Input) => Iterable<Uint8Array>;

const BUFFER_BYTES = 2 ** 20;

/** A source, read forwards through a buffer. */
export class Input {
  position = 0;
  private buffer: Uint8Array = new Uint8Array(0);
  private bufferStart = 0;

  constructor(readonly source: ByteSource) {}

  get left(): number {
    return this.source.size - this.position;
  }

  /** What lies ahead, without moving on: at least `least` bytes, unless the source ends first. */
  peek(least = 1): Uint8Array {
    const skip = this.position - this.bufferStart;
    if (skip >= 0 && skip + Math.min(least, this.left) <= this.buffer.length) return this.buffer.subarray(skip);
    this.bufferStart = this.position;
    return (this.buffer = this.source.read(this.position, Math.max(least, BUFFER_BYTES)));
  }

  bytes(length: number): Uint8Array {
    if (length > this.left) throw cutShort();
    const bytes = this.peek(length).subarray(0, length);
    this.position += length;
    return bytes;
  }

  uint(length: number, littleEndian = true): number {
    return readUint(this.bytes(length), 0, length, littleEndian);
  }

  /** Moves on to the next byte that is not zero. It yields empty pieces, as a decoder must while it works. */
  *skipZeros(): Generator<Uint8Array> {
    for (let found = -1; found < 0 && this.left > 0;) {
      const ahead = this.peek();
      found = firstNonZero(ahead);
      this.position += found < 0 ? ahead.length : found;
      yield ahead.subarray(0, 0);
    }
  }

  /** Whether a stream with this magic number follows. What there is of one that is cut short counts. */
  nextIs(magic: readonly number[]): boolean {
    const ahead = this.peek(magic.length).subarray(0, magic.length);
    return ahead.length > 0 && ahead.every((byte, i) => byte === magic[i]);
  }
}
