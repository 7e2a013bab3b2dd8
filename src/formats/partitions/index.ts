import { guidText, hex } from '../../core/bytes/display.ts';
import type { ByteSource } from '../../core/bytes/source.ts';
import type { Format, ReadOptions, Volume } from '../../core/model/format.ts';
import type { VolumeIndex } from '../../core/model/volume-index.ts';
import { adoptIntoGpt, adoptIntoMbr } from './adopt.ts';
import { checkGpt } from './check-gpt.ts';
import { checkMbr } from './check.ts';
import { describeBootRecord, describeGpt, headerLength } from './describe.ts';
import { BOOT_RECORD_BYTES, EXTENDED_START, MASTER_START, mbrTypeName } from './layout.ts';
import { bootRecordBlanks, gptBlanks } from './lists.ts';
import { probeGpt, probeMbr } from './probe.ts';
import { findGpt, readGpt, type GptTable } from './read-gpt.ts';
import { guessSectorSize, isProtective, readMbr, usedSlots } from './read-mbr.ts';
import { tableWriter } from './repair.ts';
import { claimPartitions, claimSectors, layoutFacts, rangeText, UNPARTITIONED } from './table.ts';

function openMbr(source: ByteSource, options: ReadOptions): Volume {
  const table = readMbr(source, options.sectorSize ?? guessSectorSize(source));
  const { records, partitions, sectorSize } = table;
  return {
    format: 'mbr',
    title: 'MBR',
    sectorSize,
    gap: UNPARTITIONED,
    partitions,
    alsoReadsAs: findGpt(source, options.sectorSize).used && ['gpt'],
    facts: () => [
      { name: 'Disk signature', value: hex(MASTER_START.read(source, 0).diskId, 8) },
      ...layoutFacts(partitions, sectorSize),
    ],
    *index(index) {
      for (const { offset, container } of records) {
        const { title } = container ? EXTENDED_START : MASTER_START;
        claimSectors(index, { offset, length: BOOT_RECORD_BYTES }, sectorSize, title);
      }
      claimPartitions(index, partitions);
      checkMbr(index, table);
    },
    describe: (offset) => describeBootRecord(source, records, partitions, offset),
    blanks: () => bootRecordBlanks(records),
    adopt: (volumes) => adoptIntoMbr(source, table, volumes),
    writer: ({ draft }) => tableWriter(draft),
  };
}

function claimGpt(
  index: VolumeIndex,
  { master, primary, backup, partitions, sectorSize }: GptTable,
  hybrid: boolean,
): void {
  const masterLabel = hybrid ? 'Hybrid MBR' : isProtective(master) ? 'Protective MBR' : MASTER_START.title;
  claimSectors(index, { offset: 0, length: BOOT_RECORD_BYTES }, sectorSize, masterLabel);
  for (const copy of [primary, backup]) {
    claimSectors(index, { offset: copy.offset, length: headerLength(copy) }, sectorSize, `${copy.name} GPT header`);
    if (copy.body) claimSectors(index, copy.body.array, sectorSize, `${copy.name} GPT entries`);
  }
  claimPartitions(index, partitions);
}

function openGpt(source: ByteSource, options: ReadOptions): Volume {
  const table = readGpt(source, options.sectorSize);
  const { master, used, partitions, sectorSize } = table;
  const mirrored = master.signed ? usedSlots(master).filter(({ role }) => role !== 'protective') : [];
  const hybrid = mirrored.length > 0 && isProtective(master);
  return {
    format: 'gpt',
    title: hybrid ? 'GPT with hybrid MBR' : 'GPT',
    sectorSize,
    gap: UNPARTITIONED,
    partitions,
    alsoReadsAs: mirrored.length > 0 ? ['mbr'] : undefined,
    facts: () => [
      ...(used ? [{ name: 'Disk GUID', value: guidText(used.header.diskGuid) }] : []),
      { name: 'Copy in use', value: used?.name ?? 'None' },
      ...layoutFacts(partitions, sectorSize),
      ...mirrored.map((slot) => ({
        name: `MBR entry ${slot.position + 1}`,
        value: `${mbrTypeName(slot.type)}; ${rangeText(slot, sectorSize)}`,
      })),
    ],
    *index(index) {
      claimGpt(index, table, hybrid);
      checkGpt(index, table);
    },
    describe: (offset) => describeGpt(source, table, offset),
    blanks: () => gptBlanks(source, table),
    adopt: (volumes) => adoptIntoGpt(source, table, volumes),
    writer: ({ draft }) => tableWriter(draft),
  };
}

export const mbr: Format = { id: 'mbr', title: 'MBR partition table', probe: probeMbr, open: openMbr };

export const gpt: Format = { id: 'gpt', title: 'GUID partition table', probe: probeGpt, open: openGpt };
