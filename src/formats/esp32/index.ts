import { byteSize, counted, hex } from '../../core/bytes/display.ts';
import { roundDown, type ByteSource } from '../../core/bytes/source.ts';
import type { Format, Volume } from '../../core/model/format.ts';
import type { VolumeIndex } from '../../core/model/volume-index.ts';
import { checkPartitions } from '../partitions/check.ts';
import { claimPartitions, claimSectors, UNPARTITIONED } from '../partitions/table.ts';
import { DIGEST, ENTRY, FLASH_SECTOR, IMAGE_MAGIC, typeName, USUAL_OFFSET } from './layout.ts';
import { findTable, isWellFormed, readTable, type Table } from './table.ts';

/** By chip, the bootloader starts in one of the first three sectors. */
const bootloaderOf = (source: ByteSource): number | undefined =>
  [0, 1, 2].map((sector) => sector * FLASH_SECTOR).find((offset) => source.read(offset, 1)[0] === IMAGE_MAGIC);

function check(index: VolumeIndex, { offset, partitions, digest, broken }: Table): void {
  if (digest && !digest.right) {
    const message = 'The partition table fails its MD5, so the chip will not boot. Its entries are used as they are.';
    index.report('error', 'esp32.checksum', message, DIGEST.range('md5', digest.offset));
  }
  for (const record of partitions.length === 0 ? [offset] : broken) {
    const message = 'An entry of the partition table lacks its magic number, and is left out. The chip will not boot.';
    index.report('error', 'esp32.bad-entry', message, ENTRY.range('magic', record));
  }
  checkPartitions(index, partitions, ENTRY.size);
}

function open(source: ByteSource): Volume {
  const table = findTable(source) ?? readTable(source, USUAL_OFFSET);
  const { partitions, digest } = table;
  return {
    format: 'esp32',
    title: 'ESP32 flash',
    sectorSize: FLASH_SECTOR,
    gap: UNPARTITIONED,
    partitions,
    facts: () => [
      { name: 'Table', value: `At ${hex(table.offset)}, ${digest ? 'with' : 'without'} an MD5` },
      ...partitions.map(({ name, description, offset, length }) => ({
        name,
        value: `${description}; ${byteSize(length)} from ${hex(offset)}`,
      })),
    ],
    *index(index) {
      const bootloader = bootloaderOf(source);
      if (bootloader !== undefined) index.claim(bootloader, table.offset - bootloader, 'unparsed', 'Bootloader');
      claimSectors(index, table, FLASH_SECTOR, 'ESP32 partition table');
      claimPartitions(index, partitions);
      check(index, table);
    },
    describe(offset, { kind }) {
      if (kind !== 'metadata') return undefined;
      const record = roundDown(offset, ENTRY.size);
      if (record === digest?.offset)
        return DIGEST.describe(source, record, { summary: `It is ${digest.right ? 'right' : 'wrong'}.` });
      const { type, subtype, offset: target, length } = ENTRY.read(source, record);
      const notes = {
        subtype: { meaning: typeName(type, subtype) },
        offset: { target },
        length: { meaning: byteSize(length) },
      };
      return ENTRY.describe(source, record, { notes });
    },
  };
}

export const esp32: Format = {
  id: 'esp32',
  title: 'ESP32 partition table',
  probe(source) {
    const table = findTable(source);
    if (!table) return undefined;
    // It ranks below a sound file system, in which a stored table could lie at just this place.
    const confidence = table.digest?.right || isWellFormed(table) ? 0.85 : 0.4;
    return {
      confidence,
      reason: `There is a table of ${counted(table.partitions.length, 'partition')} at ${hex(table.offset)}.`,
    };
  },
  open,
};
