import { roundDown, type ByteSource, type Piece } from '../../core/bytes/source.ts';
import { JoinedSource, SliceSource } from '../../core/bytes/views.ts';
import { bitOf, INDEX_ENTRY, INDEX_HEADER, MAX_END_SIZE, NO_END, NO_PLACE, placeKey } from './layout.ts';
import { readPlace, recordPosition, type Place } from './layout.ts';
import type { SpanPool } from './span-pool.ts';

/** A new data file is begun at this size, which keeps each chain quick to follow. */
const DATA_FILE_SIZE = 16 * 2 ** 20;

/** The ends appended to one data file. */
export class Appendix {
  private readonly pieces: Piece[] = [];
  size: number;

  /** `start` is the size that the file has now. */
  constructor(
    readonly slot: number,
    readonly start: number,
  ) {
    this.size = start;
  }

  append(piece: Piece): Place {
    this.pieces.push(piece);
    this.size += piece.length;
    return { file: this.slot, offset: this.size - piece.length, size: piece.length };
  }

  content(): ByteSource {
    return new JoinedSource(this.pieces);
  }
}

const grown = (bytes: Uint8Array, length: number): Uint8Array => {
  if (length <= bytes.length) return bytes;
  const larger = new Uint8Array(Math.max(length, 2 * bytes.length));
  larger.set(bytes);
  return larger;
};

export interface PackingStart {
  readonly clusterSize: number;
  /** The index file up to its last entry, and the bitmap. */
  readonly index: Uint8Array;
  readonly bitmap: Uint8Array;
  readonly pool: SpanPool;
  /** The data file to append to. */
  readonly lastDataFile?: Appendix;
  holdsObject?(slot: number): boolean;
  /** Finds the slot for a new data file. */
  takeSlot(): number;
}

/** The end index, the bitmap and the spans in memory, with what has to be written into the data files. */
export class Packing {
  readonly pool: SpanPool;
  readonly appendices: Appendix[];
  /** Ends that went into free spans. */
  readonly inserts: { place: Place; content: ByteSource }[] = [];
  private index: Uint8Array;
  private bitmap: Uint8Array;
  private count: number;
  /** The slots of deleted objects, by the place that their entries still point to. */
  private readonly traces = new Map<string, number>();

  constructor(private readonly start: PackingStart) {
    [this.index, this.bitmap, this.pool] = [start.index.slice(), start.bitmap.slice(), start.pool];
    this.appendices = start.lastDataFile ? [start.lastDataFile] : [];
    this.count = INDEX_HEADER.decode(this.index).count;
    for (let slot = 0; slot < this.count; slot++) {
      const end = this.endOf(slot);
      if (end.size === 0 && end.file !== 0) this.traces.set(placeKey(end), slot);
    }
  }

  endOf(slot: number): Place {
    return slot < this.count ? readPlace(this.index, recordPosition(slot)) : NO_END;
  }

  setEnd(slot: number, { file, offset, size }: Place = NO_END): void {
    if (slot >= this.count) {
      // Bits past the last entry meant nothing until now.
      for (; this.count <= slot; this.count++) this.setUsed(this.count, this.start.holdsObject?.(this.count) ?? false);
      this.index = grown(this.index, recordPosition(this.count));
    }
    if (this.endOf(slot).size === 0) this.traces.delete(placeKey(this.endOf(slot)));
    INDEX_ENTRY.encode({ file, offset, size }, true, this.index, recordPosition(slot));
  }

  setUsed(slot: number, used: boolean): void {
    this.bitmap = grown(this.bitmap, (slot >> 3) + 1);
    this.bitmap[slot >> 3] = used ? this.bitmap[slot >> 3] | bitOf(slot) : this.bitmap[slot >> 3] & ~bitOf(slot);
  }

  /** Marks a slot used, with no end. */
  occupy(slot: number): void {
    this.setEnd(slot);
    this.setUsed(slot, true);
  }

  /** Frees a slot's end. With `trace`, the entry goes on pointing to where it lay. */
  release(slot: number, trace = false): void {
    const end = this.endOf(slot);
    this.pool.give(end);
    const left = end.size > 0 ? { ...end, size: 0 } : { file: 0, offset: NO_PLACE, size: 0 };
    this.setEnd(slot, trace ? left : undefined);
  }

  clearTraces(): void {
    for (let slot = 0; slot < this.count; slot++) if (this.endOf(slot).size === 0) this.setEnd(slot);
  }

  /** Occupies a slot and packs all of `content` that follows its last whole cluster. Returns the rest, for its FAT file. */
  pack(slot: number, content: ByteSource, preferred?: Place): ByteSource {
    this.occupy(slot);
    const whole = roundDown(content.size, this.start.clusterSize);
    const size = content.size - whole;
    if (size === 0 || size > MAX_END_SIZE) return content;
    const place = this.pool.take(size, preferred);
    if (place) {
      this.inserts.push({ place, content: new SliceSource(content, whole) });
      const deleted = this.traces.get(placeKey(place));
      if (deleted !== undefined) this.setEnd(deleted, { file: place.file, offset: NO_PLACE, size: 0 });
    }
    this.setEnd(slot, place ?? this.appendixFor(size).append({ source: content, offset: whole, length: size }));
    return new SliceSource(content, 0, whole);
  }

  private appendixFor(size: number): Appendix {
    const last = this.appendices.at(-1);
    if (last && last.size + size <= DATA_FILE_SIZE) return last;
    const appendix = new Appendix(this.start.takeSlot(), 0);
    this.occupy(appendix.slot);
    this.appendices.push(appendix);
    return appendix;
  }

  indexBytes(): Uint8Array {
    return INDEX_HEADER.encode({ count: this.count }, true, this.index).subarray(0, recordPosition(this.count));
  }

  bitmapBytes(): Uint8Array {
    const length = Math.max(this.start.bitmap.length, Math.ceil(this.count / 8));
    return grown(this.bitmap, length).subarray(0, length);
  }
}
