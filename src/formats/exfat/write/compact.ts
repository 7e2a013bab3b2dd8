import { extentSource, snapshot } from '../../../core/bytes/views.ts';
import { sliceExtents } from '../../../core/bytes/extents.ts';
import { clusterOffset, FIRST_CLUSTER } from '../../../core/dos/clusters.ts';
import { ROOT } from '../../../core/model/entries.ts';
import type { EditContext } from '../../../core/model/writer.ts';
import { Refusal } from '../../../core/refusal.ts';
import type { Work } from '../../../core/work.ts';
import { regionSize } from '../geometry.ts';
import { SECONDARY, TYPE } from '../layout.ts';
import { Slots } from '../slots.ts';
import { layOut } from './create.ts';
import type { Files } from './files.ts';
import { templateOf } from './sets.ts';
import type { ExfatNode } from './store.ts';

/** A folder's live content, sorted by name, with the sets in it that are no files. */
function* contentOf(files: Files, folder: number): Work<Pick<ExfatNode, 'children' | 'others'>> {
  const { index } = files;
  const { entries, source } = index;
  const others: Uint8Array[] = [];
  for (const set of new Slots(source, files.folderExtents.get(folder) ?? []).sets()) {
    if (!set.inUse || set.type & SECONDARY || [TYPE.file, TYPE.bitmap, TYPE.upcase].some((type) => type === set.type))
      continue;
    if (set.extraAllocations().length > 0) {
      throw new Refusal(
        `${entries.path(folder)} has an entry of an unknown kind with clusters of its own, which cannot be moved.`,
      );
    }
    others.push(set.copy());
  }
  const children: ExfatNode[] = [];
  for (const id of entries.liveChildren(folder)) {
    const { set } = files.soundPlaceOf(id);
    const vendorData = set
      .extraAllocations()
      .map((slot) => extentSource(source, sliceExtents(files.clustersOf(set, slot), 0, set.allocation(slot).size)));
    const content = entries.isDirectory(id) ? yield* contentOf(files, id) : { content: snapshot(index.content(id)) };
    if (children.push({ name: entries.name(id), template: templateOf(set), vendorData, ...content }) % 256 === 0) yield;
  }
  files.close(folder);
  yield;
  return { children: children.sort((a, b) => (a.name < b.name ? -1 : 1)), others };
}

/** Keeps the volume's shape, boot code and up-case table, and each entry's times, zones and vendor entries. */
export function* compact(files: Files, { draft, index, now }: EditContext): Work {
  const { geometry } = files.exfat;
  if (index.findings.has('exfat.bad-clusters'))
    throw new Refusal('The volume has bad clusters, which compacting would use.');
  if (index.findings.has('exfat.cluster-count'))
    throw new Refusal('Damage is in the way: the volume is too short for its clusters.');
  const root = yield* contentOf(files, ROOT);
  const start = 2 * regionSize(geometry);
  draft.zero(start, clusterOffset(geometry, geometry.clusterCount + FIRST_CLUSTER) - start);
  yield* layOut(draft, geometry, files.store.upcase, root, now);
}
