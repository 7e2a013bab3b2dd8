import { grouped, timeText } from '../../core/bytes/display.ts';
import { readUint } from '../../core/bytes/integers.ts';
import { isZero } from '../../core/bytes/search.ts';
import { roundDown, type ByteSource, type Range } from '../../core/bytes/source.ts';
import { describeField, reserved, text, uint, type FieldNote } from '../../core/model/layout.ts';
import type { Region } from '../../core/model/regions.ts';
import type { Field, Structure } from '../../core/model/structure.ts';
import { DATE_KINDS, decodeDate } from './dates.ts';
import { isTagId, readGeometry, type Geometry } from './geometry.ts';
import {
  CRC_BYTES,
  EMPTY_STACK,
  FILE,
  FILE_SLOTS,
  GARBAGE,
  HEADER,
  ID_BYTES,
  INDEX_CRCS,
  LABELS,
  NAME_TAG,
  PAGE,
  RECORD,
  SEAL,
  TAG,
  TAG_SLOTS,
} from './layout.ts';
import { describesTagPage, numberIn, readRecord, tagIdsOf, usedFileSlots, usedTagSlots } from './records.ts';
import { decodeTag, tagName, type TagValue } from './tags.ts';

type NoteFor = (value: number, place: number) => FieldNote;

/** Decodes the structures of a volume as it is now. */
class Describer {
  private readonly geometry: Geometry;

  constructor(private readonly source: ByteSource) {
    this.geometry = readGeometry(source);
  }

  header(): Structure {
    const { source } = this;
    const { garbage, nameLength } = HEADER.read(source, 0);
    const { firstTag, metadataPages } = this.geometry;
    const notes = {
      garbage: garbage === EMPTY_STACK ? { meaning: 'The stack is empty' } : this.page(garbage),
      files: { target: RECORD },
      tags: { target: this.inside(firstTag * RECORD) },
      metadataPages: { target: this.inside(metadataPages * PAGE) },
    };
    return expand(HEADER.describe(source, 0, { notes }), this.text(0, HEADER.fields.name, nameLength));
  }

  record(id: number): Structure {
    return id < this.geometry.firstTag ? this.file(id) : this.tag(id);
  }

  private file(id: number): Structure {
    const { source } = this;
    const offset = id * RECORD;
    const record = readRecord(source, id);
    const { crcs, pages, tags, indexCount, tagPage } = FILE.fields;
    const indexed = numberIn(record, indexCount);
    const slots = usedFileSlots(record);
    const slotName = (i: number): string =>
      !indexed ? `Page ${i}` : i < FILE_SLOTS - 1 ? `Index page ${i}` : 'List of further index pages';
    const dates = DATE_KINDS.map((kind) => [kind, { meaning: dateMeaning(record, FILE.fields[kind]) }]);
    const notes = { ...Object.fromEntries(dates), tagPage: this.page(numberIn(record, tagPage)) };
    const summary = isZero(record)
      ? 'Unused.'
      : describesTagPage(record)
        ? 'This record describes a tag page, not a file.'
        : undefined;
    return expand(FILE.describe(source, offset, { title: `File record ${grouped(id)}`, notes, summary }), [
      ...this.array(offset, crcs, CRC_BYTES, slots, (_, i) => ({ name: `CRC of ${slotName(i).toLowerCase()}` })),
      ...this.array(offset, pages, ID_BYTES, slots, (page, i) => ({ name: slotName(i), ...this.page(page) })),
      ...this.array(offset, tags, ID_BYTES, tagIdsOf(record).length, (tag, i) => ({
        name: `Tag ${i}`,
        ...this.tagNote(tag),
      })),
    ]);
  }

  private tag(id: number): Structure {
    const offset = id * RECORD;
    const record = readRecord(this.source, id);
    const { files, text, textLength, indexCount } = TAG.fields;
    const indexed = numberIn(record, indexCount);
    const slots = usedTagSlots(record);
    const slotNote: NoteFor = (value, i) => {
      if (!indexed) return { name: `File ${i}`, ...this.fileNote(value) };
      return { name: i < TAG_SLOTS - 1 ? `Index page ${i}` : 'List of further index pages', ...this.page(value) };
    };
    const tag = decodeTag(record);
    const summary = tag ? `The tag ${tagName(tag)}.` : 'Unused.';
    return expand(TAG.describe(this.source, offset, { title: `Tag record ${grouped(id)}`, summary }), [
      ...this.array(offset, files, ID_BYTES, slots, slotNote),
      ...this.text(offset, text, numberIn(record, textLength)),
    ]);
  }

  /** One element of an array that starts at `start`, as a structure of its own. */
  element(title: string, start: number, offset: number, width: number, noteFor: NoteFor): Structure {
    const place = Math.floor((offset - start) / width);
    const field = this.number(start + place * width, width, (value) => noteFor(value, place));
    return { title: `${title} ${grouped(place)}`, offset: field.offset, length: width, fields: [field] };
  }

  seal(title: string, start: number): Structure {
    const field = this.number(start + SEAL, CRC_BYTES, () => ({
      name: 'CRC',
      meaning: 'Of all the bytes before it in this page',
    }));
    return { title, offset: field.offset, length: CRC_BYTES, fields: [field] };
  }

  indexPage(start: number, offset: number, lists: string): Structure {
    if (offset >= start + SEAL) return this.seal('Index page CRC', start);
    if (offset < start + INDEX_CRCS) {
      return this.element('Index entry', start, offset, ID_BYTES, (page) => ({
        name: lists,
        ...this.page(page, 'Unused'),
      }));
    }
    return this.element('CRC for index entry', start + INDEX_CRCS, offset, CRC_BYTES, (_, i) => {
      const { meaning, target } = this.page(this.valueAt(start + i * ID_BYTES, ID_BYTES), 'Unused');
      return { name: 'CRC', meaning: target === undefined ? meaning : `Of ${meaning?.toLowerCase()}`, target };
    });
  }

  page(page: number, none = 'None'): FieldNote {
    if (page === 0) return { meaning: none };
    const target = this.inside(page * PAGE);
    return { meaning: target === undefined ? 'Outside the image' : `Page ${grouped(page)}`, target };
  }

  fileNote(id: number): FieldNote {
    if (id < 1 || id > this.geometry.files) return { meaning: 'No such file' };
    const tags = tagIdsOf(readRecord(this.source, id));
    let name: TagValue | undefined;
    for (let i = 0; i < tags.length && name?.type !== NAME_TAG; i++) name = this.tagValue(tags[i]);
    return { meaning: name?.type === NAME_TAG ? name.text : 'A file with no name', target: id * RECORD };
  }

  private tagValue(id: number): TagValue | undefined {
    return isTagId(this.geometry, id) ? decodeTag(readRecord(this.source, id)) : undefined;
  }

  private tagNote(id: number): FieldNote {
    const tag = this.tagValue(id);
    return tag ? { meaning: tagName(tag), target: id * RECORD } : { meaning: 'No such tag' };
  }

  private inside(offset: number): number | undefined {
    return offset >= 0 && offset < this.source.size ? offset : undefined;
  }

  private valueAt(offset: number, width: number): number {
    return readUint(this.source.readPadded(offset, width), 0, width);
  }

  private number(offset: number, width: number, noteFor: (value: number) => FieldNote): Field {
    const spec = uint('', 0, width, { hex: width === CRC_BYTES });
    return describeField(this.source, offset, spec, noteFor(this.valueAt(offset, width)));
  }

  private array(base: number, field: Range, width: number, count: number, noteFor: NoteFor): Field[] {
    const start = base + field.offset;
    const used = Array.from({ length: count }, (_, i) =>
      this.number(start + i * width, width, (value) => noteFor(value, i)),
    );
    return [
      ...used,
      describeField(this.source, start, reserved(count * width, field.length - count * width, 'Unused slots')),
    ];
  }

  private text(base: number, field: Range & { name: string }, stated: number): Field[] {
    const length = Math.min(stated, field.length);
    return [
      describeField(this.source, base, text(field.name, field.offset, length, { encoding: 'utf-8' })),
      describeField(this.source, base, reserved(field.offset + length, field.length - length, 'Unused')),
    ];
  }
}

function dateMeaning(record: Uint8Array, { offset, length }: Range): string {
  const time = decodeDate(record, offset);
  return time !== undefined
    ? timeText(time)
    : isZero(record.subarray(offset, offset + length))
      ? 'Not set'
      : 'Not a date';
}

/** Replaces the fields that stand for whole arrays with their `parts`. */
function expand(structure: Structure, parts: readonly Field[]): Structure {
  const shown = parts.filter(({ length }) => length > 0);
  const kept = structure.fields.filter(({ offset }) => !shown.some((part) => part.offset === offset));
  return { ...structure, fields: [...kept, ...shown].sort((a, b) => a.offset - b.offset) };
}

export function describe(source: ByteSource, offset: number, { label, kind, claim }: Region): Structure | undefined {
  if (kind !== 'metadata') return undefined;
  const describer = new Describer(source);
  const start = roundDown(offset, PAGE);
  switch (label) {
    case LABELS.header:
      return describer.header();
    case LABELS.crcs:
      return describer.element('CRC of metadata page', claim.offset, offset, CRC_BYTES, (_, page) => {
        return { name: 'CRC', meaning: `Of page ${grouped(page)}`, target: page * PAGE };
      });
    case LABELS.fileIndex:
    case LABELS.fileIndexList:
      return describer.indexPage(start, offset, label === LABELS.fileIndex ? 'File page' : 'Index page');
    case LABELS.tagIndex:
      return describer.element('Tag index entry', start, offset, ID_BYTES, (id) => ({
        name: 'File',
        ...describer.fileNote(id),
      }));
    case LABELS.tagIndexList:
      return describer.element('Further tag index page', start, offset, ID_BYTES, (page) => ({
        name: 'Index page',
        ...describer.page(page),
      }));
    case LABELS.garbageLink:
      return GARBAGE.describe(source, start, {
        notes: { next: describer.page(GARBAGE.read(source, start).next, 'The bottom of the stack') },
      });
    case LABELS.garbageCrc:
      return describer.seal(label, start);
    default:
      return describer.record(Math.floor(offset / RECORD));
  }
}
