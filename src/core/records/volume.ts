import { byteSize, grouped, hex } from '../bytes/display.ts';
import { endOf } from '../bytes/source.ts';
import { NONE } from '../model/entries.ts';
import type { Blank, Fact, FreeList, ListItem, Volume } from '../model/format.ts';
import type { VolumeIndex } from '../model/volume-index.ts';
import { dataEnd, LABELS, type Head } from './grammar.ts';
import { readableSize } from './read.ts';
import type { Loose } from './recover.ts';
import type { Stream } from './stream.ts';

export function deletedRecords<H extends Head>(stream: Stream<H>, index: VolumeIndex): Loose[] {
  return stream.looseRecords(index).filter(({ origin }) => origin === 'deleted');
}

function listItem({ head, place, limit }: Loose): ListItem {
  return {
    label: place ? place.name || `${place.folder.name}/` : 'Free record',
    offset: head.offset,
    length: limit - head.offset,
    payload: { offset: Math.min(head.dataOffset, limit), length: readableSize(head, limit) },
    problem: limit < dataEnd(head) ? 'The record is shorter than its header says.' : undefined,
  };
}

function* blanks<H extends Head>(stream: Stream<H>, index: VolumeIndex): Generator<Blank> {
  const { source, grammar } = stream;
  for (const { offset, owner, label } of index.regions().within(0, source.size, ['metadata'])) {
    const head = label === LABELS.damagedHeader ? undefined : stream.read(offset);
    for (const blank of head ? grammar.blanks(source, head) : []) {
      if (blank.length > 0 && endOf(blank) <= source.size) yield { ...blank, owner };
    }
  }
}

function facts<H extends Head>(stream: Stream<H>, index: VolumeIndex): Fact[] {
  if (index.leads.length === 0 || stream.ending(index).tail === NONE) return [];
  const { tail } = stream.ending(index);
  const deleted = deletedRecords(stream, index);
  const free = deleted.reduce((sum, { head, limit }) => sum + limit - head.offset, 0);
  return [
    { name: 'Deleted records', value: `${grouped(deleted.length)} (${byteSize(free)})` },
    { name: 'Records end at', value: hex(tail) },
    { name: 'Room after the end', value: byteSize(Math.max(0, stream.source.size - tail)) },
  ];
}

type Shared = Pick<Volume, 'gap' | 'deepScan' | 'facts' | 'index' | 'survey' | 'describe' | 'lists' | 'blanks'>;

/** The part of a volume that is the same for every stream of records. `reuse` says what becomes of deleted ones. */
export function streamVolume<H extends Head>(stream: Stream<H>, reuse: string, ownFacts: () => Fact[]): Shared {
  return {
    gap: { kind: 'outside', label: 'After the last record' },
    deepScan: {
      purpose: 'recovery',
      title: 'Looking for records after the end',
      run: (index) => stream.searchTail(index),
    },
    facts: (index) => [...ownFacts(), ...facts(stream, index)],
    index: (index) => stream.index(index),
    survey: (index) => stream.survey(index),
    describe(_, { kind, label, claim }) {
      const isHeader = kind === 'metadata' || label === LABELS.remnantHeader;
      return isHeader ? stream.grammar.describe(stream.source, claim.offset) : undefined;
    },
    *lists(index) {
      const about = `The deleted records in the order they lie. Nothing links them. ${reuse}`;
      return [
        { name: 'Deleted records', about, items: deletedRecords(stream, index).map(listItem) },
      ] satisfies FreeList[];
    },
    blanks: (index) => blanks(stream, index),
  };
}
