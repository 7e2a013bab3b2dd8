import { ROOT } from '../../../core/model/entries.ts';
import type { VolumeIndex } from '../../../core/model/volume-index.ts';
import type { Work } from '../../../core/work.ts';
import { SLOT_SIZE } from '../layout.ts';
import { firstClusterOf } from '../slots.ts';
import { FatTable } from '../table.ts';
import type { FatSpace } from './case.ts';
import { slotBefore, type DeletedTree, type Folder } from './tree.ts';

/** Adds the unused entries that indexing met in live folders. A slot that has since been reused is left out. */
export function* followLeads(space: FatSpace, { leads, entries }: VolumeIndex, tree: DeletedTree): Work {
  const { source, geometry } = space;
  const parents = new Map<number, number>();
  for (let i = 0; i + 1 < leads.length; i += 2) parents.set(leads.data[i + 1], leads.data[i]);
  for (let id = ROOT + 1; id < entries.count && parents.size > 0; id++) parents.delete(entries.record(id));

  const table = new FatTable(source, geometry);
  const folders = new Map<number, Folder>();
  // Where a live folder's chain jumps, so that a long name can be followed back across the jump.
  const jumps = new Map<number, number | undefined>();
  const previous = slotBefore(space, (cluster) => (jumps.has(cluster) ? jumps.get(cluster) : cluster - 1));

  function* enter(id: number): Work<Folder> {
    const cluster =
      id === ROOT ? 0 : firstClusterOf(source.readPadded(entries.record(id), SLOT_SIZE), 0, geometry.bits);
    const { extents } = yield* table.follow(cluster || geometry.rootCluster, (next) => space.holder(next) === id);
    let last: number | undefined;
    for (const { offset, length } of extents) {
      jumps.set(space.clusterAt(offset), last);
      last = space.clusterAt(offset + length) - 1;
    }
    folders.set(id, { id, cluster });
    return { id, cluster };
  }

  yield* space.visit(
    [...parents],
    ([record]) => record,
    function* ([record, parent]) {
      tree.addEntry(folders.get(parent) ?? (yield* enter(parent)), record, previous);
    },
  );
}
