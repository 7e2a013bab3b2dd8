import { hex } from '../../core/bytes/display.ts';
import { equalBytes, isZero } from '../../core/bytes/search.ts';
import { endOf, overlap, roundUp, type ByteSource, type Range } from '../../core/bytes/source.ts';
import type { Offer } from '../../core/model/findings.ts';
import type { VolumeIndex } from '../../core/model/volume-index.ts';
import { GPT_ENTRY, PRIMARY_SECTOR, SLOT, SLOT_COUNT, SLOTS_OFFSET } from './layout.ts';
import { hasSoundHeader, readEntries, usableOf, type GptCopy, type GptTable } from './read-gpt.ts';
import { isProtective } from './read-mbr.ts';

/** How many of the bytes found would be lost by writing `wanted` over them. Wiped or erased space holds none. */
function bytesLost(found: Uint8Array, wanted: Uint8Array): number {
  if (found.every((byte) => byte === 0xff)) return 0;
  return found.reduce((sum, byte, i) => sum + Number(byte !== 0 && byte !== wanted[i]), 0);
}

/** Whether a header's place is blank, or holds what is left of one. */
function isHeaderPlace(source: ByteSource, { offset, header, fault }: GptCopy, used: GptCopy): boolean {
  if (fault !== 'missing' || equalBytes(header.diskGuid, used.header.diskGuid)) return true;
  const { headerSize } = used.header;
  return bytesLost(source.read(offset, headerSize), source.read(used.offset, headerSize)) === 0;
}

/** Where the entries of a copy may have lain. Boards that boot from the first sectors have them moved out of the way. */
function arrayPlaces(copy: GptCopy, { header }: GptCopy, length: number, sectorSize: number): number[] {
  const stated = copy.body ? [copy.body.array.offset] : [];
  if (hasSoundHeader(copy)) return stated;
  const usual =
    copy.name === 'Primary'
      ? [(PRIMARY_SECTOR + 1) * sectorSize, header.firstUsable * sectorSize - length]
      : [copy.offset - length, (header.lastUsable + 1) * sectorSize];
  return [...usual, ...stated];
}

/** Writes `copy` anew from the one in use, provided that this overwrites nothing but the remains of `copy`. */
function restoration(source: ByteSource, { used, master, partitions, sectorSize }: GptTable, copy: GptCopy): Offer {
  if (!used?.body || used.fault) return {};
  const header = { offset: copy.offset, length: sectorSize };
  const entries = source.readPadded(used.body.array.offset, used.body.array.length);
  const length = roundUp(entries.length, sectorSize);
  const kept = [
    { offset: 0, length: sectorSize },
    { offset: used.offset, length: sectorSize },
    usableOf(used.header, sectorSize),
    used.body.array,
    ...partitions,
    ...master.slots.filter(({ role }) => master.signed && (role === 'partition' || role === 'link')),
  ];
  const isFree = (range: Range): boolean =>
    range.offset > 0 && endOf(range) <= source.size && !kept.some((other) => overlap(range, other));
  const places = arrayPlaces(copy, used, length, sectorSize).filter(
    (offset) => isFree({ offset, length }) && !overlap(header, { offset, length }),
  );
  if (!isFree(header) || places.length === 0) return {};

  const inTheWay = (offset: number): Offer => ({
    obstacle: `Restoring it would write over other data at ${hex(offset)}. If that is of no use, zero it first.`,
  });
  if (!isHeaderPlace(source, copy, used)) return inTheWay(copy.offset);
  const isSafe = (offset: number): boolean => {
    const found = source.read(offset, entries.length);
    const alike = entries.filter((byte, i) => byte !== 0 && byte === found[i]).length >= GPT_ENTRY.fields.type.length;
    // Where the entries are known to lie, a little that differs is damage to them.
    const known = alike || offset === copy.body?.array.offset;
    return !copy.fault || bytesLost(found, entries) <= (known ? GPT_ENTRY.size : 0);
  };
  const arrayOffset =
    places.find((offset) => equalBytes(source.read(offset, entries.length), entries)) ?? places.find(isSafe);
  if (arrayOffset === undefined) return inTheWay(places[0]);
  const label = `Restore the ${copy.name.toLowerCase()} GPT from the ${used.name.toLowerCase()}`;
  return { repair: { label, action: 'restore', values: [used.offset, copy.offset, arrayOffset, sectorSize] } };
}

/** For a backup that is sound but differs. It may be the only record of a partition whose space is not yet reused. */
export function alignment(source: ByteSource, table: GptTable): Offer {
  const { partitions } = readEntries(source, table.backup, table.sectorSize);
  const only = partitions.find((old) => !table.partitions.some((partition) => overlap(partition, old)));
  if (!only) return restoration(source, table, table.backup);
  return { obstacle: `Only the backup lists a partition at ${hex(only.offset)}, which may still hold files.` };
}

/** A sound copy is better evidence than a damaged one, so checksums are recomputed only where there is none. */
export function gptRepair(source: ByteSource, table: GptTable, copy: GptCopy): Offer {
  const { used, primary, backup } = table;
  if (!used?.fault) return restoration(source, table, copy);
  if (used.fault === 'wiped') {
    const values = [primary, backup].filter(({ fault }) => fault === 'wiped').map(({ offset }) => offset);
    return copy === used ? { repair: { label: 'Put the signatures back', action: 'sign-gpt', values } } : {};
  }
  // The copy that is sealed goes on to replace the other, so entries that a checksum vouches for come first.
  const vouched = [used, primary, backup].find(({ body }) =>
    [primary, backup].some(({ header }) => header.arrayCrc === body?.arrayCrc),
  );
  const { body, offset, header } = copy;
  if (copy !== (vouched ?? used) || !body) return {};
  if (endOf(body.array) > source.size || offset + header.headerSize > source.size) return {};
  // It may be the count of entries that is damaged.
  if (readEntries(source, copy, table.sectorSize).partitions.length === 0) return {};
  return { repair: { label: 'Recompute the checksums', action: 'recompute', values: [offset, body.arrayCrc] } };
}

/** For a sound GPT whose sector 0 has lost its entries or its signature. One that lists partitions is left alone. */
export function protection({ source, hybrid }: VolumeIndex, { master, used, sectorSize }: GptTable): Offer {
  const isBlank = isZero(source.read(SLOTS_OFFSET, SLOT_COUNT * SLOT.size));
  if (hybrid || !used || used.fault || !(isBlank || isProtective(master))) return {};
  return { repair: { label: 'Write a protective MBR', action: 'protect', values: [sectorSize] } };
}
