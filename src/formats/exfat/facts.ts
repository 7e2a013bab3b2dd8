import { byteSize, counted, grouped, hex, timeText, zoneText } from '../../core/bytes/display.ts';
import type { ByteSource } from '../../core/bytes/source.ts';
import { factsOf } from '../../core/model/facts.ts';
import type { Fact } from '../../core/model/format.ts';
import type { VolumeIndex } from '../../core/model/volume-index.ts';
import { STAMP_KINDS, storedTime, storedZone } from './details.ts';
import { setOf } from './folders.ts';
import type { Geometry } from './geometry.ts';
import { BOOT } from './layout.ts';

export function volumeFacts(source: ByteSource, geometry: Geometry): Fact[] {
  const { bootOffset, tableCount, activeTable } = geometry;
  const { serial, percent } = BOOT.read(source, bootOffset);
  return factsOf({
    Size: byteSize(geometry.size),
    'Sector size': byteSize(geometry.sectorSize),
    Clusters: `${grouped(geometry.clusterCount)} of ${byteSize(geometry.clusterSize)}`,
    'In use by the boot sector': bootOffset === 0 && percent <= 100 && `${percent}%`,
    FATs: `${tableCount} of ${byteSize(geometry.tableSize)}${tableCount > 1 ? `, FAT ${activeTable + 1} in use` : ''}`,
    'Root directory': `From cluster ${grouped(geometry.rootCluster)}`,
    'Serial number': hex(serial, 8).replace(/0x(....)/, '$1-'),
  });
}

export function entryFacts(index: VolumeIndex, geometry: Geometry, entry: number): Fact[] {
  const set = setOf(index, geometry, entry);
  if (!set) return [];
  const { firstCluster, size, noChain } = set.allocation();
  const inOtherZones = STAMP_KINDS.filter((kind) => storedZone(set, kind) !== storedZone(set, 'modified')).map(
    (kind) => {
      const time = timeText(storedTime(set, kind) ?? NaN);
      return [`Time ${kind}, as stored`, time && `${time} ${zoneText(storedZone(set, kind)) ?? 'with no zone'}`];
    },
  );
  return factsOf({
    'First cluster': firstCluster === 0 ? 'None' : grouped(firstCluster),
    Clusters: size > 0 && (noChain ? 'In a row, with no chain' : 'Chained in the FAT'),
    'Valid length':
      !set.directory && set.validSize < size && `${counted(set.validSize, 'byte')}; the rest reads as zeros`,
    ...Object.fromEntries(inOtherZones),
  });
}
