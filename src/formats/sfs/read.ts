import { readUint, u32, u32be } from '../../core/bytes/integers.ts';
import { startsWith } from '../../core/bytes/search.ts';
import { roundUp, type ByteSource } from '../../core/bytes/source.ts';
import { ascii } from '../../core/bytes/text.ts';
import { FIXED_BYTES, LABELS, type Head } from '../../core/records/grammar.ts';
import { readName, USUAL_HEADER_BYTES } from '../../core/records/names.ts';
import {
  ALIGNMENT,
  ATTR,
  DATAP,
  EVENT_TYPE,
  FILE,
  FORMER_MARK,
  KNOWN_BITS,
  LRHD,
  MAGIC,
  ORDER_MARK,
  STAMP,
  VOLUME_SPEC,
} from './layout.ts';

export type Kind = keyof typeof MAGIC;

/** An event's LRHD, and a DATAP that starts legacy data, are given the name under which they are listed. */
export interface SfsHead extends Head {
  readonly kind: Kind;
  readonly littleEndian: boolean;
  readonly attr: number;
  /** What our writer kept after `FORMER_MARK` when it deleted the record, or 0. */
  readonly formerAttr: number;
}

const MAGICS = Object.entries(MAGIC).map(([kind, text]) => ({ kind: kind as Kind, bytes: ascii(text) }));
/** How many records may lie between an LRHD and the one that gives its event number. */
const EVENT_LOOKAHEAD = 8;

const start = new Uint8Array(USUAL_HEADER_BYTES);

function kindOf(bytes: Uint8Array): Kind | undefined {
  for (const magic of MAGICS) if (startsWith(bytes, magic.bytes)) return magic.kind;
  return undefined;
}

const kindAt = (source: ByteSource, offset: number): Kind | undefined => kindOf(source.read(offset, 8));

/** Undefined if the byte order mark is in neither order. */
function isLittleEndian(bytes: Uint8Array, at: number): boolean | undefined {
  if (u32(bytes, at) === ORDER_MARK) return true;
  return u32be(bytes, at) === ORDER_MARK ? false : undefined;
}

const bankOrder = (source: ByteSource, offset: number): boolean | undefined =>
  isLittleEndian(source.readPadded(offset + LRHD.fields.order.offset, 4), 0);

function readFile(source: ByteSource, offset: number): SfsHead | undefined {
  const { fields } = FILE;
  const littleEndian = isLittleEndian(start, fields.order.offset);
  const headSize = start[fields.headSize.offset];
  const attr = start[fields.attr.offset];
  if (littleEndian === undefined || headSize < FIXED_BYTES) return undefined;
  const size = littleEndian ? u32(start, fields.size.offset) : u32be(start, fields.size.offset);
  const spare = attr === ATTR.invalid ? readUint(start, fields.reserved.offset, 2, littleEndian) : 0;
  const dataOffset = offset + headSize;
  return {
    kind: 'file',
    offset,
    dataOffset,
    size,
    end: dataOffset + roundUp(size, ALIGNMENT),
    name: readName(source, offset, start, headSize - FIXED_BYTES),
    deleted: (attr & ATTR.invalid) !== 0,
    label: LABELS.header,
    littleEndian,
    attr,
    formerAttr: (spare & ~KNOWN_BITS) === FORMER_MARK ? spare & KNOWN_BITS : 0,
  };
}

function frame(kind: Kind, label: string, offset: number, length: number, littleEndian: boolean, size = 0): SfsHead {
  const dataOffset = offset + length;
  return {
    kind,
    offset,
    dataOffset,
    size,
    end: dataOffset + size,
    name: '',
    deleted: false,
    label,
    littleEndian,
    attr: 0,
    formerAttr: 0,
  };
}

/** The length of the logical record that starts at `offset`, or 0 if no LRHD lies there. */
export function logicalLength(source: ByteSource, offset: number): number {
  if (kindAt(source, offset) !== 'lrhd') return 0;
  return LRHD.read(source, offset, bankOrder(source, offset)).recordWords * ALIGNMENT;
}

/** The DATAP or FILE that gives its number to the event whose LRHD ends at `offset`. */
export function findNumbering(source: ByteSource, offset: number): { offset: number; number: number } | undefined {
  for (let steps = 0; steps < EVENT_LOOKAHEAD; steps++) {
    const kind = kindAt(source, offset);
    if (kind === 'datap') return { offset, number: DATAP.read(source, offset, bankOrder(source, offset)).sequence };
    if (kind === 'file') {
      const digits = /^\/#(\d{1,10})/.exec(readHead(source, offset)?.name ?? '');
      return digits ? { offset, number: Number(digits[1]) } : undefined;
    }
    if (!kind) break;
    offset += kind === 'lrhd' ? LRHD.size : STAMP.size;
  }
  return undefined;
}

function readLrhd(source: ByteSource, offset: number, littleEndian: boolean): SfsHead {
  const { recordType, recordWords } = LRHD.read(source, offset, littleEndian);
  const [label, end] = ['Logical record header', offset + LRHD.size];
  if (recordType.startsWith(EVENT_TYPE)) {
    const name = `/#${findNumbering(source, end)?.number ?? 0}/lrhd`;
    return { ...frame('lrhd', label, offset, LRHD.size, littleEndian), name, whole: true };
  }
  const payload = kindAt(source, end) ? 0 : Math.max(0, recordWords * ALIGNMENT - LRHD.size);
  return frame('lrhd', label, offset, LRHD.size, littleEndian, payload);
}

/** What is left of the logical record from the DATAP at `offset` on. Only 12-byte records may lie after the LRHD. */
function restOfEvent(source: ByteSource, offset: number): number {
  for (let steps = 0; steps < EVENT_LOOKAHEAD; steps++) {
    const before = LRHD.size + steps * STAMP.size;
    const length = logicalLength(source, offset - before);
    if (length > 0) return length - before;
  }
  return 0;
}

function readDatap(source: ByteSource, offset: number, littleEndian: boolean): SfsHead {
  const label = 'Event pointer bank';
  const after = source.readPadded(offset + DATAP.size, 8);
  // The byte order mark gives away a FILE with a damaged type, which would else hide the whole event.
  const fileFollows =
    kindOf(after) === 'file' || (!kindOf(after) && isLittleEndian(after, FILE.fields.order.offset) !== undefined);
  if (fileFollows) return frame('datap', label, offset, DATAP.size, littleEndian);
  const size = Math.max(0, restOfEvent(source, offset) - DATAP.size);
  const name = `/#${DATAP.read(source, offset, littleEndian).sequence}/legacy`;
  return { ...frame('datap', label, offset, DATAP.size, littleEndian, size), name, whole: true };
}

export function readHead(source: ByteSource, offset: number): SfsHead | undefined {
  const count = source.readInto(offset, start);
  const kind = count < STAMP.size ? undefined : kindOf(start);
  if (kind === undefined) return undefined;
  if (kind === 'file') return count < FIXED_BYTES ? undefined : readFile(source, offset);
  if (kind === 'spec') return frame(kind, VOLUME_SPEC.title, offset, VOLUME_SPEC.size, true);
  const isBank = kind === 'lrhd' || kind === 'datap';
  const littleEndian = isLittleEndian(start, (isBank ? LRHD : STAMP).fields.order.offset);
  if (littleEndian === undefined) return undefined;
  if (isBank) return (kind === 'lrhd' ? readLrhd : readDatap)(source, offset, littleEndian);
  const stamp = frame(kind, `${MAGIC[kind]} record`, offset, STAMP.size, littleEndian);
  return kind === 'tail' ? { ...stamp, closes: 'optional' } : stamp;
}

/** The first record after the volume spec, if there is one. */
export function openingRecord(source: ByteSource): SfsHead | undefined {
  const first = readHead(source, 0);
  return first?.kind === 'spec' ? readHead(source, first.end) : first;
}

/** In milliseconds. It is 0 unless the volume opens with a HEAD. */
export function openingTime(source: ByteSource): number {
  const opening = openingRecord(source);
  return opening?.kind === 'head' ? STAMP.read(source, opening.offset, opening.littleEndian).time * 1000 : 0;
}
