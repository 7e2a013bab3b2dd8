import { crc32 } from '../../codecs/crc.ts';
import { faultsIn } from '../../core/bytes/chunked.ts';
import { endOf, HOLE, totalLength, type Range } from '../../core/bytes/source.ts';
import type { Work } from '../../core/work.ts';
import type { Mount } from '../../disk/mount.ts';
import { contentOf, decoderOf, fragmentsOf } from '../owners.ts';
import type { Found } from '../refs.ts';
import { both, storedStretches, TwinBuffer, type DifferingRuns, type Pair } from './bytes.ts';

export const sizeOf = ({ mount, id }: Found): number => mount.index.entries.size(id);

/** Where an entry's stored bytes start in the image, or `HOLE`. */
export const startOf = (file: Found): number => fragmentsOf(file).find(({ offset }) => offset !== HOLE)?.offset ?? HOLE;

export interface Verdict {
  /** The first byte that differs, among those that both have. */
  readonly differsAt?: number;
  /** Some of either content cannot be read, so equal bytes prove nothing, and neither do different ones. */
  readonly damaged: boolean;
}

const BATCH_FILES = 128;
const SAMPLE_BYTES = 16 * 1024;

/** Goes through items, announcing the start of their files to the disks a batch ahead. */
export function* readingAhead<Item>(
  items: readonly Item[],
  filesOf: (item: Item) => readonly Found[],
): Generator<Item> {
  for (let first = 0; first < items.length; first += BATCH_FILES) {
    const batch = items.slice(first, first + BATCH_FILES);
    const wanted = new Map<Mount, Range[]>();
    for (const { mount, id } of batch.flatMap(filesOf)) {
      const [{ offset = HOLE, length = 0 } = {}] = mount.index.entries.extents(id);
      if (!wanted.has(mount)) wanted.set(mount, []);
      if (offset !== HOLE) wanted.get(mount)?.push({ offset, length: Math.min(length, SAMPLE_BYTES) });
    }
    for (const [{ source }, ranges] of wanted) source.prefetch(ranges);
    yield* batch;
  }
}

/** Equal for equal contents, and seldom for others. It reads only their ends. */
export function fingerprint(file: Found): string {
  const content = contentOf(file);
  const tail = content.size > SAMPLE_BYTES ? crc32(content.read(content.size - SAMPLE_BYTES, SAMPLE_BYTES)) : '';
  return `${sizeOf(file)} ${crc32(content.read(0, SAMPLE_BYTES))} ${tail}`;
}

/** Compares the contents of files, with what the pass over the disks has found. */
export class Contents {
  private readonly buffer = new TwinBuffer();

  constructor(private readonly runs: DifferingRuns) {}

  /** Whether both files are plainly the same bytes of their disks, and those do not differ. This reads nothing. */
  untouched(files: Pair<Found>): boolean {
    if (files.some((file) => decoderOf(file) || file.mount.index.replayed)) return false;
    const [old, now] = both(files, fragmentsOf);
    if (old.length !== now.length || files.some((file) => sizeOf(file) !== totalLength(old))) return false;
    const end = Math.min(...both(files, ({ mount }) => mount.offset + mount.source.size));
    return old.every(({ offset, length }, i) => {
      if (offset !== now[i].offset || length !== now[i].length) return false;
      return offset === HOLE || (offset + length <= end && !this.runs.touches(offset, length));
    });
  }

  *compare(files: Pair<Found>): Work<Verdict> {
    if (this.untouched(files)) return { damaged: false };
    const contents = both(files, contentOf);
    let differsAt;
    for (const stretch of storedStretches(contents, Math.min(contents[0].size, contents[1].size))) {
      const at = yield* this.buffer.first(contents, stretch.offset, endOf(stretch));
      if (at < endOf(stretch)) {
        differsAt = at;
        break;
      }
      yield;
    }
    const damaged = contents.some(
      (content, side) => content.size < sizeOf(files[side]) || faultsIn(content).length > 0,
    );
    return { differsAt, damaged };
  }
}
