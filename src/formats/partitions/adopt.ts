import { counted } from '../../core/bytes/display.ts';
import { Overlay } from '../../core/bytes/overlay.ts';
import { endOf, liesWithin, overlap, roundDown, type ByteSource, type Range } from '../../core/bytes/source.ts';
import type { Offer } from '../../core/model/findings.ts';
import { SLOT, SLOT_COUNT, SLOTS_OFFSET } from './layout.ts';
import { usableOf, type GptTable } from './read-gpt.ts';
import { isProtective, readBootRecord, readMbr, usedSlots, type MbrTable } from './read-mbr.ts';
import { areApart } from './table.ts';
import { addToMbr, LINUX_TYPE, MAX_MBR_SECTORS, NEW_ARRAY_BYTES, NEW_GPT_ENTRIES } from './write.ts';

interface Unlisted extends Range {
  readonly format: string;
}

/** By `Volume.format`. A disk with none of these is more likely a flash dump or an archive than one that lost its table. */
const TYPES: Readonly<Record<string, number>> = {
  fat12: 0x01,
  fat16: 0x0e,
  fat32: 0x0c,
  exfat: 0x07,
  ntfs: 0x07,
  ext: LINUX_TYPE,
};
const EXTENDED_TYPE = 0x0f;
/** Less room than this before the first volume is a header of some other kind. */
const LEAST_LEAD_BYTES = 16 * 1024;
/** How many sectors before a logical partition its boot record lies. */
const RECORD_DISTANCES = [2048, 63, 32, 2, 1];

const IN_THE_WAY: Offer = { obstacle: 'No entry is offered, as it would overlap a partition that the table lists.' };

const isBlank = (bytes: Uint8Array): boolean => bytes.every((byte) => byte === bytes[0]);

const valuesOf = (volumes: readonly Unlisted[], sectorSize: number): number[] =>
  volumes.flatMap(({ format, offset, length }) => [
    TYPES[format] ?? LINUX_TYPE,
    offset / sectorSize,
    Math.ceil(length / sectorSize),
  ]);

const adding = (volumes: readonly Unlisted[]): string => `Add ${counted(volumes.length, 'partition')} to the table`;

/** The extended partition, if the boot records of logical ones have outlived the entry that led to them. */
function findExtended(source: ByteSource, volumes: readonly Range[], sectorSize: number): Range | undefined {
  const logical = volumes.flatMap((volume) =>
    RECORD_DISTANCES.map((sectors) => volume.offset - sectors * sectorSize)
      .filter((offset) => offset > 0)
      .map((offset) => readBootRecord(source, offset, sectorSize))
      .filter(({ signed, slots: [slot] }) => signed && slot.role === 'partition' && slot.offset === volume.offset),
  );
  if (logical.length === 0) return undefined;
  const [{ offset }] = logical;
  return { offset, length: Math.max(...logical.map(({ slots }) => endOf(slots[0]))) - offset };
}

/** The entries that make an MBR list the volumes, if it has room for them and then reads back so. */
function mbrValues(
  source: ByteSource,
  table: MbrTable,
  volumes: readonly Unlisted[],
  extended?: Range,
): number[] | undefined {
  const { sectorSize, records } = table;
  const used = records.length > 0 ? usedSlots(records[0]) : [];
  const primary = volumes.filter((volume) => !extended || !liesWithin(volume, extended));
  const entries = [...primary, ...(extended ? [extended] : [])];
  const fits = entries.every(
    (one) => endOf(one) <= MAX_MBR_SECTORS * sectorSize && !used.some((slot) => overlap(slot, one)),
  );
  if (!fits || used.length + entries.length > SLOT_COUNT) return undefined;
  const values = [Number(records.length === 0), ...valuesOf(primary, sectorSize)];
  if (extended) values.push(EXTENDED_TYPE, extended.offset / sectorSize, extended.length / sectorSize);
  const trial = new Overlay(source, false);
  addToMbr(trial, values);
  const { partitions } = readMbr(trial, sectorSize);
  const isListed = (volume: Range): boolean =>
    partitions.some((one) => one.offset === volume.offset && liesWithin(volume, one));
  return volumes.every(isListed) && areApart(partitions) ? values : undefined;
}

function newGptOffer(source: ByteSource, volumes: readonly Unlisted[], sectorSize: number): Offer {
  const length = sectorSize + NEW_ARRAY_BYTES;
  const places = [sectorSize, roundDown(source.size, sectorSize) - length].map((offset) => ({ offset, length }));
  const isFree = (place: Range): boolean =>
    !volumes.some((volume) => overlap(volume, place)) && isBlank(source.read(place.offset, length));
  if (volumes.length > NEW_GPT_ENTRIES || !places.every(isFree)) {
    return {
      obstacle:
        'No table is offered: it would have to be a GPT, and the sectors at both ends of the disk that one needs are not blank.',
    };
  }
  const label = `Write a GPT with ${counted(volumes.length, 'partition')}`;
  return { repair: { label, action: 'new-gpt', values: [sectorSize, ...valuesOf(volumes, sectorSize)] } };
}

/** For an MBR, or with no `records` for a disk that has no table. A GPT is written where an MBR will not do. */
export function adoptIntoMbr(source: ByteSource, table: MbrTable, volumes: readonly Unlisted[]): Offer {
  const { sectorSize, records } = table;
  const [master] = records;
  if (volumes.some(({ offset }) => offset % sectorSize !== 0)) return {};
  if (records.length === 0) {
    const [{ offset }] = volumes;
    if (offset < LEAST_LEAD_BYTES || !volumes.some(({ format }) => format in TYPES)) return {};
    const isUsual = offset % 2 ** 20 === 0 || offset === 63 * sectorSize;
    if (!isUsual && !isBlank(source.read(SLOTS_OFFSET, SLOT_COUNT * SLOT.size))) {
      return { obstacle: 'No table is offered, as it would write over other data in sector 0.' };
    }
  }
  const used = master ? usedSlots(master).filter(({ role }) => role !== 'protective') : [];
  if (volumes.some((volume) => used.some((slot) => overlap(slot, volume)))) return IN_THE_WAY;
  const values =
    master && isProtective(master)
      ? undefined
      : (mbrValues(source, table, volumes, findExtended(source, volumes, sectorSize)) ??
        mbrValues(source, table, volumes));
  if (!values) {
    return used.length === 0 ? newGptOffer(source, volumes, sectorSize) : { obstacle: 'The table has no room for it.' };
  }
  const label = master ? adding(volumes) : `Write an MBR with ${counted(volumes.length, 'partition')}`;
  return { repair: { label, action: 'list-mbr', values } };
}

export function adoptIntoGpt(source: ByteSource, table: GptTable, volumes: readonly Unlisted[]): Offer {
  const { primary, backup, partitions, skipped, sectorSize } = table;
  const { entryCount, arrayCrc } = primary.header;
  if (primary.fault || backup.fault || arrayCrc !== backup.header.arrayCrc) {
    return { obstacle: 'It can be added once both copies of the GPT are sound and alike.' };
  }
  if (volumes.some((volume) => partitions.some((partition) => overlap(partition, volume)))) return IN_THE_WAY;
  const { offset, length } = usableOf(primary.header, sectorSize);
  const usable = { offset, length: source.available(offset, length) };
  const fits = volumes.every((volume) => volume.offset % sectorSize === 0 && liesWithin(volume, usable));
  if (!fits || partitions.length + skipped.length + volumes.length > entryCount) {
    return { obstacle: 'The table has no room for it.' };
  }
  return {
    repair: { label: adding(volumes), action: 'list-gpt', values: [sectorSize, ...valuesOf(volumes, sectorSize)] },
  };
}
