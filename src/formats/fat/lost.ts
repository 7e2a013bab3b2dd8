import { counted, grouped } from '../../core/bytes/display.ts';
import { findAmongLost, freeingOf, holdsDeleted } from '../../core/dos/lost.ts';
import type { VolumeIndex } from '../../core/model/volume-index.ts';
import type { Work } from '../../core/work.ts';
import type { Run } from '../../recovery/runs.ts';
import { copiesOf, startsWithMedia } from './copies.ts';
import { cellRange } from './geometry.ts';
import { SLOT_SIZE } from './layout.ts';
import { hasProblem, report } from './problems.ts';
import type { Fat } from './read.ts';
import { readDots } from './recover/folder-clusters.ts';

export const clustersAre = ({ first, count }: Run): string =>
  `${counted(count, 'cluster')} from ${grouped(first)} ${count === 1 ? 'is' : 'are'}`;

/** Why any lost cluster may still be some file's, so that its chain must stay. */
function* reasonToKeep(fat: Fat, index: VolumeIndex, lost: readonly Run[]): Work<string | undefined> {
  if (index.findings.damagedEntries().size > 0)
    return 'It may belong to a damaged file or folder, so see to that first.';
  if (hasProblem(index, 'copies-differ') && !copiesOf(fat).every((copy) => startsWithMedia(fat, copy))) {
    return 'One copy of the FAT is wiped or out of place, so see to that first.';
  }
  const { source, geometry } = fat;
  const folder = yield* findAmongLost(source, geometry, lost, 2 * SLOT_SIZE, (head, cluster) =>
    Boolean(readDots(head, cluster, geometry)),
  );
  if (folder === undefined) return undefined;
  return `Cluster ${grouped(folder)} starts a folder that nothing leads to, which may hold it. The deep scan lists such folders.`;
}

/** Reports the clusters that are in use and that nothing leads to. Call it once deleted entries have their claims. */
export function* reportLost(fat: Fat, index: VolumeIndex, lost: readonly Run[]): Work {
  if (lost.length === 0) return;
  const { geometry } = fat;
  const forAll = yield* reasonToKeep(fat, index, lost);
  const regions = index.regions();
  for (const [i, run] of lost.entries()) {
    const { first, count } = run;
    const reason =
      forAll ?? (holdsDeleted(regions, geometry, run) && 'A deleted entry is recovered through their chain.');
    report(index, {
      code: 'lost-clusters',
      message: `${clustersAre(run)} marked as used, but no file or folder leads there. The data is unreachable.${reason ? ` ${reason}` : ''}`,
      at: cellRange(geometry, first, count),
      repair: reason ? undefined : freeingOf(run),
    });
    if (i % 1024 === 0) yield;
  }
}
