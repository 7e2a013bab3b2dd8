import { grouped } from '../../../core/bytes/display.ts';
import { lastAtOrBefore } from '../../../core/bytes/search.ts';
import { NONE, ROOT } from '../../../core/model/entries.ts';
import type { VolumeIndex } from '../../../core/model/volume-index.ts';
import type { Work } from '../../../core/work.ts';
import { lastWritten } from '../../../recovery/case.ts';
import type { Case } from '../../../recovery/index.ts';
import { storedTime } from '../details.ts';
import { Slots } from '../slots.ts';
import { continuesSet, holdsSets } from './pieces.ts';
import { headOf, isAvailable, type DeletedTree } from './tree.ts';

interface Piece {
  readonly cluster: number;
  readonly continues: boolean;
  /** When the latest of its entries was written. */
  readonly time: number;
}

/** The clusters that still hold entries, and the first clusters of the folders that those name. */
function* readPieces({ space }: Case, clusters: readonly number[]): Work<{ pieces: Piece[]; named: Set<number> }> {
  const [pieces, named] = [[] as Piece[], new Set<number>()];
  yield* space.visit(
    clusters.filter((cluster) => isAvailable(space, cluster)),
    (cluster) => space.offsetOf(cluster),
    (cluster) => {
      const head = headOf(space, cluster);
      if (!holdsSets(head)) return;
      const continues = continuesSet(head);
      let time = 0;
      for (const set of new Slots(space.source, space.extents([{ first: cluster, count: 1 }])).sets()) {
        if (!set.isFile) continue;
        if (set.directory) named.add(set.allocation().firstCluster);
        time = Math.max(time, storedTime(set, 'created') || 0, storedTime(set, 'modified') || 0);
      }
      pieces.push({ cluster, continues, time });
    },
  );
  return { pieces, named };
}

/** Lists the directory clusters that no entry leads to. An exFAT folder does not name its parent, so they go in one place. */
export function* adoptOrphans(shared: Case, index: VolumeIndex, tree: DeletedTree, clusters: readonly number[]): Work {
  const { space, entries } = shared;
  const files = tree.files.filter(({ noChain }) => noChain).sort((a, b) => a.start - b.start);
  const starts = files.map(({ start }) => start);
  /** A deleted disk image holds directory clusters too. They are older than the file that they lie in. */
  const isContent = ({ cluster, time }: Piece): boolean => {
    const file = files[lastAtOrBefore(starts, cluster - 1)];
    return file && cluster < file.start + file.count && time < lastWritten(entries, file.id);
  };

  const { pieces, named } = yield* readPieces(shared, clusters);
  // Tops go first, so that what they lead to is reached from them and keeps its name.
  const rank = ({ cluster, continues }: Piece): number => (named.has(cluster) ? 2 : Number(continues));

  let shelter: number | undefined;
  for (const piece of pieces.sort((a, b) => rank(a) - rank(b))) {
    const { cluster, continues } = piece;
    if (!isAvailable(space, cluster) || isContent(piece)) continue;
    shelter ??= index.addMadeUp(
      ROOT,
      '(orphans)',
      'This folder is made up, to hold directory clusters that nothing leads to.',
    );
    const why = `Cluster ${grouped(cluster)} holds entries of a folder that nothing leads to any more, so its name is made up.`;
    const id = index.addMadeUp(shelter, `(${continues ? 'entries' : 'folder'} at cluster ${cluster})`, why);
    if (id !== NONE) yield* tree.adopt(id, cluster);
    yield;
  }
}
