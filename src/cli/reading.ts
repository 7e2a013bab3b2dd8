import type { Disk } from '../disk/disk.ts';
import type { Mount } from '../disk/mount.ts';
import { warn } from './output.ts';
import { withProgress } from './progress.ts';

/** Says where an answer is less than the whole. Call it before any output, which a closed pipe may end. */
export function warnOfGaps(mounts: readonly Mount[], undone: string): boolean {
  const gaps = mounts.flatMap(({ volume, index, offset }) => {
    const which = `the volume at offset ${offset}`;
    if (volume.notParsed) return [`${which} (${volume.title}) is not parsed, so its files were not ${undone}`];
    return index.cutShort ? [`not all of ${which} was ${undone}. ${index.cutShort}`] : [];
  });
  gaps.forEach(warn);
  return gaps.length > 0;
}

export function readEntries(disk: Disk, deleted?: boolean): void {
  withProgress('Reading the volumes', deleted ? disk.runScans('recovery') : disk.runIndex());
}
