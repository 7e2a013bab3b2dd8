import { crc32 } from '../../codecs/crc.ts';
import { encodeInt } from '../../core/bytes/integers.ts';
import type { Overlay } from '../../core/bytes/overlay.ts';
import type { ByteSource } from '../../core/bytes/source.ts';
import { ascii } from '../../core/bytes/text.ts';
import { BOOT_SIGNATURE, GPT_ENTRY, GPT_HEADER, GPT_SIGNATURE, PRIMARY_SECTOR } from './layout.ts';
import { PROTECTIVE_TYPE, SIGNATURE, SIGNATURE_OFFSET, SLOT, SLOT_COUNT, SLOTS_OFFSET } from './layout.ts';
import { arrayOf, findGpt, headerCrcOf, isUnusedEntry, type GptHeader } from './read-gpt.ts';
import { isProtective, readBootRecord } from './read-mbr.ts';

// After its first value, a repair that lists volumes has three for each: its MBR type, first sector and sector count.

export const LINUX_TYPE = 0x83;
export const MAX_MBR_SECTORS = 2 ** 32 - 1;
export const NEW_GPT_ENTRIES = 128;
export const NEW_ARRAY_BYTES = NEW_GPT_ENTRIES * GPT_ENTRY.size;
/** The type GUIDs, as stored. */
const LINUX_DATA = ascii('\xaf\x3d\xc6\x0f\x83\x84\x72\x47\x8e\x79\x3d\x69\xd8\x47\x7d\xe4');
const BASIC_DATA = ascii('\xa2\xa0\xd0\xeb\xe5\xb9\x33\x44\x87\xc0\x68\xb6\xb7\x26\x99\xc7');

const triples = (values: readonly number[]): number[][] =>
  Array.from({ length: values.length / 3 }, (_, i) => values.slice(3 * i, 3 * i + 3));

/** For 255 heads and 63 sectors. Past the last cylinder, the highest address stands for any. */
function chsOf(sector: number): Uint8Array {
  const capped = Math.min(sector, 1024 * 255 * 63 - 1);
  const [track, cylinder] = [Math.floor(capped / 63), Math.floor(capped / 63 / 255)];
  return Uint8Array.of(track % 255, (capped % 63) + 1 + ((cylinder >> 8) << 6), cylinder & 0xff);
}

/** Fills the unused entries. If sector 0 was no table, its entries are cleared first. The boot code stays. */
export function addToMbr(draft: Overlay, [isNew, ...volumes]: readonly number[]): void {
  if (isNew) draft.update(SLOTS_OFFSET, new Uint8Array(SLOT_COUNT * SLOT.size));
  const unused = readBootRecord(draft, 0, 1).slots.filter(({ role }) => role === 'unused');
  // An unused entry that still describes a range is evidence, so it goes last.
  unused.sort((a, b) => Math.sign(a.length) - Math.sign(b.length));
  triples(volumes).forEach(([type, firstSector, sectorCount], i) => {
    const [firstChs, lastChs] = [chsOf(firstSector), chsOf(firstSector + sectorCount - 1)];
    draft.update(unused[i].record, SLOT.encode({ type, firstSector, sectorCount, firstChs, lastChs }));
  });
  SIGNATURE.patch(draft, SIGNATURE_OFFSET, { signature: BOOT_SIGNATURE });
}

export function protect(draft: Overlay, sectorSize: number): void {
  const count = Math.min(MAX_MBR_SECTORS, Math.floor(draft.size / sectorSize) - PRIMARY_SECTOR);
  addToMbr(draft, isProtective(readBootRecord(draft, 0, 1)) ? [0] : [1, PROTECTIVE_TYPE, PRIMARY_SECTOR, count]);
}

export function writeHeader(draft: Overlay, from: number, to: number, changes: Partial<GptHeader>): void {
  const old = draft.readPadded(from, GPT_HEADER.read(draft, from).headerSize);
  const header = GPT_HEADER.encode({ ...changes, signature: GPT_SIGNATURE }, true, old);
  draft.update(to, GPT_HEADER.encode({ headerCrc: headerCrcOf(header) }, true, header));
}

/** Made from a volume's first bytes, which hold its serial number, so that the same disk gets the same table. */
function guidFor(source: ByteSource, offset: number, purpose: string): Uint8Array {
  const seed = `${purpose} ${offset} ${crc32(source.read(offset, 4096))}`;
  const guid = new Uint8Array(16);
  for (let i = 0; i < 4; i++) guid.set(encodeInt(4, crc32(ascii(seed.repeat(i + 1)))), 4 * i);
  [guid[7], guid[8]] = [(guid[7] & 0x0f) | 0x40, (guid[8] & 0x3f) | 0x80];
  return guid;
}

/** Fills the unused entries of both copies, which must be sound and alike. */
export function addToGpt(draft: Overlay, [sectorSize, ...volumes]: readonly number[]): void {
  const { primary, backup } = findGpt(draft, sectorSize);
  for (const { offset, header } of [primary, backup]) {
    const place = arrayOf(header, sectorSize);
    const array = draft.read(place.offset, place.length);
    let at = 0;
    for (const [mbrType, firstSector, count] of triples(volumes)) {
      while (!isUnusedEntry(array, at)) at += header.entrySize;
      const type = mbrType === LINUX_TYPE ? LINUX_DATA : BASIC_DATA;
      const guid = guidFor(draft, firstSector * sectorSize, 'partition');
      array.set(GPT_ENTRY.encode({ type, guid, firstSector, lastSector: firstSector + count - 1 }), at);
    }
    draft.update(place.offset, array);
    writeHeader(draft, offset, offset, { arrayCrc: crc32(array) });
  }
}

export function newGpt(draft: Overlay, values: readonly number[]): void {
  const [sectorSize, , firstSector] = values;
  const [last, arraySectors] = [Math.floor(draft.size / sectorSize) - 1, NEW_ARRAY_BYTES / sectorSize];
  const shared = {
    revision: 0x10000,
    headerSize: GPT_HEADER.size,
    firstUsable: PRIMARY_SECTOR + 1 + arraySectors,
    lastUsable: last - 1 - arraySectors,
    diskGuid: guidFor(draft, firstSector * sectorSize, 'disk'),
    entryCount: NEW_GPT_ENTRIES,
    entrySize: GPT_ENTRY.size,
  };
  for (const [ownSector, otherSector, arraySector] of [
    [PRIMARY_SECTOR, last, PRIMARY_SECTOR + 1],
    [last, PRIMARY_SECTOR, last - arraySectors],
  ]) {
    const offset = ownSector * sectorSize;
    draft.update(arraySector * sectorSize, new Uint8Array(NEW_ARRAY_BYTES));
    draft.update(
      offset,
      GPT_HEADER.encode({ ...shared, ownSector, otherSector, arraySector }, true, new Uint8Array(sectorSize)),
    );
    writeHeader(draft, offset, offset, {});
  }
  protect(draft, sectorSize);
  addToGpt(draft, values);
}
