import type { Disk, OpenOptions } from '../disk/disk.ts';
import type { Action } from '../core/model/actions.ts';
import { ROOT } from '../core/model/entries.ts';
import { actionsOf } from '../disk/editing/actions.ts';
import { whyReadOnly } from '../disk/editing/guards.ts';
import type { Severity } from '../core/model/findings.ts';
import type { Blocks } from '../core/model/format.ts';
import { isUnknown } from '../disk/detect.ts';
import type { Mount } from '../disk/mount.ts';
import { formatById } from '../formats/registry.ts';
import type { JobState } from './jobs.ts';

export interface VolumeState {
  /** An index into `Disk.mounts`. */
  readonly mount: number;
  readonly offset: number;
  readonly size: number;
  readonly formatId: string;
  readonly title: string;
  readonly label?: string;
  readonly partition?: string;
  readonly isTable: boolean;
  readonly notParsed?: string;
  /** Nothing explains its bytes, so a scan for volumes would search them. */
  readonly unexplained: boolean;
  /** See `VolumeIndex.cutShort`. */
  readonly cutShort?: string;
  readonly alsoReadsAs: readonly { readonly id: string; readonly title: string }[];
  /** Its offset is in the image. */
  readonly blocks?: Blocks;
  readonly writable: boolean;
  /** Why it takes no file operations, if it is not `writable`. */
  readonly readOnly?: string;
  readonly hasFolders: boolean;
  readonly tagGroups: readonly string[];
  readonly actions: readonly Action[];
  /** As in `Maker`. */
  readonly canonical?: string;
  /** A deep scan that has not finished. */
  readonly unscanned?: { readonly purpose: 'recovery' | 'integrity'; readonly title: string };
}

export type ScanName = 'search' | 'carve' | 'hidden' | 'entropy' | 'residue';

export interface ScanState {
  /** Differs for each run. */
  readonly run: number;
  readonly status: 'running' | 'done' | 'stopped' | 'full';
  readonly count: number;
}

export interface Counts extends Record<Severity, number> {
  entries: number;
  deleted: number;
  tagged: boolean;
}

/** What the page needs to know of an open image. Rows, bytes and bins are asked for when they are shown. */
export interface ImageState {
  /** Goes up when the bytes or the index have changed, and the panes should ask again. */
  readonly revision: number;
  readonly size: number;
  readonly sectorSize: number;
  readonly options: OpenOptions;
  readonly volumes: readonly VolumeState[];
  readonly indexed: boolean;
  readonly surveyed: boolean;
  /** The bytes have been edited, and the panes have the index from before that until the new one is ready. */
  readonly outdated: boolean;
  /** Why indexing is not going on: empty if the user cancelled it. */
  readonly halted?: string;
  readonly counts: Counts;
  readonly history: {
    readonly applied: number;
    readonly total: number;
    /** Stands for the present content: equal values mean equal bytes, and 0 means the source as it is. */
    readonly content: number;
    readonly undo?: string;
    readonly redo?: string;
  };
  readonly jobs: readonly JobState[];
  readonly scans: Partial<Record<ScanName, ScanState>>;
}

function volumeState(disk: Disk, mount: Mount, number: number): VolumeState {
  const { volume, format, offset } = mount;
  const { blocks, deepScan } = volume;
  const traits = format.maker?.traits;
  const writable = traits !== undefined && volume.writer !== undefined;
  return {
    mount: number,
    offset,
    size: mount.source.size,
    formatId: format.id,
    title: volume.title,
    label: volume.label,
    partition: disk.partitionOf(mount)?.name,
    isTable: volume.partitions !== undefined,
    notParsed: volume.notParsed,
    unexplained: isUnknown(mount.detection),
    cutShort: mount.index.cutShort,
    alsoReadsAs: [...(volume.alsoReadsAs ?? []), ...(mount.detection.rivals ?? []).map(({ id }) => id)].map((id) => ({
      id,
      title: formatById(id)?.title ?? id,
    })),
    blocks: blocks && { ...blocks, offset: offset + blocks.offset },
    writable,
    readOnly: writable ? undefined : whyReadOnly(volume),
    hasFolders: traits !== undefined && traits.folders !== 'none',
    tagGroups: traits?.tagGroups ?? [],
    actions: actionsOf(mount, ROOT),
    canonical: format.maker?.canonical,
    unscanned: deepScan && !mount.scanned ? { purpose: deepScan.purpose, title: deepScan.title } : undefined,
  };
}

export const volumeStates = (disk: Disk): VolumeState[] => disk.mounts.map((mount, i) => volumeState(disk, mount, i));

export function countsOf(disk: Disk): Counts {
  const counts: Counts = { entries: 0, deleted: 0, tagged: false, error: 0, warning: 0, note: 0 };
  for (const { index } of disk.mounts) {
    const { entries } = index;
    for (let id = 0; id < entries.count; id++) {
      if (id !== ROOT && !entries.isSystem(id)) counts.entries++;
      if (!entries.isLive(id) && !entries.isDirectory(id)) counts.deleted++;
      counts.tagged ||= (entries.notes(id)?.tags?.length ?? 0) > 0;
    }
    for (const { severity } of index.findings.all()) counts[severity]++;
  }
  return counts;
}
