import { counted } from '../bytes/display.ts';
import { firstNonZero, trimmedLength } from '../bytes/search.ts';
import { roundUp } from '../bytes/source.ts';
import { NONE, type Certainty, type NewEntry, type State } from '../model/entries.ts';
import type { VolumeIndex } from '../model/volume-index.ts';
import type { Work } from '../work.ts';
import type { FolderEntries, Place } from './folders.ts';
import { FIXED_BYTES, LABELS, type Head } from './grammar.ts';
import { addEntry, claimPadding, readableSize } from './read.ts';
import { isPlainName, survivingName, type Finder } from './resync.ts';

/** A record that is not live. */
export interface Loose {
  /** `deleted` is in the chain, and the only kind that is free for reuse. The others are outside it. */
  readonly origin: 'deleted' | 'remnant' | 'lone remnant' | 'mended' | 'guessed';
  readonly head: Head;
  /** Absent for free space. */
  readonly place?: Place;
  readonly limit: number;
  /** Its length leads exactly to the next header, or to a clean end. */
  readonly confirmed?: boolean;
}

const evidence = (state: State, certainty: Certainty, why: string): Pick<NewEntry, 'state' | 'notes'> => ({
  state,
  notes: { why, certainty },
});

const MARKED = 'The record is only marked as deleted. Its name, length and data are still in place.';

const EVIDENCE = {
  confirmed: evidence('intact', 'verified', MARKED),
  deleted: evidence('intact', 'guess', `${MARKED} No header follows it, so its length may be wrong.`),
  remnant: evidence(
    'intact',
    'likely',
    'The record lies after the end of the volume, left from earlier content. Its length leads to another header or a clean end.',
  ),
  'lone remnant': evidence(
    'inferred',
    'guess',
    'The record lies after the end of the volume. No header follows it, so its last part may have been overwritten.',
  ),
  mended: evidence(
    'inferred',
    'likely',
    'The header’s magic number is destroyed, but its other fields lead exactly to the next record.',
  ),
  guessed: evidence(
    'inferred',
    'guess',
    'A guess: the header is destroyed, but a name follows it. The content is taken to run from the name’s padding to the next record.',
  ),
} as const;

function evidenceFor({ origin, head, limit, confirmed }: Loose): Pick<NewEntry, 'state' | 'notes'> {
  const left = readableSize(head, limit);
  if (left === head.size) return EVIDENCE[confirmed ? 'confirmed' : origin];
  const why = `The record is marked as deleted, and only ${counted(left, 'byte')} of its stated length can be found.`;
  return evidence(left > 0 ? 'partial' : 'lost', 'guess', why);
}

export function addLoose(index: VolumeIndex, folders: FolderEntries, loose: Loose): void {
  const { origin, head, place, limit } = loose;
  const entry = place ? addEntry(index, folders, head, place, limit, evidenceFor(loose)) : NONE;
  const headLength = head.dataOffset - head.offset;
  if (origin === 'deleted') {
    index.claim(head.offset, headLength, 'metadata', LABELS.deletedHeader, entry);
    claimPadding(index, head, limit, entry);
  } else if (origin === 'mended' || origin === 'guessed') {
    index.claim(head.offset + FIXED_BYTES, headLength - FIXED_BYTES, 'deleted', 'Name of a damaged record', entry);
  } else index.claim(head.offset, headLength, 'deleted', LABELS.remnantHeader, entry);
  if (entry === NONE) index.claim(head.dataOffset, readableSize(head, limit), 'free', 'Free record');
  else index.claim(head.dataOffset, readableSize(head, limit), 'deleted', 'Deleted file data', entry);
}

/** The record that a damaged stretch most likely was, going by the name that follows its header. */
export function guessHead<H extends Head>(
  { source, grammar }: Finder<H>,
  offset: number,
  end: number,
): Head | undefined {
  const found = survivingName(source, offset);
  if (!found) return undefined;
  const { alignment } = grammar;
  let dataOffset = offset + FIXED_BYTES + roundUp(found.length + 1, alignment);
  if (alignment === 1) {
    // Writers differ in how far they pad a name, up to a multiple of 16.
    const padding = source.read(dataOffset, roundUp(found.length + 1, 16) - found.length - 1);
    dataOffset += firstNonZero(padding) < 0 ? padding.length : firstNonZero(padding);
  }
  const lastWord = end - alignment + 1;
  const size = Math.max(0, lastWord + trimmedLength(source.read(lastWord, alignment - 1)) - dataOffset);
  if (dataOffset > end) return undefined;
  return { offset, dataOffset, size, end, name: found.name, deleted: true, label: LABELS.damagedHeader };
}

/** The named records after the volume's end, as long as each starts within `reach` bytes of the one before. */
export function* findRemnants<H extends Head>(finder: Finder<H>, from: number, reach: number): Work<Loose[]> {
  const found: Loose[] = [];
  const locator = finder.grammar.locator();
  const accept = (head: H): boolean => head.name !== '' && isPlainName(head.name);
  for (let head; (head = yield* finder.find(from, from + reach, accept)); from = head.end) {
    const origin = finder.leadsOn(head) ? 'remnant' : 'lone remnant';
    if (found.push({ origin, head, place: locator.next(head), limit: head.end }) % 256 === 0)
      yield from / finder.source.size;
  }
  return found;
}
