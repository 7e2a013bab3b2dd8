import { grouped } from '../../core/bytes/display.ts';
import { readUint } from '../../core/bytes/integers.ts';
import { lastAtOrBefore } from '../../core/bytes/search.ts';
import { contains, endOf, roundDown, type Range } from '../../core/bytes/source.ts';
import { bytes, describeField, Layout, reserved, text, uint, type FieldNote } from '../../core/model/layout.ts';
import type { Region } from '../../core/model/regions.ts';
import type { Field, Structure } from '../../core/model/structure.ts';
import type { VolumeIndex } from '../../core/model/volume-index.ts';
import { BOOT_ENTRY, bootOffset, readCatalogue } from './boot.ts';
import { systemUseFields } from './describe-susp.ts';
import { descriptorKind, offsetOf, textOf, type Disc } from './disc.ts';
import { ATTRIBUTE_RECORD, BOOT_RECORD, DESCRIPTOR, LABEL, MAGIC, PATH_RECORD, RECORD } from './layout.ts';
import { ROOT_RECORD_OFFSET, SECTOR, TERMINATOR, TYPE, VOLUME } from './layout.ts';
import { pathRecordLength, pathTablesOf } from './path-tables.ts';
import { isRecord, storedName, systemUseStart } from './records.ts';
import { readZisofsHeader } from './zisofs.ts';

const padding = ({ source }: Disc, title: string, offset: number, end: number): Structure =>
  new Layout(title, { rest: reserved(0, end - offset, 'Padding') }).describe(source, offset);

function nameFields(disc: Disc, offset: number, length: number, end: number, joliet: boolean): Field[] {
  const name = disc.source.readPadded(offset, length);
  const special = length === 1 ? ['This folder', 'The parent folder'][name[0]] : undefined;
  const spec = special || joliet ? bytes('Name', 0, length) : text('Name', 0, length);
  return [
    describeField(disc.source, offset, spec, {
      meaning: special ?? (joliet ? storedName(disc, name, true) : undefined),
    }),
    describeField(disc.source, offset, reserved(length, Math.max(0, end - offset - length), 'Padding')),
  ];
}

function describeRecord(disc: Disc, offset: number, joliet: boolean, length?: number): Structure {
  const record = RECORD.read(disc.source, offset);
  const nameLength = length ? 1 : record.nameLength;
  const end = offset + (length ?? record.length);
  const systemUse = Math.min(end, offset + systemUseStart(nameLength));
  const target = offsetOf(disc, record.block);
  return RECORD.describe(disc.source, offset, {
    title: joliet ? 'Joliet directory record' : undefined,
    notes: { block: { target: record.size > 0 && target >= 0 ? target : undefined } },
    extra: [
      ...nameFields(disc, offset + RECORD.size, nameLength, systemUse, joliet),
      ...systemUseFields(disc, systemUse, end - systemUse),
    ],
  });
}

/** The records of a folder that lie in one sector, and the padding after them. */
export function recordsInSector({ source }: Disc, folder: Range, offset: number): { starts: number[]; rest: Range } {
  const start = Math.max(folder.offset, roundDown(offset, SECTOR));
  const data = source.readPadded(start, Math.min(endOf(folder), roundDown(offset, SECTOR) + SECTOR) - start);
  const starts: number[] = [];
  let at = 0;
  for (; isRecord(data, at); at += data[at]) starts.push(start + at);
  return { starts, rest: { offset: start + at, length: data.length - at } };
}

function describeDescriptor(disc: Disc, offset: number): Structure {
  const { source } = disc;
  const fields = VOLUME.read(source, offset);
  if (fields.magic !== MAGIC) return DESCRIPTOR.describe(source, offset);
  if (fields.type === TYPE.terminator) return TERMINATOR.describe(source, offset);
  if (fields.type === TYPE.boot) {
    const target = bootOffset(disc, BOOT_RECORD.read(source, offset).catalogue);
    return BOOT_RECORD.describe(source, offset, { notes: { catalogue: { target } } });
  }
  if (fields.type !== TYPE.primary && fields.type !== TYPE.supplementary) return DESCRIPTOR.describe(source, offset);
  const kind = descriptorKind(fields);
  const notes: Record<string, FieldNote> = {};
  for (const { field, offset: target } of pathTablesOf(disc, { fields, kind })) notes[field] = { target };
  for (const [key, value] of Object.entries(fields)) {
    if (typeof value !== 'string' || key === 'magic' || key === 'escapes') continue;
    notes[key] = { raw: textOf(kind, value), ...(kind === 'joliet' && { coding: { type: 'bytes' } }) };
  }
  const root = describeRecord(disc, offset + ROOT_RECORD_OFFSET, false, RECORD.size + 1).fields;
  const title = `${{ plain: 'Primary', joliet: 'Joliet', enhanced: 'Supplementary' }[kind]} volume descriptor`;
  const extra = root.map((field) => ({ ...field, name: `Root: ${field.name}` }));
  return VOLUME.describe(source, offset, { title, notes, extra });
}

/** Describes regions by their labels, so live and earlier sessions are shown alike. */
export class Describer {
  /** Where the records of the path table that was last shown start. They have no fixed length. */
  private table?: { readonly offset: number; readonly starts: number[] };

  constructor(
    private readonly disc: Disc,
    private readonly entryOf: (index: VolumeIndex, folder: number, record: number) => number | undefined,
  ) {}

  describe(offset: number, { label, claim }: Region, index: VolumeIndex): Structure | undefined {
    const { disc } = this;
    const { source } = disc;
    switch (label) {
      case LABEL.descriptor:
        return describeDescriptor(disc, roundDown(offset, SECTOR));
      case LABEL.note:
        return new Layout(label, { text: text('Text', 0, SECTOR) }).describe(source, claim.offset);
      case LABEL.directory:
      case LABEL.jolietDirectory: {
        const { starts, rest } = recordsInSector(disc, claim, offset);
        if (offset >= rest.offset) return padding(disc, 'Rest of a directory sector', rest.offset, endOf(rest));
        const start = starts[lastAtOrBefore(starts, offset)];
        const entry = this.entryOf(index, claim.offset, start);
        return { ...describeRecord(disc, start, label === LABEL.jolietDirectory), entry };
      }
      case LABEL.continuation:
        return {
          title: label,
          offset: claim.offset,
          length: claim.length,
          fields: systemUseFields(disc, claim.offset, claim.length),
        };
      case LABEL.littleTable:
      case LABEL.jolietLittleTable:
        return this.pathRecord(offset, claim, true, label === LABEL.jolietLittleTable);
      case LABEL.bigTable:
      case LABEL.jolietBigTable:
        return this.pathRecord(offset, claim, false, label === LABEL.jolietBigTable);
      case LABEL.attributes: {
        const rest = bytes('Application use', ATTRIBUTE_RECORD.size, claim.length - ATTRIBUTE_RECORD.size);
        return ATTRIBUTE_RECORD.describe(source, claim.offset, { extra: [describeField(source, claim.offset, rest)] });
      }
      case LABEL.catalogue: {
        const slot = readCatalogue(source, claim.offset).find((one) => contains(one, offset));
        if (slot?.layout !== BOOT_ENTRY) return slot?.layout.describe(source, slot.offset);
        const target = bootOffset(disc, BOOT_ENTRY.read(source, slot.offset).sector);
        return BOOT_ENTRY.describe(source, slot.offset, { notes: { sector: { target } } });
      }
      case LABEL.zisofs:
        return this.zisofs(offset, claim.offset);
    }
    return undefined;
  }

  private pathRecord(offset: number, table: Range, littleEndian: boolean, joliet: boolean): Structure {
    const { disc } = this;
    if (this.table?.offset !== table.offset) {
      const data = disc.source.read(table.offset, table.length);
      const starts: number[] = [];
      for (let at = 0; at < data.length; at += pathRecordLength(data[at])) starts.push(table.offset + at);
      this.table = { offset: table.offset, starts };
    }
    const { starts } = this.table;
    const number = Math.max(0, lastAtOrBefore(starts, offset));
    const start = starts[number];
    const { nameLength, block, parent } = PATH_RECORD.read(disc.source, start, littleEndian);
    return PATH_RECORD.describe(disc.source, start, {
      title: `${PATH_RECORD.title} ${grouped(number + 1)}`,
      littleEndian,
      notes: { block: { target: offsetOf(disc, block) }, parent: { target: starts[parent - 1] } },
      extra: nameFields(disc, start + PATH_RECORD.size, nameLength, start + pathRecordLength(nameLength), joliet),
    });
  }

  private zisofs(offset: number, start: number): Structure | undefined {
    const { source } = this.disc;
    const header = readZisofsHeader(source, start);
    if (!header || offset < start + header.pointers) return header?.layout.describe(source, start);
    const { pointers, pointerBytes, length } = header;
    const block = Math.floor((offset - start - pointers) / pointerBytes);
    const at = start + pointers + block * pointerBytes;
    const pair = source.readPadded(at, 2 * pointerBytes);
    const [from, to] = [readUint(pair, 0, pointerBytes), readUint(pair, pointerBytes, pointerBytes)];
    const isLast = at + pointerBytes === start + length;
    const meaning = isLast ? 'The end of the last block' : from === to ? 'All zeros, and not stored' : undefined;
    const layout = new Layout(`zisofs block pointer ${grouped(block)}`, { start: uint('Start', 0, pointerBytes) });
    return layout.describe(source, at, { notes: { start: { meaning, target: meaning ? undefined : start + from } } });
  }
}
