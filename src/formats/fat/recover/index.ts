import type { ByteSource } from '../../../core/bytes/source.ts';
import type { DeepScan, ReadOptions } from '../../../core/model/format.ts';
import type { VolumeIndex } from '../../../core/model/volume-index.ts';
import type { Work } from '../../../core/work.ts';
import { openCase, recoverFiles, scanUnused, type LooseEnds } from '../../../recovery/index.ts';
import type { Geometry } from '../geometry.ts';
import { clustersOf, FatSpace, type FatCase, type FatFile } from './case.ts';
import { Chains } from './chains.ts';
import { isLaterCluster, readDots } from './folder-clusters.ts';
import { restoreHighWord, WORD } from './high-word.ts';
import { Joiner } from './joins.ts';
import { followLeads } from './leads.ts';
import { Orphans } from './orphans.ts';
import { DeletedTree } from './tree.ts';

export interface Recovery {
  /** Returns whether a file was recovered through the copy of the FAT that is not in use. */
  survey(index: VolumeIndex): Work<boolean>;
  readonly deepScan: DeepScan;
}

/** What the deep scan found. Edits may have changed any of it since. */
interface Finds {
  /** The first clusters of folders, and the later ones. */
  readonly firstClusters: number[];
  readonly laterClusters: number[];
  readonly ends: LooseEnds;
}

function* scan(geometry: Geometry, index: VolumeIndex): Work<Finds> {
  const [firstClusters, laterClusters]: number[][] = [[], []];
  const ends = yield* scanUnused(index, clustersOf(geometry), (cluster, bytes) => {
    if (readDots(bytes, cluster, geometry)) firstClusters.push(cluster);
    else if (isLaterCluster(bytes, geometry)) laterClusters.push(cluster);
    else return false;
    return true;
  });
  return { firstClusters, laterClusters, ends };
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

/** Finds deleted files and folders. `survey` needs every live and unreachable cluster to be claimed already. */
export function createRecovery(source: ByteSource, geometry: Geometry, options: ReadOptions): Recovery {
  let finds: Finds | undefined;
  return {
    *survey(index) {
      if (index.leads.length === 0 && !finds?.firstClusters.length && !finds?.laterClusters.length) return false;
      const space = new FatSpace(source, geometry, index.regions());
      const shared: FatCase = { ...openCase(space, index.entries, finds?.ends), space };
      const [chains, joiner] = [new Chains(shared), new Joiner(space)];
      const tree = new DeletedTree(shared, index, chains, joiner, options.codePage);
      const offsetOf = (cluster: number): number => space.offsetOf(cluster);

      yield* space.visit(finds?.laterClusters ?? [], offsetOf, (cluster) => joiner.add(cluster));
      yield* followLeads(space, index, tree);
      yield* tree.drain();
      if (finds) yield* new Orphans(shared, index, tree).adopt(finds.firstClusters, joiner.loose);

      const { files } = tree;
      for (const [i, file] of files.toSorted((a, b) => a.start - b.start).entries()) {
        yield* chains.settle(file);
        if (i % 2048 === 0) yield;
      }
      yield* restoreHighWords(shared, files);
      yield* recoverFiles(shared, index, files);
      return chains.spareUsed;
    },
    deepScan: {
      purpose: 'recovery',
      title: 'Searching free space for deleted folders',
      *run(index) {
        finds = yield* scan(geometry, index);
      },
    },
  };
}
