import { counted } from '../../core/bytes/display.ts';
import { isZero } from '../../core/bytes/search.ts';
import { HOLE } from '../../core/bytes/source.ts';
import { extentSource } from '../../core/bytes/views.ts';
import type { Walk } from '../../content/reader.ts';
import { sniff } from '../../content/sniff.ts';
import type { Work } from '../../core/work.ts';
import { cameAfter, lastInPlace, type Case, type DeletedFile, type Verdict } from '../case.ts';
import { textureOf } from '../evidence/continuity.ts';
import { beliesName, openingOf, promisesContent } from '../evidence/signatures.ts';
import { SECTOR, stopsIn } from '../evidence/tails.ts';
import { validate } from '../evidence/validate.ts';
import { appendRun, type Run } from '../runs.ts';
import type { Space } from '../space.ts';
import { doubted, partial, withFault } from '../verdicts.ts';

/** Dense data ends a sector with a few zeros by chance. */
const SURE_PADDING = 8;
const MAX_EXPOSED = 16;
const TRAILER_SEARCH = 2 ** 14;

const isOnes = (bytes: Uint8Array): boolean => bytes.every((byte) => byte === 0xff);

/** Erased flash reads as all ones. */
const isErased = (space: Space, cluster: number): boolean =>
  isOnes(space.read(cluster, 16)) && isOnes(space.read(cluster));

/** Whether a preview or a video follows in the same file. A file of its own would start with a cluster. */
function hasTrailer({ space }: Case, { runs }: Verdict, end: number): boolean {
  const after = extentSource(space.source, space.extents(runs)).read(end, TRAILER_SEARCH);
  const first = after.findIndex((byte) => byte !== 0);
  // A box of an MP4 starts with zeros of its own.
  return [first, 0].some((at) => at >= 0 && (end + at) % space.clusterBytes !== 0 && sniff(after.subarray(at)));
}

/** A whole file that ends sooner may be a later one that took the start. */
function byWalk(shared: Case, file: DeletedFile, verdict: Verdict, { type, length, verified }: Walk): Verdict {
  const whole = `it is a whole ${type.title}`;
  if (length === file.size) {
    return verified === 'checksum'
      ? { ...verdict, certainty: 'verified', why: `${verdict.why} Read so, ${whole}, and its checksums are right.` }
      : { ...verdict, why: `${verdict.why} Read so, ${whole}.` };
  }
  return hasTrailer(shared, verdict, length)
    ? verdict
    : doubted(verdict, `${whole} of ${counted(length, 'byte')}, so it is a guess that it is this file.`);
}

/** Looks for what no walker tells: erased clusters, and another file's end amid text or dense data. */
function* byClusters({ space, effort }: Case, file: DeletedFile, verdict: Verdict, broken: boolean): Work<Verdict> {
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
      interrupted ||=
        texture === 'text' &&
        textureOf(space.read(cluster, seen < file.count ? 128 : Math.min(128, file.tail))) === 'dense';
      if (seen % 64 === 0) yield;
    }
  }
  if (!erased) {
    return interrupted && verdict.state === 'inferred' && verdict.certainty === 'likely'
      ? doubted(
          verdict,
          'data stops or turns into another kind on the way, as if a later file lay there, so this is a guess.',
        )
      : verdict;
  }
  // White pictures, firmware and disk images hold such clusters of their own.
  return broken || openingOf(space, file, file.start) === 'text'
    ? partial(file, kept, 'clusters that read as all FF were erased.', verdict.overwrittenBy)
    : doubted(verdict, 'some of its clusters read as all FF, so it is a guess that they were not erased.');
}

function* reviewed(shared: Case, file: DeletedFile, verdict: Verdict, exposed: boolean): Work<Verdict> {
  const { space, entries, ends } = shared;
  const { first, count } = verdict.runs.findLast((run) => run.first !== HOLE) as Run;
  const [startErased, endErased] = [file.start, first + count - 1].map((cluster) => isErased(space, cluster));
  if (startErased && endErased && (verdict.state !== 'intact' || promisesContent(file))) {
    return { state: 'lost', runs: [], why: 'Its first and last clusters read as all FF: they were erased.' };
  }
  if (startErased || endErased) {
    return yield* byClusters(shared, file, { ...verdict, certainty: 'guess' }, startErased && promisesContent(file));
  }
  if (verdict.state === 'partial') return verdict;
  // A tail vouches only for the last cluster. A later file may have overwritten the first, or the name was a disguise.
  if (promisesContent(file) && beliesName(space, file)) {
    return doubted(verdict, 'it does not start as its name suggests, so it is a guess that it was not written over.');
  }
  const walk = ends && (yield* validate(shared, file, verdict.runs));
  if (walk?.complete) return byWalk(shared, file, verdict, walk);
  if (file.rivals?.some(({ id, size }) => size < file.size && !cameAfter(entries, file.id, id))) {
    return doubted(verdict, 'a shorter file started there too, and it is a guess that that one came first.');
  }
  if (exposed && verdict.certainty === 'likely' && openingOf(space, file, file.start) !== 'signature') {
    return doubted(verdict, 'it lies in the way of a later file whose clusters are not known, so this is a guess.');
  }
  if (!ends) return verdict;
  return yield* byClusters(shared, file, walk ? withFault(verdict, walk) : verdict, walk !== undefined);
}

/** The files that start where a later one, whose end was not found, would lie if it was in one piece. */
function exposedAmong({ entries }: Case, files: readonly DeletedFile[]): Set<DeletedFile> {
  const [sorted, exposed] = [files.toSorted((a, b) => a.start - b.start), new Set<DeletedFile>()];
  sorted.forEach((later, i) => {
    if (later.verdict?.certainty !== 'guess' || (later.anchor && later.verdict.state !== 'partial')) return;
    for (let k = i + 1; k <= i + MAX_EXPOSED && sorted[k]?.start <= lastInPlace(later); k++) {
      if (cameAfter(entries, later.id, sorted[k].id)) exposed.add(sorted[k]);
    }
  });
  return exposed;
}

/** Sets each verdict against the content, whether it came from the solver or from the file system's own record. */
export function review(shared: Case, files: readonly DeletedFile[]): Work {
  const { space } = shared;
  const exposed = exposedAmong(shared, files);
  return space.visit(
    files.filter(({ verdict }) => verdict && !verdict.validated && verdict.runs.some(({ first }) => first !== HOLE)),
    ({ start }) => space.offsetOf(start),
    function* (file) {
      file.verdict = yield* reviewed(shared, file, file.verdict as Verdict, exposed.has(file));
    },
  );
}
