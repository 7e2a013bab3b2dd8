import { lastAtOrBefore } from '../core/bytes/search.ts';
import { endOf, type ByteSource, type Range } from '../core/bytes/source.ts';
import { SliceSource } from '../core/bytes/views.ts';
import { ClaimTable, KIND_IDS } from '../core/model/claims.ts';
import { NONE } from '../core/model/entries.ts';
import type { Detection, Partition, ReadOptions } from '../core/model/format.ts';
import { RegionMap } from '../core/model/regions.ts';
import { finish, type Work } from '../core/work.ts';
import { reportRivals } from './detect.ts';
import { Mount } from './mount.ts';
import { planDisk, type DiskPlan } from './plan.ts';
import type { FoundVolume } from './search/finder.ts';
import { reportLost, reportOpenEnd, unexplained, withLostVolumes } from './search/lost.ts';
import { scanSpaces } from './search/search.ts';

export interface OpenOptions extends ReadOptions {
  /** Where the partition table or volume starts. */
  readonly offset?: number;
  /** Format IDs to use instead of detection, by the volume's offset in the image. */
  readonly formats?: Readonly<Record<number, string>>;
  /** What `Disk.scanForVolumes` has found. Its offsets count from `offset`. */
  readonly found?: readonly FoundVolume[];
}

/** A stretch of the image and the mount that explains it, if any. */
export interface Segment extends Range {
  readonly mount?: Mount;
}

/** The mounts whose end was a guess. One is opened anew once a table lists it. */
const OPEN_ENDED = new WeakSet<Mount>();

const WHOLE_IMAGE = {
  name: 'Whole image',
  description: 'A hybrid: the table lies inside this volume',
  record: 0,
  offset: 0,
};

/** A whole image: one volume, or a partition table and the volumes in it, or a hybrid, which is both. */
export class Disk {
  /** The partition table, if there is one, comes first. */
  readonly mounts: readonly Mount[];
  /** They cover the image exactly once, in order. */
  readonly segments: readonly Segment[];
  /** The volume of a hybrid, which starts where the table does. */
  private readonly host?: Mount;
  private readonly partitions = new Map<Mount, Partition>();
  /** The volumes that no table lists. */
  private readonly lost = new Map<Mount, FoundVolume>();
  /** The disk without them. */
  private readonly listed: DiskPlan;
  private readonly segmentStarts: number[];

  /** `unchanged` are mounts of an earlier state of the same source, to be used again if they are still right. */
  constructor(
    readonly source: ByteSource,
    readonly options: OpenOptions = {},
    unchanged: readonly Mount[] = [],
  ) {
    const spare = new Set(unchanged);
    const mount = (slice: ByteSource, offset: number, detection: Detection, openEnded = false): Mount => {
      for (const old of spare) {
        const same = old.offset === offset && old.source.size === slice.size && old.format === detection.format;
        if (same && openEnded === OPEN_ENDED.has(old) && spare.delete(old)) return old;
      }
      const fresh = new Mount(slice, offset, detection, options);
      reportRivals(fresh);
      if (openEnded) {
        OPEN_ENDED.add(fresh);
        reportOpenEnd(fresh);
      }
      return fresh;
    };
    const start = options.offset ?? 0;
    const whole = new SliceSource(source, start);
    const chosenAt = (offset: number): string | undefined => options.formats?.[start + offset];
    this.listed = planDisk(whole, options, chosenAt);
    const { top, host, partitions } = withLostVolumes(whole, this.listed, options, chosenAt, options.found ?? []);
    const first = mount(whole, start, top);
    if (host) {
      first.index.hybrid = true;
      this.host = mount(whole, start, host);
      this.partitions.set(this.host, { ...WHOLE_IMAGE, length: whole.size });
    }
    for (const { partition, source: slice, detection, found } of partitions) {
      const one = mount(slice, start + partition.offset, detection, found?.openEnded);
      this.partitions.set(one, partition);
      if (found) this.lost.set(one, found);
    }
    if (this.lost.size > 0 && !unchanged.includes(first)) {
      reportLost(first, this.lost, host !== undefined || partitions.some(({ partition }) => partition.offset === 0));
    }
    this.mounts = [first, ...this.partitions.keys()];
    this.segments = this.divide();
    this.segmentStarts = this.segments.map(({ offset }) => offset);
  }

  /**
   * A partition wins over its table, and over a later partition that overlaps it. A hybrid's volume takes the table's
   * place as the backdrop, and leaves it only its own sectors. A lost volume wins over a partition of unknown format.
   */
  private divide(): Segment[] {
    const { mounts, host } = this;
    const claims = new ClaimTable();
    mounts.forEach((mount, i) => {
      const isBackdrop = mount === (host ?? mounts[0]);
      if (host && i === 0) {
        finish(mount.runIndex());
        for (const { offset, length } of mount.index.regions().within(0, mount.source.size, ['metadata'])) {
          claims.add(mount.offset + offset, length, KIND_IDS.free, '', i);
        }
      } else if (!(host && mount.volume.notParsed && mount.offset - host.offset < (host.detection.hybridLength ?? 0))) {
        const kind = isBackdrop ? 'outside' : this.lost.has(mount) ? 'metadata' : 'data';
        claims.add(mount.offset, mount.source.size, KIND_IDS[kind], '', i);
      }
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

  /** Changes whenever the IDs of entries may have. */
  get generations(): string {
    return this.mounts.map(({ generation }) => generation).join();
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

  /** Searches all space that no listed volume explains. The result is for `OpenOptions.found`. */
  scanForVolumes(): Work<FoundVolume[]> {
    const { source } = this.mounts[0];
    return scanSpaces(source, unexplained(source, this.listed));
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
