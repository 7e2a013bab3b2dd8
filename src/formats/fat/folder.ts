import { grouped } from '../../core/bytes/display.ts';
import { positionIn, sliceExtents } from '../../core/bytes/extents.ts';
import type { Overlay } from '../../core/bytes/overlay.ts';
import { totalLength, type Range } from '../../core/bytes/source.ts';
import { extentSource, type JoinedSource } from '../../core/bytes/views.ts';
import { joinSlots } from '../../core/dos/folders.ts';
import { Refusal } from '../../core/refusal.ts';
import { DELETED_MARK, END_MARK, MAX_LONG_SLOTS, MAX_SLOTS, SLOT_SIZE } from './layout.ts';
import { blankSlots } from './new-slots.ts';
import { holdsEntry, isLabel, isLongSlot, longSlotChecksum, shortNameChecksum, storedName } from './slots.ts';
import type { Space } from './space.ts';

export const tooManySlots = (): Refusal =>
  new Refusal(`A FAT folder can hold at most ${grouped(MAX_SLOTS)} slots, and a long name takes several.`);

/** The slots of one folder, for editing. Positions count slots; changes go straight to the draft. */
export class Folder {
  /** The position of the end mark, or the number of slots if there is none. */
  end = 0;
  /** The clusters that it has gained. */
  readonly gained: Range[] = [];
  /** Whether a write has covered a remnant, or ended a stray long name: either changes what a reader reports. */
  disturbed = false;
  private view: JoinedSource;
  private bytes: Uint8Array;
  /** For each number of slots, the position before which no such run is free. */
  private readonly searched = new Map<number, number>();

  /** Without `space` the folder cannot grow. */
  constructor(
    private readonly draft: Overlay,
    private extents: readonly Range[],
    private readonly space?: Space,
  ) {
    this.view = extentSource(draft, extents);
    this.bytes = this.view.read(0, this.view.size);
    while (this.end < this.count && this.bytes[this.end * SLOT_SIZE] !== END_MARK) this.end++;
  }

  get count(): number {
    return Math.floor(this.bytes.length / SLOT_SIZE);
  }

  holds(record: number): boolean {
    return positionIn(this.extents, record) >= 0;
  }

  positionOf(record: number): number {
    const position = positionIn(this.extents, record);
    if (position < 0) throw new Refusal('Damage is in the way: the entry does not lie in its folder.');
    return position / SLOT_SIZE;
  }

  /** Where some slots lie in the volume. */
  rangesOf(position: number, count: number): Range[] {
    return this.view.partsOf(position * SLOT_SIZE, count * SLOT_SIZE).map(({ offset, length }) => ({ offset, length }));
  }

  read(position: number, count = 1): Uint8Array {
    return this.bytes.slice(position * SLOT_SIZE, (position + count) * SLOT_SIZE);
  }

  isFree(position: number): boolean {
    return position >= this.end || this.bytes[position * SLOT_SIZE] === DELETED_MARK;
  }

  isLong(position: number): boolean {
    return isLongSlot(this.bytes, position * SLOT_SIZE);
  }

  isLabel(position: number): boolean {
    return !this.isFree(position) && !this.isLong(position) && isLabel(this.bytes, position * SLOT_SIZE);
  }

  /** The position of the first slot of the entry whose short slot is at `position`. */
  startOf(position: number): number {
    const { bytes } = this;
    const deleted = bytes[position * SLOT_SIZE] === DELETED_MARK;
    // The first byte of a deleted short name is gone, so its slots can only be checked against each other.
    const checksum = deleted
      ? longSlotChecksum(bytes, (position - 1) * SLOT_SIZE)
      : shortNameChecksum(bytes, position * SLOT_SIZE);
    let start = position;
    for (; start > 0 && position - start < MAX_LONG_SLOTS && this.isLong(start - 1); start--) {
      const at = (start - 1) * SLOT_SIZE;
      if (longSlotChecksum(bytes, at) !== checksum || (!deleted && bytes[at] === DELETED_MARK)) break;
    }
    return start;
  }

  /** The live short names as stored, but for the one at `except`. */
  shortNames(except = -1): Set<string> {
    const names = new Set<string>();
    for (let position = 0; position < this.end; position++) {
      if (position === except || this.isFree(position) || this.isLong(position) || this.isLabel(position)) continue;
      names.add(storedName(this.bytes, position * SLOT_SIZE).toUpperCase());
    }
    return names;
  }

  private write(position: number, slots: Uint8Array): void {
    this.bytes.set(slots, position * SLOT_SIZE);
    let done = 0;
    for (const { offset, length } of this.view.partsOf(position * SLOT_SIZE, slots.length)) {
      this.draft.update(offset, slots.subarray(done, (done += length)));
    }
  }

  /** Deletes an entry as DOS does, by its first bytes alone. */
  markDeleted(position: number): void {
    const start = this.startOf(position);
    const slots = this.read(start, position + 1 - start);
    for (let at = 0; at < slots.length; at += SLOT_SIZE) slots[at] = DELETED_MARK;
    this.write(start, slots);
  }

  /** Leaves nothing of an entry, and returns how many slots it had. */
  erase(position: number): number {
    const start = this.startOf(position);
    const count = position + 1 - start;
    this.write(start, start < this.end ? blankSlots(count) : new Uint8Array(count * SLOT_SIZE));
    return count;
  }

  /** Leaves nothing in any free slot, and moves the end mark up to the last entry. */
  eraseFree(): void {
    while (this.end > 0 && this.isFree(this.end - 1)) this.end--;
    const slots = this.read(0, this.count).fill(0, this.end * SLOT_SIZE);
    const blank = blankSlots(1);
    for (let position = 0; position < this.end; position++) {
      if (this.isFree(position)) slots.set(blank, position * SLOT_SIZE);
    }
    this.write(0, slots);
  }

  private tryGrow(count: number): boolean {
    if (count <= this.count) return true;
    // A folder that is past the limit already was made without one.
    if (count > MAX_SLOTS && this.count <= MAX_SLOTS) return false;
    const extents = this.space?.tryFit(this.extents, count * SLOT_SIZE);
    if (!extents) return false;
    for (const extent of sliceExtents(extents, totalLength(this.extents))) {
      this.draft.zero(extent.offset, extent.length);
      this.gained.push(extent);
    }
    this.extents = extents;
    this.view = extentSource(this.draft, extents);
    this.bytes = this.view.read(0, this.view.size);
    return true;
  }

  private noRoom(count: number): Refusal {
    if (!this.space) {
      const slots = grouped(this.count);
      return new Refusal(
        `There is no space left in the root directory: it has ${slots} slots, and a long name takes several.`,
      );
    }
    return count > MAX_SLOTS ? tooManySlots() : new Refusal('There is no space left for the folder to grow.');
  }

  /** Writes slots at a position. Past the end mark it grows the folder, fills any gap and writes a new end mark. */
  put(position: number, slots: Uint8Array): void {
    const after = position + slots.length / SLOT_SIZE;
    if (!this.tryGrow(after)) throw this.noRoom(after);
    if (position > 0 && !this.isFree(position - 1) && this.isLong(position - 1)) {
      // A stray long name could otherwise attach itself to the new entry.
      this.write(position - 1, this.read(position - 1).fill(DELETED_MARK, 0, 1));
      this.disturbed = true;
    }
    for (let covered = this.end; covered <= after && covered < this.count; covered++) {
      this.disturbed ||= holdsEntry(this.bytes, covered * SLOT_SIZE);
    }
    if (position > this.end) this.write(this.end, blankSlots(position - this.end));
    this.write(position, slots);
    if (after <= this.end) return;
    this.end = after;
    if (after < this.count) this.write(after, Uint8Array.of(END_MARK));
  }

  private findRun(count: number): number {
    let start = this.searched.get(count) ?? 0;
    for (let position = start; position < start + count && position < this.end; position++) {
      if (!this.isFree(position)) start = position + 1;
    }
    this.searched.set(count, start);
    return start;
  }

  /** Adds entries and tells where they went. Deleted slots are evidence, so they are used only if the rest is full. */
  add(entries: readonly Uint8Array[]): Range[] {
    const all = joinSlots(entries);
    const fitsAtEnd = this.tryGrow(this.end + all.length / SLOT_SIZE);
    return (fitsAtEnd ? [all] : entries).flatMap((slots) => {
      const count = slots.length / SLOT_SIZE;
      const position = fitsAtEnd ? this.end : this.findRun(count);
      this.put(position, slots);
      return this.rangesOf(position, count);
    });
  }
}
