import { byteSize, counted, grouped } from '../../core/bytes/display.ts';
import { endOf, overlap, roundUp, type Range } from '../../core/bytes/source.ts';
import type { Fact, Partition } from '../../core/model/format.ts';
import type { Gap } from '../../core/model/regions.ts';
import type { VolumeIndex } from '../../core/model/volume-index.ts';

export const UNPARTITIONED: Gap = { kind: 'outside', label: 'Unpartitioned space' };

export function claimSectors(index: VolumeIndex, range: Range, sectorSize: number, label: string): void {
  index.claim(range.offset, range.length, 'metadata', label);
  index.claim(endOf(range), roundUp(range.length, sectorSize) - range.length, 'slack', 'Rest of a table’s sector');
}

/** Each partition has a volume of its own. To the table it is only a range that is not a gap. */
export function claimPartitions(index: VolumeIndex, partitions: readonly Partition[]): void {
  for (const { offset, length } of partitions) index.claim(offset, length, 'unparsed', 'Partition');
}

export const areApart = (ranges: readonly Range[]): boolean =>
  ranges.every((one, i) => !ranges.slice(0, i).some((other) => overlap(one, other)));

export function rangeText({ offset, length }: Range, sectorSize: number): string {
  return `${byteSize(length)} from sector ${grouped(offset / sectorSize)}`;
}

export function layoutFacts(partitions: readonly Partition[], sectorSize: number): Fact[] {
  return [
    { name: 'Sector size', value: counted(sectorSize, 'byte') },
    ...partitions.map((one) => ({ name: one.name, value: `${one.description}; ${rangeText(one, sectorSize)}` })),
  ];
}
