import { byteSize, grouped, hex } from '../../core/bytes/display.ts';
import { contains, endOf, liesWithin, overlap } from '../../core/bytes/source.ts';
import type { Partition } from '../../core/model/format.ts';
import type { VolumeIndex } from '../../core/model/volume-index.ts';
import { SIGNATURE, SIGNATURE_OFFSET, SLOT, TABLE_LIMITS } from './layout.ts';
import { findGpt } from './read-gpt.ts';
import { hasValidStatus, usedSlots, type BootRecord, type MbrTable, type Skipped } from './read-mbr.ts';
import { cutLoop, signRecord } from './repair.ts';

/** The checks that all kinds of table share. Run it once the table's own sectors are claimed. */
export function checkPartitions(index: VolumeIndex, partitions: readonly Partition[], entryBytes: number): void {
  const { family, source } = index;
  const tables = [...index.regions().within(0, source.size, ['metadata'])];
  partitions.forEach((partition, i) => {
    const report = (code: string, message: string): void =>
      index.report('error', `${family}.${code}`, message, { offset: partition.record, length: entryBytes });
    const { name, offset, length } = partition;
    const missing = length - source.available(offset, length);
    if (missing === length) {
      report('out-of-range', `${name} starts past the end of the image, so none of it can be read.`);
    } else if (missing > 0) {
      report(
        'cut-short',
        `The image ends inside ${name}. The last ${byteSize(missing)} of its ${byteSize(length)} are missing.`,
      );
    }
    if (index.hybrid) return;
    const other = partitions.slice(0, i).find((earlier) => overlap(earlier, partition));
    if (other) {
      const shared = Math.min(endOf(other), endOf(partition)) - Math.max(other.offset, offset);
      report('overlap', `${name} shares ${byteSize(shared)} with ${other.name}. Writing to one can destroy the other.`);
    }
    const table = tables.find((region) => overlap(region, partition));
    if (table) {
      report(
        'covers-table',
        `${name} covers “${table.label}” at ${hex(table.offset)}. Writing to it can destroy the table.`,
      );
    }
  });
}

/** A wrong link can make a sector of some partition pass for a table, and a repair must not write there. */
const inPartition = ({ partitions }: MbrTable, offset: number): boolean =>
  partitions.some((one) => contains(one, offset));

function checkSkipped(index: VolumeIndex, table: MbrTable, { slot, why, inMaster }: Skipped): void {
  const at = { offset: slot.record, length: SLOT.size };
  const link = `${inMaster ? 'The extended partition starts at' : 'The chain of logical partitions leads to'} sector ${grouped(slot.offset / table.sectorSize)}`;
  switch (why) {
    case 'loop': {
      const message = `${link}, a table that was read already. Each partition is listed once here, but other systems may list them without end.`;
      const repair = inMaster || inPartition(table, slot.record) ? undefined : cutLoop(slot.record);
      return index.report('error', 'mbr.loop', message, at, { repair });
    }
    case 'past-end':
      return index.report(
        'error',
        'mbr.out-of-range',
        `${link}, past the end of the image. Logical partitions from there on cannot be found.`,
        at,
      );
    case 'no-table':
      // An extended partition that never held a logical one may have no table.
      return index.report(
        inMaster ? 'warning' : 'error',
        'mbr.broken-chain',
        `${link}, which holds no partition table. Logical partitions from there on cannot be found.`,
        at,
      );
    case 'limit': {
      const message = `There are more than ${grouped(TABLE_LIMITS.partitions)} partitions or ${grouped(TABLE_LIMITS.extendedTables)} extended boot records. The rest are left out.`;
      if (!index.findings.has('mbr.partition-limit')) index.report('error', 'mbr.partition-limit', message, at);
      return;
    }
    case 'self':
      if (index.hybrid) return;
      return index.report(
        'warning',
        'mbr.self-reference',
        `Entry ${slot.position + 1} starts at the table’s own sector. It stands for the whole disk and is not listed as a partition.`,
        at,
      );
    case 'stray':
      return index.report(
        'warning',
        'mbr.stray-entry',
        `Entry ${slot.position + 1} of an extended boot record points outside the extended partition. It is taken for junk and ignored.`,
        at,
      );
  }
}

function checkRecord(index: VolumeIndex, table: MbrTable, record: BootRecord): void {
  if (!record.signed) {
    const message = `The ${record.container ? 'extended' : 'master'} boot record does not end in 55 AA. Its entries are read here, but other systems will ignore them.`;
    const wellFormed = record.slots.every(hasValidStatus) && usedSlots(record).length > 0;
    const repair = wellFormed && !inPartition(table, record.offset) ? signRecord(record.offset) : undefined;
    index.report('error', 'mbr.no-signature', message, SIGNATURE.range('signature', record.offset + SIGNATURE_OFFSET), {
      repair,
    });
  }
  for (const slot of record.slots) {
    const entry = `Entry ${slot.position + 1}`;
    if (slot.role !== 'unused' && !hasValidStatus(slot)) {
      const message = `${entry} has the status ${hex(slot.status, 2)}, where only 0x00 and 0x80 are valid. Some systems will reject the table.`;
      index.report('warning', 'mbr.bad-status', message, SLOT.range('status', slot.record));
    }
    if (slot.role === 'unused' && slot.length > 0 && !(index.hybrid && slot.offset === 0)) {
      const message = `${entry} is marked unused but still describes ${byteSize(slot.length)} at offset ${hex(slot.offset)}. A partition may have been deleted or hidden there.`;
      index.report('note', 'mbr.unused-entry', message, { offset: slot.record, length: SLOT.size });
    }
  }
}

function checkExtended(index: VolumeIndex, { records, partitions }: MbrTable): void {
  const containers = new Map(records.flatMap(({ slots, container }) => slots.map(({ record }) => [record, container])));
  const extended = records[0].slots.filter(({ role }) => role === 'link');
  for (const partition of partitions) {
    const container = containers.get(partition.record);
    const at = { offset: partition.record, length: SLOT.size };
    if (container && !liesWithin(partition, container)) {
      index.report(
        'warning',
        'mbr.outside-extended',
        `${partition.name} reaches outside the extended partition, into space that other systems take for free.`,
        at,
      );
    } else if (!container && extended.some((slot) => overlap(slot, partition))) {
      index.report(
        'warning',
        'mbr.inside-extended',
        `${partition.name} overlaps the extended partition, so a new logical partition could overwrite it.`,
        at,
      );
    }
  }
}

export function checkMbr(index: VolumeIndex, table: MbrTable): void {
  for (const record of table.records) checkRecord(index, table, record);
  for (const skipped of table.skipped) checkSkipped(index, table, skipped);
  checkPartitions(index, table.partitions, SLOT.size);
  checkExtended(index, table);
  const protective = table.records[0].slots.find(({ role }) => role === 'protective');
  const { used } = findGpt(index.source);
  if (used && used.fault !== 'wiped') {
    const message = `The disk also holds a ${used.name.toLowerCase()} GPT, which may list other partitions. Choose the format GPT to see them.`;
    index.report(index.hybrid ? 'note' : 'warning', 'mbr.other-table', message, {
      offset: used.offset,
      length: used.header.headerSize,
    });
  } else if (protective && !used) {
    const message =
      'The MBR says that the disk has a GPT, but neither copy of it can be read. Its partitions cannot be found.';
    index.report('error', 'mbr.gpt-missing', message, { offset: protective.record, length: SLOT.size });
  }
}
