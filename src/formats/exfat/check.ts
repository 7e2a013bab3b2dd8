import { bitRuns } from '../../core/bytes/bitmap.ts';
import { prefetched } from '../../core/bytes/chunks.ts';
import { grouped, spanText } from '../../core/bytes/display.ts';
import { sliceExtents } from '../../core/bytes/extents.ts';
import { endOf, type Range } from '../../core/bytes/source.ts';
import { extentSource } from '../../core/bytes/views.ts';
import { clusterAt, clusterLimit, clusterOffset, FIRST_CLUSTER } from '../../core/dos/clusters.ts';
import { compareAllocation, type Allocated } from '../../core/model/allocation.ts';
import { NONE } from '../../core/model/entries.ts';
import type { Region } from '../../core/model/regions.ts';
import type { VolumeIndex } from '../../core/model/volume-index.ts';
import type { Work } from '../../core/work.ts';
import { appendRun, type Run } from '../../recovery/runs.ts';
import { CELL } from './layout.ts';
import { holdsSets, LOOK_BYTES } from './recover/pieces.ts';
import type { Exfat } from './system.ts';
import { Table } from './table.ts';

/** So many lost clusters are looked at for entries. Each costs a read, in every survey. */
const MAX_LOOKS = 4096;

/** The bitmap's runs, as far as the image has their clusters. */
export function* allocatedRuns({ source, geometry, bitmap }: Exfat): Generator<Allocated & Run> {
  const clusters = clusterLimit(geometry, source) - FIRST_CLUSTER;
  for (const { first: bit, count, set } of bitRuns(extentSource(source, bitmap), clusters)) {
    const first = bit + FIRST_CLUSTER;
    yield { first, count, offset: clusterOffset(geometry, first), length: count * geometry.clusterSize, used: set };
  }
}

/** The bytes of the bitmap that have the bits of some clusters, as far as those bytes lie together. */
export function bitsOf({ bitmap }: Exfat, { first, count }: Run): Range {
  const bit = first - FIRST_CLUSTER;
  return sliceExtents(bitmap, Math.floor(bit / 8), Math.ceil((bit + count) / 8))[0];
}

function runOf({ geometry }: Exfat, range: Range): Run {
  const first = clusterAt(geometry, range.offset);
  return { first, count: clusterAt(geometry, endOf(range) - 1) + 1 - first };
}

function reportFree(exfat: Exfat, index: VolumeIndex, range: Range, { owner, label }: Region): void {
  const run = runOf(exfat, range);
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
  yield* compareAllocation(index, allocatedRuns(exfat), {
    unreached: (range) => unreached.push(runOf(exfat, range)),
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

function* findEntries({ source, geometry }: Exfat, lost: readonly Run[]): Work<number | undefined> {
  const heads = [];
  for (const { first, count } of lost) {
    for (let cluster = first; cluster < first + count && heads.length < MAX_LOOKS; cluster++) {
      heads.push({
        cluster,
        offset: clusterOffset(geometry, cluster),
        length: Math.min(LOOK_BYTES, geometry.clusterSize),
      });
    }
  }
  for (const { cluster, offset, length } of prefetched(source, heads)) {
    if (holdsSets(source.read(offset, length))) return cluster;
    if (cluster % 256 === 0) yield;
  }
  return undefined;
}

/** Why any lost cluster may still be some file's, so that it must stay taken. */
function* reasonToKeep(exfat: Exfat, index: VolumeIndex, lost: readonly Run[]): Work<string | undefined> {
  if (index.findings.damagedEntries().size > 0 || index.findings.has('exfat.free-in-use')) {
    return 'It may belong to a damaged file or folder, so see to that first.';
  }
  const cluster = yield* findEntries(exfat, lost);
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
    const [recovered] = regions.within(clusterOffset(geometry, first), count * geometry.clusterSize, ['deleted']);
    const reason = forAll ?? (recovered && 'An entry that is listed as deleted is recovered from there.');
    const message = `The bitmap marks ${spanText('cluster', first, count)} as used, but no file or folder leads there. The data is unreachable.`;
    index.report('error', 'exfat.lost-clusters', reason ? `${message} ${reason}` : message, bitsOf(exfat, run), {
      repair: reason ? undefined : { label: 'Mark them as free', action: 'free-clusters', values: [first, count] },
    });
    if (i % 1024 === 0) yield;
  }
}
