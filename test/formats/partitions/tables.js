import { crc32 } from 'node:zlib';
import { noise } from '../../support/images.js';

// Partition tables written out by hand, with none of the product's code.

/** Writes a boot record. Each entry is `[type, firstSector, sectorCount, status]`. */
export function bootRecord(image, offset, entries) {
  entries.forEach(([type, first, count, status = 0], i) => {
    const at = offset + 446 + 16 * i;
    image[at] = status;
    image[at + 4] = type;
    image.writeUInt32LE(first, at + 8);
    image.writeUInt32LE(count, at + 12);
  });
  image.writeUInt16BE(0x55aa, offset + 510);
  return image;
}

/** One primary partition, and logical ones at sectors 108, 208 and 308 with their tables at 100, 200 and 300. */
export function logicalDisk(sectorSize = 512) {
  const image = Buffer.alloc(420 * sectorSize);
  bootRecord(image, 0, [
    [0x83, 16, 64, 0x80],
    [0x05, 100, 300],
  ]);
  bootRecord(image, 100 * sectorSize, [
    [0x83, 8, 50],
    [0x05, 100, 100],
  ]);
  bootRecord(image, 200 * sectorSize, [
    [0x07, 8, 60],
    [0x05, 200, 100],
  ]);
  bootRecord(image, 300 * sectorSize, [[0x0c, 8, 70]]);
  return image;
}

/** An MBR disk whose only partition holds `volume` and is `size` bytes long. */
export function diskAround(volume, size) {
  const image = Buffer.concat([Buffer.alloc(4096), volume, Buffer.alloc(size - volume.length), noise(4096)]);
  return bootRecord(image, 0, [[0x7f, 8, size / 512]]);
}

const LINUX = Buffer.from('af3dc60f838472478e793d69d8477de4', 'hex');

export function sealHeader(image, offset, sectorSize = 512) {
  const array = image.readUInt32LE(offset + 72) * sectorSize;
  image.writeUInt32LE(crc32(image.subarray(array, array + 128 * image.readUInt32LE(offset + 80))), offset + 88);
  image.writeUInt32LE(0, offset + 16);
  image.writeUInt32LE(crc32(image.subarray(offset, offset + 92)), offset + 16);
}

/** A disk of 256 sectors. Each part is `[firstSector, lastSector, name]`, or nothing for an unused entry. */
export function gptDisk({
  sectorSize = 512,
  parts = [[40, 99, 'größe'], undefined, [120, 199, '']],
  hybrid = [],
} = {}) {
  const image = Buffer.alloc(256 * sectorSize);
  const arraySectors = (128 * 128) / sectorSize;
  bootRecord(image, 0, [[0xee, 1, hybrid.length > 0 ? 39 : 255], ...hybrid]);
  for (const [own, other, array] of [
    [1, 255, 2],
    [255, 1, 255 - arraySectors],
  ]) {
    parts.forEach((part, i) => {
      if (!part) return;
      const at = array * sectorSize + 128 * i;
      LINUX.copy(image, at);
      image.fill(i + 1, at + 16, at + 32);
      image.writeUInt32LE(part[0], at + 32);
      image.writeUInt32LE(part[1], at + 40);
      image.write(part[2] ?? '', at + 56, 'utf16le');
    });
    const at = own * sectorSize;
    image.write('EFI PART', at);
    const fields = {
      8: 0x10000,
      12: 92,
      24: own,
      32: other,
      40: 2 + arraySectors,
      48: 254 - arraySectors,
      72: array,
      80: 128,
      84: 128,
    };
    for (const [offset, value] of Object.entries(fields)) image.writeUInt32LE(value, at + Number(offset));
    image.fill(0x42, at + 56, at + 72);
    sealHeader(image, at, sectorSize);
  }
  return image;
}

/** Writes entries of an Atari root sector. Each is `[id, firstSector, sectorCount, flags]`. */
export function rootSector(image, sector, entries, start = 0x1c6) {
  entries.forEach(([id, first, count, flags = 1], i) => {
    const at = sector * 512 + start + 12 * i;
    image[at] = flags;
    image.write(id, at + 1);
    image.writeUInt32BE(first, at + 4);
    image.writeUInt32BE(count, at + 8);
  });
  return image;
}

/** Primary partitions at sectors 2 and 400, and between them a chain with tables at 100, 200 and 300. */
export function atariDisk() {
  const image = Buffer.alloc(420 * 512);
  image.writeUInt32BE(420, 0x1c2);
  image.writeUInt32BE(1, 0x1f6);
  image.writeUInt32BE(1, 0x1fa);
  rootSector(image, 0, [
    ['GEM', 2, 90, 0x81],
    ['XGM', 100, 300],
    ['LNX', 400, 20],
  ]);
  rootSector(image, 100, [
    ['BGM', 1, 99],
    ['XGM', 100, 100],
  ]);
  rootSector(image, 200, [
    ['GEM', 2, 60],
    ['XGM', 200, 100],
  ]);
  return rootSector(image, 300, [['RAW', 1, 70]]);
}
