import { readUint, writeInt } from '../../core/bytes/integers.ts';
import { PREFETCH_BYTES, roundDown, type ByteSource, type Range } from '../../core/bytes/source.ts';
import { FILE, FILE_SLOTS, ID_BYTES, MAX_TAGS, PAGE, RECORD, TAG, TAG_PAGE_MARK, TAG_SLOTS } from './layout.ts';

/** What the browser reads at the least. */
const READ_BYTES = 2 ** 14;
const BATCH_RECORDS = (16 * PAGE) / RECORD;

export const readRecord = (source: ByteSource, id: number): Uint8Array => source.readPadded(id * RECORD, RECORD);

export const numberIn = (bytes: Uint8Array, { offset, length }: Range): number => readUint(bytes, offset, length);

export function idsIn(bytes: Uint8Array, at: number, count: number): number[] {
  const ids: number[] = [];
  for (let i = 0; i < count; i++) ids.push(readUint(bytes, at + i * ID_BYTES, ID_BYTES));
  return ids;
}

/** The integers end to end, each of `width` bytes. */
export function packed(values: readonly number[], width = ID_BYTES): Uint8Array {
  const bytes = new Uint8Array(values.length * width);
  values.forEach((value, i) => writeInt(bytes, i * width, width, value));
  return bytes;
}

export const describesTagPage = (record: Uint8Array): boolean => record[FILE.fields.tagCount.offset] === TAG_PAGE_MARK;

export function tagIdsOf(record: Uint8Array): number[] {
  const count = describesTagPage(record) ? 0 : record[FILE.fields.tagCount.offset];
  return idsIn(record, FILE.fields.tags.offset, Math.min(count, MAX_TAGS));
}

/** How many of a file record's slots name a page: an index page if it has any, else one of content. */
export const usedFileSlots = (record: Uint8Array): number =>
  Math.min(FILE_SLOTS, numberIn(record, FILE.fields.indexCount) || numberIn(record, FILE.fields.pageCount));

/** How many of a tag record's slots name an index page, or else a file. */
export const usedTagSlots = (record: Uint8Array): number =>
  Math.min(TAG_SLOTS, numberIn(record, TAG.fields.indexCount) || numberIn(record, TAG.fields.lastCount));

export const isUnusedTag = (record: Uint8Array): boolean => record[TAG.fields.textLength.offset] === 0;

export interface Batch {
  /** The ID of the first record. */
  readonly first: number;
  readonly records: readonly Uint8Array[];
}

/** Reads records many at a time. The first batch is short, so that something can be shown at once. */
export function* batchesOf(source: ByteSource, first: number, count: number): Generator<Batch> {
  for (let done = 0; done < count;) {
    const length = Math.min(count - done, done === 0 ? 63 : BATCH_RECORDS);
    const bytes = source.readPadded((first + done) * RECORD, length * RECORD);
    yield {
      first: first + done,
      records: Array.from({ length }, (_, i) => bytes.subarray(i * RECORD, (i + 1) * RECORD)),
    };
    done += length;
  }
}

/** Announces the first index page of each record that has one. */
export function prefetchIndexes(source: ByteSource, records: readonly Uint8Array[], count: Range, slots: Range): void {
  const indexed = records.filter((record) => numberIn(record, count) > 0);
  prefetchAt(
    source,
    indexed.map((record) => idsIn(record, slots.offset, 1)[0] * PAGE),
  );
}

/** Announces short reads at scattered offsets, as many as one hint can take. */
export function prefetchAt(source: ByteSource, offsets: readonly number[]): void {
  const starts = new Set(offsets.filter((at) => at > 0 && at < source.size).map((at) => roundDown(at, READ_BYTES)));
  const ranges = Array.from(starts, (offset) => ({ offset, length: source.available(offset, READ_BYTES) }));
  if (ranges.length > 1)
    source.prefetch(ranges.slice(0, PREFETCH_BYTES / READ_BYTES).sort((a, b) => a.offset - b.offset));
}
