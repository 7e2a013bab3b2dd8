import { grouped } from '../../../core/bytes/display.ts';
import { isZero } from '../../../core/bytes/search.ts';
import type { Work } from '../../../core/work.ts';
import { lastInPlace } from '../../../recovery/case.ts';
import { openingOf, type Opening } from '../../../recovery/evidence/signatures.ts';
import { fitOf } from '../../../recovery/evidence/tails.ts';
import type { FatCase, FatFile, FatSpace } from './case.ts';

export const WORD = 2 ** 16;

const BY_OPENING: Record<Opening, number> = { signature: 4, text: 1.5, unknown: 0, wrong: -4, blank: -5 };
const EVIDENCE = { endsInPlace: 5, endsNearby: 3, followsAnEnd: 1.5, asStated: 1.5 };
/** Less than this does not justify changing what the entry says. */
const ENOUGH = 2.5;
const CONVINCING = 5;
const CLUSTERS_NEARBY = 8;
const STEPS_PER_CANDIDATE = 8;

/** The clusters with the low word of this one, outwards from the one nearest to `near`. */
export function* withEachHighWord(space: FatSpace, low: number, near: number): Generator<number> {
  const words = Math.ceil(space.end / WORD);
  const middle = Math.max(0, Math.min(words - 1, Math.round((near - low) / WORD)));
  for (let distance = 0; distance < words; distance++) {
    for (const high of distance === 0 ? [middle] : [middle + distance, middle - distance]) {
      if (high >= 0 && space.exists(low + high * WORD)) yield low + high * WORD;
    }
  }
}

function endEvidence(space: FatSpace, file: FatFile): number {
  const last = lastInPlace(file);
  for (let skipped = 0; skipped <= (file.count > 1 ? CLUSTERS_NEARBY : 0); skipped++) {
    if (!space.isOpen(last + skipped)) continue;
    const fit = fitOf(space, last + skipped, file.tail);
    if (fit === 'exact' || fit === 'near')
      return fit === 'exact' && !skipped ? EVIDENCE.endsInPlace : EVIDENCE.endsNearby;
  }
  return 0;
}

function evidenceFor(space: FatSpace, file: FatFile, start: number): number {
  if (!space.isOpen(start)) return -Infinity;
  const opening = openingOf(space, file, start);
  if (opening === 'blank') return BY_OPENING.blank;
  const followsAnEnd = !space.isOpen(start - 1) || isZero(space.read(start - 1, 16, space.clusterBytes - 16));
  return BY_OPENING[opening] + endEvidence(space, { ...file, start }) + (followsAnEnd ? EVIDENCE.followsAnEnd : 0);
}

/** Windows clears the high word of the first cluster when it deletes a file on FAT32. This tries each value. */
export function* restoreHighWord({ space, effort }: FatCase, file: FatFile, near: number): Work {
  const stated = file.start;
  let best = Math.max(ENOUGH, evidenceFor(space, file, stated) + EVIDENCE.asStated);
  let tried = 0;
  for (const start of withEachHighWord(space, stated, near)) {
    if (best >= CONVINCING + EVIDENCE.asStated || (effort.steps <= 0 && tried > 2)) break;
    if (++tried % 4 === 0) yield;
    effort.steps -= STEPS_PER_CANDIDATE;
    const evidence = start === stated ? -Infinity : evidenceFor(space, file, start);
    if (evidence > best) [best, file.start] = [evidence, start];
  }
  if (file.start === stated) return;
  file.startInDoubt = best < CONVINCING;
  const verb = file.startInDoubt ? 'a guess from the content is' : 'the content shows';
  file.startNote = `The high word of its first cluster was cleared; ${verb} that it began at cluster ${grouped(file.start)}.`;
}
