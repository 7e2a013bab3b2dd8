import { writeInt } from '../../core/bytes/integers.ts';
import { ascii } from '../../core/bytes/text.ts';
import { attributeBits } from '../../core/dos/attributes.ts';
import { encodeTime } from '../../core/dos/times.ts';
import type { Times } from '../../core/model/entries.ts';
import type { NewNode } from '../../core/model/writer.ts';
import { Refusal } from '../../core/refusal.ts';
import type { Bits } from './geometry.ts';
import {
  DELETED_MARK,
  LAST_LONG_SLOT,
  LONG_NAME,
  LONG_SLOT,
  LONG_UNITS,
  LOWER_CASE,
  SHORT_SLOT,
  SLOT_SIZE,
} from './layout.ts';
import { shortNameChecksum } from './slots.ts';

type SlotValues = Partial<ReturnType<typeof SHORT_SLOT.decode>>;

export function timeFields({ modified, created, accessed }: Times): SlotValues {
  const [m, c, a] = [modified, created, accessed].map((time) => (time === undefined ? undefined : encodeTime(time)));
  return {
    modifiedDate: m?.date,
    modifiedTime: m?.time,
    createdDate: c?.date,
    createdTime: c?.time,
    createdHundredths: c?.hundredths,
    accessedDate: a?.date,
  };
}

/** A short entry with a node's attributes and times, and as yet no name, cluster or size. */
export function templateOf(node: NewNode, now: number): Uint8Array {
  const { modified = now, created = modified, accessed = modified } = node.times ?? {};
  return SHORT_SLOT.encode({ attributes: attributeBits(node), ...timeFields({ modified, created, accessed }) });
}

/** Below FAT32 the high word is left alone. */
export const clusterFields = (cluster: number, bits: Bits): SlotValues => ({
  clusterLow: cluster & 0xffff,
  clusterHigh: bits === 32 ? cluster >>> 16 : undefined,
});

/** Slots that are free and hold nothing, without ending the folder. */
export function blankSlots(count: number): Uint8Array {
  const slots = new Uint8Array(count * SLOT_SIZE);
  for (let at = 0; at < slots.length; at += SLOT_SIZE) slots[at] = DELETED_MARK;
  return slots;
}

/** Only ASCII goes into short names, so that they mean the same in every code page. */
const SHORT_CHARS = "A-Za-z0-9!#$%&'()@^_`{}~-";
const EIGHT_THREE = new RegExp(`^([${SHORT_CHARS}]{1,8})(?:\\.([${SHORT_CHARS}]{1,3}))?$`);
const NOT_SHORT = new RegExp(`[^${SHORT_CHARS}]`, 'g');

const stored = (base: string, extension: string): string => (base.padEnd(8) + extension.padEnd(3)).toUpperCase();

/** The short name that spells a name but for case, with the flags that give its case if any do. */
function spelling(name: string): { name: string; caseFlags?: number } | undefined {
  const [, base, extension = ''] = EIGHT_THREE.exec(name) ?? [];
  if (!base) return undefined;
  const flagOf = (part: string, flag: number): number =>
    part === part.toUpperCase() ? 0 : part === part.toLowerCase() ? flag : NaN;
  const flags = flagOf(base, LOWER_CASE.base) + flagOf(extension, LOWER_CASE.extension);
  return { name: stored(base, extension), caseFlags: Number.isNaN(flags) ? undefined : flags };
}

function longSlots(name: string, checksum: number, slots: Uint8Array): void {
  const count = slots.length / SLOT_SIZE - 1;
  for (let order = 1; order <= count; order++) {
    const at = (count - order) * SLOT_SIZE;
    const fields = { order: order === count ? order | LAST_LONG_SLOT : order, attributes: LONG_NAME, checksum };
    LONG_SLOT.encode(fields, true, slots, at);
    LONG_UNITS.forEach((offset, i) => {
      const unit = (order - 1) * LONG_UNITS.length + i;
      writeInt(slots, at + offset, 2, unit < name.length ? name.charCodeAt(unit) : unit === name.length ? 0 : 0xffff);
    });
  }
}

/** Turns names into slots for one folder, keeping its short names unique. */
export class Namer {
  /** The next numeric tail to try for each stem, so that many similar names do not take quadratic time. */
  private readonly tails = new Map<string, number>();

  /** `names` are all that will be asked for: an alias must not take a short name that one of them spells. */
  constructor(
    names: readonly string[],
    private readonly taken = new Set<string>(),
  ) {
    for (const name of names) {
      const short = spelling(name)?.name;
      if (short === undefined) continue;
      if (taken.has(short))
        throw new Refusal(`“${name}” is the short name of another entry there. Choose another name.`);
      taken.add(short);
    }
  }

  private alias(name: string): string {
    const bare = name.replace(/ /g, '').replace(/^\.+/, '');
    const dot = bare.includes('.') ? bare.lastIndexOf('.') : bare.length;
    const base = bare.slice(0, dot).replace(/\./g, '').slice(0, 6).replace(NOT_SHORT, '_') || '_';
    const extension = bare.slice(dot + 1, dot + 4).replace(NOT_SHORT, '_');
    for (let digits = 1; ; digits++) {
      const stem = `${base.slice(0, 7 - digits)}~`;
      const key = stored(stem, extension) + digits;
      for (let tail = this.tails.get(key) ?? 10 ** (digits - 1); tail < 10 ** digits; tail++) {
        this.tails.set(key, tail + 1);
        const alias = stored(stem + tail, extension);
        if (this.taken.has(alias)) continue;
        this.taken.add(alias);
        return alias;
      }
    }
  }

  /** Long-name slots where the name needs them, then `template` under its short name. */
  slots(name: string, template: Uint8Array): Uint8Array {
    const { name: short = this.alias(name), caseFlags } = spelling(name) ?? {};
    const at = caseFlags === undefined ? Math.ceil(name.length / LONG_UNITS.length) * SLOT_SIZE : 0;
    const slots = new Uint8Array(at + SLOT_SIZE);
    slots.set(template, at);
    slots.set(ascii(short), at);
    const flagsAt = at + SHORT_SLOT.fields.caseFlags.offset;
    slots[flagsAt] = (slots[flagsAt] & ~(LOWER_CASE.base | LOWER_CASE.extension)) | (caseFlags ?? 0);
    longSlots(name, shortNameChecksum(slots, at), slots);
    return slots;
  }
}
