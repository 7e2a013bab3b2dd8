import { firstNonZero } from '../../core/bytes/search.ts';
import type { ByteSource, Range } from '../../core/bytes/source.ts';
import { extentSource, type JoinedSource } from '../../core/bytes/views.ts';
import { EntrySet, MAX_SET_BYTES } from './entry-set.ts';
import { SLOT_SIZE, TYPE } from './layout.ts';

/** Most folders end within a few sectors, though their cluster may have megabytes. */
export const FIRST_READ = 16 * 1024;
const LARGEST_READ = 256 * 1024;

/** The slots of one folder, in order. A position counts bytes from the folder's start. */
export class Slots {
  /** The position of the first end marker, once a walk has met it. */
  end = Infinity;
  private readonly content: JoinedSource;
  private window = new Uint8Array(0);
  private windowStart = 0;
  /** The stretch of the folder that `offsetOf` was last asked about. */
  private stretch = { position: 0, offset: 0, length: 0 };

  constructor(source: ByteSource, extents: readonly Range[]) {
    this.content = extentSource(source, extents);
  }

  get size(): number {
    return this.content.size - (this.content.size % SLOT_SIZE);
  }

  offsetOf(position: number): number {
    const skip = position - this.stretch.position;
    if (skip >= 0 && skip < this.stretch.length) return this.stretch.offset + skip;
    const [{ offset, length }] = this.content.partsOf(position, FIRST_READ);
    this.stretch = { position, offset, length };
    return offset;
  }

  /** Makes the window hold the longest set that could start at `position`, and returns its place there. */
  private reach(position: number): number {
    const at = position - this.windowStart;
    if (at < 0 || at + Math.min(MAX_SET_BYTES, this.size - position) > this.window.length) {
      const length = Math.min(LARGEST_READ, Math.max(FIRST_READ, 2 * this.window.length), this.size - position);
      [this.window, this.windowStart] = [this.content.read(position, length), position];
    }
    return position - this.windowStart;
  }

  setAt(position: number): EntrySet {
    const at = this.reach(position);
    return new EntrySet(this.window, at, position);
  }

  /** Every set and stray slot, up to the end marker or `pastEnd`. Slots of type 0 are left out. */
  *sets(pastEnd = false, start = 0): Generator<EntrySet> {
    for (let position = start, { size } = this; position < size;) {
      const at = this.reach(position);
      if (this.window[at] === TYPE.end) {
        this.end = Math.min(this.end, position);
        if (!pastEnd) return;
        const zeros = firstNonZero(this.window.subarray(at));
        position += zeros < 0 ? this.window.length - at : Math.max(SLOT_SIZE, zeros - (zeros % SLOT_SIZE));
      } else {
        const set = new EntrySet(this.window, at, position);
        position += set.length;
        yield set;
      }
    }
  }
}
