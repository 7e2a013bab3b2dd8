import { u16, u32, u64 } from '../../core/bytes/integers.ts';
import { charsOf } from '../../core/bytes/text.ts';
import { ATTRIBUTE } from '../../core/dos/attributes.ts';
import {
  BENIGN,
  FILE,
  FILE_NAME,
  FLAG,
  IN_USE,
  PRIMARY,
  SECONDARY,
  SLOT_SIZE,
  STREAM,
  TYPE,
  UNITS_PER_SLOT,
} from './layout.ts';
import type { Allocation } from './table.ts';
import { rotatedSum } from './upcase.ts';

export const MAX_SET_BYTES = 256 * SLOT_SIZE;
/** A file's set starts with its file and stream entries. */
export const NAME_START = 2 * SLOT_SIZE;

const { secondaryCount, checksum, attributes } = FILE.fields;
const { flags, nameLength, nameHash, validSize, firstCluster, size } = STREAM.fields;
const AFTER_CHECKSUM = checksum.offset + checksum.length;
/** Looked up in the loop, it made V8 compile and discard `name` hundreds of times over. */
const TEXT_AT = FILE_NAME.fields.text.offset;
const nameUnits = new Uint16Array(256);

export const nameSlots = (length: number): number => Math.ceil(length / UNITS_PER_SLOT);

/** The bitmap, the up-case table and the label stand alone. */
export const isSystemType = (type: number): boolean => type >= TYPE.bitmap && type <= TYPE.label;

/**
 * A primary entry with as many of its secondary entries as follow it, in use or not; or one stray slot. It is a view
 * on bytes that were read, and decodes only what it is asked for.
 */
export class EntrySet {
  /** As if it were in use. */
  readonly type: number;
  readonly inUse: boolean;
  readonly length: number;
  /** The length that the primary entry states. */
  readonly statedLength: number = SLOT_SIZE;

  constructor(
    readonly bytes: Uint8Array,
    readonly at = 0,
    readonly position = 0,
  ) {
    const type = (this.type = bytes[at] | IN_USE);
    this.inUse = bytes[at] === type;
    if (type === TYPE.file || (type & (SECONDARY | BENIGN)) === BENIGN) {
      this.statedLength += bytes[at + secondaryCount.offset] * SLOT_SIZE;
    }
    // Some drivers delete by marking only the primary entry, so an unused one takes secondary entries in either state.
    const wanted = SECONDARY | (bytes[at] & IN_USE);
    let length = SLOT_SIZE;
    for (; length < this.statedLength; length += SLOT_SIZE) {
      const next = bytes[at + length];
      if ((next & wanted) !== wanted || next === TYPE.erased) break;
    }
    this.length = length;
  }

  uint(field: { offset: number; length: number }, slot = 0): number {
    const { bytes } = this;
    const { length } = field;
    const at = this.at + slot + field.offset;
    return length === 1 ? bytes[at] : length === 2 ? u16(bytes, at) : length === 4 ? u32(bytes, at) : u64(bytes, at);
  }

  /** `slot` counts bytes from the start of the set. */
  typeAt(slot: number): number {
    return slot < this.length ? this.bytes[this.at + slot] | IN_USE : TYPE.end;
  }

  copy(): Uint8Array {
    return this.bytes.slice(this.at, this.at + this.length);
  }

  /** Whether it has the two entries that it takes to find a file's content. */
  get isFile(): boolean {
    return this.type === TYPE.file && this.typeAt(SLOT_SIZE) === TYPE.stream;
  }

  get directory(): boolean {
    return (this.uint(attributes) & ATTRIBUTE.directory) !== 0;
  }

  get validSize(): number {
    return this.uint(validSize, SLOT_SIZE);
  }

  get nameLength(): number {
    return this.uint(nameLength, SLOT_SIZE);
  }

  get nameHash(): number {
    return this.uint(nameHash, SLOT_SIZE);
  }

  /** As much as its name entries hold. Lone surrogates are kept, or two names could become one. */
  name(): string {
    const { bytes, nameLength: wanted } = this;
    let count = 0;
    for (let slot = NAME_START; count < wanted && this.typeAt(slot) === TYPE.name; slot += SLOT_SIZE) {
      const start = this.at + slot;
      for (let at = start + TEXT_AT; at < start + SLOT_SIZE && count < wanted; at += 2) {
        nameUnits[count++] = u16(bytes, at);
      }
    }
    return charsOf(nameUnits, 0, count);
  }

  /** Deleting leaves the stored checksum as it was, so this counts every entry as in use. */
  checksum(): number {
    const { bytes, at, length } = this;
    let sum = 0;
    for (let slot = at; slot < at + length; slot += SLOT_SIZE) {
      sum = rotatedSum(sum, bytes[slot] | IN_USE);
      sum = rotatedSum(sum, bytes[slot + 1]);
      for (let i = slot + (slot === at ? AFTER_CHECKSUM : 2); i < slot + SLOT_SIZE; i++)
        sum = rotatedSum(sum, bytes[i]);
    }
    return sum;
  }

  get sound(): boolean {
    return this.length === this.statedLength && this.checksum() === this.uint(checksum);
  }

  allocation(slot = SLOT_SIZE): Allocation {
    const noChain = !isSystemType(this.type) && (this.flagsAt(slot) & FLAG.noChain) !== 0;
    return { firstCluster: this.uint(firstCluster, slot), size: this.uint(size, slot), noChain };
  }

  private flagsAt(slot: number): number {
    return this.uint(slot === 0 ? PRIMARY.fields.flags : flags, slot);
  }

  /** The slots of benign entries that own clusters, as a vendor's may. */
  extraAllocations(): number[] {
    const slots: number[] = [];
    for (let slot = 0; slot < this.length; slot += SLOT_SIZE) {
      const type = this.typeAt(slot);
      const may = type & BENIGN && type !== TYPE.vendor && type !== TYPE.guid;
      if (may && this.flagsAt(slot) & FLAG.allocates && this.uint(size, slot) > 0) slots.push(slot);
    }
    return slots;
  }
}
