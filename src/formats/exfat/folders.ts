import { positionIn } from '../../core/bytes/extents.ts';
import type { Range } from '../../core/bytes/source.ts';
import { clusterAt, clusterOffset } from '../../core/dos/clusters.ts';
import { extentsOfFolder, folderExtents } from '../../core/dos/folders.ts';
import { NONE } from '../../core/model/entries.ts';
import type { VolumeIndex } from '../../core/model/volume-index.ts';
import { EntrySet, MAX_SET_BYTES } from './entry-set.ts';
import type { Geometry } from './geometry.ts';
import { announced, Slots } from './slots.ts';

/** Goes through folders, with the reads of their first slots gathered. */
export function* eachFolder(
  index: VolumeIndex,
  geometry: Geometry,
  wanted: (id: number) => boolean,
): Generator<{ id: number; extents: Range[]; slots: Slots }> {
  const folders = Array.from(folderExtents(index, wanted), ([id, extents]) => ({ id, extents }));
  for (const folder of announced(index.source, geometry, folders))
    yield { ...folder, slots: new Slots(index.source, folder.extents) };
}

/** The set of an entry, if it has one. Only one that passes the end of its cluster needs the folder's other clusters. */
export function setOf(index: VolumeIndex, geometry: Geometry, id: number): EntrySet | undefined {
  const record = index.entries.record(id);
  if (record === NONE) return undefined;
  const rest = clusterOffset(geometry, clusterAt(geometry, record) + 1) - record;
  const near = new EntrySet(index.source.readPadded(record, Math.min(rest, MAX_SET_BYTES)));
  if (near.statedLength <= rest) return near.isFile ? near : undefined;
  const extents = extentsOfFolder(index, index.entries.parent(id));
  const position = positionIn(extents, record);
  const set = position < 0 ? near : new Slots(index.source, extents).setAt(position);
  return set.isFile ? set : undefined;
}
