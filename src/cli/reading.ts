import { ROOT } from '../core/model/entries.ts';
import type { Disk } from '../disk/disk.ts';
import type { Mount } from '../disk/mount.ts';
import { Failure } from './failure.ts';
import { warn } from './output.ts';
import { withProgress } from './progress.ts';

/**
 * Says where an answer is less than the whole or rests on a guess, and returns whether it does. Call it before any
 * output, which a closed pipe may end.
 */
export function warnOfGaps(mounts: readonly Mount[], undone: string): boolean {
  const gaps = mounts.flatMap(({ volume, index, offset }) => {
    const which = `the volume at offset ${offset}`;
    if (volume.notParsed) return [`${which} (${volume.title}) is not parsed, so its files were not ${undone}`];
    if (!index.cutShort) return [];
    const causes = index.findings.all().filter(({ hides }) => hides);
    const guess = causes.find(({ guessed }) => guessed);
    const gap = guess ? causes.find((cause) => cause !== guess)?.message : index.cutShort;
    return [
      ...(guess ? [`${which} is read by an inferred layout, as its boot sector does not describe it`] : []),
      ...(gap ? [`not all of ${which} was ${undone}. ${gap}`] : []),
    ];
  });
  gaps.forEach(warn);
  return gaps.length > 0;
}

export function readEntries(disk: Disk, deleted?: boolean): void {
  withProgress('Reading the volumes', deleted ? disk.runScans('recovery') : disk.runIndex());
}

export const offsets = (mounts: readonly Mount[]): string =>
  [...new Set(mounts.map(({ offset }) => offset))].join(', ');

/** The volumes that `--volume` leaves. */
export function volumesAt(disk: Disk, wanted: number | undefined): Mount[] {
  const mounts = disk.volumes.filter(({ offset }) => wanted === undefined || offset === wanted);
  if (mounts.length === 0) throw new Failure(`no volume starts at ${wanted}; there are: ${offsets(disk.volumes)}`);
  return mounts;
}

/** A typed path as listings give it. */
export const fromRoot = (typed: string): string => typed.replace(/^\/?/, '/').replace(/(?<=.)\/$/s, '');

/** The wanted entries with exactly this path, or failing those, the ones that the format itself would take it for. */
export function entriesAt({ index, format }: Mount, path: string, isWanted: (id: number) => boolean): number[] {
  const { entries } = index;
  const key = format.maker?.traits.nameKey ?? String;
  const below = (folder: number, rest: string): number[] =>
    entries.children(folder).flatMap((id) => {
      const step = key(`/${entries.name(id)}`);
      return rest === step ? [id] : rest.startsWith(`${step}/`) ? below(id, rest.slice(step.length)) : [];
    });
  const alike = [...(path === '/' ? [ROOT] : []), ...below(ROOT, key(path))].filter(isWanted);
  const exact = alike.filter((id) => entries.path(id) === path);
  return exact.length > 0 ? exact : alike;
}
