import { bitRuns, type BitRun } from '../../core/bytes/bitmap.ts';
import { grouped, spanText } from '../../core/bytes/display.ts';
import { sliceExtents } from '../../core/bytes/extents.ts';
import type { Range } from '../../core/bytes/source.ts';
import { extentSource } from '../../core/bytes/views.ts';
import { clusterLimit, clusterOffset, clustersOf, FIRST_CLUSTER, runOfRange } from '../../core/dos/clusters.ts';
import { findAmongLost, freeingOf, holdsDeleted } from '../../core/dos/lost.ts';
import { allocatedBy, compareAllocation } from '../../core/model/allocation.ts';
import { NONE } from '../../core/model/entries.ts';
import type { Region } from '../../core/model/regions.ts';
import type { VolumeIndex } from '../../core/model/volume-index.ts';
import type { Work } from '../../core/work.ts';
import { appendRun, type Run } from '../../recovery/runs.ts';
import { CELL } from './layout.ts';
import { holdsSets, LOOK_BYTES } from './recover/pieces.ts';
import type { Exfat } from './system.ts';
import { Table } from './table.ts';

/** The bitmap's runs, as far as the image has their clusters. */
export const bitmapRuns = ({ source, geometry, bitmap }: Exfat): Iterable<BitRun> =>
  bitRuns(extentSource(source, bitmap), clusterLimit(geometry, source) - FIRST_CLUSTER);

/** The bytes of the bitmap that have the bits of some clusters, as far as those bytes lie together. */
export function bitsOf({ bitmap }: Exfat, { first, count }: Run): Range {
  const bit = first - FIRST_CLUSTER;
  return sliceExtents(bitmap, Math.floor(bit / 8), Math.ceil((bit + count) / 8))[0];
}

function reportFree(exfat: Exfat, index: VolumeIndex, range: Range, { owner, label }: Region): void {
  const run = runOfRange(exfat.geometry, range);
  const user = owner === NONE ? `The ${label.toLowerCase()}` : index.entries.path(owner);
  const message = `${user} uses ${spanText('cluster', run.first, run.count)}, which the bitmap marks as free. A new file could overwrite it.`;
  index.report('error', 'exfat.free-in-use', message, bitsOf(exfat, run), {
    entries: owner === NONE ? [] : [owner],
    repair: { label: 'Mark them as used', action: 'mark-used', values: [run.first, run.count] },
  });
}

/** Compares the bitmap with the live entries. It claims bad and lost clusters, and returns the lost ones. */
export function* checkBitmap(exfat: Exfat, index: VolumeIndex): Work<Run[]> {
  const { geometry } = exfat;
  const unreached: Run[] = [];
  yield* compareAllocation(index, allocatedBy(bitmapRuns(exfat), clustersOf(geometry)), {
    unreached: (range) => unreached.push(runOfRange(exfat.geometry, range)),
    markedFree: (range, region) => reportFree(exfat, index, range, region),
  });
  const table = new Table(exfat.source, geometry);
  const [lost, bad]: Run[][] = [[], []];
  for (const { first, count } of unreached) {
    for (let cluster = first; cluster < first + count; cluster++) {
      appendRun(table.get(cluster) === CELL.bad ? bad : lost, cluster, 1);
      if (cluster % 16_384 === 0) yield;
    }
  }
  const place = ({ first, count }: Run) => [clusterOffset(geometry, first), count * geometry.clusterSize] as const;
  for (const run of lost) index.claim(...place(run), 'unreachable', 'Lost clusters');
  for (const run of bad) {
    index.claim(...place(run), 'bad', 'Bad clusters');
    const message = `The FAT marks ${spanText('cluster', run.first, run.count)} as bad. That is also a way to hide data.`;
    index.report('note', 'exfat.bad-clusters', message, bitsOf(exfat, run));
  }
  return lost;
}

/** Why any lost cluster may still be some file's, so that it must stay taken. */
function* reasonToKeep(exfat: Exfat, index: VolumeIndex, lost: readonly Run[]): Work<string | undefined> {
  if (index.findings.damagedEntries().size > 0 || index.findings.has('exfat.free-in-use')) {
    return 'It may belong to a damaged file or folder, so see to that first.';
  }
  const { source, geometry } = exfat;
  const cluster = yield* findAmongLost(source, geometry, lost, Math.min(LOOK_BYTES, geometry.clusterSize), holdsSets);
  if (cluster === undefined) return undefined;
  return `Cluster ${grouped(cluster)} is part of a folder that nothing leads to, which may hold it. The deep scan lists such folders.`;
}

/** Call it once deleted entries have their claims. */
export function* reportLost(exfat: Exfat, index: VolumeIndex, lost: readonly Run[]): Work {
  if (lost.length === 0) return;
  const { geometry } = exfat;
  const forAll = yield* reasonToKeep(exfat, index, lost);
  const regions = index.regions();
  for (const [i, run] of lost.entries()) {
    const { first, count } = run;
    const reason =
      forAll ?? (holdsDeleted(regions, geometry, run) && 'An entry that is listed as deleted is recovered from there.');
    const message = `The bitmap marks ${spanText('cluster', first, count)} as used, but no file or folder leads there. The data is unreachable.`;
    index.report('error', 'exfat.lost-clusters', reason ? `${message} ${reason}` : message, bitsOf(exfat, run), {
      repair: reason ? undefined : freeingOf(run),
    });
    if (i % 1024 === 0) yield;
  }
}
