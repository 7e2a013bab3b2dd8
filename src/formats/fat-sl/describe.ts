import { grouped } from '../../core/bytes/display.ts';
import { positionIn } from '../../core/bytes/extents.ts';
import { readInt } from '../../core/bytes/integers.ts';
import { endOf, type ByteSource, type Range } from '../../core/bytes/source.ts';
import { decodeTextFile } from '../../core/bytes/text-file.ts';
import { describeField, uint, type FieldNote } from '../../core/model/layout.ts';
import { placeStructure } from '../../core/model/place-structure.ts';
import type { Region } from '../../core/model/regions.ts';
import type { Field, Structure } from '../../core/model/structure.ts';
import { MAX_INFO_BYTES, parseLine, type InfoLine } from './info.ts';
import type { Layer } from './layer.ts';
import {
  base32,
  bitOf,
  HEADER_SIZE,
  INDEX_ENTRY,
  INDEX_HEADER,
  LABEL,
  LIST_HEADS,
  NO_PLACE,
  slotText,
} from './layout.ts';
import { RECORD_SIZE, recordPosition, SPAN, SPANS_HEADER, type Place } from './layout.ts';
import { readSpans, type SpanFile } from './spans.ts';

/** The line that holds a position, with its line ending. */
function lineAround(bytes: Uint8Array, position: number, encoding: string): Range {
  const unit = encoding.startsWith('utf-16') ? 2 : 1;
  const codeAt = (at: number): number => readInt(bytes, at, unit, encoding !== 'utf-16be');
  const endsLine = (at: number): boolean => {
    if (at + unit > bytes.length) return true;
    return codeAt(at) === 10 || (codeAt(at) === 13 && (at + 2 * unit > bytes.length || codeAt(at + unit) !== 10));
  };
  let [start, last] = [position - (position % unit), position - (position % unit)];
  while (start > 0 && !endsLine(start - unit)) start -= unit;
  while (!endsLine(last)) last += unit;
  return { offset: start, length: Math.min(bytes.length, last + unit) - start };
}

function lineMeaning(line: InfoLine | undefined): string {
  if (!line) return 'Ignored';
  if (line.kind === 'T') return `Layer type ${line.layer} is called ${line.name}`;
  return line.kind === 'P'
    ? `The end index is in ${slotText(line.slot)}`
    : `The volume “${line.name}” starts at ${slotText(line.slot)}`;
}

/** Decodes the files that the storage layer is made of. */
export class LayerDescriber {
  private spans?: SpanFile;

  constructor(private readonly layer: Layer) {}

  describe(offset: number, { owner, label, claim }: Region): Structure | undefined {
    const decode = {
      [LABEL.info]: this.infoLine,
      [LABEL.index]: this.indexRecord,
      [LABEL.bitmap]: this.bitmapByte,
      [LABEL.spans]: this.spanRecord,
    }[label];
    if (!decode) return undefined;
    const { index } = this.layer;
    const position = positionIn(index.entries.extents(owner), offset);
    if (position < 0) return undefined;
    return placeStructure(index.source, decode.call(this, index.content(owner), position), claim, offset - position);
  }

  private slotNote(slot: number): FieldNote {
    const { entries } = this.layer.index;
    const id = this.layer.objects.get(slot)?.id;
    if (id === undefined) return { meaning: slot === 0 ? 'None' : 'No object has this slot' };
    return { meaning: entries.name(id), target: entries.record(id) };
  }

  private placeNotes(place: Place): { file: FieldNote; offset: FieldNote } {
    const target = this.layer.locate({ ...place, size: Math.max(1, place.size) })?.[0]?.offset;
    const traced = place.file === 0 ? 'A deleted object had no end' : 'The place of a deleted end has been used again';
    return {
      file: this.slotNote(place.file),
      offset: { target, meaning: place.offset === NO_PLACE ? traced : undefined },
    };
  }

  private infoLine(content: ByteSource, position: number): Structure {
    const { encoding } = this.layer.info;
    const bytes = content.read(0, MAX_INFO_BYTES);
    const range = lineAround(bytes, position, encoding);
    const text = decodeTextFile(bytes.subarray(range.offset, endOf(range)), { encoding }).text.trim();
    const line = parseLine(text);
    const field: Field = {
      ...range,
      name: line ? { T: 'Layer type', E: 'Entry point', P: 'Packing index' }[line.kind] : 'Text',
      raw: text.slice(0, 200),
      meaning: lineMeaning(line),
      target: line && line.kind !== 'T' ? this.slotNote(line.slot).target : undefined,
      coding: { type: 'bytes' },
    };
    return { ...range, title: 'Line of @slinfo.txt', fields: [field] };
  }

  private indexRecord(content: ByteSource, position: number): Structure {
    if (position < HEADER_SIZE) {
      const { bitmapSlot, spansSlot } = INDEX_HEADER.read(content, 0);
      const notes = { bitmapSlot: this.slotNote(bitmapSlot), spansSlot: this.slotNote(spansSlot) };
      return INDEX_HEADER.describe(content, 0, { notes });
    }
    const slot = Math.floor((position - HEADER_SIZE) / RECORD_SIZE);
    const end = INDEX_ENTRY.read(content, recordPosition(slot));
    return INDEX_ENTRY.describe(content, recordPosition(slot), {
      title: `${INDEX_ENTRY.title} for ${slotText(slot)}`,
      entry: this.layer.objects.get(slot)?.id,
      notes: {
        ...this.placeNotes(end),
        size: { meaning: end.size === 0 ? 'No end' : 'Bytes that follow the FAT file' },
      },
    });
  }

  private bitmapByte(content: ByteSource, position: number): Structure {
    const [byte] = content.read(position, 1);
    const slots = Array.from({ length: 8 }, (_, bit) => position * 8 + bit);
    const free = slots.filter((slot) => !(byte & bitOf(slot))).map((slot) => base32(slot));
    const meaning = free.length === 0 ? 'All used' : `Free: ${free.join(', ')}`;
    const field = uint(`Slots ${base32(slots[0])}–${base32(slots[7])}`, position, 1, { hex: true, meaning });
    const summary = 'One bit for each slot, from the highest bit down; 1 means used.';
    return { title: LABEL.bitmap, offset: position, length: 1, summary, fields: [describeField(content, 0, field)] };
  }

  private linkNote(link: number): FieldNote {
    const file = (this.spans ??= readSpans(this.layer));
    if (!file || link === file.terminator) return { meaning: 'End of the list' };
    if (link < 0 || link >= file.count) return { meaning: 'No such record' };
    return { meaning: `Record ${grouped(link)}`, target: this.layer.recordRange(file.id, recordPosition(link)).offset };
  }

  private spanRecord(content: ByteSource, position: number): Structure {
    if (position < HEADER_SIZE) {
      const header = content.readPadded(0, HEADER_SIZE);
      const extra = LIST_HEADS.map((head) =>
        describeField(content, 0, head, this.linkNote(readInt(header, head.offset, 4))),
      );
      return SPANS_HEADER.describe(content, 0, { extra });
    }
    const number = Math.floor((position - HEADER_SIZE) / RECORD_SIZE);
    const span = SPAN.read(content, recordPosition(number));
    const notes = { ...this.placeNotes(span), next: this.linkNote(span.next) };
    const summary = number === 0 && this.spans?.terminator === 0 ? 'Reserved, since 0 ends a list.' : undefined;
    return SPAN.describe(content, recordPosition(number), {
      title: `${SPAN.title} ${grouped(number)}`,
      summary,
      notes,
    });
  }
}
