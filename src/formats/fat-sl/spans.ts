import { readInt } from '../../core/bytes/integers.ts';
import type { Layer, Table } from './layer.ts';
import { LIST_HEADS, recordPosition, SPAN, SPARE_LIST, TAG, type Place } from './layout.ts';

export interface Span extends Place {
  readonly number: number;
  readonly next: number;
}

export interface SpanList {
  readonly spans: readonly Span[];
  /** The link at which the list goes wrong: that of its last record, or its head if it has none. */
  readonly broken?: { readonly kind: 'range' | 'loop' | 'joins'; readonly link: number };
}

export interface SpanFile extends Table {
  /** The link that ends a list. With 0, record 0 is reserved. */
  readonly terminator: 0 | -1;
  readonly records: readonly Span[];
  readonly lists: readonly SpanList[];
}

/** Each record is visited once, whatever the links say. */
export function readSpans(layer: Layer): SpanFile | undefined {
  const table = layer.readTable(layer.spansFile?.slot, TAG.spans);
  if (!table) return undefined;
  const { bytes, count } = table;
  const records = Array.from({ length: count }, (_, number) => ({
    ...SPAN.decode(bytes, recordPosition(number)),
    number,
  }));
  const heads = LIST_HEADS.map(({ offset, length }) => readInt(bytes, offset, length));
  const terminator = heads.includes(-1) || records.some(({ next }) => next === -1) ? -1 : 0;
  const listOf = new Int8Array(count).fill(-1);
  const lists = heads.map((head, list): SpanList => {
    const spans: Span[] = [];
    for (let link = head; link !== terminator; link = records[link].next) {
      if (link < 0 || link >= count) return { spans, broken: { kind: 'range', link } };
      if (listOf[link] >= 0) return { spans, broken: { kind: listOf[link] === list ? 'loop' : 'joins', link } };
      listOf[link] = list;
      spans.push(records[link]);
    }
    return { spans };
  });
  return { ...table, terminator, records, lists };
}

/** The records that stand for free bytes. */
export const freeSpans = (file: SpanFile | undefined): Span[] =>
  (file?.lists ?? []).flatMap(({ spans }, list) => (list === SPARE_LIST ? [] : spans.filter(({ size }) => size > 0)));

export const BROKEN_LINKS = {
  range: 'names a record that does not exist',
  loop: 'leads back to an earlier record of the list',
  joins: 'leads to a record of another list',
} as const;

export const byPlace = (a: Place, b: Place): number => a.file - b.file || a.offset - b.offset;

/** The stretches of the data files that none of `places` covers. */
export function uncovered(layer: Layer, places: readonly Place[]): Place[] {
  const fileEnds = layer
    .dataFiles()
    .map(({ id, slot }) => ({ file: slot, offset: layer.index.entries.size(id), size: 0 }));
  const gaps: Place[] = [];
  let [file, reach] = [-1, 0];
  for (const place of [...places, ...fileEnds].sort(byPlace)) {
    if (place.file !== file) [file, reach] = [place.file, 0];
    if (place.offset > reach) gaps.push({ file, offset: reach, size: place.offset - reach });
    reach = Math.max(reach, place.offset + place.size);
  }
  return gaps;
}
