import assert from 'node:assert/strict';
import { Overlay } from '../../src/core/bytes/overlay.ts';
import { livedIn, SUBJECTS } from '../support/subjects.js';
import { damage, pick, some, targetsOf } from './harm.js';
import { Witness } from './witness.js';

/** The first repair of each kind on offer. */
export function repairsIn({ findings }) {
  const offered = findings.all().filter(({ repair }) => repair);
  return [...new Map(offered.reverse().map(({ repair }) => [repair.action, { kind: 'repair', repair }])).values()];
}

/** Damages an image, asserts that no repair then harms a file, and gives the repairs that were done. */
export function repairAfter(witness, inflict) {
  const image = new Overlay(witness.source, true);
  inflict(image);
  return Array.from(witness.attempt(image, repairsIn), ({ operation: { repair }, harm }) => {
    assert(!harm, `after ${repair.action}, ${harm}`);
    return repair.action;
  });
}

export const repairs = SUBJECTS.filter(({ format }) => format.maker || ['mbr', 'gpt'].includes(format.id)).map(
  (subject) => ({
    ...subject,
    prepare(witness = new Witness(livedIn(subject), subject.format)) {
      // Each kind of structure is as likely as any other, however small it is.
      const kinds = targetsOf(witness.source.bytes);
      return (roll) => repairAfter(witness, (image) => some(roll, 3, () => damage(image, pick(roll, kinds), roll)));
    },
  }),
);
