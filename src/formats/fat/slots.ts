import { u16, u32 } from '../../core/bytes/integers.ts';
import { ascii, charsOf, decodeText, DEFAULT_CODE_PAGE } from '../../core/bytes/text.ts';
import { ATTRIBUTE_TEXTS } from '../../core/dos/attributes.ts';
import { decodeClock, decodeDate, rawTime } from '../../core/dos/times.ts';
import type { EntryNotes, NewEntry, TimeKind, Times } from '../../core/model/entries.ts';
import { hashed } from '../../core/model/repeats.ts';
import type { Bits } from './geometry.ts';
import {
  ATTRIBUTE,
  DELETED_MARK,
  END_MARK,
  ESCAPED_E5,
  LAST_LONG_SLOT,
  LONG_NAME,
  LONG_SLOT,
  LONG_UNITS,
  LOWER_CASE,
  MAX_LONG_SLOTS,
  SHORT_SLOT,
} from './layout.ts';

// These take a buffer and the position of a 32-byte slot in it. They work on any bytes, live or deleted.

const FIELDS = SHORT_SLOT.fields;
const NAME_BYTES = FIELDS.name.length;
const BASE_BYTES = 8;
const [SPACE, DOT] = [0x20, 0x2e];

export const attributesOf = (bytes: Uint8Array, at: number): number => bytes[at + FIELDS.attributes.offset];

export const isLongSlot = (bytes: Uint8Array, at: number): boolean => (attributesOf(bytes, at) & 0x3f) === LONG_NAME;

export const isFolder = (bytes: Uint8Array, at: number): boolean =>
  (attributesOf(bytes, at) & ATTRIBUTE.directory) !== 0;

/** Ask `isLongSlot` first: such a slot has the label bit too. */
export const isLabel = (bytes: Uint8Array, at: number): boolean =>
  (attributesOf(bytes, at) & (ATTRIBUTE.label | ATTRIBUTE.directory)) === ATTRIBUTE.label;

/** 1 for `.`, 2 for `..`, else 0. */
export function dotCount(bytes: Uint8Array, at: number): number {
  if (bytes[at] !== DOT) return 0;
  const dots = bytes[at + 1] === DOT ? 2 : 1;
  for (let i = dots; i < NAME_BYTES; i++) if (bytes[at + i] !== SPACE) return 0;
  return dots;
}

/** Zeros may pad a short name. Within one they mean UTF-16, as in a long-name slot that has lost its attributes. */
function hasInnerNul(bytes: Uint8Array, at: number): boolean {
  for (let i = 2; i < BASE_BYTES; i++) if (bytes[at + i - 1] === 0 && bytes[at + i] > SPACE) return true;
  return false;
}

/** Whether an unused slot may still describe a file or folder, as against filler, a label or a wiped slot. */
export const holdsEntry = (bytes: Uint8Array, at: number): boolean =>
  bytes[at] !== END_MARK &&
  bytes[at] !== DOT &&
  bytes[at + 1] >= SPACE &&
  (attributesOf(bytes, at) & (0xc0 | ATTRIBUTE.label)) === 0 &&
  !hasInnerNul(bytes, at);

/** Below FAT32 the high word has other uses. */
export const firstClusterOf = (bytes: Uint8Array, at: number, bits: Bits): number =>
  u16(bytes, at + FIELDS.clusterLow.offset) +
  (bits === 32 ? (u16(bytes, at + FIELDS.clusterHigh.offset) & 0x0fff) * 0x10000 : 0);

export const sizeOf = (bytes: Uint8Array, at: number): number => u32(bytes, at + FIELDS.size.offset);

/** The 11 name bytes as stored, one character each. */
export const storedName = (bytes: Uint8Array, at: number): string => charsOf(bytes, at, NAME_BYTES);

export function storedNameHash(bytes: Uint8Array, at: number): number {
  let hash = 0;
  for (let i = 0; i < NAME_BYTES; i++) hash = hashed(hash, bytes[at + i]);
  return hash;
}

/** The checksum that ties long-name slots to a short name. For a deleted one, pass a guess at its first byte. */
export function shortNameChecksum(bytes: Uint8Array, at: number, firstByte: number = bytes[at]): number {
  let sum = firstByte;
  for (let i = 1; i < NAME_BYTES; i++) sum = (((sum & 1) << 7) + (sum >> 1) + bytes[at + i]) & 0xff;
  return sum;
}

function namePart(stored: string, codePage: string, lowerCase = 0): string {
  let length = stored.length;
  while (length > 0 && (stored[length - 1] === ' ' || stored[length - 1] === '\0')) length--;
  let part = stored.slice(0, length);
  if (/[\x80-\xff]/.test(part)) {
    part = decodeText(ascii(part), codePage);
  }
  return lowerCase ? part.toLowerCase() : part;
}

/** `NAME.EXT`, or a label's text. A deleted name starts with `?` unless `firstByte` says what it was. */
export function shortName(bytes: Uint8Array, at: number, codePage = DEFAULT_CODE_PAGE, firstByte = bytes[at]): string {
  const first = firstByte === DELETED_MARK ? '?' : firstByte === ESCAPED_E5 ? '\xe5' : String.fromCharCode(firstByte);
  const stored = first + storedName(bytes, at).slice(1);
  if (isLabel(bytes, at)) return namePart(stored, codePage);
  const flags = bytes[at + FIELDS.caseFlags.offset];
  const base = namePart(stored.slice(0, BASE_BYTES), codePage, flags & LOWER_CASE.base);
  const extension = namePart(stored.slice(BASE_BYTES), codePage, flags & LOWER_CASE.extension);
  return extension ? `${base}.${extension}` : base;
}

export const longSlotChecksum = (bytes: Uint8Array, at: number): number => bytes[at + LONG_SLOT.fields.checksum.offset];

function pushUnits(units: Uint16Array, bytes: Uint8Array, at: number, start: number): void {
  for (let i = 0; i < LONG_UNITS.length; i++) units[start + i] = u16(bytes, at + LONG_UNITS[i]);
}

function unitsText(units: Uint16Array, count: number): string {
  let length = 0;
  while (length < count && units[length] !== 0 && units[length] !== 0xffff) length++;
  return charsOf(units, 0, length);
}

/** The up to 13 characters of one long-name slot. */
export function longSlotText(bytes: Uint8Array, at: number): string {
  const units = new Uint16Array(LONG_UNITS.length);
  pushUnits(units, bytes, at, 0);
  return unitsText(units, units.length);
}

/** Gathers the live long-name slots that come before a short entry. */
export class LongName {
  /** Slots pushed since the last `take`. */
  pending = 0;
  /** How many of them the last `take` made its name from. */
  used = 0;
  private readonly units = new Uint16Array(MAX_LONG_SLOTS * LONG_UNITS.length);
  private count = 0;
  /** The number of the last slot, while they count down properly; else -1. */
  private order = -1;
  private checksum = 0;

  push(bytes: Uint8Array, at: number): void {
    const order = bytes[at] & ~LAST_LONG_SLOT;
    const checksum = longSlotChecksum(bytes, at);
    const starts = (bytes[at] & LAST_LONG_SLOT) !== 0;
    if (starts) {
      this.count = order;
      this.checksum = checksum;
    }
    const fits = starts ? order <= MAX_LONG_SLOTS : order === this.order - 1 && checksum === this.checksum;
    this.order = fits && order > 0 ? order : -1;
    if (this.order > 0) pushUnits(this.units, bytes, at, (order - 1) * LONG_UNITS.length);
    this.pending++;
  }

  /** The name for the short entry at `at`, or an empty string if the slots do not make one for it. */
  take(bytes: Uint8Array, at: number): string {
    const whole = this.order === 1 && this.checksum === shortNameChecksum(bytes, at);
    const name = whole ? unitsText(this.units, this.count * LONG_UNITS.length) : '';
    this.reset();
    this.used = name ? this.count : 0;
    return name;
  }

  reset(): void {
    this.pending = this.used = 0;
    this.order = -1;
  }
}

export type SlotDetails = Pick<NewEntry, TimeKind | 'attributes' | 'notes'>;

/** Undefined for a time that is all zeros, and so was never set; NaN for an impossible one. */
const timeOf = (date: number, time = 0, hundredths = 0): number | undefined =>
  date === 0 && time === 0 ? undefined : decodeDate(date) + decodeClock(time, hundredths);

function rawTimesOf(bytes: Uint8Array, at: number, times: Times): EntryNotes {
  const slot = SHORT_SLOT.decode(bytes, at);
  const kinds = (['modified', 'created', 'accessed'] as const).filter((kind) => Number.isNaN(times[kind]));
  const raw = kinds.map((kind) => [kind, rawTime(slot[`${kind}Date`], kind === 'accessed' ? 0 : slot[`${kind}Time`])]);
  return { rawTimes: Object.fromEntries(raw) };
}

/** The attributes and times of a short entry. An impossible time stays raw. */
export function slotDetails(bytes: Uint8Array, at: number): SlotDetails {
  const hundredths = bytes[at + FIELDS.createdHundredths.offset];
  const modified = timeOf(u16(bytes, at + FIELDS.modifiedDate.offset), u16(bytes, at + FIELDS.modifiedTime.offset));
  const created = timeOf(
    u16(bytes, at + FIELDS.createdDate.offset),
    u16(bytes, at + FIELDS.createdTime.offset),
    hundredths,
  );
  const accessed = timeOf(u16(bytes, at + FIELDS.accessedDate.offset));
  const impossible = Number.isNaN((modified ?? 0) + (created ?? 0) + (accessed ?? 0));
  return {
    attributes: ATTRIBUTE_TEXTS[attributesOf(bytes, at)],
    modified: modified || undefined,
    created: created || undefined,
    accessed: accessed || undefined,
    notes: impossible ? rawTimesOf(bytes, at, { modified, created, accessed }) : undefined,
  };
}
