import { counted, grouped } from '../../core/bytes/display.ts';
import type { ByteSource } from '../../core/bytes/source.ts';
import { ROOT, type Tag } from '../../core/model/entries.ts';
import type { Fact, Format, Volume } from '../../core/model/format.ts';
import { survey, type Space } from './check.ts';
import { maker, settingsOf } from './create.ts';
import { describe } from './describe.ts';
import { filePages, isTagId, readGeometry, tagPages } from './geometry.ts';
import { FILE, HEADER, inPages, MAGIC, PAGE, RECORD } from './layout.ts';
import { blanks, freeLists } from './lists.ts';
import { FileReader } from './read.ts';
import { numberIn, readRecord, tagIdsOf } from './records.ts';
import { rateBin, reportFailures, scanPages, type PageCheck } from './scan.ts';
import { decodeTag, isLength } from './tags.ts';
import { EmberWriter } from './write.ts';

function volumeFacts(source: ByteSource, { stack }: Space): Fact[] {
  const { capacity, length, metadataPages, files, tags } = readGeometry(source);
  return [
    { name: 'Capacity', value: inPages(capacity) },
    { name: 'Initialised', value: inPages(length) },
    {
      name: 'Metadata',
      value: `${grouped(filePages(files) + tagPages(tags))} of ${counted(metadataPages, 'page')} in use`,
    },
    { name: 'Records', value: `${grouped(files)} for files, ${grouped(tags)} for tags` },
    { name: 'Garbage stack', value: inPages(stack.pages.length) },
  ];
}

function fileFacts(source: ByteSource, offset: number): Fact[] {
  const geometry = readGeometry(source);
  const record = source.readPadded(offset, RECORD);
  const ids = tagIdsOf(record).filter((id) => isTagId(geometry, id));
  const length = ids.flatMap((id) => decodeTag(readRecord(source, id)) ?? []).find(isLength);
  const [direct, indexed] = [numberIn(record, FILE.fields.pageCount), numberIn(record, FILE.fields.indexCount)];
  return [
    { name: 'File ID', value: grouped(offset / RECORD) },
    { name: 'Length tag', value: length?.text ?? 'None' },
    {
      name: 'Pages',
      value: indexed > 0 ? `Listed in ${counted(indexed, 'index page')}` : `${direct}, listed in the record`,
    },
  ];
}

function open(source: ByteSource): Volume {
  const shared = new Map<string, Tag>();
  /** From the latest survey and deep scan. */
  let space: Space = { stack: { pages: [] }, unreachable: [] };
  let failed: PageCheck[] | undefined;
  return {
    format: 'ember',
    title: 'Ember',
    label: readGeometry(source).label || undefined,
    blocks: { name: 'page', size: PAGE, offset: 0, firstNumber: 0 },
    gap: { kind: 'outside', label: 'After the last page' },
    deepScan: {
      purpose: 'integrity',
      title: 'Verifying page checksums',
      *run(index) {
        failed = yield* scanPages(index, space.stack);
      },
    },
    facts: () => volumeFacts(source, space),
    entryFacts: ({ entries }, entry) => (entry === ROOT ? [] : fileFacts(source, entries.record(entry))),
    index: (index) => new FileReader(index, shared).readVolume(),
    *survey(index) {
      // First, so that the survey knows of this damage when it decides which repairs are safe.
      reportFailures(index, failed ?? []);
      space = yield* survey(index);
      rateBin(index, failed !== undefined);
    },
    describe: (offset, region) => describe(source, offset, region),
    lists: (index) => freeLists(index, space.stack),
    blanks: (index) => blanks(index, space.stack),
    settings: () => settingsOf(readGeometry(source)),
    writer: (context) => new EmberWriter(context, space, shared),
  };
}

export const ember: Format = {
  id: 'ember',
  title: 'Ember',
  landmarks: [{ magic: MAGIC, at: HEADER.fields.magic.offset }],
  maker,
  open,
  probe(source) {
    if (HEADER.read(source, 0).magic !== MAGIC) return undefined;
    return {
      confidence: readGeometry(source).problem ? 0.7 : 0.9,
      reason: 'It starts with “eMbRfSv”, the magic of Ember.',
    };
  },
};
