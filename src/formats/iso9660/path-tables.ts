import { counted, hex } from '../../core/bytes/display.ts';
import { readUint } from '../../core/bytes/integers.ts';
import { endOf, roundUp, type ByteSource, type Range } from '../../core/bytes/source.ts';
import type { VolumeIndex } from '../../core/model/volume-index.ts';
import type { Work } from '../../core/work.ts';
import type { Claimer } from './claims.ts';
import { offsetOf, type Descriptor, type Disc } from './disc.ts';
import { LABEL, PATH_RECORD, VOLUME } from './layout.ts';

interface PathTable extends Range {
  readonly littleEndian: boolean;
  readonly label: string;
  /** The descriptor's field that leads to it. */
  readonly field: 'littleTable' | 'littleCopy' | 'bigTable' | 'bigCopy';
}

/** More than 65,535 folders with the longest names need. */
const MOST_BYTES = 2 ** 25;

export function pathTablesOf(disc: Disc, { fields, kind }: Pick<Descriptor, 'fields' | 'kind'>): PathTable[] {
  const labels =
    kind === 'joliet' ? [LABEL.jolietBigTable, LABEL.jolietLittleTable] : [LABEL.bigTable, LABEL.littleTable];
  return (['littleTable', 'littleCopy', 'bigTable', 'bigCopy'] as const).flatMap((field) => {
    const value = fields[field];
    const littleEndian = typeof value === 'number';
    const block = littleEndian ? value : readUint(value, 0, 4, false);
    const [length, label] = [Math.min(fields.tableSize, MOST_BYTES), labels[Number(littleEndian)]];
    return block === 0 ? [] : [{ offset: offsetOf(disc, block), length, littleEndian, label, field }];
  });
}

export const pathRecordLength = (nameLength: number): number => PATH_RECORD.size + roundUp(nameLength, 2);

const firstBlock = (source: ByteSource, { offset, littleEndian }: PathTable): number =>
  PATH_RECORD.read(source, offset, littleEndian).block;

/** A table starts with the root. One that does not is left unclaimed, as those bytes may be something else. */
export function claimPathTables(disc: Disc, claimer: Claimer, descriptor: Descriptor): void {
  for (const table of pathTablesOf(disc, descriptor)) {
    if (firstBlock(disc.source, table) === descriptor.root.block) claimer.structure(table, table.label);
  }
}

/** Files are found through the folders, so a wrong table loses nothing here. DOS and Windows go by it. */
export function* checkPathTables(disc: Disc, index: VolumeIndex, claimer: Claimer, descriptor: Descriptor): Work {
  for (const table of pathTablesOf(disc, descriptor)) {
    if (firstBlock(disc.source, table) !== descriptor.root.block) {
      const message = `The descriptor leads to ${hex(Math.max(0, table.offset))} for “${table.label}”, but none starts there. Systems that rely on it will not find the folders.`;
      index.report('warning', 'iso9660.path-table', message, VOLUME.range(table.field, descriptor.offset));
      continue;
    }
    const data = disc.source.read(table.offset, table.length);
    const strays: number[] = [];
    for (let at = 0; at + PATH_RECORD.size <= data.length && data[at] > 0; at += pathRecordLength(data[at])) {
      const block = readUint(data, at + PATH_RECORD.fields.block.offset, 4, table.littleEndian) + data[at + 1];
      if (!claimer.folderAt(offsetOf(disc, block))) strays.push(table.offset + at);
    }
    if (strays.length > 0 && endOf(table) <= disc.source.size) {
      const message = `“${table.label}” lists ${counted(strays.length, 'folder')} that no other folder leads to. Systems that rely on it may show other files.`;
      index.report('warning', 'iso9660.path-table', message, { offset: strays[0], length: PATH_RECORD.size });
    }
    yield;
  }
}
