import { CHUNK_BYTES } from '../../core/bytes/chunks.ts';
import { sliceExtents } from '../../core/bytes/extents.ts';
import { u16 } from '../../core/bytes/integers.ts';
import { HOLE, totalLength, type ByteSource, type Range } from '../../core/bytes/source.ts';
import { extentSource, type JoinedSource } from '../../core/bytes/views.ts';
import { recordOf, referenceAt, type Reference } from './fields.ts';
import { NtfsFile, type Attribute, type FileRecord } from './file.ts';
import type { Geometry } from './geometry.ts';
import { FILE_RECORD, LIST_ENTRY } from './layout.ts';
import { RECORD, TYPE } from './names.ts';
import { applyFixUps, MAGIC } from './record.ts';

/** `$MFTMirr` has at least this many records, and they lie in one piece in both places. */
export const MIRRORED = 4;
/** Windows lets an attribute list grow to 256 KiB. */
export const MOST_LIST_BYTES = 2 ** 20;
/** How many records to announce at a time. */
const BATCH = 256;

export const baseOf = ({ bytes }: FileRecord): Reference => referenceAt(bytes, FILE_RECORD.fields.base.offset);

/** Where the entries of an attribute list start and end. */
export function* listEntries(list: Uint8Array): Generator<{ at: number; end: number }> {
  for (let at = 0, end; at < list.length; at = end) {
    end = at + u16(list, at + LIST_ENTRY.fields.length.offset);
    if (end < at + LIST_ENTRY.size || end > list.length) return;
    yield { at, end };
  }
}

/** The table of records, as far as its extents are known. */
export class Mft {
  readonly table: JoinedSource;
  readonly count: number;
  /** By base record, the extension records that point to it. Indexing fills this in. */
  readonly extensions = new Map<number, number[]>();
  /** The piece of the table that `placeOf` was last asked about. */
  private stretch = { position: 0, offset: 0, length: 0 };

  constructor(
    readonly source: ByteSource,
    readonly geometry: Geometry,
    readonly extents: readonly Range[],
  ) {
    this.table = extentSource(source, extents);
    this.count = Math.floor(Math.min(this.table.size, source.size) / geometry.recordSize);
  }

  placeOf(number: number): Range[] {
    const length = this.geometry.recordSize;
    const { stretch } = this;
    const skip = number * length - stretch.position;
    if (!(number < this.count)) return [];
    if (skip >= 0 && skip + length <= stretch.length) return [{ offset: stretch.offset + skip, length }];
    const [first] = this.table.partsOf(number * length, CHUNK_BYTES);
    this.stretch = { position: number * length, offset: first.offset, length: first.length };
    return this.table.partsOf(number * length, length);
  }

  offsetOf(number: number): number | undefined {
    return this.placeOf(number).at(0)?.offset;
  }

  /** It changes `bytes`, which are as stored. */
  recordFrom(number: number, bytes: Uint8Array): FileRecord | undefined {
    const soundness = applyFixUps(bytes, MAGIC.record);
    return soundness === 'invalid'
      ? undefined
      : { number, bytes, place: this.placeOf(number), torn: soundness === 'torn' };
  }

  record(number: number): FileRecord | undefined {
    const { recordSize } = this.geometry;
    return number < this.count ? this.recordFrom(number, this.table.read(number * recordSize, recordSize)) : undefined;
  }

  /** The valid part of one of the format's own values. Those have no holes, and are never larger than the volume. */
  valueOf(attribute: Attribute | undefined): JoinedSource {
    const { extents = [], valid = 0 } = attribute ?? {};
    return extentSource(this.source, sliceExtents(extents, 0, Math.min(valid, this.source.size)));
  }

  /** The records that a file's attribute list names. */
  listedRecords(file: NtfsFile): Set<number> {
    const list = this.valueOf(file.find(TYPE.list)).read(0, MOST_LIST_BYTES);
    const { offset } = LIST_ENTRY.fields.record;
    return new Set(Array.from(listEntries(list), ({ at }) => recordOf(referenceAt(list, at + offset))));
  }

  /** A file's extension records, and nothing for each that is missing. A deleted file's list may be out of date, so its extensions are those that point to it. */
  *extensionsOf(file: NtfsFile): Generator<FileRecord | undefined> {
    for (const number of file.inUse ? this.listedRecords(file) : (this.extensions.get(file.number) ?? [])) {
      if (number === file.number) continue;
      const record = this.record(number);
      const behind = record && baseOf(record) > 0 ? file.reference - baseOf(record) : NaN;
      if (behind === 0 || (behind === 1 && !file.inUse)) yield record;
      else if (file.inUse) yield undefined;
    }
  }

  file(number: number): NtfsFile | undefined {
    const base = this.record(number);
    if (!base || baseOf(base) > 0) return undefined;
    const file = new NtfsFile(this.geometry, base);
    for (const record of this.extensionsOf(file)) {
      if (record) file.take(record);
      else file.lose('its attribute list names a record that is not one of its own');
    }
    if (this.extensions.has(number) || file.find(TYPE.list)) file.join();
    return file;
  }

  /** Reads scattered files, a batch at a time. */
  *files(numbers: readonly number[]): Generator<NtfsFile[]> {
    for (let start = 0; start < numbers.length; start += BATCH) {
      const batch = numbers.slice(start, start + BATCH);
      const records = batch.flatMap((number) => [number, ...(this.extensions.get(number) ?? [])]);
      this.source.prefetch(records.slice(0, 2 * BATCH).flatMap((number) => this.placeOf(number)));
      const extended = batch.flatMap((number) => (this.extensions.has(number) && this.record(number)) || []);
      this.source.prefetch(
        extended
          .flatMap((base) => new NtfsFile(this.geometry, base).find(TYPE.list)?.extents[0] ?? [])
          .map(({ offset }) => ({ offset, length: 1 })),
      );
      yield batch.flatMap((number) => this.file(number) ?? []);
    }
  }

  /** The content of one of the format's own files. */
  stream(number: number, type: number = TYPE.data, name = ''): JoinedSource {
    return this.valueOf(this.file(number)?.find(type, name));
  }
}

/** The first records, each from the mirror if only that has it whole. */
export function firstRecords(source: ByteSource, geometry: Geometry): Range[] {
  const { recordSize: length, mftOffset, mirrorOffset } = geometry;
  return Array.from({ length: MIRRORED }, (_, number) => {
    const copies = [mftOffset, mirrorOffset].map((start) => ({ offset: start + number * length, length }));
    const isWhole = (copy: Range): boolean => {
      const record = new Mft(source, geometry, [copy]).record(0);
      const file = record && new NtfsFile(geometry, record);
      if (!file?.inUse || file.torn || file.problem) return false;
      return number !== RECORD.mft || file.find(TYPE.data)?.extents[0]?.offset === mftOffset;
    };
    return copies.find(isWhole) ?? copies[0];
  });
}

/** With its own record lost, the table is taken to go on until this many in a row are no records. */
const MOST_MISSES = 64;

function guessedExtents(source: ByteSource, { mftOffset, recordSize }: Geometry): Range[] {
  let end = mftOffset;
  for (let at = end; at < Math.min(source.size, end + MOST_MISSES * recordSize); at += recordSize) {
    if (applyFixUps(source.readPadded(at, recordSize), MAGIC.record) !== 'invalid') end = at + recordSize;
  }
  return [{ offset: mftOffset, length: end - mftOffset }];
}

/** The table may describe its later parts in extension records, which are reached through the parts known so far. */
export function locateMft(source: ByteSource, geometry: Geometry): Mft {
  const first = firstRecords(source, geometry);
  const over = (extents: readonly Range[]): Mft =>
    new Mft(source, geometry, [...first, ...sliceExtents(extents, totalLength(first))]);
  let mft = over([]);
  for (;;) {
    const data = mft.file(RECORD.mft)?.find(TYPE.data);
    const hole = data?.extents.findIndex(({ offset }) => offset === HOLE) ?? -1;
    const larger = over(data ? sliceExtents(hole < 0 ? data.extents : data.extents.slice(0, hole), 0, data.valid) : []);
    if (larger.count <= mft.count) return mft.count > MIRRORED ? mft : over(guessedExtents(source, geometry));
    mft = larger;
  }
}
