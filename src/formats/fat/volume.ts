import { byteSize, counted, grouped, hex } from '../../core/bytes/display.ts';
import type { ByteSource } from '../../core/bytes/source.ts';
import { ascii, CODE_PAGES, decodeText, DEFAULT_CODE_PAGE } from '../../core/bytes/text.ts';
import { clustersOf } from '../../core/dos/clusters.ts';
import { NONE } from '../../core/model/entries.ts';
import { factsOf } from '../../core/model/facts.ts';
import type { Fact, ReadOptions, Volume } from '../../core/model/format.ts';
import { unreadableVolume } from '../../core/model/unreadable.ts';
import type { VolumeIndex } from '../../core/model/volume-index.ts';
import type { Work } from '../../core/work.ts';
import { checkBoot, claimFixedAreas, readExtendedBoot, readInfo } from './boot.ts';
import { checkTables, reportTables } from './check.ts';
import { chooseTable, WatchedTable } from './copies.ts';
import { settingsOf } from './create.ts';
import { createDescriber } from './describe.ts';
import { areTablesBlank, BlankReader } from './infer/blank.ts';
import { readGeometry } from './infer/choose.ts';
import { SLOT_SIZE } from './layout.ts';
import { blanks, freeRuns } from './lists.ts';
import { hasProblem } from './problems.ts';
import { TreeReader, type Fat } from './read.ts';
import { createRecovery } from './recover/index.ts';
import { labelOf } from './root.ts';
import { firstClusterOf, shortName } from './slots.ts';
import type { FatTable } from './table.ts';
import { fatWriter } from './write.ts';

export function readFat(source: ByteSource, options: ReadOptions): Fat | undefined {
  const geometry = readGeometry(source, options);
  return geometry && { source, geometry, codePage: options.codePage };
}

function bootLabelOf(fat: Fat): string | undefined {
  const stored = ascii(readExtendedBoot(fat)?.label ?? '');
  const label = decodeText(stored, fat.codePage ?? DEFAULT_CODE_PAGE).replace(/[\0 ]+$/, '');
  return label === 'NO NAME' ? undefined : label;
}

function facts(fat: Fat, label?: string): Fact[] {
  const { source, geometry, codePage = DEFAULT_CODE_PAGE } = fat;
  const { tableCount, tableSize, activeTable, mirrored, clusterCount } = geometry;
  const serial = readExtendedBoot(fat)?.serial;
  const free = readInfo(source, geometry)?.freeCount ?? Infinity;
  const bootLabel = bootLabelOf(fat);
  const use = mirrored && activeTable === 0 ? '' : `, ${mirrored ? '' : 'only '}FAT ${activeTable + 1} in use`;
  return factsOf({
    Size: byteSize(geometry.size),
    'Sector size': byteSize(geometry.sectorSize),
    Clusters: `${grouped(clusterCount)} of ${byteSize(geometry.clusterSize)}`,
    'Free by FSInfo': free <= clusterCount && counted(free, 'cluster'),
    FATs: `${tableCount} of ${byteSize(tableSize)}${use}`,
    'Root directory':
      geometry.bits === 32
        ? `From cluster ${grouped(geometry.rootCluster)}`
        : counted(geometry.root.length / SLOT_SIZE, 'slot'),
    'Serial number': serial !== undefined && hex(serial, 8).replace(/0x(....)/, '$1-'),
    'Label in the boot sector': bootLabel !== label && bootLabel,
    'Short names': CODE_PAGES[codePage] ?? codePage,
  });
}

function entryFacts({ source, geometry, codePage }: Fat, { entries }: VolumeIndex, entry: number): Fact[] {
  if (entries.record(entry) === NONE) return [];
  const slot = source.readPadded(entries.record(entry), SLOT_SIZE);
  const cluster = firstClusterOf(slot, 0, geometry.bits);
  return [
    { name: 'Short name', value: shortName(slot, 0, codePage) },
    { name: 'First cluster', value: cluster === 0 ? 'None' : grouped(cluster) },
  ];
}

function* readTree(fat: Fat, index: VolumeIndex, table?: FatTable): Work {
  checkBoot(fat, index);
  const Reader = (yield* areTablesBlank(fat)) ? BlankReader : TreeReader;
  yield* new Reader(fat, index, table).readAll();
}

/** For bytes that were forced to be read as FAT. */
export const unreadableFat = (title: string): Volume =>
  unreadableVolume(
    title,
    'fat.boot-sector',
    'The boot sector does not describe a FAT volume, there is no backup, and no FAT was found. No file can be found.',
  );

export type FatVolume = Volume & Required<Pick<Volume, 'survey' | 'lists' | 'blanks' | 'entryFacts'>>;

export function openVolume(fat: Fat): FatVolume {
  const { source, geometry } = fat;
  const label = labelOf(fat);
  const recovery = createRecovery(source, geometry, { codePage: fat.codePage });
  let best = false;
  return {
    format: `fat${geometry.bits}`,
    title: `FAT${geometry.bits}`,
    label,
    sectorSize: geometry.sectorSize,
    blocks: clustersOf(geometry),
    gap: { kind: 'free', label: 'Free clusters' },
    deepScan: recovery.deepScan,
    facts: () => facts(fat, label),
    entryFacts: (index, entry) => entryFacts(fat, index, entry),
    describe: createDescriber(fat),
    settings: () => settingsOf(geometry, label),
    writer: (context) => fatWriter(fat, context),
    *index(index) {
      claimFixedAreas(fat, index);
      const [rewind, table] = [index.mark(), new WatchedTable(fat)];
      for (const progress of readTree(fat, index, table)) {
        if (table.doubted) break;
        yield progress;
      }
      if (!table.doubted) return;
      rewind();
      best = yield* chooseTable(fat, index);
      yield* readTree(fat, index);
    },
    *survey(index) {
      if (hasProblem(index, 'tables-blank')) return void (yield* recovery.survey(index));
      const faults = yield* checkTables(fat, index);
      const spareUsed = yield* recovery.survey(index);
      yield* reportTables(fat, index, faults, { best, spareUsed });
    },
    *lists() {
      return [yield* freeRuns(fat)];
    },
    *blanks(index) {
      for (const blank of blanks(fat, index)) if (blank.offset < source.size) yield blank;
    },
  };
}
