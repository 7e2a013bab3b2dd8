import { prefetched } from '../../core/bytes/chunks.ts';
import { sliceExtents } from '../../core/bytes/extents.ts';
import { firstNonZero } from '../../core/bytes/search.ts';
import { roundDown, totalLength, type ByteSource, type Range } from '../../core/bytes/source.ts';
import { extentSource, type JoinedSource } from '../../core/bytes/views.ts';
import type { ClusterArea } from '../../core/dos/clusters.ts';
import { EntrySet } from './entry-set.ts';
import { FILE, SLOT_SIZE, TYPE } from './layout.ts';

/** Most folders end within a few sectors, though their cluster may have megabytes. */
const FIRST_READ = 32 * 1024;
const LARGEST_READ = 256 * 1024;

/** Goes through folders, with their reads gathered. A folder grows only when it is full, so only its last cluster may be mostly unused. */
export function* announced<Folder extends { readonly extents: readonly Range[] }>(
  source: ByteSource,
  { clusterSize }: ClusterArea,
  folders: readonly Folder[],
): Generator<Folder> {
  const parts = folders.flatMap((folder) => {
    const used = Math.max(0, totalLength(folder.extents) - clusterSize) + FIRST_READ;
    return sliceExtents(folder.extents, 0, used).map(({ offset, length }, i) => ({
      offset,
      length,
      starts: i === 0 && folder,
    }));
  });
  for (const { starts } of prefetched(source, parts)) if (starts) yield starts;
}

/** The slots of one folder, in order. A position counts bytes from the folder's start. */
export class Slots {
  /** The position of the first end marker, once a walk has met it. */
  end = Infinity;
  private readonly content: JoinedSource;
  readonly size: number;
  private window = new Uint8Array(0);
  private windowStart = 0;
  /** The stretch of the folder that `offsetOf` was last asked about. */
  private stretch = { position: 0, offset: 0, length: 0 };

  constructor(source: ByteSource, extents: readonly Range[]) {
    this.content = extentSource(source, extents);
    this.size = roundDown(this.content.size, SLOT_SIZE);
  }

  offsetOf(position: number): number {
    const skip = position - this.stretch.position;
    if (skip >= 0 && skip < this.stretch.length) return this.stretch.offset + skip;
    const [{ offset, length }] = this.content.partsOf(position, FIRST_READ);
    this.stretch = { position, offset, length };
    return offset;
  }

  /** Makes the window hold any set that starts at `position`, and returns its place there. */
  private reach(position: number): number {
    const at = position - this.windowStart;
    const stated = at >= 0 && at < this.window.length ? this.window[at + FILE.fields.secondaryCount.offset] : 0;
    if (at < 0 || at + Math.min((stated + 1) * SLOT_SIZE, this.size - position) > this.window.length) {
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
