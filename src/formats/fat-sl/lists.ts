import { counted, grouped } from '../../core/bytes/display.ts';
import { isZero } from '../../core/bytes/search.ts';
import type { Range } from '../../core/bytes/source.ts';
import type { Blank, FreeList, ListItem } from '../../core/model/format.ts';
import { withBreak } from '../../core/model/lists.ts';
import type { Layer, Table } from './layer.ts';
import {
  base32,
  FIRST_SLOT,
  INDEX_ENTRY,
  INDEX_HEADER,
  isMarkedUsed,
  LIST_NAMES,
  recordPosition,
  slotText,
} from './layout.ts';
import { SMALL_LIST, SPAN, SPANS_HEADER, SPARE_LIST } from './layout.ts';
import { BROKEN_LINKS, readSpans, type Span, type SpanFile } from './spans.ts';

function aboutList(list: number): string {
  if (list === SPARE_LIST) return 'Records of the span file that describe no span and can be used for a new one.';
  const order = list === SMALL_LIST ? 'in any order' : 'from small to large';
  return `Free stretches of the data files, linked ${order}. Each keeps the bytes of the end that lay there.`;
}

function spanList(layer: Layer, file: SpanFile, list: number): FreeList {
  const { spans, broken } = file.lists[list];
  const itemsOf = (span: Span): ListItem[] => {
    const record = layer.recordRange(file.id, recordPosition(span.number));
    if (list === SPARE_LIST) return [{ ...record, label: `Record ${grouped(span.number)}` }];
    const label = `Span ${grouped(span.number)}: ${counted(span.size, 'byte')} in ${slotText(span.file)}`;
    const ranges = layer.locate(span);
    if (!ranges?.length)
      return [
        { offset: record.offset, length: 0, label, problem: ranges ? undefined : 'It lies outside the data files.' },
      ];
    return ranges.map((range, i) => ({
      ...range,
      record: record.offset,
      label: i === 0 ? label : `${label}, continued`,
    }));
  };
  const items = spans.flatMap(itemsOf);
  const problem = broken && `The link ${BROKEN_LINKS[broken.kind]}.`;
  const loopsTo = broken?.kind === 'loop' ? itemsOf(file.records[broken.link])[0].offset : undefined;
  return {
    name: LIST_NAMES[list],
    about: aboutList(list),
    slots: list === SPARE_LIST,
    ...withBreak(items, problem, loopsTo),
  };
}

function bitmapList(layer: Layer, ends: Table): FreeList[] {
  const bitmap = layer.readBitmap();
  if (!bitmap) return [];
  const items: ListItem[] = [];
  for (let slot = FIRST_SLOT; slot < Math.min(ends.count, bitmap.bits.length * 8); slot++) {
    if (isMarkedUsed(bitmap.bits, slot)) continue;
    const taken = (layer.objects.get(slot)?.objectClass ?? 0) !== 0;
    items.push({
      ...layer.recordRange(ends.id, recordPosition(slot)),
      label: `Slot ${base32(slot)}`,
      record: layer.recordRange(bitmap.id, slot >> 3, 1).offset,
      problem: taken ? 'The slot holds an object.' : undefined,
    });
  }
  const about = 'One bit for each slot of slvol and of the end index. These are the slots whose bit is 0.';
  return [{ name: 'Slot bitmap', about, slots: true, items }];
}

export function layerLists(layer: Layer): FreeList[] {
  const file = readSpans(layer);
  const lists = file ? LIST_NAMES.map((_, list) => spanList(layer, file, list)) : [];
  return layer.ends ? [...lists, ...bitmapList(layer, layer.ends)] : lists;
}

type Reserved = (offset: number) => (Range & { label: string })[];

/** Of the records' reserved fields, which are many, only those that hold something are named. */
function* tableBlanks(layer: Layer, table: Table, header: readonly Blank[], inRecord: Reserved): Generator<Blank> {
  const fields = [...header];
  const recordFields = inRecord(0);
  for (let number = 0; number < table.count; number++) {
    for (const field of recordFields) {
      const offset = recordPosition(number) + field.offset;
      if (!isZero(table.bytes.subarray(offset, offset + field.length))) fields.push({ ...field, offset });
    }
  }
  fields.push({ offset: recordPosition(table.count), length: Infinity, label: 'After the last record' });
  for (const { offset, length, label } of fields) {
    for (const range of layer.rangesIn(table.id, offset, length)) yield { ...range, label, owner: table.id };
  }
}

export function* layerBlanks(layer: Layer): Generator<Blank> {
  if (layer.ends) yield* tableBlanks(layer, layer.ends, INDEX_HEADER.blanks(0), (at) => INDEX_ENTRY.blanks(at));
  const file = readSpans(layer);
  if (!file) return;
  // Where −1 ends a list, the two reserved lists may well hold that.
  const header = SPANS_HEADER.blanks(0).slice(0, file.terminator === 0 ? 2 : 1);
  yield* tableBlanks(layer, file, header, (at) => SPAN.blanks(at));
}
