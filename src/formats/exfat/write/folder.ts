import { positionIn, sliceExtents } from '../../../core/bytes/extents.ts';
import type { Overlay } from '../../../core/bytes/overlay.ts';
import { totalLength, type Range } from '../../../core/bytes/source.ts';
import { extentSource } from '../../../core/bytes/views.ts';
import { writeInto } from '../../../core/model/rewrite.ts';
import { EntrySet } from '../entry-set.ts';
import { IN_USE, MAX_FOLDER_BYTES, SLOT_SIZE, TYPE } from '../layout.ts';

/** The slots of one folder, to be changed. A position counts bytes from the folder's start. */
export class Folder {
  private bytes: Uint8Array;

  constructor(
    private readonly draft: Overlay,
    public extents: readonly Range[],
  ) {
    this.bytes = extentSource(draft, extents).read(0, MAX_FOLDER_BYTES);
  }

  get size(): number {
    return this.bytes.length;
  }

  /** The position of the end marker, or the size. */
  end(): number {
    let position = 0;
    while (position < this.size && this.bytes[position] !== TYPE.end) position += SLOT_SIZE;
    return position;
  }

  setAt(record: number): EntrySet {
    const position = positionIn(this.extents, record);
    return new EntrySet(this.bytes, position, position);
  }

  write(position: number, bytes: Uint8Array): void {
    this.bytes.set(bytes, position);
    writeInto(this.draft, this.extents, position, bytes);
  }

  /** Zeros would end the folder, so the slots become unused ones that hold nothing. */
  erase({ position, length }: EntrySet): void {
    const [blank, type] = [new Uint8Array(length), position < this.end() ? TYPE.erased : TYPE.end];
    for (let at = 0; at < length; at += SLOT_SIZE) blank[at] = type;
    this.write(position, blank);
  }

  /** The first run of so many bytes before the end whose slots are erased, or with `deleted` only unused; or -1. */
  findRoom(length: number, deleted: boolean): number {
    const { bytes } = this;
    for (let start = 0, at = 0; at < this.size && bytes[at] !== TYPE.end; at += SLOT_SIZE) {
      if (deleted ? bytes[at] & IN_USE : bytes[at] !== TYPE.erased) start = at + SLOT_SIZE;
      else if (at + SLOT_SIZE - start >= length) return start;
    }
    return -1;
  }

  /** Where the unused slots start that only the end marker follows. */
  usedLength(): number {
    let length = this.end();
    while (length > 0 && !(this.bytes[length - SLOT_SIZE] & IN_USE)) length -= SLOT_SIZE;
    return length;
  }

  grow(extents: readonly Range[]): void {
    for (const { offset, length } of sliceExtents(extents, this.size)) this.draft.zero(offset, length);
    const bytes = new Uint8Array(totalLength(extents));
    bytes.set(this.bytes);
    [this.extents, this.bytes] = [extents, bytes];
  }

  /** Writes sets. Old bytes may lie after the end marker, so one that is written over is put after them. */
  put(position: number, sets: Uint8Array): void {
    const after = position + sets.length;
    if (after > this.end() && after < this.size) this.write(after, Uint8Array.of(TYPE.end));
    this.write(position, sets);
  }

  /** Erases every unused slot, and all after the last one in use. */
  eraseUnused(): void {
    const used = this.usedLength();
    const bytes = this.bytes.slice().fill(0, used);
    for (let at = 0; at < used; at += SLOT_SIZE) {
      if (bytes[at] & IN_USE) continue;
      // Some readers expect the root to start with a label, even an unused one.
      bytes.fill(0, at + 1, at + SLOT_SIZE)[at] = (bytes[at] | IN_USE) === TYPE.label ? bytes[at] : TYPE.erased;
    }
    this.write(0, bytes);
  }
}
