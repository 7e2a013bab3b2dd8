import { lastAtOrBefore } from '../core/bytes/search.ts';
import { endOf, type ByteSource, type Range } from '../core/bytes/source.ts';
import { SliceSource } from '../core/bytes/views.ts';
import { ClaimTable, KIND_IDS } from '../core/model/claims.ts';
import { NONE } from '../core/model/entries.ts';
import type { Partition, ReadOptions } from '../core/model/format.ts';
import { RegionMap } from '../core/model/regions.ts';
import type { Work } from '../core/work.ts';
import { Mount } from './mount.ts';
import { detect } from '../formats/registry.ts';

export interface OpenOptions extends ReadOptions {
  /** Where the partition table or volume starts. */
  readonly offset?: number;
  /** Format IDs to use instead of detection, by the volume's offset in the image. */
  readonly formats?: Readonly<Record<number, string>>;
}

/** A stretch of the image and the mount that explains it, if any. */
export interface Segment extends Range {
  readonly mount?: Mount;
}

/** A whole image: one volume, or a partition table and the volumes in it. */
export class Disk {
  /** The partition table, if there is one, comes first. */
  readonly mounts: readonly Mount[];
  /** They cover the image exactly once, in order. */
  readonly segments: readonly Segment[];
  private readonly partitions = new Map<Mount, Partition>();
  private readonly segmentStarts: number[];

  /** `unchanged` are mounts of an earlier state of the same source, to be used again if they are still right. */
  constructor(
    readonly source: ByteSource,
    readonly options: OpenOptions = {},
    unchanged: readonly Mount[] = [],
  ) {
    const spare = new Set(unchanged);
    const mount = (offset: number, limit?: number): Mount => {
      const slice = new SliceSource(source, offset, limit);
      const inPartition = limit !== undefined;
      const detection = detect(slice, options, inPartition, options.formats?.[offset]);
      for (const old of spare) {
        const same = old.offset === offset && old.source.size === slice.size && old.format === detection.format;
        if (same && spare.delete(old)) return old;
      }
      return new Mount(slice, offset, detection, options);
    };
    const top = mount(options.offset ?? 0);
    for (const partition of top.volume.partitions ?? []) {
      this.partitions.set(mount(top.offset + partition.offset, partition.length), partition);
    }
    this.mounts = [top, ...this.partitions.keys()];
    this.segments = this.divide();
    this.segmentStarts = this.segments.map(({ offset }) => offset);
  }

  /** A partition wins over its table, and over a later partition that overlaps it. */
  private divide(): Segment[] {
    const claims = new ClaimTable();
    this.mounts.forEach(({ offset, source }, i) => {
      claims.add(offset, source.size, i === 0 ? KIND_IDS.outside : KIND_IDS.data, '', i);
    });
    const map = new RegionMap(claims, this.source.size, { kind: 'outside', label: '' });
    return Array.from(map.within(), ({ offset, length, owner }) => ({
      offset,
      length,
      mount: owner === NONE ? undefined : this.mounts[owner],
    }));
  }

  /** The mounts that may hold files. A table with no partitions stands for itself. */
  get volumes(): readonly Mount[] {
    return this.mounts.length > 1 ? this.mounts.slice(1) : this.mounts;
  }

  get sectorSize(): number {
    return this.options.sectorSize ?? this.mounts[0].volume.sectorSize ?? 512;
  }

  partitionOf(mount: Mount): Partition | undefined {
    return this.partitions.get(mount);
  }

  /** The segments that touch a range, cut to it. */
  segmentsIn(start: number, end: number): Segment[] {
    const found: Segment[] = [];
    for (let i = Math.max(0, lastAtOrBefore(this.segmentStarts, start)); this.segmentStarts[i] < end; i++) {
      const segment = this.segments[i];
      const offset = Math.max(start, segment.offset);
      const length = Math.min(end, endOf(segment)) - offset;
      if (length > 0) found.push({ offset, length, mount: segment.mount });
    }
    return found;
  }

  *runIndex(): Work {
    for (const mount of this.mounts) yield* mount.runIndex();
  }

  *runSurvey(): Work {
    yield* this.runIndex();
    for (const mount of this.mounts) yield* mount.runSurvey();
  }

  /** Surveys, and runs the deep scans that have this purpose, or all of them. */
  *runScans(purpose?: 'recovery' | 'integrity'): Work {
    yield* this.runSurvey();
    for (const mount of this.mounts) {
      if (!purpose || mount.volume.deepScan?.purpose === purpose) yield* mount.runScan();
    }
  }
}
