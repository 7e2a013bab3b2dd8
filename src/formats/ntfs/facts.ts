import { byteSize, grouped, hex } from '../../core/bytes/display.ts';
import { readBigUint, u16, u32 } from '../../core/bytes/integers.ts';
import { utf16At } from '../../core/bytes/text.ts';
import { NONE, TIME_KINDS } from '../../core/model/entries.ts';
import { factsOf } from '../../core/model/facts.ts';
import type { Fact } from '../../core/model/format.ts';
import type { Catalogue } from './catalogue.ts';
import { reparseValue } from './content.ts';
import { recordOf, referenceText } from './fields.ts';
import type { Name } from './file.ts';
import { BOOT, FILE_NAME, RESIDENT, STANDARD, VOLUME_INFO } from './layout.ts';
import type { Mft } from './mft.ts';
import { DOS_ONLY, RECORD, TYPE } from './names.ts';
import { attributeLength, firstAttribute, isResident } from './record.ts';
import type { Recovery } from './recover.ts';
import { tagName, tagOf } from './reparse.ts';
import { exactTime } from './times.ts';

const MOST_NAMES = 20;

export function labelOf(mft: Mft): string | undefined {
  const label = mft.stream(RECORD.volume, TYPE.volumeName).read(0, 256);
  return utf16At(label, 0, label.length >> 1) || undefined;
}

export function volumeFacts(mft: Mft): Fact[] {
  const { sectorSize, clusterSize, clusterCount, recordSize, backupOffset, bootOffset } = mft.geometry;
  const { major, minor } = VOLUME_INFO.read(mft.stream(RECORD.volume, TYPE.volumeInfo), 0);
  const serial = bootOffset !== undefined && mft.source.readPadded(bootOffset + BOOT.fields.serial.offset, 8);
  return factsOf({
    Size: byteSize(backupOffset + sectorSize),
    Version: major > 0 && `${major}.${minor}`,
    'Sector size': byteSize(sectorSize),
    Clusters: `${grouped(clusterCount)} of ${byteSize(clusterSize)}`,
    Records: `${grouped(mft.count)} of ${byteSize(recordSize)}`,
    'Serial number': serial && hex(readBigUint(serial, 0, 8), 16).slice(2),
  });
}

/** Both sets of times, to the tick: the one that programs set, and the one kept with the name. */
function timeFacts(records: readonly Uint8Array[], name: string): Fact[] {
  const sets: Record<string, Uint8Array[]> = {};
  for (const bytes of records) {
    for (let at = firstAttribute(bytes), length; (length = attributeLength(bytes, at)) > 0; at += length) {
      if (!isResident(bytes, at)) continue;
      const value = bytes.subarray(at + u16(bytes, at + RESIDENT.fields.valueOffset.offset), at + length);
      if (u32(bytes, at) === TYPE.standard) sets.$SI = TIME_KINDS.map((kind) => STANDARD.decode(value)[kind]);
      if (u32(bytes, at) !== TYPE.name) continue;
      const key = FILE_NAME.decode(value);
      const isOwn = key.space !== DOS_ONLY && utf16At(value, FILE_NAME.size, key.nameLength) === name;
      if (isOwn || !sets.$FN) sets.$FN = TIME_KINDS.map((kind) => key[kind]);
    }
  }
  return Object.entries(sets).flatMap(([set, times]) =>
    TIME_KINDS.map((kind, i) => ({ name: `${set} ${kind}`, value: exactTime(times[i]).replace(' UTC', '') })),
  );
}

export function entryFacts({ mft, index: { entries }, tree }: Catalogue, entry: number, recovery?: Recovery): Fact[] {
  const file = mft.file(entries.formatId(entry) ?? Infinity);
  if (!file) return [];
  const pathOf = ({ parent, text }: Name): string => {
    const folder = (recovery?.tree ?? tree).folder(parent) ?? NONE;
    return `${folder === NONE ? `(folder ${recordOf(parent)})` : entries.path(folder).replace(/^\/$/, '')}/${text}`;
  };
  const listed = (paths: readonly string[]): string =>
    paths.slice(0, MOST_NAMES).join(', ') +
    (paths.length > MOST_NAMES ? ` and ${grouped(paths.length - MOST_NAMES)} more` : '');
  const paths = file.names.map(pathOf);
  const earlier = new Set(recovery?.otherNames.get(file.number)?.map(pathOf));
  for (const path of [...paths, entries.path(entry)]) earlier.delete(path);
  const reparse = reparseValue(mft, file);
  const records = [mft.record(file.number), ...mft.extensionsOf(file)].flatMap((record) =>
    record ? [record.bytes] : [],
  );
  return [
    ...factsOf({
      Record: referenceText(file.reference).replace('Record ', ''),
      'Short name': file.alias?.text,
      'Hard links': paths.length > 1 && listed(paths),
      'Earlier names': listed([...earlier]),
      'Reparse point': reparse && tagName(tagOf(reparse)),
    }),
    ...timeFacts(records, entries.name(entry)),
  ];
}
