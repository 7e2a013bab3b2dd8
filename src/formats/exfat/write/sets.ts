import { writeInt } from '../../../core/bytes/integers.ts';
import { encodeUtf16 } from '../../../core/bytes/text.ts';
import { attributeBits } from '../../../core/dos/attributes.ts';
import { joinSlots } from '../../../core/dos/folders.ts';
import { encodeTime } from '../../../core/dos/times.ts';
import type { Times } from '../../../core/model/entries.ts';
import type { NewNode } from '../../../core/model/writer.ts';
import { Refusal } from '../../../core/refusal.ts';
import { STAMP_KINDS, STAMPS } from '../details.ts';
import { EntrySet, MAX_SET_BYTES, NAME_START, nameSlots } from '../entry-set.ts';
import { FILE, FILE_NAME, FLAG, IN_USE, SLOT_SIZE, STREAM, TYPE, UNITS_PER_SLOT } from '../layout.ts';
import type { Upcase } from '../upcase.ts';

/** We know the user's clock but not its zone, so the times that we set have none. */
export function setTimes(set: Uint8Array, times: Times): void {
  for (const kind of STAMP_KINDS) {
    if (times[kind] === undefined) continue;
    const { date, time, hundredths } = encodeTime(times[kind]);
    const fields = STAMPS[kind];
    writeInt(set, fields.stamp.offset, fields.stamp.length, date * 2 ** 16 + time);
    if (fields.hundredths) set[fields.hundredths.offset] = hundredths;
    set[fields.zone.offset] = 0;
  }
}

/** A set's entries but for its name. */
export interface Template {
  /** The file and stream entries. */
  readonly head: Uint8Array;
  /** A vendor's entries, which follow the name. */
  readonly extras: readonly Uint8Array[];
}

export function newTemplate(node: NewNode, now: number): Template {
  const head = FILE.encode({ attributes: attributeBits(node) }, true, new Uint8Array(NAME_START));
  STREAM.encode({ flags: FLAG.allocates }, true, head, SLOT_SIZE);
  const { modified = now, created = modified, accessed = modified } = node.times ?? {};
  setTimes(head, { modified, created, accessed });
  return { head, extras: [] };
}

/** Leaves out the slots in `dropped`. */
export function templateOf(set: EntrySet, dropped: readonly number[] = []): Template {
  const bytes = set.copy();
  const extras: Uint8Array[] = [];
  for (let slot = NAME_START; slot < set.length; slot += SLOT_SIZE) {
    bytes[slot] |= IN_USE;
    if (bytes[slot] !== TYPE.name && !dropped.includes(slot)) extras.push(bytes.subarray(slot, slot + SLOT_SIZE));
  }
  return { head: bytes.subarray(0, NAME_START), extras };
}

export const setLength = (name: string, extras = 0): number =>
  NAME_START + (nameSlots(name.length) + extras) * SLOT_SIZE;

/** A file's set, in use but not yet sealed. */
export function buildSet({ head, extras }: Template, name: string, upcase: Upcase): Uint8Array {
  const set = new Uint8Array(setLength(name, extras.length));
  if (set.length > MAX_SET_BYTES) throw new Refusal('This name does not fit beside the file’s vendor entries.');
  set.set(head);
  set.set(joinSlots(extras), setLength(name));
  FILE.encode({ type: TYPE.file, secondaryCount: set.length / SLOT_SIZE - 1 }, true, set);
  STREAM.encode({ type: TYPE.stream, nameLength: name.length, nameHash: upcase.hash(name) }, true, set, SLOT_SIZE);
  for (let i = 0; i < nameSlots(name.length); i++) {
    const at = NAME_START + i * SLOT_SIZE;
    set[at] = TYPE.name;
    set.set(encodeUtf16(name.slice(i * UNITS_PER_SLOT, (i + 1) * UNITS_PER_SLOT)), at + FILE_NAME.fields.text.offset);
  }
  return set;
}

export const seal = (set: Uint8Array): Uint8Array => FILE.encode({ checksum: new EntrySet(set).checksum() }, true, set);
