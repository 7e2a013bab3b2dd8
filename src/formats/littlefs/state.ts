import { readUint } from '../../core/bytes/integers.ts';
import { decodeName } from '../../core/bytes/text.ts';
import type { Times } from '../../core/model/entries.ts';
import { FAMILY, NO_BLOCK, NO_VALUE, PAIR, TYPE } from './layout.ts';
import type { Commit, Tag } from './log.ts';

export type Blocks = readonly [number, number];

/** A file, folder or superblock. Its ID is its position, so that shifts, but the object stays the same. */
export interface Slot {
  name?: Tag;
  struct?: Tag;
  /** By number. It is replaced and never changed, so a copy of the slot keeps the attributes of its time. */
  attributes?: ReadonlyMap<number, Tag>;
}

/** What a pair holds after some commits. */
export class State {
  readonly slots: Slot[] = [];
  tail?: Tag;
  moveState?: Tag;

  constructor(commits: readonly Commit[] = []) {
    for (const { tags } of commits) for (const tag of tags) this.apply(tag);
  }

  /** Returns the slot that the tag is about. */
  apply(tag: Tag): Slot | undefined {
    const { type, id } = tag;
    const { slots } = this;
    const [family, value] = [type >> 8, tag.removes ? undefined : tag];
    if (family === FAMILY.tail) this.tail = value;
    if (type === TYPE.moveState) this.moveState = value;
    if (id === NO_VALUE || type > TYPE.remove) return undefined;
    if (type === TYPE.remove) return slots.splice(id, 1)[0];
    // A compacted log has no create tags, and names its files in any order.
    while (slots.length < id) slots.push({});
    if (type === TYPE.create || id === slots.length) slots.splice(id, 0, {});
    const slot = slots[id];
    if (family === FAMILY.name) slot.name = value;
    else if (family === FAMILY.struct) slot.struct = value;
    else if (family === FAMILY.attribute) {
      const attributes = new Map(slot.attributes);
      if (value) attributes.set(type & 0xff, value);
      else attributes.delete(type & 0xff);
      slot.attributes = attributes;
    }
    return slot;
  }

  get superblock(): Slot | undefined {
    return this.slots[0]?.name?.type === TYPE.superblock ? this.slots[0] : undefined;
  }
}

/** The pair that a tail or a folder's struct leads to. */
export function blocksOf(tag: Tag | undefined): Blocks | undefined {
  if (!tag || tag.data.length < PAIR.size) return undefined;
  const { first, second } = PAIR.decode(tag.data);
  return first === NO_BLOCK || second === NO_BLOCK ? undefined : [first, second];
}

/** While a worn block is being replaced, a pair is known by either of its blocks. */
export const samePair = (a: Blocks, b: Blocks): boolean => a.some((block) => b.includes(block));

export const isEntry = (slot: Slot): slot is Slot & { name: Tag } =>
  slot.name?.type === TYPE.file || slot.name?.type === TYPE.folder;

export const nameOf = ({ name }: Slot): string => (name ? decodeName(name.data) : '');

const LATEST_TIME = Date.UTC(2100, 0);

/** littlefs has no times. ESP-IDF and Arduino keep seconds in the attributes `t` and `c`, and MicroPython nanoseconds in 1. */
export function timeIn(number: number, { data }: Tag): number | undefined {
  const isSeconds = (number === 0x74 || number === 0x63) && (data.length === 4 || data.length === 8);
  const unit = isSeconds ? 1000 : number === 1 && data.length === 8 ? 1e-6 : 0;
  const time = unit && Math.round(readUint(data, 0, data.length) * unit);
  return time >= 1000 && time < LATEST_TIME ? time : undefined;
}

export function timesOf({ attributes }: Slot): Times {
  const time = (number: number): number | undefined => {
    const tag = attributes?.get(number);
    return tag && timeIn(number, tag);
  };
  return { modified: time(0x74) ?? time(1), created: time(0x63) };
}
