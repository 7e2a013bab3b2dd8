import { byteSize, grouped } from '../../../core/bytes/display.ts';
import { lastAtOrBefore } from '../../../core/bytes/search.ts';
import { NONE, ROOT } from '../../../core/model/entries.ts';
import type { VolumeIndex } from '../../../core/model/volume-index.ts';
import type { Work } from '../../../core/work.ts';
import { lastInPlace, lastWritten } from '../../../recovery/case.ts';
import { fitOf } from '../../../recovery/evidence/tails.ts';
import type { Geometry } from '../geometry.ts';
import { FIRST_CLUSTER } from '../layout.ts';
import type { FatCase, FatFile } from './case.ts';
import { dotsOf, type Dots } from './folder-clusters.ts';
import type { Piece } from './joins.ts';
import type { DeletedTree } from './tree.ts';

const ORPHANS = {
  name: '(orphans)',
  why: 'This folder is made up, to hold directory clusters that nothing leads to and whose parent is not known.',
};

const beforeFormat = ({ clusterSize, dataOffset }: Geometry): typeof ORPHANS => ({
  name: '(before a format)',
  why: `This folder is made up. The folders in it count in clusters of ${byteSize(clusterSize)} from byte ${grouped(dataOffset)}, so the volume has been formatted since. Cluster numbers below it are the old ones.`,
});

/** Lists the directory clusters that no entry leads to, under their parent where `..` still tells it. */
export class Orphans {
  private shelter?: number;
  private readonly files: FatFile[];
  private readonly starts: number[];
  private readonly firstParent: number;

  constructor(
    private readonly shared: FatCase,
    private readonly index: VolumeIndex,
    private readonly tree: DeletedTree,
    /** The clusters are those from before a format, so no folder of today is a parent. */
    private readonly old: boolean,
  ) {
    this.firstParent = old ? index.entries.count : ROOT;
    this.files = tree.files.toSorted((a, b) => a.start - b.start);
    this.starts = this.files.map(({ start }) => start);
  }

  /** Tops go first, so that the folders below them are reached by their entries and get their names. */
  *adopt(firstClusters: readonly number[], loose: readonly Piece[]): Work {
    const { space } = this.shared;
    const available = (cluster: number): boolean => space.isOpen(cluster) || space.isStranded(cluster);
    const heads = new Map<number, Dots>();
    yield* space.visit(
      firstClusters.filter(available),
      (cluster) => space.offsetOf(cluster),
      (cluster) => {
        const dots = dotsOf(space, cluster);
        if (dots) heads.set(cluster, dots);
      },
    );
    // Where a later cluster lists a folder, that one may have its name there.
    const listed = new Set(loose.filter(({ cluster }) => available(cluster)).map(({ parent }) => parent));
    for (const [cluster, dots] of heads) {
      if (!heads.has(dots.parent) && !listed.has(dots.parent) && available(cluster))
        yield* this.addFolder(cluster, dots);
    }
    for (const [cluster, dots] of heads) {
      if (listed.has(cluster) && !heads.has(dots.parent) && available(cluster)) yield* this.addFolder(cluster, dots);
    }
    for (const piece of loose) if (available(piece.cluster) && !this.isContent(piece)) yield* this.addPiece(piece);
    for (const [cluster, dots] of heads) if (available(cluster)) yield* this.addFolder(cluster, dots);
  }

  /** A deleted disk image holds directory clusters too. They are older than the file that they lie in. */
  private isContent({ cluster, firstChild }: Piece): boolean {
    const { space, entries } = this.shared;
    const file = this.files[lastAtOrBefore(this.starts, cluster)];
    if (!file || cluster > lastInPlace(file) || (firstChild?.time ?? 0) > lastWritten(entries, file.id)) return false;
    return space.isOpen(file.start) && fitOf(space, lastInPlace(file), file.tail) !== 'dirty';
  }

  private folderAt(cluster: number | undefined): number | undefined {
    const { space, entries } = this.shared;
    if (cluster === undefined || cluster === 0) return cluster === 0 && !this.old ? ROOT : undefined;
    const holder = space.holder(cluster);
    return holder >= this.firstParent && entries.isDirectory(holder) ? holder : this.tree.lostFolders.get(cluster);
  }

  private sheltered(): number {
    const { name, why } = this.old ? beforeFormat(this.shared.space.geometry) : ORPHANS;
    return (this.shelter ??= this.index.addMadeUp(ROOT, name, why));
  }

  private add(name: string, parentCluster: number | undefined, record: number, created?: number): number {
    const parent = this.folderAt(parentCluster) ?? this.sheltered();
    return parent === NONE
      ? NONE
      : this.index.add({ parent, name, directory: true, state: 'inferred', record, created });
  }

  private *addFolder(cluster: number, { parent, created }: Dots): Work {
    const id = this.add(`(folder at cluster ${cluster})`, parent, this.shared.space.offsetOf(cluster), created);
    if (id === NONE) return;
    const why = `Cluster ${grouped(cluster)} starts a folder that no entry leads to any more, so its name is made up.`;
    yield* this.tree.open({ id, cluster }, why);
    yield* this.tree.drain();
  }

  private *addPiece({ cluster, parent }: Piece): Work {
    const { space } = this.shared;
    const oldRoot = this.old && cluster === FIRST_CLUSTER;
    const id = oldRoot
      ? this.sheltered()
      : this.add(`(entries at cluster ${cluster})`, parent, space.offsetOf(cluster));
    if (id === NONE) return;
    const why = oldRoot
      ? beforeFormat(space.geometry).why
      : `Cluster ${grouped(cluster)} is from the middle or end of a folder, and could not be joined to one.`;
    yield* this.tree.open({ id, cluster: parent ?? cluster }, why, cluster);
    yield* this.tree.drain();
  }
}
