import { counted, grouped } from '../../core/bytes/display.ts';
import { isZero } from '../../core/bytes/search.ts';
import { appendRange, type ByteSource, type Range } from '../../core/bytes/source.ts';
import { ROOT } from '../../core/model/entries.ts';
import type { Blank, FreeList, ListItem } from '../../core/model/format.ts';
import { withBreak } from '../../core/model/lists.ts';
import type { VolumeIndex } from '../../core/model/volume-index.ts';
import { finish, type Work } from '../../core/work.ts';
import { spareMetadata } from './check.ts';
import { pageRange, readGeometry, type Geometry } from './geometry.ts';
import { IndexReader } from './indexes.ts';
import {
  CRC_BYTES,
  FILE,
  GARBAGE,
  HEADER,
  ID_BYTES,
  INDEX_CRCS,
  INDEX_ENTRIES,
  PAGE,
  RECORD,
  SEAL,
  TAG,
} from './layout.ts';
import { batchesOf, isUnusedTag, numberIn, tagIdsOf, usedFileSlots, usedTagSlots } from './records.ts';
import type { Stack } from './stack.ts';

export const garbageBody = (page: number): Range => ({
  offset: page * PAGE + GARBAGE.size,
  length: SEAL - GARBAGE.size,
});

function garbageList(source: ByteSource, { length, capacity }: Geometry, { pages, problem }: Stack): FreeList {
  const items: ListItem[] = pages.map((page) => ({
    ...pageRange(page),
    label: `Page ${grouped(page)}`,
    payload: garbageBody(page),
  }));
  const loopsTo = problem?.kind === 'loop' ? problem.page * PAGE : undefined;
  if (!problem && length < capacity && length * PAGE <= source.size) {
    const present = source.available(length * PAGE, (capacity - length) * PAGE);
    const absent = present === 0 ? ', past the end of the image' : '';
    const label = `Uninitialised tail: ${counted(capacity - length, 'page')} from ${grouped(length)}${absent}`;
    items.push({ offset: length * PAGE, length: present, label, record: HEADER.fields.length.offset });
  }
  const about =
    'Page 0 points to the page purged last, and each garbage page to the next. Once the stack is used up, pages come from the uninitialised tail.';
  return { name: 'Garbage stack', about, ...withBreak(items, problem?.message, loopsTo) };
}

export function* freeLists({ source }: VolumeIndex, stack: Stack): Work<FreeList[]> {
  const geometry = readGeometry(source);
  const lists = [garbageList(source, geometry, stack)];
  for (const [what, start, count, isUnused] of [
    ['file', 1, geometry.files, isZero],
    ['tag', geometry.firstTag, geometry.tags, isUnusedTag],
  ] as const) {
    const runs: Range[] = [];
    for (const { first, records } of batchesOf(source, start, count)) {
      for (const [i, record] of records.entries())
        if (isUnused(record)) appendRange(runs, (first + i) * RECORD, RECORD);
      yield;
    }
    const items = runs.map((run) => ({
      ...run,
      label: `${counted(run.length / RECORD, 'record')} from ID ${grouped(run.offset / RECORD)}`,
    }));
    const about = `A new ${what} takes the first of these before its list grows.`;
    if (items.length > 0) lists.push({ name: `Unused ${what} records`, about, items, slots: true });
  }
  return lists;
}

/** What follows the first `used` bytes of a field in the record at `offset`. */
const restOf = (offset: number, field: Range, used: number, label: string, owner?: number): Blank => ({
  offset: offset + field.offset + Math.min(used, field.length),
  length: Math.max(0, field.length - used),
  label,
  owner,
});

function fileBlanks(offset: number, record: Uint8Array, owner: number): Blank[] {
  const { crcs, pages, tags } = FILE.fields;
  const slots = usedFileSlots(record);
  return [
    restOf(offset, crcs, slots * CRC_BYTES, 'Unused CRC slots of a file record', owner),
    restOf(offset, pages, slots * ID_BYTES, 'Unused page slots of a file record', owner),
    restOf(offset, tags, tagIdsOf(record).length * ID_BYTES, 'Unused tag slots of a file record', owner),
  ];
}

function tagBlanks(offset: number, record: Uint8Array): Blank[] {
  if (isUnusedTag(record)) return [{ offset, length: RECORD, label: 'Unused tag record' }];
  const { files, text, textLength } = TAG.fields;
  return [
    restOf(offset, files, usedTagSlots(record) * ID_BYTES, 'Unused file slots of a tag record'),
    restOf(offset, text, numberIn(record, textLength), 'After the text of a tag'),
  ];
}

/** The blanks in the metadata pages. Some are empty. */
export function* metadataBlanks({ source, entries }: VolumeIndex): Generator<Blank> {
  const geometry = readGeometry(source);
  yield restOf(0, HEADER.fields.name, HEADER.read(source, 0).nameLength, 'After the drive name');
  for (let entry = ROOT + 1; entry < entries.count; entry++) {
    yield* fileBlanks(entries.record(entry), source.readPadded(entries.record(entry), RECORD), entry);
  }
  for (const { first, records } of batchesOf(source, geometry.firstTag, geometry.tags)) {
    for (const [i, record] of records.entries()) yield* tagBlanks((first + i) * RECORD, record);
  }
  for (const { offset, length } of spareMetadata(geometry)) {
    yield { offset, length: source.available(offset, length), label: 'Room for more records' };
  }
}

export function* blanks(index: VolumeIndex, stack: Stack): Generator<Blank> {
  const { source, entries } = index;
  for (const blank of metadataBlanks(index)) if (blank.length > 0) yield blank;
  const reader = new IndexReader(source, readGeometry(source));
  for (let entry = ROOT + 1; entry < entries.count; entry++) {
    const { leaves, branches } = finish(reader.file(entries.record(entry) / RECORD));
    if (branches.length === 0) continue;
    for (const { pages, crcAt } of [...branches.slice(1), ...leaves].filter(
      ({ pages }) => pages.length < INDEX_ENTRIES,
    )) {
      const [start, label] = [crcAt - INDEX_CRCS, 'Unused entries of an index page'];
      yield restOf(start, { offset: 0, length: INDEX_CRCS }, pages.length * ID_BYTES, label, entry);
      yield restOf(start, { offset: INDEX_CRCS, length: SEAL - INDEX_CRCS }, pages.length * CRC_BYTES, label, entry);
    }
  }
  for (const page of stack.pages) yield { ...garbageBody(page), label: 'Garbage page' };
}
