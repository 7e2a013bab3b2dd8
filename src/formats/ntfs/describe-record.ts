import { byteSize, counted, grouped, spanText } from '../../core/bytes/display.ts';
import { HOLE, type Range } from '../../core/bytes/source.ts';
import { utf16At } from '../../core/bytes/text.ts';
import { uint } from '../../core/model/layout.ts';
import type { Structure } from '../../core/model/structure.ts';
import { addValue, linkTo } from './describe-values.ts';
import { recordOf, referenceAt } from './fields.ts';
import { Index } from './indexes.ts';
import { FILE_RECORD, NON_RESIDENT, OWN_NUMBER, RESIDENT, STORED_SIZE } from './layout.ts';
import type { Mft } from './mft.ts';
import { RECORD_FLAG, TYPE, typeName } from './names.ts';
import { applyFixUps, attributeLength, isResident, MAGIC, readRuns } from './record.ts';
import { Sheet, type Run } from './sheet.ts';

function addRuns(sheet: Sheet, { geometry }: Mft, at: number, end: number): void {
  const { clusterSize } = geometry;
  const [runs, starts]: [Range[], number[]] = [[], []];
  const whole = readRuns(geometry, sheet.bytes, at, end, runs, starts);
  runs.forEach(({ offset, length }, i) => {
    const count = length / clusterSize;
    const place =
      offset === HOLE ? `A hole of ${counted(count, 'cluster')}` : spanText('Cluster', offset / clusterSize, count);
    const note = { meaning: `${place}, ${byteSize(length)}`, target: offset === HOLE ? undefined : offset };
    sheet.raw(`Run ${i + 1}`, starts[i], starts[i + 1], note);
  });
  const last = starts[runs.length];
  sheet.raw(whole ? 'End of the runs' : 'Broken run', last, whole ? Math.min(end, last + 1) : end);
}

function addAttribute(sheet: Sheet, mft: Mft, base: number, at: number, end: number): void {
  const { bytes } = sheet;
  const { type, nameOffset, nameLength, valueOffset, size } = RESIDENT.decode(bytes, at);
  const name = utf16At(bytes, at + nameOffset, nameLength);
  // The first field serves as the attribute's heading.
  const notes = { type: { name: typeName(type), meaning: name || undefined } };
  sheet.text('Attribute name', at + nameOffset, 2 * nameLength);
  if (isResident(bytes, at)) {
    sheet.layout(RESIDENT, at, end, notes);
    const file = type === TYPE.indexRoot ? mft.file(base) : undefined;
    addValue(sheet, mft, type, at + valueOffset, at + valueOffset + size, file && new Index(mft, file, name));
  } else {
    sheet.layout(NON_RESIDENT, at, end, notes);
    const { runsOffset } = NON_RESIDENT.decode(bytes, at);
    if ((nameLength > 0 ? nameOffset : runsOffset) > STORED_SIZE.offset) sheet.add(STORED_SIZE, undefined, at);
    addRuns(sheet, mft, at + runsOffset, end);
  }
}

/** `stored` is the record as it lies in the table or the mirror. `entryOf` gives the entry of a base record. */
export function describeRecord(
  mft: Mft,
  number: number,
  stored: Uint8Array,
  run: Run,
  entryOf: (number: number) => number | undefined,
): Structure {
  const bytes = stored.slice();
  const soundness = applyFixUps(bytes, MAGIC.record);
  const sheet = new Sheet(bytes, number * bytes.length, run);
  const title = `File record ${grouped(number)}`;
  if (soundness === 'invalid') {
    const summary = bytes.some(Boolean) ? 'This is no sound record.' : 'This record has never been used.';
    return sheet.finish({ title, summary }, 0, bytes.length, 'Content');
  }
  const header = FILE_RECORD.decode(bytes);
  const baseAt = FILE_RECORD.fields.base.offset;
  const base = referenceAt(bytes, baseAt) > 0 ? recordOf(referenceAt(bytes, baseAt)) : number;
  sheet.layout(FILE_RECORD, 0, bytes.length, { base: linkTo(mft, bytes, baseAt) });
  if (header.arrayOffset > OWN_NUMBER.offset) sheet.add(OWN_NUMBER);
  sheet.guard(stored);
  let at = header.firstAttribute;
  let length;
  for (; (length = attributeLength(bytes, at)) > 0; at += length) addAttribute(sheet, mft, base, at, at + length);
  if (length === 0) {
    sheet.add(uint('End of the attributes', at, 4, { hex: true }));
    sheet.raw('Record slack', Math.max(at + 4, header.used), bytes.length);
  } else sheet.raw('Broken attribute', Math.max(at, FILE_RECORD.size), bytes.length);
  const use = header.flags & RECORD_FLAG.inUse ? 'In use' : 'Free';
  const role = base === number ? '' : `, and holds more attributes of record ${grouped(base)}`;
  const summary = `${use}${role}.${soundness === 'torn' ? ' It was written only in part.' : ''}`;
  return sheet.finish({ title, summary, entry: entryOf(base) });
}
