import { HOLE, type ByteSource } from '../../../core/bytes/source.ts';
import type { DeepScan, ReadOptions } from '../../../core/model/format.ts';
import type { VolumeIndex } from '../../../core/model/volume-index.ts';
import type { Work } from '../../../core/work.ts';
import type { Geometry } from '../geometry.ts';
import type { Case, DeletedFile, Effort } from './case.ts';
import { Chains } from './chains.ts';
import { restoreHighWord, WORD } from './high-word.ts';
import { Joiner } from './joins.ts';
import { followLeads } from './leads.ts';
import { Orphans } from './orphans.ts';
import { scanUnused, type Finds } from './scan.ts';
import { solve } from './solve.ts';
import { Space } from './space.ts';
import { DeletedTree } from './tree.ts';

const MIB = 2 ** 20;

export interface Recovery {
  survey(index: VolumeIndex): Work;
  readonly deepScan: DeepScan;
}

/** A survey follows every edit and must stay quick. Whoever asks for the deep scan is ready to wait longer. */
function effortFor({ size }: ByteSource, scanned: boolean): Effort {
  return scanned
    ? {
        readBytes: Math.min(512 * MIB, 64 * size),
        checkBytes: Math.min(192 * MIB, 64 * size),
        steps: Math.min(6e6, size),
      }
    : { readBytes: Math.min(32 * MIB, 16 * size), checkBytes: Math.min(8 * MIB, size), steps: Math.min(1e6, size) };
}

/** The entries of one folder are mostly near each other, so each file's place is the hint for the next. */
function* restoreHighWords(shared: Case, files: readonly DeletedFile[]): Work {
  const { space } = shared;
  if (space.geometry.bits !== 32 || space.end <= WORD) return;
  let previous: DeletedFile | undefined;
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

function* publish({ space, entries }: Case, index: VolumeIndex, files: readonly DeletedFile[]): Work {
  for (const [i, { id, size, twin, startNote, verdict = twin?.verdict }] of files.entries()) {
    if (!verdict) continue;
    const { state, runs, overwrittenBy } = verdict;
    const twinNote =
      twin && 'Another deleted entry has the same first cluster, size and times: the file was renamed or moved.';
    const why = [startNote, twinNote, verdict.why].filter(Boolean).join(' ');
    const extents = space.extents(runs, size);
    entries.update(id, { state, extents, notes: overwrittenBy === undefined ? { why } : { why, overwrittenBy } });
    for (const { offset, length } of twin ? [] : extents) {
      if (offset !== HOLE) index.claim(offset, length, 'deleted', 'Deleted file', id);
    }
    if (i % 2048 === 0) yield;
  }
}

/** Finds deleted files and folders. `survey` needs every live and unreachable cluster to be claimed already. */
export function createRecovery(source: ByteSource, geometry: Geometry, options: ReadOptions): Recovery {
  let finds: Finds | undefined;
  return {
    *survey(index) {
      if (index.leads.length === 0 && !finds?.firstClusters.length && !finds?.laterClusters.length) return;
      const space = new Space(source, geometry, index.regions());
      const shared: Case = { space, entries: index.entries, effort: effortFor(source, finds !== undefined) };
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
      yield* solve(shared, files, finds?.ends);
      yield* publish(shared, index, files);
    },
    deepScan: {
      purpose: 'recovery',
      title: 'Searching free space for deleted folders',
      *run(index) {
        finds = yield* scanUnused(source, geometry, index);
      },
    },
  };
}
