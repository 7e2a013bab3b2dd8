import { prefetched } from '../../core/bytes/chunks.ts';
import { counted, grouped } from '../../core/bytes/display.ts';
import type { VolumeIndex } from '../../core/model/volume-index.ts';
import type { Work } from '../../core/work.ts';
import type { Run } from '../../recovery/runs.ts';
import { copiesOf, startsWithMedia } from './copies.ts';
import { cellRange, clusterOffset } from './geometry.ts';
import { SLOT_SIZE } from './layout.ts';
import { hasProblem, report } from './problems.ts';
import type { Fat } from './read.ts';
import { readDots } from './recover/folder-clusters.ts';

/** So many lost clusters are looked at for the start of a folder. Each costs a read, in every survey. */
const MAX_LOOKS = 4096;

export const clustersAre = ({ first, count }: Run): string =>
  `${counted(count, 'cluster')} from ${grouped(first)} ${count === 1 ? 'is' : 'are'}`;

function* findFolder({ source, geometry }: Fat, lost: readonly Run[]): Work<number | undefined> {
  const heads = [];
  for (const { first, count } of lost) {
    for (let cluster = first; cluster < first + count && heads.length < MAX_LOOKS; cluster++) {
      heads.push({ cluster, offset: clusterOffset(geometry, cluster), length: 2 * SLOT_SIZE });
    }
  }
  const present = heads.filter(({ offset, length }) => offset + length <= source.size);
  for (const { cluster, offset, length } of prefetched(source, present)) {
    if (readDots(source.read(offset, length), cluster, geometry)) return cluster;
    if (cluster % 256 === 0) yield;
  }
  return undefined;
}

/** Why any lost cluster may still be some file's, so that its chain must stay. */
function* reasonToKeep(fat: Fat, index: VolumeIndex, lost: readonly Run[]): Work<string | undefined> {
  if (index.findings.damagedEntries().size > 0)
    return 'It may belong to a damaged file or folder, so see to that first.';
  if (hasProblem(index, 'copies-differ') && !copiesOf(fat).every((copy) => startsWithMedia(fat, copy))) {
    return 'One copy of the FAT is wiped or out of place, so see to that first.';
  }
  const folder = yield* findFolder(fat, lost);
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
    const [recovered] = regions.within(clusterOffset(geometry, first), count * geometry.clusterSize, ['deleted']);
    const reason = forAll ?? (recovered && 'A deleted entry is recovered through their chain.');
    report(index, {
      code: 'lost-clusters',
      message: `${clustersAre(run)} marked as used, but no file or folder leads there. The data is unreachable.${reason ? ` ${reason}` : ''}`,
      at: cellRange(geometry, first, count),
      repair: reason ? undefined : { label: 'Mark them as free', action: 'free-clusters', values: [first, count] },
    });
    if (i % 1024 === 0) yield;
  }
}
