import { counted, grouped } from '../../../core/bytes/display.ts';
import { contains, type ByteSource } from '../../../core/bytes/source.ts';
import type { Format, Probe, Volume } from '../../../core/model/format.ts';
import type { Structure } from '../../../core/model/structure.ts';
import type { VolumeIndex } from '../../../core/model/volume-index.ts';
import { checkPartitions } from '../check.ts';
import { claimPartitions, layoutFacts, UNPARTITIONED } from '../table.ts';
import {
  ENTRY,
  EXISTS,
  ICD_ENTRIES,
  LINK_ID,
  ROOT_DISK,
  ROOT_DISK_OFFSET,
  ROOT_END,
  ROOT_END_OFFSET,
} from './layout.ts';
import { ROOT_MORE_CODE, ROOT_START, SECTOR } from './layout.ts';
import { isKnown, readAhdi, readPrimaries, type AhdiTable, type RootSector } from './read.ts';

const BIG_ENDIAN = { littleEndian: false };

const titleOf = ({ offset }: RootSector): string => (offset === 0 ? 'Root sector' : 'Extended root sector');

/** There is no signature, so it ranks below any MBR with entries, which disks made for both systems also have. */
function probe(source: ByteSource): Probe | undefined {
  const entries = readPrimaries(source).filter(({ flags }) => flags & EXISTS);
  if (!entries.some((entry) => isKnown(entry) && entry.offset > 0 && entry.offset < source.size)) return undefined;
  return { confidence: 0.35, reason: `Sector 0 has ${counted(entries.length, 'Atari partition')}.` };
}

function describe(source: ByteSource, { sectors, partitions }: AhdiTable, at: number): Structure | undefined {
  const sector = sectors.find(({ offset }) => contains({ offset, length: SECTOR }, at));
  if (!sector) return undefined;
  const { offset, entries, chainStart } = sector;
  const position = entries.findIndex(({ record }) => contains({ offset: record, length: ENTRY.size }, at));
  if (position < 0) {
    const [within, options] = [at - offset, { ...BIG_ENDIAN, title: titleOf(sector) }];
    if (within < ICD_ENTRIES.offset) return ROOT_START.describe(source, offset, options);
    if (within < ROOT_DISK_OFFSET) return ROOT_MORE_CODE.describe(source, offset + ICD_ENTRIES.offset, options);
    if (within < ROOT_END_OFFSET) return ROOT_DISK.describe(source, offset + ROOT_DISK_OFFSET, BIG_ENDIAN);
    return ROOT_END.describe(source, offset + ROOT_END_OFFSET, BIG_ENDIAN);
  }
  const { record, id, used, offset: target } = entries[position];
  const partition = partitions.find((one) => one.record === record);
  const isLink = used && id === LINK_ID;
  const origin =
    chainStart === undefined ? 'the start of the disk' : isLink ? 'the first extended root sector' : 'this sector';
  const otherwise = isLink ? 'It links to an extended root sector.' : 'This entry is not listed as a partition.';
  return ENTRY.describe(source, record, {
    ...BIG_ENDIAN,
    title: `${titleOf(sector)}, entry ${position + 1}`,
    summary: partition ? `${partition.name}: ${partition.description}.` : otherwise,
    notes: { firstSector: { meaning: `Counted from ${origin}`, target: used ? target : undefined } },
  });
}

function reportSkipped(index: VolumeIndex, { entry, why }: AhdiTable['skipped'][number]): void {
  const link = `The XGM chain leads to sector ${grouped(entry.offset / SECTOR)}`;
  const messages = {
    loop: `${link}, a table that was read already. Each partition is listed once.`,
    'out-of-range': `${link}, past the end of the image. Partitions from there on cannot be found.`,
    'broken-chain': `${link}, which holds no table. Partitions from there on cannot be found.`,
    'partition-limit': 'There are too many partitions or extended root sectors. The rest are left out.',
    'bad-entry': 'An entry is marked as in use, but its type, start or size is impossible. It is left out.',
  };
  index.report('error', `ahdi.${why}`, messages[why], { offset: entry.record, length: ENTRY.size });
}

function open(source: ByteSource): Volume {
  const table = readAhdi(source);
  const { sectors, partitions, skipped } = table;
  return {
    format: 'ahdi',
    title: 'AHDI',
    sectorSize: SECTOR,
    gap: UNPARTITIONED,
    partitions,
    facts: () => layoutFacts(partitions, SECTOR),
    *index(index) {
      for (const sector of sectors) index.claim(sector.offset, SECTOR, 'metadata', titleOf(sector));
      const { badListSector, badListSectors } = ROOT_END.read(source, ROOT_END_OFFSET, false);
      if (badListSector > 0) index.claim(badListSector * SECTOR, badListSectors * SECTOR, 'slack', 'Bad-sector list');
      claimPartitions(index, partitions);
      for (const one of skipped) reportSkipped(index, one);
      checkPartitions(index, partitions, ENTRY.size);
    },
    describe: (offset) => describe(source, table, offset),
  };
}

export const ahdi: Format = { id: 'ahdi', title: 'Atari partition table (AHDI)', probe, open };
