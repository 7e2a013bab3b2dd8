import type { Work } from '../../core/work.ts';
import { settle, type Case, type DeletedFile } from '../case.ts';
import { clustersIn, type RunSet } from '../runs.ts';
import { propose } from './share.ts';
import type { LooseEnds } from '../evidence/loose-ends.ts';
import { fitOf, USUAL_ZEROS } from '../evidence/tails.ts';
import { fails, passes, searchLayouts, validate } from '../evidence/validate.ts';
import { doubted, inferred, validated } from '../verdicts.ts';

const MAX_TRIED = 4;
const MAX_CLUSTERS = 2 ** 16;
/** A lone match counts only if one would turn up by chance less often than this. */
const CHANCE = 1 / 16;

/** The open clusters after the file's start, then those that lead up to `anchor`. */
function candidatesFor({ space }: Case, file: DeletedFile, pool: RunSet, anchor: number): number[] {
  const [start, end, length] = [pool.rank(file.start), pool.rank(anchor), file.count - 2];
  const head = pool.list(start, end >= start ? Math.min(end, start + length) : start + length);
  return [...new Set([...head, ...pool.list(end - length, end)])].filter((cluster) => space.isOpen(cluster));
}

/**
 * Tries a file as a part at its start and a part anywhere else, as when the allocator wraps round or leaves a gap. Far
 * away a tail may match by chance, so the content must validate, or the match must be the only one and unlikely.
 */
export function* joinDistantEnd(shared: Case, file: DeletedFile, pool: RunSet, ends: LooseEnds, pads: boolean): Work {
  const { space, effort } = shared;
  if (file.count < 2 || file.count > MAX_CLUSTERS || effort.steps < 16 * file.count) return;
  const tails = Array.from({ length: USUAL_ZEROS + 1 }, (_, zeros) => ends.at(file.tail - zeros));
  effort.steps -= tails.flat().length;
  const [exact, ...near] = tails.map((clusters) => clusters.filter((cluster) => space.isOpen(cluster)));
  for (const [tried, anchor] of [...exact, ...near.flat()].slice(0, MAX_TRIED).entries()) {
    const fit = fitOf(space, anchor, file.tail);
    if (fit !== 'exact' && fit !== 'near') continue;
    const anchored = { ...file, anchor };
    const candidates = candidatesFor(shared, file, pool, anchor);
    effort.steps -= 2 * file.count;
    const [{ runs, basis, clash }] = yield* propose(shared, [anchored], [file.start, ...candidates, anchor]);
    if (clustersIn(runs) < file.count) continue;
    const walk = yield* validate(shared, file, runs);
    if (walk?.verified && passes(shared, file, walk)) return settle(shared, file, validated(file, runs, walk));
    if (fails(shared, walk)) {
      const found = yield* searchLayouts(shared, anchored, candidates, tried > 0);
      if (found) return settle(shared, file, validated(file, found.runs, found.walk));
    } else if (pads && !clash && fit === 'exact' && exact.length === 1 && ends.count <= CHANCE * space.clusterBytes) {
      const verdict = inferred(runs, fit, basis === 'continuity' ? basis : 'habit');
      return settle(shared, file, doubted(verdict, 'that this far-off end is its own is a guess.'));
    }
  }
}
