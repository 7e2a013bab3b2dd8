import { hex } from '../bytes/display.ts';
import { latin1 } from '../bytes/text.ts';
import type { Probe } from '../model/format.ts';
import { finish } from '../work.ts';
import type { Head } from './grammar.ts';
import { survivingName, type Finder } from './resync.ts';

/** How far a probe looks for a second record: further if there is a sign of a first one. */
const [NEAR_BYTES, FAR_BYTES] = [2 ** 16, 4 * 2 ** 20];

/** Both formats put a name in the same place, so each would else search the other's sound volumes. */
const FILE_MAGICS = ['ELIF', 'eliF', 'FILE'];

/** For bytes that do not start with a header: whether they are a stream whose first header is damaged. */
export function probeDamaged<H extends Head>(finder: Finder<H>): Probe | undefined {
  const start = latin1(finder.source.read(0, 8));
  if (FILE_MAGICS.some((magic) => start.includes(magic) && !finder.grammar.magics.includes(magic))) return undefined;
  const isRecord = (head?: H): boolean => head !== undefined && finder.startsChain(head);
  if (finder.mended(0, ({ end }) => isRecord(finder.read(end)))) {
    return { confidence: 0.55, reason: 'The first magic number is damaged, but that header leads to sound records.' };
  }
  const next = finish(finder.findChain(1, survivingName(finder.source, 0) ? FAR_BYTES : NEAR_BYTES));
  // The records could also be a file in some other format, so nearly anything else outranks this.
  return (
    next && {
      confidence: 0.2,
      reason: `There is no header at the start, but sound records from ${hex(next.offset)} on.`,
    }
  );
}
