import { byteSize, hex } from '../../core/bytes/display.ts';
import { isZero } from '../../core/bytes/search.ts';
import { contains, roundDown, type ByteSource } from '../../core/bytes/source.ts';
import type { Partition } from '../../core/model/format.ts';
import { describeField, reserved, type FieldNote } from '../../core/model/layout.ts';
import type { Field, Structure } from '../../core/model/structure.ts';
import {
  BOOT_RECORD_BYTES,
  EXTENDED_START,
  GPT_ENTRY,
  GPT_HEADER,
  MASTER_START,
  SIGNATURE,
  SIGNATURE_OFFSET,
  SLOT,
  SLOTS_OFFSET,
} from './layout.ts';
import type { GptCopy, GptTable } from './read-gpt.ts';
import type { BootRecord, Slot } from './read-mbr.ts';

function slotSummary({ role, record }: Slot, logical: boolean, partitions: readonly Partition[]): string {
  if (role === 'unused') return 'This entry is unused.';
  if (role === 'protective') return 'It covers the GPT, so that tools that know only MBR leave the disk alone.';
  if (role === 'link') {
    return logical
      ? 'It links to the next extended boot record.'
      : 'An extended partition, which holds a chain of logical ones.';
  }
  const partition = partitions.find((listed) => listed.record === record);
  return partition ? `${partition.name}: ${partition.description}.` : 'This entry is not listed as a partition.';
}

function describeSlot(source: ByteSource, slot: Slot, logical: boolean, partitions: readonly Partition[]): Structure {
  const origin = !logical
    ? 'the start of the disk'
    : slot.role === 'link'
      ? 'the extended partition'
      : 'this boot record';
  return SLOT.describe(source, slot.record, {
    title: `${logical ? 'Extended' : 'Master'} boot record, entry ${slot.position + 1}`,
    summary: slotSummary(slot, logical, partitions),
    notes: {
      firstSector: { meaning: `Counted from ${origin}`, target: slot.length > 0 ? slot.offset : undefined },
      sectorCount: { meaning: byteSize(slot.length) },
    },
  });
}

export function describeBootRecord(
  source: ByteSource,
  records: readonly BootRecord[],
  partitions: readonly Partition[],
  offset: number,
): Structure | undefined {
  const record = records.find((one) => contains({ offset: one.offset, length: BOOT_RECORD_BYTES }, offset));
  if (!record) return undefined;
  const within = offset - record.offset;
  if (within < SLOTS_OFFSET) {
    const summary = 'Four partition entries and a signature follow.';
    return (record.container ? EXTENDED_START : MASTER_START).describe(source, record.offset, { summary });
  }
  if (within >= SIGNATURE_OFFSET) return SIGNATURE.describe(source, record.offset + SIGNATURE_OFFSET);
  const slot = record.slots[Math.floor((within - SLOTS_OFFSET) / SLOT.size)];
  return describeSlot(source, slot, record.container !== undefined, partitions);
}

function crcNote(stored: number, computed?: number): FieldNote {
  if (computed === undefined) return { meaning: 'Not checked, because the header makes no sense' };
  return { meaning: stored === computed ? 'Correct' : `Wrong: the bytes give ${hex(computed, 8)}` };
}

/** What a later revision may add to a header or an entry. */
const surplus = (source: ByteSource, offset: number, known: number, stated: number): Field[] =>
  stated > known ? [describeField(source, offset, reserved(known, stated - known))] : [];

export const headerLength = ({ body, header }: GptCopy): number => (body ? header.headerSize : GPT_HEADER.size);

function describeHeader(source: ByteSource, { used, sectorSize }: GptTable, copy: GptCopy): Structure {
  const { header, body, offset } = copy;
  const pointer = (sector: number): FieldNote => ({ target: body && sector * sectorSize });
  return GPT_HEADER.describe(source, offset, {
    title: `${copy.name} GPT header`,
    summary: `This copy is ${copy.fault ? 'damaged' : 'sound'}${used === copy ? ', and the partitions are read from it' : ''}.`,
    notes: {
      headerCrc: crcNote(header.headerCrc, body?.headerCrc),
      arrayCrc: crcNote(header.arrayCrc, body?.arrayCrc),
      ownSector: pointer(header.ownSector),
      otherSector: pointer(header.otherSector),
      firstUsable: pointer(header.firstUsable),
      lastUsable: pointer(header.lastUsable),
      arraySector: pointer(header.arraySector),
    },
    extra: surplus(source, offset, GPT_HEADER.size, headerLength(copy)),
  });
}

function describeEntry(
  source: ByteSource,
  sectorSize: number,
  copy: GptCopy,
  record: number,
  number: number,
): Structure {
  const { type, firstSector, lastSector } = GPT_ENTRY.read(source, record);
  const size =
    lastSector < firstSector
      ? 'Before the first sector'
      : `Inclusive, which makes ${byteSize((lastSector + 1 - firstSector) * sectorSize)}`;
  return GPT_ENTRY.describe(source, record, {
    title: `${copy.name} GPT, entry ${number}`,
    summary: isZero(type) ? 'This entry is unused.' : `It describes partition ${number}.`,
    notes:
      firstSector === 0
        ? {}
        : {
            firstSector: { target: firstSector * sectorSize, meaning: 'Counted from the start of the disk' },
            lastSector: { target: lastSector * sectorSize, meaning: size },
          },
    extra: surplus(source, record, GPT_ENTRY.size, copy.header.entrySize),
  });
}

export function describeGpt(source: ByteSource, table: GptTable, offset: number): Structure | undefined {
  for (const copy of [table.primary, table.backup]) {
    if (contains({ offset: copy.offset, length: headerLength(copy) }, offset))
      return describeHeader(source, table, copy);
    if (!copy.body || !contains(copy.body.array, offset)) continue;
    const { entrySize } = copy.header;
    const within = roundDown(offset - copy.body.array.offset, entrySize);
    return describeEntry(source, table.sectorSize, copy, copy.body.array.offset + within, within / entrySize + 1);
  }
  return describeBootRecord(source, [table.master], table.partitions, offset);
}
