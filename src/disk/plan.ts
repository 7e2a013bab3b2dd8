import { endOf, type ByteSource } from '../core/bytes/source.ts';
import { SliceSource } from '../core/bytes/views.ts';
import type { Detection, Partition, ReadOptions } from '../core/model/format.ts';
import { candidatesIn, choose, chosenByUser, detect, isTable } from './detect.ts';
import type { FoundVolume } from './search/finder.ts';

export interface PlannedPartition {
  readonly partition: Partition;
  readonly source: ByteSource;
  readonly detection: Detection;
  /** Set if no table lists it. */
  readonly found?: FoundVolume;
}

/** What to mount. */
export interface DiskPlan {
  /** The partition table, or the only volume. */
  readonly top: Detection;
  /** In a hybrid, the volume that the table lies in. */
  readonly host?: Detection;
  readonly partitions: readonly PlannedPartition[];
}

/** `chosenAt` gives the ID of the format that the user has chosen for an offset of `source`. */
export function planDisk(
  source: ByteSource,
  options: ReadOptions,
  chosenAt: (offset: number) => string | undefined,
): DiskPlan {
  const partitionsOf = (table: Detection): PlannedPartition[] =>
    (isTable(table) ? (table.format.open(source, options).partitions ?? []) : []).map((partition) => {
      const slice = new SliceSource(source, partition.offset, partition.length);
      return { partition, source: slice, detection: detect(slice, options, true, chosenAt(partition.offset)) };
    });
  const candidates = candidatesIn(source, options, false);
  const chosen = chosenByUser(chosenAt(0), false);
  const top = chosen ?? choose(source, options, candidates);
  const host = candidates.find(({ hybridLength }) => hybridLength !== undefined);
  const table = isTable(top) ? top : top.format === host?.format && !chosen ? candidates.find(isTable) : undefined;
  if (!host || !table) return { top, partitions: partitionsOf(top) };

  const length = host.hybridLength ?? 0;
  const all = partitionsOf(table);
  // A hybrid's table also has entries that only span the volume, or parts of it, to keep other systems off them.
  const partitions = all.filter(
    ({ partition, detection }) =>
      partition.offset >= length || (detection.confidence > 0 && detection.format !== host.format),
  );
  // A volume that runs across the end of the other was made after it, as when a boot stick is partitioned anew.
  if (partitions.some(({ partition }) => partition.offset < length && endOf(partition) > length)) {
    return { top: { ...table, rivals: [host.format] }, partitions: all };
  }
  return { top: { ...table, rivals: undefined }, host, partitions };
}
