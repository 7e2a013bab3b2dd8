import type { Work } from '../core/work.ts';
import type { Reader } from './reader.ts';

/** A box of ISO's base media format, or an atom of QuickTime. */
export interface Box {
  readonly name: string;
  readonly start: number;
  readonly body: number;
  /** `Infinity` if it runs to the end of the file. */
  readonly end: number;
}

const MAX_CHILDREN = 256;
/** For each codec whose frames are checked: the box that says how long a unit's length is, and where in it. */
const UNIT_LENGTHS = new Map<string, readonly [string, number]>([
  ['avc1', ['avcC', 4]],
  ['avc3', ['avcC', 4]],
  ['hvc1', ['hvcC', 21]],
  ['hev1', ['hvcC', 21]],
]);
const VIDEO_ENTRY_BYTES = 78;

export function boxAt(reader: Reader, start: number): Box | undefined {
  const size = reader.uint(start, 4, false);
  const body = start + (size === 1 ? 16 : 8);
  const end = size === 0 ? Infinity : start + (size === 1 ? reader.uint(start + 8, 8, false) : size);
  const name = reader.text(start + 4, 4);
  reader.spent += 64;
  return end >= body && /^[ -~\xa9]{4}$/.test(name) ? { name, start, body, end } : undefined;
}

/** `skip` is the length of the parent's own fields. */
export function childrenOf(reader: Reader, parent: Box | undefined, skip = 0): Box[] {
  const boxes: Box[] = [];
  for (let at = (parent?.body ?? 0) + skip; parent && at + 8 <= parent.end && boxes.length < MAX_CHILDREN;) {
    const box = boxAt(reader, at);
    if (!box || box.end > parent.end) break;
    boxes.push(box);
    at = box.end;
  }
  return boxes;
}

export const named = (boxes: readonly Box[], ...names: string[]): Box | undefined =>
  boxes.find(({ name }) => names.includes(name));

/** A column of a track's table, read ahead so that it does not take turns with the frames at the reader's window. */
class Column {
  readonly count: number;
  private values: number[] = [];
  private first = 0;

  constructor(
    private readonly reader: Reader,
    private readonly start: number,
    end: number,
    private readonly width: number,
  ) {
    this.count = Math.max(0, Math.floor((Math.min(end, reader.size) - start) / width));
  }

  at(index: number): number {
    if (index < this.first || index >= this.first + this.values.length) {
      this.first = index;
      this.values = Array.from({ length: Math.max(0, Math.min(1024, this.count - index)) }, (_, i) =>
        this.reader.uint(this.start + (index + i) * this.width, this.width, false),
      );
    }
    return this.values[index - this.first] ?? 0;
  }
}

/** Tells whether a frame of the track's codec starts at an offset. Nothing for other codecs than H.264, H.265 and JPEG. */
function frameTest(reader: Reader, entries: readonly Box[]): ((at: number, size: number) => boolean) | undefined {
  if (entries.length !== 1) return undefined;
  const [entry] = entries;
  if (['jpeg', 'mjpa'].includes(entry.name)) return (at) => reader.has(at, '\xff\xd8');
  const [name, place] = UNIT_LENGTHS.get(entry.name) ?? ['', 0];
  const settings = name ? named(childrenOf(reader, entry, VIDEO_ENTRY_BYTES), name) : undefined;
  if (!settings) return undefined;
  const width = (reader.byte(settings.body + place) & 3) + 1;
  return (at, size) => {
    const length = reader.uint(at, width, false);
    return length > 0 && length + width <= size && reader.byte(at + width) < 0x80;
  };
}

export interface Frames {
  /** Where the track's first and last chunks start. */
  first: number;
  last: number;
  /** The end of the last frame, as far as the table was followed. */
  end: number;
  /** The start of the last frame that was seen in its place, and of the first that was not. */
  seen?: number;
  missing?: number;
}

/** Follows a track's table of samples, and where the codec allows, looks at the start of each. */
export function* followTrack(reader: Reader, track: Box): Work<Frames | undefined> {
  const inside = (parent: Box | undefined, name: string): Box | undefined => named(childrenOf(reader, parent), name);
  const table = childrenOf(reader, ['mdia', 'minf', 'stbl'].reduce(inside, track));
  const [places, groups, lengths] = [named(table, 'stco', 'co64'), named(table, 'stsc'), named(table, 'stsz')];
  if (!places || !groups || !lengths) return undefined;
  const chunks = new Column(reader, places.body + 8, places.end, places.name === 'co64' ? 8 : 4);
  const chunkCount = Math.min(chunks.count, reader.uint(places.body + 4, 4, false));
  if (chunkCount === 0) return undefined;
  const frames: Frames = { last: chunks.at(chunkCount - 1), first: chunks.at(0), end: 0 };
  const test = frameTest(reader, childrenOf(reader, named(table, 'stsd'), 8));
  // Three numbers for each run of chunks: its first chunk, the samples in each, and their description.
  const runs = new Column(reader, groups.body + 8, groups.end, 4);
  const sizes = new Column(reader, lengths.body + 12, lengths.end, 4);
  const [fixed, stated] = [reader.uint(lengths.body + 4, 4, false), reader.uint(lengths.body + 8, 4, false)];
  // Samples of a fixed size are sound, and may be counted in other units than bytes.
  if (fixed > 0 && stated > 1) return frames;
  const count = fixed > 0 ? stated : Math.min(stated, sizes.count);
  for (let chunk = 0, run = 0, perChunk = 0, sample = 0; chunk < chunkCount; chunk++) {
    for (; run < runs.count && runs.at(run) <= chunk + 1; run += 3) perChunk = runs.at(run + 1);
    for (let at = chunks.at(chunk), left = perChunk; left > 0 && sample < count; left--) {
      const size = fixed || sizes.at(sample);
      if (test && size > 0 && !test(at, size)) return { ...frames, missing: at };
      if (test && size > 0) frames.seen = at;
      frames.end = Math.max(frames.end, (at += size));
      sample++;
      if (reader.due()) yield;
    }
    if (reader.due()) yield;
  }
  return frames;
}
