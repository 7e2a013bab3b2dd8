import { byteSize, counted, grouped } from '../../core/bytes/display.ts';
import { totalLength } from '../../core/bytes/source.ts';
import type { Work } from '../../core/work.ts';
import type { Disk } from '../../disk/disk.ts';
import type { Mount } from '../../disk/mount.ts';
import type { Stack } from '../../disk/open-stack.ts';
import { RangeSet } from '../range-set.ts';
import { both, compareBytes, type DifferingRuns, type Pair } from './bytes.ts';
import { fileChangeRow, subjectOf, type FileChangeRow } from './file-rows.ts';
import { compareFiles, type FileChange } from './files.ts';
import { explainRanges, type Difference } from './ranges.ts';
import { pairVolumes } from './volumes.ts';

/** One of the two images. */
export interface Version {
  readonly disk: Disk;
  readonly stack: Stack;
  /** The disk's bytes are no longer those of the stack. */
  readonly edited?: boolean;
}

const SIDES = ['old', 'new'];

const volumeName = ({ volume, offset }: Mount, side: number): string =>
  `${SIDES[side]} volume ${offset > 0 ? `at offset ${grouped(offset)} ` : ''}(${volume.title})`;

/** What differs between two images. Run `readBytes`, then `readFiles`, then `explain` if the ranges are wanted. */
export class Comparison {
  /** In the order of their paths. */
  files: FileChange[] = [];
  ranges: Difference[] = [];
  /** What helps to read the result. */
  readonly notes: string[] = [];
  readonly disks: Pair<Disk>;
  volumes: Pair<Mount | undefined>[] = [];
  private readonly unread: string[] = [];
  private readonly incomplete = [false, false];

  /** `runs` may come from an earlier comparison of the same two, either way round. */
  constructor(
    private readonly versions: Pair<Version>,
    public runs?: DifferingRuns,
  ) {
    this.disks = both(versions, ({ disk }) => disk);
  }

  *readBytes(): Work<DifferingRuns> {
    // Only the stack's own source tells which parts its containers leave blank.
    const sources = both(this.versions, ({ disk, stack, edited }) => (edited ? disk.source : stack.source));
    this.runs ??= yield* compareBytes(sources);
    for (const { stack } of this.versions) yield* stack.faults();
    return this.runs;
  }

  *readFiles(): Work {
    const runs = yield* this.readBytes();
    if (runs.count === 0) return;
    for (const disk of this.disks) yield* disk.runIndex();
    this.volumes = pairVolumes(this.disks);
    for (const pair of this.volumes) this.remark(pair);
    const { changes, undecided } = yield* compareFiles(this.volumes, runs);
    const keyed = [];
    for (const file of changes) {
      const { mount, id } = subjectOf(file);
      keyed.push({ file, volume: mount.offset, path: mount.index.entries.path(id) });
      yield;
    }
    keyed.sort((a, b) => a.volume - b.volume || (a.path < b.path ? -1 : Number(a.path > b.path)));
    this.files = keyed.map(({ file }) => file);
    if (undecided.length === 0) return;
    const [{ mount, id }, more] = [undecided[0], undecided.length - 1];
    const which = mount.index.entries.path(id) + (more > 0 ? ` and ${counted(more, 'more file')}` : '');
    this.unread.push(`${which} cannot be read whole in both images, and may differ.`);
  }

  private remark(pair: Pair<Mount | undefined>): void {
    pair.forEach((mount, side) => {
      if (!mount) return;
      const [name, { notParsed }, { cutShort }] = [volumeName(mount, side), mount.volume, mount.index];
      if (notParsed) this.unread.push(`The ${name} is not parsed, so its files were not compared.`);
      else if (cutShort) this.unread.push(`Not all files of the ${name} were compared. ${cutShort}`);
      else if (!pair[1 - side]) this.notes.push(`The ${name} has no counterpart.`);
      if (cutShort || (notParsed && !pair[1 - side])) this.incomplete[side] = true;
    });
    const [old, now] = pair;
    if (!old || !now || old.volume.notParsed || now.volume.notParsed) return;
    if (old.offset === now.offset && old.volume.format === now.volume.format) return;
    this.notes.push(
      `Files of the ${volumeName(old, 0)} are matched with those of the ${volumeName(now, 1)}, but bytes by their offset.`,
    );
  }

  *explain(): Work {
    const runs = yield* this.readBytes();
    if (runs.count === 0) return;
    for (const disk of this.disks) yield* disk.runSurvey();
    const unreadable = [new RangeSet(), new RangeSet()] as const;
    for (const [side, { stack }] of this.versions.entries())
      for (const fault of yield* stack.faults()) unreadable[side].add(fault);
    const { rows, summarised } = yield* explainRanges(this.disks, runs, unreadable);
    this.ranges = rows;
    if (summarised) this.notes.push('So much differs that some ranges stand for many fields or regions.');
  }

  rowOf(file: FileChange): FileChangeRow {
    return fileChangeRow(file, this.incomplete);
  }

  /** What could not be compared. While there is any, finding no difference does not mean that there is none. */
  *gaps(): Work<string[]> {
    const gaps: string[] = [];
    for (const [side, { stack }] of this.versions.entries()) {
      const lost = totalLength(yield* stack.faults());
      const error = stack.findings().find(({ severity }) => severity === 'error');
      if (lost > 0) gaps.push(`${byteSize(lost)} of the ${SIDES[side]} image cannot be read, and counts as zeros.`);
      else if (error) gaps.push(`The ${SIDES[side]} image is damaged. ${error.message}`);
    }
    return [...gaps, ...this.unread];
  }
}
