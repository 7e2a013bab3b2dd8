import type { Range } from '../../core/bytes/source.ts';
import { ATTRIBUTE, ATTRIBUTE_TEXTS } from '../../core/dos/attributes.ts';
import { decodeClock, decodeDate, rawTime } from '../../core/dos/times.ts';
import type { NewEntry, State } from '../../core/model/entries.ts';
import type { EntrySet } from './entry-set.ts';
import { FILE } from './layout.ts';

const { fields } = FILE;
const ZONE_IS_VALID = 0x80;
const MINUTE = 60_000;

export const STAMPS = {
  modified: { stamp: fields.modified, hundredths: fields.modifiedHundredths, zone: fields.modifiedZone },
  created: { stamp: fields.created, hundredths: fields.createdHundredths, zone: fields.createdZone },
  accessed: { stamp: fields.accessed, hundredths: undefined, zone: fields.accessedZone },
} as const;
export type StampKind = keyof typeof STAMPS;
export const STAMP_KINDS = Object.keys(STAMPS) as StampKind[];

/** The clock reading as stored: undefined if it was never set, and NaN if it is no date. */
export function storedTime(set: EntrySet, kind: StampKind): number | undefined {
  const { stamp, hundredths } = STAMPS[kind];
  const value = set.uint(stamp);
  return value === 0
    ? undefined
    : decodeDate(value >>> 16) + decodeClock(value & 0xffff, hundredths && set.uint(hundredths));
}

/** Minutes east of UTC. It is stored as quarter hours, in seven signed bits. */
export function storedZone(set: EntrySet, kind: StampKind): number | undefined {
  const value = set.uint(STAMPS[kind].zone);
  return value & ZONE_IS_VALID ? ((value << 25) >> 25) * 15 : undefined;
}

/** An entry has one zone, that of its last change. A time that was stored in another is converted to it. */
function timeIn(zone: number | undefined, set: EntrySet, kind: StampKind): number | undefined {
  const time = storedTime(set, kind);
  return time && zone !== undefined ? time + (zone - (storedZone(set, kind) ?? zone)) * MINUTE : time;
}

function rawTimesOf(set: EntrySet): NewEntry['notes'] {
  const raw = STAMP_KINDS.filter((kind) => Number.isNaN(storedTime(set, kind))).map((kind) => {
    const value = set.uint(STAMPS[kind].stamp);
    return [kind, rawTime(value >>> 16, value & 0xffff)];
  });
  return { rawTimes: Object.fromEntries(raw) };
}

/** What a file's set says, for the index. */
export function entryOf(
  set: EntrySet,
  name: string,
  parent: number,
  record: number,
  state: State,
  extents?: readonly Range[],
): NewEntry {
  const { directory } = set;
  const zone = storedZone(set, 'modified');
  const modified = storedTime(set, 'modified');
  const created = timeIn(zone, set, 'created');
  const accessed = timeIn(zone, set, 'accessed');
  return {
    parent,
    name: name || '(no name)',
    directory,
    state,
    size: directory ? 0 : Math.min(Number.MAX_SAFE_INTEGER, set.allocation().size),
    extents,
    record,
    // macOS sets FAT's label bit on ordinary folders. It means nothing here.
    attributes: ATTRIBUTE_TEXTS[set.uint(fields.attributes) & 0xff & ~ATTRIBUTE.label],
    modified,
    created,
    accessed,
    zone,
    notes: Number.isNaN((modified ?? 0) + (created ?? 0) + (accessed ?? 0)) ? rawTimesOf(set) : undefined,
  };
}
