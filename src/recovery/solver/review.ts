import { counted } from '../../core/bytes/display.ts';
import { isZero } from '../../core/bytes/search.ts';
import { HOLE } from '../../core/bytes/source.ts';
import { extentSource } from '../../core/bytes/views.ts';
import type { Walk } from '../../content/reader.ts';
import type { Work } from '../../core/work.ts';
import type { Case, DeletedFile, Verdict } from '../case.ts';
import { textureOf } from '../evidence/continuity.ts';
import { beliesName, promisesContent } from '../evidence/signatures.ts';
import { SECTOR, stopsIn } from '../evidence/tails.ts';
import { validate } from '../evidence/validate.ts';
import { appendRun, type Run } from '../runs.ts';
import type { Space } from '../space.ts';
import { doubted, partial, withFault } from '../verdicts.ts';

/** Dense data ends a sector with a few zeros by chance. */
const SURE_PADDING = 8;

const isOnes = (bytes: Uint8Array): boolean => bytes.every((byte) => byte === 0xff);

/** Erased flash reads as all ones. */
const isErased = (space: Space, cluster: number): boolean =>
  isOnes(space.read(cluster, 16)) && isOnes(space.read(cluster));

/** A whole file that ends sooner is a later one, if padding follows it. If not, the entry's file has a trailer. */
function byWalk({ space }: Case, file: DeletedFile, verdict: Verdict, { type, length, verified }: Walk): Verdict {
  const whole = `it is a whole ${type.title}`;
  if (length === file.size) {
    return verified === 'checksum'
      ? { ...verdict, certainty: 'verified', why: `${verdict.why} Read so, ${whole}, and its checksums are right.` }
      : { ...verdict, why: `${verdict.why} Read so, ${whole}.` };
  }
  const after = extentSource(space.source, space.extents(verdict.runs)).read(length, -length & (SECTOR - 1));
  return isZero(after)
    ? doubted(verdict, `${whole} of ${counted(length, 'byte')}, so it is a guess that it is this file.`)
    : verdict;
}

/** Looks for what no walker tells: erased clusters, and another file's end amid text or dense data. */
function* byClusters({ space, effort }: Case, file: DeletedFile, verdict: Verdict): Work<Verdict> {
  const price = file.count * space.clusterBytes;
  if (price > effort.readBytes) return verdict;
  effort.readBytes -= price;
  const texture = textureOf(space.read(file.start, Math.min(file.size, space.clusterBytes, SECTOR)));
  const even = texture === 'text' || texture === 'dense';
  const kept: Run[] = [];
  let [seen, erased, interrupted] = [0, false, false];
  for (const { first, count } of verdict.runs) {
    if (first === HOLE) appendRun(kept, HOLE, count);
    for (let cluster = first; first !== HOLE && cluster < first + count; cluster++) {
      const gone = isErased(space, cluster);
      appendRun(kept, gone ? HOLE : cluster, 1);
      erased ||= gone;
      if (++seen < file.count && even && !interrupted) {
        const bytes = space.read(cluster);
        interrupted = stopsIn(bytes).some((stop) => isZero(bytes.subarray(stop, stop + SURE_PADDING)));
      }
      if (seen % 64 === 0) yield;
    }
  }
  if (!erased) {
    return interrupted && verdict.state === 'inferred' && verdict.certainty === 'likely'
      ? doubted(verdict, 'data stops on the way too, as if a later file ended there, so this is a guess.')
      : verdict;
  }
  // Firmware and disk images hold such clusters of their own.
  return even || promisesContent(file)
    ? partial(file, kept, 'clusters that read as all FF were erased.', verdict.overwrittenBy)
    : doubted(verdict, 'some of its clusters read as all FF, so it is a guess that they were not erased.');
}

function* reviewed(shared: Case, file: DeletedFile, verdict: Verdict): Work<Verdict> {
  const { space, ends } = shared;
  const { first, count } = verdict.runs.findLast((run) => run.first !== HOLE) as Run;
  const [startErased, endErased] = [file.start, first + count - 1].map((cluster) => isErased(space, cluster));
  if (startErased && endErased) {
    return { state: 'lost', runs: [], why: 'Its first and last clusters read as all FF: they were erased.' };
  }
  if (startErased || endErased) return yield* byClusters(shared, file, doubted(verdict, 'an end of it was erased.'));
  if (verdict.state === 'partial') return verdict;
  // A tail vouches only for the last cluster. A later file may have overwritten the first, or the name was a disguise.
  if (promisesContent(file) && beliesName(space, file)) {
    return doubted(verdict, 'it does not start as its name suggests, so it is a guess that it was not written over.');
  }
  if (!ends) return verdict;
  const walk = yield* validate(shared, file, verdict.runs);
  if (walk?.complete) return byWalk(shared, file, verdict, walk);
  return yield* byClusters(shared, file, walk ? withFault(verdict, walk) : verdict);
}

/** Sets each verdict against the content, whether it came from the solver or from the file system's own record. */
export function review(shared: Case, files: readonly DeletedFile[]): Work {
  const { space } = shared;
  return space.visit(
    files.filter(({ verdict }) => verdict && !verdict.validated && verdict.runs.some(({ first }) => first !== HOLE)),
    ({ start }) => space.offsetOf(start),
    function* (file) {
      file.verdict = yield* reviewed(shared, file, file.verdict as Verdict);
    },
  );
}
