import { byteSize, counted, grouped } from '../../core/bytes/display.ts';
import { findUndecodable, type Undecodable } from '../../core/model/decoding.ts';
import { NONE } from '../../core/model/entries.ts';
import { factsOf } from '../../core/model/facts.ts';
import type { DeepScan, Fact, Volume } from '../../core/model/format.ts';
import { VolumeIndex } from '../../core/model/volume-index.ts';
import { check } from './check.ts';
import { Describer } from './describe.ts';
import { textOf, type Disc, type Session } from './disc.ts';
import { LABEL, RECORD, SECTOR } from './layout.ts';
import { blanks, unusedSectors } from './lists.ts';
import { Reader, TREE_NAMES } from './read.ts';
import { isDotRecord, isRecord, rockRidgeOf, storedName, type Tree } from './records.ts';
import { findStrayTrees, Recovery } from './recover.ts';
import { writtenAt } from './sessions.ts';
import { FILE_TYPES } from './susp.ts';
import { stampText } from './times.ts';

function facts({ disc, newest, sessions, trees, end }: Reader): Fact[] {
  const [{ kind, fields }] = newest.descriptors;
  const listed = sessions.map(({ offset, descriptors }, i) => ({
    name: `Session ${i + 1}`,
    value: `From sector ${grouped(offset / SECTOR)}; ${stampText(descriptors[0].fields.created)}`,
  }));
  return [
    ...factsOf({
      Size: byteSize(end),
      'Block size': byteSize(disc.blockSize),
      Names: trees.map((tree, i) => (i === 0 ? '' : '$') + TREE_NAMES[tree.kind]).join(', '),
      Boot: newest.bootRecord !== undefined && 'El Torito, in $Boot',
      Created: stampText(fields.created),
      System: textOf(kind, fields.system),
      Publisher: textOf(kind, fields.publisher),
      'Data preparer': textOf(kind, fields.preparer),
      Application: textOf(kind, fields.application),
    }),
    ...(sessions.length > 1 ? listed : []),
  ];
}

function entryFacts(disc: Disc, index: VolumeIndex, entry: number): Fact[] {
  const record = index.entries.record(entry);
  if (record === NONE || record >= disc.source.size) return [];
  const { label } = index.regions(1 / 3).at(record);
  const data = disc.source.read(record, 255);
  const joliet = label === LABEL.jolietDirectory;
  if (!(joliet || label === LABEL.directory) || !isRecord(data, 0) || isDotRecord(data, 0)) return [];
  const name = data.subarray(RECORD.size, RECORD.size + RECORD.decode(data).nameLength);
  const count = index.entries.extentCount(entry);
  return factsOf({
    'Name in the record': storedName(disc, name, joliet),
    Type: index.entries.kind(entry) === 'special' && FILE_TYPES[((rockRidgeOf(disc, data, 0).mode ?? 0) >> 12) & 15],
    Extents: count > 1 && counted(count, 'extent'),
  });
}

export function openVolume(disc: Disc, head: Session): Volume {
  /** Until the volume is indexed, this one knows only the first descriptors. */
  let reader = new Reader(disc, head, new VolumeIndex(disc.source, 'iso9660'));
  /** The claimer of the latest stage, which also knows the earlier one's folders. */
  let claimer = reader.claimer;
  let strays: readonly Tree[] = [];
  let faults: Undecodable = new Map();

  function entryOf({ entries }: VolumeIndex, folder: number, record: number): number | undefined {
    let { first, end } = claimer.folderAt(folder) ?? { first: 0, end: 0 };
    for (end = Math.min(end, entries.count); first < end;) {
      const middle = Math.floor((first + end) / 2);
      if (entries.record(middle) === record) return middle;
      if (entries.record(middle) < record) first = middle + 1;
      else end = middle;
    }
    return undefined;
  }

  const describer = new Describer(disc, entryOf);
  const decodeAll: DeepScan = {
    purpose: 'integrity',
    title: 'Verifying compressed files',
    *run(index) {
      faults = yield* findUndecodable(index, reader.compressed);
    },
  };
  const findSessions: DeepScan = {
    purpose: 'recovery',
    title: 'Looking for lost sessions',
    *run(index) {
      strays = yield* findStrayTrees(reader, index);
    },
  };
  return {
    format: 'iso9660',
    title: 'ISO 9660',
    sectorSize: SECTOR,
    blocks: { name: 'block', size: disc.blockSize, offset: 0, firstNumber: disc.origin / disc.blockSize },
    gap: head.hasUdf ? { kind: 'unparsed', label: 'UDF, or unused' } : { kind: 'free', label: 'Unused space' },
    sharesData: true,
    get label() {
      const { descriptors } = reader.newest;
      // Joliet's has its letters as they were typed, but room for only 16.
      const names = descriptors.map(({ kind, fields }) => textOf(kind, fields.label));
      return names.reduce((best, name) => (name.length >= best.length ? name : best));
    },
    get deepScan(): DeepScan {
      return reader.compressed.length > 0 ? decodeAll : findSessions;
    },
    facts: () => facts(reader),
    entryFacts: (index, entry) => entryFacts(disc, index, entry),
    *index(index) {
      reader = new Reader(disc, head, index);
      claimer = reader.claimer;
      yield* reader.run();
    },
    *survey(index) {
      yield* check(reader, index, faults);
      // A volume has one deep scan, and a listing of deleted files does not run one for integrity.
      if (reader.compressed.length > 0) yield* findSessions.run(index);
      if (reader.sessions.length + strays.length === 1) return;
      const recovery = new Recovery(reader, index);
      claimer = recovery.claimer;
      yield* recovery.run(strays);
    },
    describe: (offset, region, index) => describer.describe(offset, region, index),
    *lists(index) {
      return [unusedSectors(index)];
    },
    blanks: (index) => blanks(reader, index),
    *events() {
      return reader.sessions.map((session, i) => ({
        time: writtenAt(session),
        what: 'session written',
        path: `Session ${i + 1}`,
        record: session.descriptors[0].offset,
      }));
    },
  };
}
