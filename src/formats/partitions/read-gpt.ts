import { crc32 } from '../../codecs/crc.ts';
import { isZero } from '../../core/bytes/search.ts';
import { endOf, type ByteSource, type Range } from '../../core/bytes/source.ts';
import { ascii, decodeText } from '../../core/bytes/text.ts';
import type { Partition } from '../../core/model/format.ts';
import type { Values } from '../../core/model/layout.ts';
import {
  GPT_ENTRY,
  GPT_HEADER,
  GPT_SIGNATURE,
  gptTypeName,
  PRIMARY_SECTOR,
  SECTOR_SIZES,
  TABLE_LIMITS,
} from './layout.ts';
import { readBootRecord, type BootRecord } from './read-mbr.ts';

export type GptHeader = Values<typeof GPT_HEADER.fields>;

/** One of the two copies of a GPT, or the place where it should be. */
export interface GptCopy {
  readonly name: 'Primary' | 'Backup';
  readonly offset: number;
  readonly header: GptHeader;
  /** The first thing that is wrong with it. A `wiped` copy lacks only its signature, as after `wipefs`. */
  readonly fault?: 'missing' | 'fields' | 'header-crc' | 'array-crc' | 'wiped';
  /** The entries and the CRCs as computed. Absent if the header is missing or makes no sense. */
  readonly body?: { readonly array: Range; readonly headerCrc: number; readonly arrayCrc: number };
}

export interface GptTable {
  readonly sectorSize: number;
  readonly master: BootRecord;
  readonly primary: GptCopy;
  readonly backup: GptCopy;
  /** The copy that the partitions come from. */
  readonly used?: GptCopy;
  readonly partitions: readonly Partition[];
  /** Entries in use that are not listed. */
  readonly skipped: readonly { readonly record: number; readonly number: number; readonly why: 'range' | 'limit' }[];
}

/** The CRC of a header's bytes, which counts its own field as zero, and its signature as whole. */
export const headerCrcOf = (header: Uint8Array): number =>
  crc32(GPT_HEADER.encode({ signature: GPT_SIGNATURE, headerCrc: 0 }, true, header.slice()));

export const arrayOf = ({ arraySector, entryCount, entrySize }: GptHeader, sectorSize: number): Range => ({
  offset: arraySector * sectorSize,
  length: entryCount * entrySize,
});

/** Where partitions may lie. */
export const usableOf = ({ firstUsable, lastUsable }: GptHeader, sectorSize: number): Range => ({
  offset: firstUsable * sectorSize,
  length: (lastUsable + 1 - firstUsable) * sectorSize,
});

export const isUnusedEntry = (array: Uint8Array, at: number): boolean =>
  isZero(array.subarray(at, at + GPT_ENTRY.fields.type.length));

function readCopy(source: ByteSource, name: GptCopy['name'], sector: number, sectorSize: number): GptCopy {
  const offset = sector * sectorSize;
  const header = GPT_HEADER.read(source, offset);
  const signed = header.signature === GPT_SIGNATURE;
  const array = arrayOf(header, sectorSize);
  const sane =
    header.ownSector === sector &&
    header.headerSize >= GPT_HEADER.size &&
    header.headerSize <= sectorSize &&
    header.entrySize >= GPT_ENTRY.size &&
    header.entrySize % 8 === 0 &&
    header.arraySector > PRIMARY_SECTOR &&
    Number.isSafeInteger(array.offset) &&
    Math.max(array.length, header.entrySize) <= TABLE_LIMITS.gptArrayBytes;
  if (!sane) return { name, offset, header, fault: signed ? 'fields' : 'missing' };
  const headerCrc = headerCrcOf(source.readPadded(offset, header.headerSize));
  const arrayCrc = crc32(source.readPadded(array.offset, array.length));
  const fault = headerCrc !== header.headerCrc ? 'header-crc' : arrayCrc !== header.arrayCrc ? 'array-crc' : undefined;
  if (!signed && fault) return { name, offset, header, fault: 'missing' };
  return { name, offset, header, fault: signed ? fault : 'wiped', body: { array, headerCrc, arrayCrc } };
}

/** Whether the header's own fields can be believed, whatever the state of its entries. */
export const hasSoundHeader = ({ fault }: GptCopy): boolean => !fault || fault === 'array-crc' || fault === 'wiped';

const soundness = (copy: GptCopy): number =>
  ['missing', 'fields', 'header-crc', 'array-crc', 'wiped', undefined].indexOf(copy.fault);

const soundest = (copies: readonly GptCopy[]): GptCopy =>
  copies.reduce((best, copy) => (soundness(copy) > soundness(best) ? copy : best));

function readCopies(source: ByteSource, sectorSize: number): Omit<GptTable, 'partitions' | 'skipped'> {
  const master = readBootRecord(source, 0, sectorSize);
  const primary = readCopy(source, 'Primary', PRIMARY_SECTOR, sectorSize);
  // An image may be longer than its disk, so without a sound primary the last sector is not the only place to look.
  const places = hasSoundHeader(primary)
    ? [primary.header.otherSector]
    : [
        Math.floor(source.size / sectorSize) - 1,
        ...(primary.fault === 'missing' ? [] : [primary.header.otherSector]),
        ...master.slots.filter(({ role }) => role === 'protective').map((slot) => endOf(slot) / sectorSize - 1),
      ];
  const backup = soundest(
    places.map((sector) => readCopy(source, 'Backup', Math.max(PRIMARY_SECTOR + 1, sector), sectorSize)),
  );
  const best = soundest([primary, backup]);
  return { sectorSize, master, primary, backup, used: best.body && best };
}

/** Both copies, at the sector size that gives the soundest one. */
export function findGpt(source: ByteSource, sectorSize?: number): ReturnType<typeof readCopies> {
  const rank = ({ primary, backup }: ReturnType<typeof readCopies>): number => soundness(soundest([primary, backup]));
  return (sectorSize ? [sectorSize] : SECTOR_SIZES)
    .map((size) => readCopies(source, size))
    .reduce((best, found) => (rank(found) > rank(best) ? found : best));
}

export function readEntries(
  source: ByteSource,
  copy: GptCopy | undefined,
  sectorSize: number,
): Pick<GptTable, 'partitions' | 'skipped'> {
  const partitions: Partition[] = [];
  const skipped: GptTable['skipped'][number][] = [];
  if (!copy?.body) return { partitions, skipped };
  const { array } = copy.body;
  const data = source.readPadded(array.offset, array.length);
  for (let at = 0, number = 1; at < data.length; at += copy.header.entrySize, number++) {
    if (isUnusedEntry(data, at)) continue;
    const { type, firstSector, lastSector, name } = GPT_ENTRY.decode(data, at);
    const [record, offset, end] = [array.offset + at, firstSector * sectorSize, (lastSector + 1) * sectorSize];
    if (offset === 0 || end <= offset || !Number.isSafeInteger(end)) skipped.push({ record, number, why: 'range' });
    else if (partitions.length === TABLE_LIMITS.partitions) skipped.push({ record, number, why: 'limit' });
    else {
      const [label] = decodeText(ascii(name), 'utf-16le').split('\0');
      const description = gptTypeName(type) + (label ? ` “${label}”` : '');
      partitions.push({ name: `Partition ${number}`, description, record, offset, length: end - offset });
    }
  }
  return { partitions, skipped };
}

export function readGpt(source: ByteSource, sectorSize?: number): GptTable {
  const found = findGpt(source, sectorSize);
  return { ...found, ...readEntries(source, found.used, found.sectorSize) };
}
