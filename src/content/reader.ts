import type { ByteSource } from '../core/bytes/source.ts';
import { latin1 } from '../core/bytes/text.ts';
import type { Work } from '../core/work.ts';
import type { FileType } from './types.ts';

const WINDOW_BYTES = 2 ** 14;
const BYTES_BETWEEN_PAUSES = 2 ** 18;

/** A file's compressed streams go unchecked once they have cost this much, so that many small bombs do not add up. */
export const inflatingAllowance = (bytesWalked: number): number => 2 ** 24 + 8 * bytesWalked;

/** How far the structure of a file holds. */
export interface Walk {
  readonly type: FileType;
  /** Where the file ends, or where a fault came to light. The first wrong byte may lie well before that. */
  readonly length: number;
  /** So many bytes surely belong to the file, and whatever looks like another file among them is part of it. */
  readonly sure: number;
  /**
   * Where any bytes would pass after `sure`: the furthest place at which the structure was found as expected. In a
   * damaged file it may lie past the fault.
   */
  readonly checkedTo?: number;
  /** Where, after `sure`, the file says that it holds other files, such as previews, and how long each is. */
  readonly members?: ReadonlyMap<number, number>;
  /** When the picture or video was taken, as in `Times`. */
  readonly taken?: number;
  readonly complete: boolean;
  /** How the bulk of the content was checked. Foreign bytes fail a checksum for sure, and decoding only as a rule. */
  readonly verified?: 'checksum' | 'decoding';
  /** A sentence. */
  readonly why: string;
}

/**
 * Walks a file that starts at the reader's offset 0. It gives nothing unless the header is convincing. With `verify`
 * it also decodes the content, which is slower and finds foreign bytes sooner.
 */
export type Walker = (reader: Reader, verify: boolean) => Work<Walk | undefined>;

/** Small reads through one window, at offsets from a movable origin, with a count of the work done. */
export class Reader {
  /** Roughly the bytes looked at. Walkers add what else they spend. */
  spent = 0;
  origin = 0;
  private readonly window: Uint8Array;
  private windowStart = 0;
  private windowLength = 0;
  private pausedAt = 0;

  constructor(private readonly source: ByteSource) {
    this.window = new Uint8Array(Math.min(WINDOW_BYTES, source.size));
  }

  get size(): number {
    return this.source.size - this.origin;
  }

  /** True every few milliseconds of work: time to yield. */
  due(): boolean {
    if (this.spent - this.pausedAt < BYTES_BETWEEN_PAUSES) return false;
    this.pausedAt = this.spent;
    return true;
  }

  /** Brings an offset into the window and gives its place there, or -1 past the end. */
  private place(at: number): number {
    const place = this.origin + at - this.windowStart;
    if (place >= 0 && place < this.windowLength) return place;
    this.windowStart = this.origin + at;
    this.windowLength = this.source.readInto(this.windowStart, this.window);
    this.spent += WINDOW_BYTES / 16;
    return this.windowLength > 0 ? 0 : -1;
  }

  /** -1 past the end. */
  byte(at: number): number {
    this.spent++;
    if (at >= this.size) return -1;
    const place = this.place(at);
    return place < 0 ? -1 : this.window[place];
  }

  /** Bytes past the end count as zeros. */
  uint(at: number, length: number, littleEndian = true): number {
    let value = 0;
    for (let i = 0; i < length; i++) {
      const byte = Math.max(0, this.byte(at + i));
      value = littleEndian ? value + byte * 256 ** i : value * 256 + byte;
    }
    return value;
  }

  /** Some of the next `most` bytes, valid until the next read. Empty only at the end. */
  some(at: number, most: number): Uint8Array {
    const place = at < this.size ? this.place(at) : -1;
    if (place < 0) return this.window.subarray(0, 0);
    const bytes = this.window.subarray(place, Math.min(this.windowLength, place + most));
    this.spent += bytes.length;
    return bytes;
  }

  /** One character for each byte, cut at the end. */
  text(at: number, length: number): string {
    let text = '';
    while (text.length < length && at + text.length < this.size) {
      text += latin1(this.some(at + text.length, length - text.length));
    }
    return text;
  }

  has(at: number, text: string): boolean {
    for (let i = 0; i < text.length; i++) if (this.byte(at + i) !== text.charCodeAt(i)) return false;
    return true;
  }

  /** Where `text` next starts before `limit`, or -1. */
  *find(text: string, from: number, limit = Infinity): Work<number> {
    const end = Math.min(limit, this.size);
    for (let at = from; at < end;) {
      const place = this.place(at);
      const bytes = this.window.subarray(place, Math.min(this.windowLength, place + end - at));
      const hit = bytes.indexOf(text.charCodeAt(0));
      if (hit >= 0 && this.has(at + hit, text)) {
        this.spent += hit;
        return at + hit;
      }
      const step = hit < 0 ? bytes.length : hit + 1;
      this.spent += step;
      at += step;
      if (this.due()) yield;
    }
    return -1;
  }
}

export function whole(type: FileType, length: number, why: string, verified?: Walk['verified']): Walk {
  return { type, length, sure: length, complete: true, verified, why };
}

/** A whole file in which any bytes would pass from `sure` on, but for what was found up to `checkedTo`. */
export function unchecked(type: FileType, length: number, sure: number, checkedTo: number, why: string): Walk {
  return { type, length, sure: Math.min(sure, length), checkedTo: Math.min(checkedTo, length), complete: true, why };
}

/** A file whose structure fails at `at`. `fault` says how, unless the bytes simply run out. */
export function broken(reader: Reader, type: FileType, sure: number, at: number, fault: string): Walk {
  const length = Math.min(at, reader.size);
  const why = at > reader.size ? 'The bytes run out before the file ends.' : fault;
  return { type, length, sure: Math.min(sure, length), complete: false, why };
}
