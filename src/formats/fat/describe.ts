import { byteSize, grouped, hex } from '../../core/bytes/display.ts';
import { readUint } from '../../core/bytes/integers.ts';
import { roundDown } from '../../core/bytes/source.ts';
import { clusterTarget } from '../../core/dos/clusters.ts';
import { NONE } from '../../core/model/entries.ts';
import { bytes, describeField, reserved } from '../../core/model/layout.ts';
import type { Region } from '../../core/model/regions.ts';
import type { Field, Structure } from '../../core/model/structure.ts';
import type { VolumeIndex } from '../../core/model/volume-index.ts';
import { extendedOffset } from './boot.ts';
import { SlotDescriber } from './describe-slot.ts';
import { cellRange, hasLongCount, isCluster, isStated, type Geometry } from './geometry.ts';
import {
  BOOT,
  BOOT_END,
  BOOT32,
  EXTENDED_BOOT,
  EXTENDED_SIGNATURE,
  FIRST_CLUSTER,
  INFO,
  LABEL,
  LONG_COUNT,
} from './layout.ts';
import type { Fat } from './read.ts';
import { badMark, cellShift, FREE, readCell } from './table.ts';

function bootParameters({ source, geometry }: Fat, offset: number): Field[] {
  const { tableOffset, root, dataOffset, infoOffset, backupOffset } = geometry;
  const notes = {
    clusterSectors: { meaning: `Clusters of ${byteSize(geometry.clusterSize)}`, target: dataOffset },
    reservedSectors: { target: tableOffset },
    rootSlots: { target: root.length > 0 ? root.offset : undefined },
  };
  const fields = [...BOOT.describe(source, offset, { notes }).fields];
  if (geometry.bits === 32) {
    const notes = {
      rootCluster: { target: clusterTarget(geometry, BOOT32.read(source, offset).rootCluster) },
      infoSector: { target: infoOffset },
      backupSector: { target: backupOffset },
    };
    fields.push(...BOOT32.describe(source, offset, { notes }).fields);
  }
  const extended = offset + extendedOffset(geometry);
  const { signature } = EXTENDED_BOOT.read(source, extended);
  // The older signature 0x28 stops after the serial number.
  const count = signature === EXTENDED_SIGNATURE ? Infinity : signature === 0x28 ? 4 : 0;
  const rest = EXTENDED_BOOT.describe(source, extended).fields.slice(0, count);
  if (count === Infinity && hasLongCount(BOOT.read(source, offset)))
    rest.splice(-1, 1, ...LONG_COUNT.describe(source, offset).fields);
  return [...fields, ...rest];
}

function describeBoot(fat: Fat, offset: number, title: string): Structure {
  const { source, geometry } = fat;
  const { sectorSize } = geometry;
  const fields = isStated(geometry) || geometry.remains ? bootParameters(fat, offset) : [];
  const start = fields.reduce((sum, { length }) => sum + length, 0);
  const signed = sectorSize >= BOOT_END.size;
  const end = signed ? BOOT_END.fields.signature.offset : sectorSize;
  const meaning = 'Runs when a PC starts from this volume';
  fields.push(describeField(source, offset, bytes('Boot code', start, end - start, { meaning })));
  if (signed) fields.push(...BOOT_END.describe(source, offset).fields, ...restOfSector(fat, offset));
  const verb = isStated(geometry) && (offset > 0 || geometry.origin === 'boot') ? 'Describes' : 'Should describe';
  const summary = `${verb} a FAT${geometry.bits} volume of ${byteSize(geometry.size)}.`;
  return { title, offset, length: sectorSize, fields, summary };
}

/** What follows the first 512 bytes of a larger sector. */
function restOfSector({ source, geometry }: Fat, offset: number): Field[] {
  const length = geometry.sectorSize - BOOT_END.size;
  return length > 0 ? [describeField(source, offset, reserved(BOOT_END.size, length, 'Rest of the sector'))] : [];
}

function describeInfo(fat: Fat, offset: number, title: string): Structure {
  const { source, geometry } = fat;
  const notes = { nextFree: { target: clusterTarget(geometry, INFO.read(source, offset).nextFree) } };
  return INFO.describe(source, offset, { title, notes, extra: restOfSector(fat, offset) });
}

function describeReserved({ source, geometry }: Fat, offset: number): Structure {
  const length = geometry.sectorSize;
  const field = bytes('Content', 0, length, { meaning: 'FAT does not use it; a boot loader may' });
  return {
    title: `Reserved sector ${offset / length}`,
    offset,
    length,
    fields: [describeField(source, offset, field)],
  };
}

function cellMeaning(geometry: Geometry, cluster: number, value: number): string {
  if (cluster === 0) return 'Reserved: repeats the media byte';
  if (cluster === 1) return 'Reserved: its top bits may tell whether the volume was unmounted cleanly';
  if (value === FREE) return 'Free';
  if (isCluster(geometry, value)) return `Continues in cluster ${grouped(value)}`;
  if (value === badMark(geometry.bits)) return 'Bad cluster';
  return value > badMark(geometry.bits) ? 'End of the chain' : 'No such cluster';
}

function describeCell({ source, geometry }: Fat, offset: number, index: VolumeIndex): Structure {
  const { bits, tableOffset, tableSize } = geometry;
  const copy = Math.floor((offset - tableOffset) / tableSize);
  const cluster = Math.floor((((offset - tableOffset) % tableSize) * 8) / bits);
  const range = cellRange(geometry, cluster, 1, copy);
  const value = readCell(source, geometry, cluster, copy);
  const topBits = bits === 32 ? readUint(source.readPadded(range.offset, 4), 0, 4) >>> 28 : 0;
  const links = cluster >= FIRST_CLUSTER && isCluster(geometry, value);
  const field: Field = {
    ...range,
    name: cluster < FIRST_CLUSTER ? `Cell ${cluster}` : `Cluster ${grouped(cluster)}`,
    raw: hex(topBits * 2 ** 28 + value, bits / 4),
    meaning: cellMeaning(geometry, cluster, value) + (topBits ? '; the top four bits do not count' : ''),
    target: links ? cellRange(geometry, value, 1, copy).offset : undefined,
    coding: {
      type: 'uint',
      littleEndian: true,
      bits: bits === 12 ? { shift: cellShift(bits, cluster), count: bits } : undefined,
    },
  };
  const data = clusterTarget(geometry, cluster);
  const owner = data !== undefined && data < source.size ? index.regions(0.5).at(data).owner : NONE;
  return {
    ...range,
    title: `FAT ${copy + 1} cell`,
    fields: [field],
    summary: data === undefined ? undefined : `Cluster ${grouped(cluster)} lies at volume offset ${hex(data)}.`,
    entry: owner === NONE ? undefined : owner,
  };
}

export function createDescriber(
  fat: Fat,
): (offset: number, region: Region, index: VolumeIndex) => Structure | undefined {
  const slots = new SlotDescriber(fat);
  return (offset, region, index) => {
    const sector = roundDown(offset, fat.geometry.sectorSize);
    switch (region.label) {
      case LABEL.boot:
      case LABEL.backupBoot:
        return describeBoot(fat, sector, region.label);
      case LABEL.info:
      case LABEL.backupInfo:
        return describeInfo(fat, sector, region.label);
      case LABEL.reserved:
        return describeReserved(fat, sector);
      case LABEL.root:
      case LABEL.directory:
      case LABEL.deletedDirectory:
        return slots.describe(offset, region, index);
      default:
        return region.kind === 'metadata' ? describeCell(fat, offset, index) : undefined;
    }
  };
}
