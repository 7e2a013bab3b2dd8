import type { ByteSource } from '../../../core/bytes/source.ts';
import { clustersOf } from '../../../core/dos/clusters.ts';
import type { DeepScan, ReadOptions } from '../../../core/model/format.ts';
import type { VolumeIndex } from '../../../core/model/volume-index.ts';
import type { Work } from '../../../core/work.ts';
import { SECTOR } from '../../../recovery/evidence/tails.ts';
import { openCase, recoverFiles, scanUnused, type LooseEnds } from '../../../recovery/index.ts';
import type { Geometry } from '../geometry.ts';
import { FatSpace, type FatCase, type FatFile } from './case.ts';
import { Chains } from './chains.ts';
import { offerFirstLetters } from './first-letters.ts';
import { isLaterCluster, readDots } from './folder-clusters.ts';
import { restoreHighWord, WORD } from './high-word.ts';
import { Joiner } from './joins.ts';
import { followLeads } from './leads.ts';
import { MAX_STRAYS, oldGeometries, straysIn, support, type Stray } from './old-geometry.ts';
import { Orphans } from './orphans.ts';
import { DeletedTree } from './tree.ts';

export interface Recovery {
  /** Returns whether a file was recovered through the copy of the FAT that is not in use. */
  survey(index: VolumeIndex): Work<boolean>;
  readonly deepScan: DeepScan;
}

/** What the deep scan found in the clusters of one geometry. Edits may have changed any of it since. */
interface Finds {
  readonly geometry: Geometry;
  /** The first clusters of folders, and the later ones. */
  readonly firstClusters: number[];
  readonly laterClusters: number[];
  readonly strays: Stray[];
  readonly ends: LooseEnds;
}

function* scan(geometry: Geometry, index: VolumeIndex): Work<Finds> {
  const [firstClusters, laterClusters]: number[][] = [[], []];
  const strays: Stray[] = [];
  const ends = yield* scanUnused(index, clustersOf(geometry), (cluster, bytes) => {
    if (strays.length < MAX_STRAYS) strays.push(...straysIn(bytes, cluster, geometry));
    if (readDots(bytes, cluster, geometry)) firstClusters.push(cluster);
    else if (isLaterCluster(bytes, geometry)) laterClusters.push(cluster);
    else return false;
    return true;
  });
  return { geometry, firstClusters, laterClusters, strays, ends };
}

/** The entries of one folder are mostly near each other, so each file's place is the hint for the next. */
function* restoreHighWords(shared: FatCase, files: readonly FatFile[]): Work {
  const { space } = shared;
  if (space.geometry.bits !== 32 || space.end <= WORD) return;
  let previous: FatFile | undefined;
  yield* space.visit(
    files,
    ({ start }) => space.offsetOf(start),
    function* (file) {
      const near = previous?.neighbour === file.neighbour ? previous.start : file.neighbour;
      if (file.start < WORD && !file.verdict) yield* restoreHighWord(shared, file, near);
      previous = file;
    },
  );
}

/**
 * A folder's later cluster does not say which geometry it counts in, so its files must. Where they do not, it goes to
 * the `older` ones, since those are known to have lost folders.
 */
function suitsOlder(space: FatSpace, cluster: number, older: readonly Finds[]): boolean {
  if (older.length === 0) return false;
  const slots = space.read(cluster, Math.min(space.clusterBytes, SECTOR));
  const own = support(space.source, slots, space.geometry);
  return older.some(({ geometry }) => support(space.source, slots, geometry) >= own);
}

/** Finds deleted files and folders. `survey` needs every live and unreachable cluster to be claimed already. */
export function createRecovery(source: ByteSource, current: Geometry, options: ReadOptions): Recovery {
  /** For the volume's geometry, and then for each that it had before a format. */
  let scans: readonly Finds[] = [];

  function* recover(index: VolumeIndex, geometry: Geometry, [finds, ...older]: readonly Finds[]): Work<boolean> {
    const space = new FatSpace(source, geometry, index.regions());
    const shared: FatCase = { ...openCase(space, index.entries, finds?.ends), space };
    const [chains, joiner] = [new Chains(shared), new Joiner(space)];
    const tree = new DeletedTree(shared, index, chains, joiner, options.codePage);

    yield* space.visit(
      finds?.laterClusters ?? [],
      (cluster) => space.offsetOf(cluster),
      (cluster) => (suitsOlder(space, cluster, older) ? undefined : joiner.add(cluster)),
    );
    if (geometry === current) yield* followLeads(space, index, tree);
    yield* tree.drain();
    if (finds) yield* new Orphans(shared, index, tree, geometry !== current).adopt(finds.firstClusters, joiner.loose);

    const { files } = tree;
    for (const [i, file] of files.toSorted((a, b) => a.start - b.start).entries()) {
      yield* chains.settle(file);
      if (i % 2048 === 0) yield;
    }
    yield* restoreHighWords(shared, files);
    yield* recoverFiles(shared, index, files);
    return chains.spareUsed;
  }

  return {
    *survey(index) {
      const found = scans.some(({ firstClusters, laterClusters }) => firstClusters.length + laterClusters.length > 0);
      if (index.leads.length === 0 && !found) return false;
      const firstDeleted = index.entries.count;
      const spareUsed = yield* recover(index, current, scans);
      for (let i = 1; i < scans.length; i++) yield* recover(index, scans[i].geometry, scans.slice(i));
      yield* offerFirstLetters(index.entries, firstDeleted);
      return spareUsed;
    },
    deepScan: {
      purpose: 'recovery',
      title: 'Searching free space for deleted folders',
      *run(index) {
        const all = [yield* scan(current, index)];
        // What lies in a deleted file, such as a disk image, was never this volume's.
        const regions = index.regions();
        const strays = all[0].strays.filter(({ offset }) => {
          const { kind, owner } = regions.at(offset);
          return kind !== 'deleted' || index.entries.certainty(owner) === 'guess';
        });
        for (const old of yield* oldGeometries(source, current, strays)) all.push(yield* scan(old, index));
        scans = all;
      },
    },
  };
}
