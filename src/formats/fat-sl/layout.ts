import { readInt, readUint } from '../../core/bytes/integers.ts';
import { int, Layout, reserved, text, uint, type FieldSpec } from '../../core/model/layout.ts';

export const INFO_NAME = '@slinfo.txt';
export const FOLDER_NAME = 'slvol';

/** Slots 0 and 1 are `.` and `..`. */
export const FIRST_SLOT = 2;
export const HEADER_SIZE = 256;
export const RECORD_SIZE = 16;
export const MAX_END_SIZE = 0xffff;
/** Far more than the 65,536 slots of a FAT folder can need. Records past this are not read. */
export const MAX_RECORDS = 2 ** 20;

export const CLASS = { unused: 0, raw: 1, index: 2, bitmap: 3, data: 4, spans: 5 } as const;
export const CLASS_NAMES: readonly string[] = [
  'Unused',
  'Raw data',
  'End index',
  'Slot bitmap',
  'End data',
  'Span list',
];
export const STORAGE_LAYER = 0;
/** A name has one base-32 digit for the layer type, and two for the class. */
export const [MAX_LAYER, MAX_CLASS] = [31, 1023];

/** The labels of claims, which also tell `describe` what it is looking at. */
export const LABEL = {
  info: 'Volume description',
  index: 'End index',
  bitmap: 'Slot bitmap',
  spans: 'Span list',
} as const;

export const TAG = { index: 'IDX\0', spans: 'FSL\0' } as const;

export const INDEX_HEADER = new Layout('End index header', {
  tag: text('Tag', 0, 4, { meaning: 'Should be IDX' }),
  count: uint('Entries', 4, 4, { meaning: (n) => (n === 0 ? 'End packing is off' : 'One for each slot') }),
  bitmapSlot: uint('Bitmap slot', 8, 4),
  spansSlot: uint('Span list slot', 12, 4),
  reserved: reserved(16, HEADER_SIZE - 16),
});

const PLACE = {
  file: uint('Data file slot', 0, 4),
  offset: int('Offset in the data file', 4, 4),
  size: uint('Size', 8, 2),
  flags: uint('Flags', 10, 2, { hex: true, reserved: true, meaning: 'None are defined' }),
};

export const INDEX_ENTRY = new Layout('End index entry', { ...PLACE, reserved: reserved(12, 4) });

export const SPAN = new Layout('Span record', { ...PLACE, next: int('Next record', 12, 4) });

/** A run of bytes in a data file: an end or a free span. */
export interface Place {
  readonly file: number;
  readonly offset: number;
  readonly size: number;
}

/** The place in an index entry or a span record. */
export const readPlace = (bytes: Uint8Array, at: number): Place => ({
  file: readUint(bytes, at + PLACE.file.offset, PLACE.file.length),
  offset: readInt(bytes, at + PLACE.offset.offset, PLACE.offset.length),
  size: readUint(bytes, at + PLACE.size.offset, PLACE.size.length),
});

export const placeKey = ({ file, offset }: Place): string => `${file}:${offset}`;

export const NO_END: Place = { file: 0, offset: 0, size: 0 };

/**
 * When we delete an object, its index entry gets size 0 and keeps the place. This offset replaces it once the place is
 * used again, or, with no data file, says that there was no end.
 */
export const NO_PLACE = -1;

export const SPARE_LIST = 0;
export const SMALL_LIST = 1;

/** The 14 lists, in the order of their heads. */
export const LIST_NAMES: readonly string[] = [
  'Spare span records',
  'Spans under 16 bytes',
  ...Array.from({ length: 12 }, (_, k) => `Spans of ${16 * 2 ** k} to ${32 * 2 ** k - 1} bytes`),
];

export const listFor = (size: number): number => (size < 16 ? SMALL_LIST : SMALL_LIST + 28 - Math.clz32(size));

export const LIST_HEADS: readonly FieldSpec<number>[] = LIST_NAMES.map((name, list) => int(name, 192 + 4 * list, 4));

export const SPANS_HEADER = new Layout('Span list header', {
  tag: text('Tag', 0, 4, { meaning: 'Should be FSL' }),
  count: uint('Records', 4, 4),
  reserved: reserved(8, 184),
  reservedLists: reserved(248, 8, 'Reserved lists'),
});

export const recordPosition = (number: number): number => HEADER_SIZE + number * RECORD_SIZE;

/** Bits go from high to low. */
export const bitOf = (slot: number): number => 0x80 >> (slot % 8);

export const isMarkedUsed = (bitmap: Uint8Array, slot: number): boolean =>
  (bitmap[Math.floor(slot / 8)] & bitOf(slot)) !== 0;

export interface ObjectName {
  readonly slot: number;
  readonly objectClass: number;
  readonly layer: number;
}

export const base32 = (value: number, digits = 1): string => value.toString(32).toUpperCase().padStart(digits, '0');

export const slotText = (slot: number): string => `slot ${base32(slot)}`;

export const formatName = ({ slot, objectClass, layer }: ObjectName): string =>
  `#${base32(slot, 7)}.${base32(objectClass, 2)}${base32(layer)}`;

export function parseName(name: string): ObjectName | undefined {
  const match = /^#([0-9A-V]{7})\.([0-9A-V]{2})([0-9A-V])$/i.exec(name);
  if (!match) return undefined;
  const [slot, objectClass, layer] = [parseInt(match[1], 32), parseInt(match[2], 32), parseInt(match[3], 32)];
  return slot >= FIRST_SLOT ? { slot, objectClass, layer } : undefined;
}

/** One of the files that end packing is made of. */
export const isMachinery = ({ objectClass, layer }: ObjectName): boolean =>
  layer === STORAGE_LAYER && objectClass >= CLASS.index && objectClass <= CLASS.spans;
