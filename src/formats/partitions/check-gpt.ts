import { byteSize, grouped, guidText, hex } from '../../core/bytes/display.ts';
import { equalBytes } from '../../core/bytes/search.ts';
import { endOf, liesWithin } from '../../core/bytes/source.ts';
import type { VolumeIndex } from '../../core/model/volume-index.ts';
import { checkPartitions } from './check.ts';
import { GPT_ENTRY, GPT_HEADER, SLOT, SLOT_COUNT, SLOTS_OFFSET, TABLE_LIMITS } from './layout.ts';
import { hasSoundHeader, usableOf, type GptCopy, type GptTable } from './read-gpt.ts';
import { isProtective } from './read-mbr.ts';
import { alignment, gptRepair, protection } from './repair-gpt.ts';

const SHARED_FIELDS = ['firstUsable', 'lastUsable', 'entryCount', 'entrySize', 'arrayCrc'] as const;

const FAULTS = {
  missing: { code: 'header-missing', field: 'signature', says: 'header is missing' },
  wiped: { code: 'header-missing', field: 'signature', says: 'header has lost its signature, as after wipefs' },
  fields: {
    code: 'bad-header',
    field: 'signature',
    says: `header states an impossible size or place, or more than ${byteSize(TABLE_LIMITS.gptArrayBytes)} of entries`,
  },
  'header-crc': { code: 'header-crc', field: 'headerCrc', says: 'header fails its checksum' },
  'array-crc': { code: 'entries-crc', field: 'arrayCrc', says: 'entries fail their checksum' },
} as const;

function consequence({ used }: GptTable, copy: GptCopy): string {
  if (!used) return 'No partitions can be found.';
  if (used === copy && copy.fault === 'wiped') return 'With that put back it passes its checksums, so it is used.';
  if (used === copy) return 'There is no sound copy, so its partitions are shown as they are and may be wrong.';
  return `The partitions are read from the ${used.name.toLowerCase()} copy.`;
}

function checkCopy(index: VolumeIndex, table: GptTable, copy: GptCopy): void {
  const { size } = index.source;
  const name = copy.name.toLowerCase();
  if (copy.offset + GPT_HEADER.size > size) {
    const message = `The image ends at ${hex(size)}, before the ${name} GPT. ${consequence(table, copy)}`;
    const at = table.used ? GPT_HEADER.range('otherSector', table.used.offset) : { offset: 0, length: 1 };
    index.report('error', 'gpt.cut-short', message, at);
  } else if (copy.fault) {
    const { code, field, says } = FAULTS[copy.fault];
    const { repair, obstacle = '' } = gptRepair(index.source, table, copy);
    const message = `The ${name} GPT ${says}. ${consequence(table, copy)} ${obstacle}`.trim();
    index.report('error', `gpt.${code}`, message, GPT_HEADER.range(field, copy.offset), { repair });
  }
}

function checkAgreement(index: VolumeIndex, table: GptTable): void {
  const { primary, backup, sectorSize } = table;
  if (primary.fault || backup.fault) return;
  const at = { offset: backup.offset, length: GPT_HEADER.size };
  const agree =
    SHARED_FIELDS.every((key) => primary.header[key] === backup.header[key]) &&
    equalBytes(primary.header.diskGuid, backup.header.diskGuid) &&
    backup.header.otherSector === primary.header.ownSector;
  if (!agree) {
    const { repair, obstacle = '' } = alignment(index.source, table);
    const message =
      `The two copies of the GPT pass their checksums but differ. The primary is used; the backup may show an earlier layout. ${obstacle}`.trim();
    index.report('warning', 'gpt.copies-differ', message, at, { repair });
  }
  const after = index.source.size - backup.offset - sectorSize;
  if (after >= sectorSize) {
    index.report(
      'note',
      'gpt.backup-not-last',
      `${byteSize(after)} follow the backup GPT. The disk was probably copied onto a larger one.`,
      at,
    );
  }
}

function checkMaster(index: VolumeIndex, table: GptTable): void {
  const { master, partitions } = table;
  if (!master.signed || !isProtective(master)) {
    const message =
      'Sector 0 holds no protective MBR. Many systems will ignore this GPT and may overwrite its partitions.';
    const at = { offset: SLOTS_OFFSET, length: SLOT_COUNT * SLOT.size };
    return index.report('warning', 'gpt.no-protective-mbr', message, at, protection(index, table));
  }
  for (const slot of master.slots.filter(({ role }) => role === 'partition' || role === 'link')) {
    const at = { offset: slot.record, length: SLOT.size };
    const twin = partitions.find(({ offset, length }) => offset === slot.offset && length === slot.length);
    const entry = `Entry ${slot.position + 1} of the hybrid MBR`;
    if (twin)
      index.report('note', 'gpt.hybrid', `${entry} mirrors ${twin.name} for systems that cannot read a GPT.`, at);
    else {
      const message = `${entry} matches no GPT partition, so older systems see another layout. Choose the format MBR to see it.`;
      index.report('warning', 'gpt.hybrid-mismatch', message, at);
    }
  }
}

function checkEntries(index: VolumeIndex, { used, partitions, skipped, sectorSize }: GptTable): void {
  if (!used) return;
  for (const { record, number, why } of skipped) {
    const at = { offset: record, length: GPT_ENTRY.size };
    if (index.hybrid && GPT_ENTRY.read(index.source, record).firstSector === 0) continue;
    if (why === 'range') {
      index.report(
        'error',
        'gpt.bad-entry',
        `Partition ${number} has an impossible first or last sector, and is left out.`,
        at,
      );
    } else if (!index.findings.has('gpt.partition-limit')) {
      index.report(
        'error',
        'gpt.partition-limit',
        `There are more than ${grouped(TABLE_LIMITS.partitions)} partitions. The rest are left out.`,
        at,
      );
    }
  }
  const { firstUsable, lastUsable } = used.header;
  const usable = usableOf(used.header, sectorSize);
  const names = new Map<string, string>();
  for (const partition of partitions) {
    const { name, record } = partition;
    if (hasSoundHeader(used) && !liesWithin(partition, usable)) {
      const message = `${name} reaches outside the usable sectors, ${grouped(firstUsable)} to ${grouped(lastUsable)}. Other systems may refuse it.`;
      const field = endOf(partition) > endOf(usable) ? 'lastSector' : 'firstSector';
      index.report('warning', 'gpt.outside-usable', message, GPT_ENTRY.range(field, record));
    }
    const guid = guidText(GPT_ENTRY.read(index.source, record).guid);
    if (!names.has(guid)) names.set(guid, name);
    else {
      const message = `${name} has the same GUID as ${names.get(guid)}, so a system that mounts by GUID may take the wrong one.`;
      index.report('warning', 'gpt.duplicate-guid', message, GPT_ENTRY.range('guid', record));
    }
  }
}

export function checkGpt(index: VolumeIndex, table: GptTable): void {
  for (const copy of [table.primary, table.backup]) checkCopy(index, table, copy);
  checkAgreement(index, table);
  checkMaster(index, table);
  checkEntries(index, table);
  checkPartitions(index, table.partitions, GPT_ENTRY.size);
}
