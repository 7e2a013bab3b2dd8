import { prefetched } from '../bytes/chunks.ts';
import { endOf, type ByteSource } from '../bytes/source.ts';
import type { Repair } from '../model/findings.ts';
import type { RegionMap } from '../model/regions.ts';
import type { Work } from '../work.ts';
import { clusterOffset, rangeOfRun, type ClusterArea, type ClusterRun } from './clusters.ts';

// Clusters that are marked as used, though nothing leads there. Freeing them is offered only if no file can be there.

/** So many are looked at for a folder. Each costs a read, in every survey. */
const MAX_LOOKS = 4096;

/** The first lost cluster whose first `length` bytes pass a test. */
export function* findAmongLost(
  source: ByteSource,
  area: ClusterArea,
  lost: readonly ClusterRun[],
  length: number,
  test: (head: Uint8Array, cluster: number) => boolean,
): Work<number | undefined> {
  const heads = [];
  for (const { first, count } of lost) {
    for (let cluster = first; cluster < first + count && heads.length < MAX_LOOKS; cluster++) {
      heads.push({ cluster, offset: clusterOffset(area, cluster), length });
    }
  }
  for (const { cluster, offset } of prefetched(
    source,
    heads.filter((head) => endOf(head) <= source.size),
  )) {
    if (test(source.read(offset, length), cluster)) return cluster;
    if (cluster % 256 === 0) yield;
  }
  return undefined;
}

export function holdsDeleted(regions: RegionMap, area: ClusterArea, run: ClusterRun): boolean {
  const { offset, length } = rangeOfRun(area, run);
  return !regions.within(offset, length, ['deleted']).next().done;
}

export const freeingOf = ({ first, count }: ClusterRun): Repair => ({
  label: 'Mark them as free',
  action: 'free-clusters',
  values: [first, count],
  frees: true,
});
