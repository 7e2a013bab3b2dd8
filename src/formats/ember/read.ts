import { counted, grouped, spacedHex } from '../../core/bytes/display.ts';
import { sliceExtents } from '../../core/bytes/extents.ts';
import { isZero } from '../../core/bytes/search.ts';
import { appendRange, endOf, HOLE, type Range } from '../../core/bytes/source.ts';
import { NONE, ROOT, type EntryNotes, type Tag, type TimeKind } from '../../core/model/entries.ts';
import { sentences } from '../../core/model/facts.ts';
import type { Repair } from '../../core/model/findings.ts';
import type { VolumeIndex } from '../../core/model/volume-index.ts';
import type { Work } from '../../core/work.ts';
import { DATE_KINDS, decodeDate } from './dates.ts';
import { isDataPage, isTagId, pageName, readGeometry, recordRange, type Geometry } from './geometry.ts';
import { IndexReader, type FileIndex } from './indexes.ts';
import { CRC_BYTES, DATE, FILE, HEADER, LABELS, MAX_TAGS, NAME_TAG, PAGE, RECORD } from './layout.ts';
import { batchesOf, describesTagPage, numberIn, prefetchAt, prefetchIndexes, readRecord, tagIdsOf } from './records.ts';
import { decodeTag, groupOf, isDiscarded, isLength, keyOf, lengthIn, type TagValue } from './tags.ts';

const IN_THE_BIN = 'It has the OS tag “discarded”, which puts it in the bin. Its record and pages are untouched.';
const NO_LENGTH = 'It has no length tag, so it is shown as whole pages and may end in padding.';

interface KnownTag extends TagValue {
  /** Absent for the length tag, which is bookkeeping. */
  readonly shown?: Tag;
}

type MutableTimes = { [Kind in TimeKind]?: number };

function timesOf(record: Uint8Array): { times: MutableTimes; rawTimes?: EntryNotes['rawTimes'] } {
  const times: MutableTimes = {};
  let rawTimes: EntryNotes['rawTimes'];
  for (const kind of DATE_KINDS) {
    const at = FILE.fields[kind].offset;
    times[kind] = decodeDate(record, at);
    if (times[kind] !== undefined) continue;
    const raw = record.subarray(at, at + DATE.size);
    if (!isZero(raw)) rawTimes = { ...rawTimes, [kind]: spacedHex(raw) };
  }
  return { times, rawTimes };
}

/** Turns file records into entries and claims. All that an add can change elsewhere is left to the survey. */
export class FileReader {
  private readonly geometry: Geometry;
  private readonly indexes: IndexReader;
  private readonly tags = new Map<number, KnownTag | undefined>();
  private readonly tagRecord = new Uint8Array(RECORD);

  /** `shared` holds the volume's tags by key, so that its entries share them across edits. */
  constructor(
    private readonly index: VolumeIndex,
    private readonly shared: Map<string, Tag>,
  ) {
    this.geometry = readGeometry(index.source);
    this.indexes = new IndexReader(index.source, this.geometry);
  }

  *readVolume(): Work {
    const { index, geometry } = this;
    const { source } = index;
    const crcs = { offset: geometry.metadataPages * PAGE, length: geometry.metadataPages * CRC_BYTES };
    index.entries.update(ROOT, { record: 0 });
    index.claim(0, HEADER.size, 'metadata', LABELS.header);
    index.claim(HEADER.size, crcs.offset - HEADER.size, 'metadata', LABELS.records);
    if (geometry.hasCrcs) {
      index.claim(crcs.offset, crcs.length, 'metadata', LABELS.crcs);
      index.claim(endOf(crcs), geometry.firstDataPage * PAGE - endOf(crcs), 'slack', 'Rest of the CRC pages');
    }
    for (const { first, records } of batchesOf(source, 1, geometry.files)) {
      const wanted = records.flatMap(tagIdsOf).filter((id) => !this.tags.has(id));
      prefetchAt(
        source,
        wanted.map((id) => id * RECORD),
      );
      for (let start = 0; start < records.length; start += 256) {
        const some = records.slice(start, start + 256);
        prefetchIndexes(source, some, FILE.fields.indexCount, FILE.fields.pages);
        for (const [i, record] of some.entries()) if (!isZero(record)) yield* this.add(first + start + i, record);
        yield (first + start) / geometry.files;
      }
    }
  }

  *readFiles(ids: readonly number[]): Work {
    for (const id of ids) yield* this.add(id, readRecord(this.index.source, id));
  }

  private tag(id: number): KnownTag | undefined {
    if (this.tags.has(id) || !isTagId(this.geometry, id)) return this.tags.get(id);
    this.index.source.readInto(id * RECORD, this.tagRecord);
    const value = decodeTag(this.tagRecord);
    const known = value && {
      type: value.type,
      text: value.text,
      shown: isLength(value) ? undefined : this.share(value),
    };
    this.tags.set(id, known);
    return known;
  }

  private share(value: TagValue): Tag {
    const fresh = { group: groupOf(value.type), text: value.text };
    // Names rarely repeat, and a table of them would be as large as the volume's list of files.
    if (value.type === NAME_TAG) return fresh;
    const tag = this.shared.get(keyOf(value)) ?? fresh;
    this.shared.set(keyOf(value), tag);
    return tag;
  }

  private *add(id: number, record: Uint8Array): Work {
    const { index } = this;
    const pages = yield* this.indexes.file(id, record);
    if (describesTagPage(record)) return this.claimTagPages(record, pages);

    const found = [...new Set(tagIdsOf(record))].map((tag) => this.tag(tag));
    const tags = found.filter((tag) => tag !== undefined);
    const name = tags.find(({ type }) => type === NAME_TAG)?.text;
    const length = tags.find(({ shown }) => !shown);
    const binned = tags.some(isDiscarded);
    const { runs, room, stray } = this.runsOf(pages);
    const size = length ? lengthIn(length) : room;
    const [extents, slack] = [sliceExtents(runs, 0, size), sliceExtents(runs, size)];
    const { times, rawTimes } = timesOf(record);
    const why = sentences(binned && IN_THE_BIN, !length && NO_LENGTH) || undefined;
    const entry = index.add({
      parent: ROOT,
      name: name ?? `file-${id}`,
      state: !binned ? 'live' : pages.problem || stray !== undefined || size > room ? 'partial' : 'intact',
      size,
      extents,
      id,
      record: id * RECORD,
      ...times,
      notes: { tags: tags.flatMap(({ shown }) => shown ?? []), why, rawTimes, certainty: length ? undefined : 'guess' },
    });
    if (entry === NONE) return;

    index.claimInside(id * RECORD, RECORD, 'metadata', LABELS.file, entry);
    this.claimIndex(pages, entry);
    const [kind, label] = binned
      ? (['deleted', 'Data of a file in the bin'] as const)
      : (['data', 'File data'] as const);
    for (const { offset, length } of extents) index.claim(offset, length, kind, label, entry);
    for (const { offset, length } of slack) index.claim(offset, length, 'slack', 'File slack', entry);

    const at = recordRange(id);
    const error = (code: string, text: string, repair?: Repair): void =>
      index.report('error', `ember.${code}`, `${index.entries.path(entry)} ${text}.`, at, { entries: [entry], repair });
    if (pages.problem) error('file-index', `${pages.problem}, so some of its content may be missing`);
    else if (size > room || room > Math.max(PAGE, size + PAGE - 1)) {
      error(
        'size-mismatch',
        `has ${counted(room / PAGE, 'page')}, which does not fit its length of ${counted(size, 'byte')}`,
      );
    }
    if (stray !== undefined) error('page-range', `lists ${pageName(stray)}, which is outside the file pages`);
    if (runs.some((run) => run.offset !== HOLE && endOf(run) > index.source.size)) {
      error('cut-short', 'has pages past the end of the image');
    }
    if (tags.length < found.length || numberIn(record, FILE.fields.tagCount) > MAX_TAGS) {
      const repair = { label: 'Drop the missing tags', action: 'drop-tags', values: [id] };
      error('missing-tag', 'refers to a tag that does not exist, which may have held its name or length', repair);
    }
    if (name === undefined) index.report('warning', 'ember.no-name', `File ${grouped(id)} has no name tag.`, at);
    if (rawTimes)
      index.report('warning', 'ember.bad-date', `${index.entries.path(entry)} has a time that is no date.`, at);
  }

  /** The content pages as runs of bytes. A page that cannot be a file's leaves a hole, and the first such is `stray`. */
  private runsOf({ leaves }: FileIndex): { runs: Range[]; room: number; stray?: number } {
    const { geometry } = this;
    const runs: Range[] = [];
    let [room, stray]: [number, number?] = [0];
    for (const { pages } of leaves) {
      for (const page of pages) {
        if (!isDataPage(geometry, page)) stray ??= page;
        // The volume's length may be what is wrong, so a page that the image has is still read.
        const readable =
          isDataPage(geometry, page) || (page >= geometry.firstDataPage && page * PAGE < this.index.source.size);
        appendRange(runs, readable ? page * PAGE : HOLE, PAGE);
      }
      room += pages.length * PAGE;
    }
    return { runs, room, stray };
  }

  private claimIndex({ indexPages, listPage }: FileIndex, entry: number): void {
    for (const page of indexPages) this.index.claim(page * PAGE, PAGE, 'metadata', LABELS.fileIndex, entry);
    if (listPage !== undefined) this.index.claim(listPage * PAGE, PAGE, 'metadata', LABELS.fileIndexList, entry);
  }

  /** The tag pages of the list are metadata already. One among the file pages must not pass for unreachable. */
  private claimTagPages(record: Uint8Array, pages: FileIndex): void {
    this.claimIndex(pages, NONE);
    for (const page of new Set([
      numberIn(record, FILE.fields.tagPage),
      ...pages.leaves.flatMap(({ pages }) => pages),
    ])) {
      if (isDataPage(this.geometry, page)) this.index.claim(page * PAGE, PAGE, 'metadata', LABELS.tagPage);
    }
  }
}
