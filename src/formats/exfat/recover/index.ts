import { counted } from '../../../core/bytes/display.ts';
import { clustersOf } from '../../../core/dos/clusters.ts';
import { contentIn } from '../../../core/model/content.ts';
import type { VolumeIndex } from '../../../core/model/volume-index.ts';
import type { Work } from '../../../core/work.ts';
import { openCase, recoverFiles, scanUnused, Space, type LooseEnds } from '../../../recovery/index.ts';
import { eachFolder } from '../folders.ts';
import type { Geometry } from '../geometry.ts';
import type { Exfat } from '../system.ts';
import { Table } from '../table.ts';
import { recommendedUpcase } from '../upcase.ts';
import { adoptOrphans } from './orphans.ts';
import { continuesSet, holdsSets, LOOK_BYTES } from './pieces.ts';
import { Recorded } from './recorded.ts';
import { DeletedTree } from './tree.ts';

/** What the deep scan found. Edits may have changed any of it since. */
export interface Finds {
  /** The clusters with whole sets, and those that start in the middle of one. */
  readonly pieces: readonly number[];
  readonly continuations: readonly number[];
  readonly ends: LooseEnds;
}

export function* scan(geometry: Geometry, index: VolumeIndex): Work<Finds> {
  const [pieces, continuations]: number[][] = [[], []];
  const ends = yield* scanUnused(index, clustersOf(geometry), (cluster, bytes) => {
    const head = bytes.subarray(0, LOOK_BYTES);
    const [holds, continues] = [holdsSets(head), continuesSet(head)];
    if (holds) pieces.push(cluster);
    if (continues) continuations.push(cluster);
    return holds;
  });
  return { pieces, continuations, ends };
}

/** Finds deleted files and folders. Every live and unreachable cluster must be claimed already. */
export function* recover(exfat: Exfat, index: VolumeIndex, hasLostClusters: boolean, finds?: Finds): Work {
  const { source, geometry, upcase = recommendedUpcase() } = exfat;
  const { entries, leads } = index;
  // Reading folders past their end may take a cluster of megabytes for each, so it needs a reason.
  const pastEnd = hasLostClusters || finds !== undefined;
  if (leads.length === 0 && !pastEnd) return;
  const shared = openCase(new Space(source, clustersOf(geometry), index.regions()), entries, finds?.ends);
  const table = new Table(source, geometry);
  const tree = new DeletedTree(shared, index, table, upcase, finds?.continuations ?? []);

  const withDeleted = new Set(leads.data.subarray(0, leads.length));
  for (const { id, slots } of eachFolder(index, geometry, (id) => pastEnd || withDeleted.has(id))) {
    yield* tree.addFrom(id, slots, pastEnd);
    yield;
  }
  yield* tree.drain();
  if (finds) yield* adoptOrphans(shared, index, tree, finds.pieces);

  const { files } = tree;
  yield* new Recorded(shared, table, files).settleAll();
  yield* recoverFiles(shared, index, files);
  for (const { id, size, validSize } of files) {
    if (validSize >= size || entries.state(id) === 'lost') continue;
    const why = `${entries.notes(id)?.why} Only its first ${counted(validSize, 'byte')} were written, and the rest reads as zeros.`;
    // A checksum that was met in the clusters says nothing about content that ends in zeros instead.
    const certainty = entries.certainty(id) === 'verified' ? 'guess' : entries.certainty(id);
    entries.update(id, { extents: contentIn(entries.extents(id), size, validSize), notes: { why, certainty } });
  }
}
