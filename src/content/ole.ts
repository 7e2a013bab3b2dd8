import type { Work } from '../core/work.ts';
import { broken, unchecked, type Reader, type Walk } from './reader.ts';
import { fileType } from './types.ts';

export const OLE = fileType('Office 97–2003 document', 'application/x-ole-storage', 'doc');
const OTHER = fileType('OLE2 compound file', OLE.mime, 'ole');
/** By the name of a stream. Documents can hold each other, and then the first in the directory counts. */
const BY_STREAM = new Map([
  ['WordDocument', fileType('Word 97–2003 document', 'application/msword', 'doc')],
  ['Workbook', fileType('Excel 97–2003 workbook', 'application/vnd.ms-excel', 'xls')],
  ['Book', fileType('Excel 95 workbook', 'application/vnd.ms-excel', 'xls')],
  ['PowerPoint Document', fileType('PowerPoint 97–2003 presentation', 'application/vnd.ms-powerpoint', 'ppt')],
  ['__nameid_version1.0', fileType('Outlook message', 'application/vnd.ms-outlook', 'msg')],
]);

const [FIRST_MARK, FREE] = [0xfffffffc, 0xffffffff];
const [HEADER_BYTES, LISTED_IN_HEADER, ENTRY_BYTES] = [512, 109, 128];
const [STREAM, ROOT] = [2, 5];
/** Enough for a file of 4 GiB, and for a directory of many thousand streams. */
const [MAX_TABLE_SECTORS, MAX_DIRECTORY_SECTORS] = [2 ** 16, 2 ** 12];

/** A compound file ends with the last sector that its allocation table has in use. */
export function* walkOle(reader: Reader): Work<Walk | undefined> {
  const [shift, tableSectors] = [reader.uint(30, 2), reader.uint(44, 4)];
  if (!reader.has(28, '\xfe\xff') || ![9, 12].includes(shift)) return undefined;
  if (tableSectors === 0 || tableSectors > MAX_TABLE_SECTORS) return undefined;
  const [sectorBytes, perSector] = [2 ** shift, 2 ** shift / 4];
  const offsetOf = (sector: number): number => (sector + 1) * sectorBytes;
  const fail = (at: number, what: string): Walk =>
    broken(reader, OTHER, HEADER_BYTES, at, `Other data lies where its ${what} should be.`);

  const table: number[] = [];
  let [used, checkedTo] = [0, 0];
  for (let i = 0, list = 76, left = LISTED_IN_HEADER, more = 68; i < tableSectors; i++, list += 4, left--) {
    if (left === 0) {
      list = offsetOf(reader.uint(more, 4));
      [left, more] = [perSector - 1, list + sectorBytes - 4];
    }
    const start = offsetOf(reader.uint(list, 4));
    for (let slot = 0, previous = -1; slot < perSector; slot++) {
      const next = reader.uint(start + 4 * slot, 4);
      // No two sectors lead to the same one, which also rules out zeros.
      if (next < FIRST_MARK && (next >= tableSectors * perSector || next === previous)) {
        return fail(start + 4 * slot + 4, 'allocation table');
      }
      if (next !== FREE) used = i * perSector + slot + 1;
      previous = next;
    }
    table.push(start);
    checkedTo = Math.max(checkedTo, start + sectorBytes);
    if (reader.due()) yield;
  }

  const members = new Map<number, number>();
  let [type, sector] = [OTHER, reader.uint(48, 4)];
  if (sector >= used || reader.byte(offsetOf(sector) + 66) !== ROOT) return fail(offsetOf(sector) + 67, 'directory');
  for (let count = 0; sector < used && count < MAX_DIRECTORY_SECTORS; count++) {
    for (let at = offsetOf(sector); at < offsetOf(sector + 1); at += ENTRY_BYTES) {
      const name = reader.text(at, Math.min(64, reader.uint(at + 64, 2))).replaceAll('\0', '');
      if (type === OTHER) type = BY_STREAM.get(name) ?? OTHER;
      if (reader.byte(at + 66) === STREAM) members.set(offsetOf(reader.uint(at + 116, 4)), reader.uint(at + 120, 4));
    }
    checkedTo = Math.max(checkedTo, offsetOf(sector + 1));
    sector = reader.uint(table[Math.floor(sector / perSector)] + 4 * (sector % perSector), 4);
    if (reader.due()) yield;
  }
  const end = offsetOf(used);
  if (end > reader.size) return broken(reader, type, HEADER_BYTES, end, '');
  const why = 'It ends with the last sector that its allocation table has in use.';
  return { ...unchecked(type, end, HEADER_BYTES, checkedTo, why), members };
}
