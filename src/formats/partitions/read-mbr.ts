import { endOf, liesWithin, type ByteSource, type Range } from '../../core/bytes/source.ts';
import type { Partition } from '../../core/model/format.ts';
import {
  ACTIVE,
  BOOT_SIGNATURE,
  EXTENDED_TYPES,
  mbrTypeName,
  PROTECTIVE_TYPE,
  SECTOR_SIZES,
  SIGNATURE,
  SIGNATURE_OFFSET,
  SLOT,
  SLOT_COUNT,
  SLOTS_OFFSET,
  TABLE_LIMITS,
} from './layout.ts';

/** One entry of a boot record. Its range is in image bytes, whatever its sector number is counted from. */
export interface Slot extends Range {
  readonly record: number;
  readonly position: number;
  readonly status: number;
  readonly type: number;
  readonly role: 'unused' | 'partition' | 'link' | 'protective';
}

export interface BootRecord {
  readonly offset: number;
  readonly signed: boolean;
  readonly slots: readonly Slot[];
  /** For an extended boot record, the extended partition that it belongs to. */
  readonly container?: Range;
}

/** An entry that was not followed or listed, and why. */
export interface Skipped {
  readonly slot: Slot;
  readonly why: 'loop' | 'past-end' | 'no-table' | 'limit' | 'self' | 'stray';
  readonly inMaster: boolean;
}

export interface MbrTable {
  readonly sectorSize: number;
  /** The master boot record comes first. */
  readonly records: readonly BootRecord[];
  readonly partitions: readonly Partition[];
  readonly skipped: readonly Skipped[];
}

export const hasSignature = (source: ByteSource, offset: number): boolean =>
  SIGNATURE.read(source, offset + SIGNATURE_OFFSET).signature === BOOT_SIGNATURE;

export const hasValidStatus = ({ status }: Slot): boolean => status === 0 || status === ACTIVE;

export const usedSlots = ({ slots }: BootRecord): Slot[] => slots.filter(({ role }) => role !== 'unused');

export const isProtective = ({ slots }: BootRecord): boolean => slots.some(({ role }) => role === 'protective');

function roleOf(type: number, sectorCount: number): Slot['role'] {
  if (type === 0 || sectorCount === 0) return 'unused';
  if (type === PROTECTIVE_TYPE) return 'protective';
  return EXTENDED_TYPES.includes(type) ? 'link' : 'partition';
}

/** A partition counts its sectors from its own boot record; a link counts from the start of the extended partition. */
export function readBootRecord(source: ByteSource, offset: number, sectorSize: number, container?: Range): BootRecord {
  const slots = Array.from({ length: SLOT_COUNT }, (_, position): Slot => {
    const record = offset + SLOTS_OFFSET + position * SLOT.size;
    const { status, type, firstSector, sectorCount } = SLOT.read(source, record);
    const role = roleOf(type, sectorCount);
    const origin = role === 'link' ? (container?.offset ?? 0) : offset;
    return {
      record,
      position,
      status,
      type,
      role,
      offset: origin + firstSector * sectorSize,
      length: sectorCount * sectorSize,
    };
  });
  return { offset, signed: hasSignature(source, offset), slots, container };
}

/** An MBR does not state its sector size. This takes the first at which it fits the image and leads to a boot sector. */
export function guessSectorSize(source: ByteSource): number {
  const fits = (sectorSize: number): boolean => {
    const slots = usedSlots(readBootRecord(source, 0, sectorSize)).filter(({ offset }) => offset > 0);
    const inside = sectorSize === SECTOR_SIZES[0] || slots.every((slot) => endOf(slot) <= source.size);
    return inside && slots.some(({ offset }) => hasSignature(source, offset));
  };
  return SECTOR_SIZES.find(fits) ?? SECTOR_SIZES[0];
}

/** A record that has lost its signature is still read if its entries make sense. */
function isTable(record: BootRecord, container: Range): boolean {
  const used = usedSlots(record);
  return (
    record.signed || (used.length > 0 && used.every((slot) => hasValidStatus(slot) && liesWithin(slot, container)))
  );
}

export function readMbr(source: ByteSource, sectorSize: number): MbrTable {
  const records = [readBootRecord(source, 0, sectorSize)];
  const partitions: Partition[] = [];
  const skipped: Skipped[] = [];
  const seen = new Set([0]);
  let nextLogical = SLOT_COUNT + 1;

  function list(slot: Slot, container?: Range): Skipped['why'] | undefined {
    if (slot.offset === 0) return 'self';
    if (partitions.length === TABLE_LIMITS.partitions) return 'limit';
    const marks = [...(container ? ['logical'] : []), ...(slot.status === ACTIVE ? ['active'] : [])];
    partitions.push({
      name: `Partition ${container ? nextLogical++ : slot.position + 1}`,
      description: [mbrTypeName(slot.type), ...marks].join(', '),
      record: slot.record,
      offset: slot.offset,
      length: slot.length,
    });
    return undefined;
  }

  function follow(link: Slot, container: Range = link): Skipped['why'] | undefined {
    if (seen.has(link.offset)) return 'loop';
    if (link.offset >= source.size) return 'past-end';
    if (records.length > TABLE_LIMITS.extendedTables) return 'limit';
    const record = readBootRecord(source, link.offset, sectorSize, container);
    if (!isTable(record, container)) return 'no-table';
    seen.add(link.offset);
    records.push(record);
    return undefined;
  }

  // `records` grows as links are followed.
  for (const record of records) {
    const { container } = record;
    for (const slot of usedSlots(record).filter(({ role }) => role !== 'protective')) {
      // Some old systems leave junk in the last two entries of an extended boot record.
      const stray = container && slot.position >= 2 && !liesWithin(slot, container);
      const why = stray ? 'stray' : slot.role === 'link' ? follow(slot, container) : list(slot, container);
      if (why) skipped.push({ slot, why, inMaster: !container });
    }
  }
  return { sectorSize, records, partitions, skipped };
}
