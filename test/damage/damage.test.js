import { describe, expect, test } from 'vitest';
import { FORMATS } from '../../src/formats/registry.ts';
import { SUBJECTS } from '../support/subjects.js';
import { GROUPS } from './groups.js';
import { diceFor } from './harm.js';

describe.each(GROUPS.filter(({ usual, subjects }) => usual > 0 && subjects.length > 0))(
  '$name',
  ({ subjects, usual }) => {
    test.each(subjects)(`$name survives ${usual} cases of damage`, async ({ prepare }) => {
      const runCase = await prepare();
      for (let number = 0; number < usual; number++) {
        try {
          await runCase(diceFor(number));
        } catch (cause) {
          throw new Error(`case ${number} failed`, { cause });
        }
      }
    });
  },
);

test.each([
  ['volumes', 'esp32 wear-levelled FAT', 567, 1],
  ['volumes', 'ext2', 342, 2],
  ['repairs', 'ember', 84, 1],
  ['repairs', 'fat-sl by hand', 109, 1],
  ['repairs', 'fat-sl with deleted objects', 62, 2],
  ['repairs', 'elifs in the later layout, with room', 47, 2],
  ['repairs', 'ember', 16, 3],
  ['repairs', 'fat12', 135, 3],
  ['repairs', 'sfs', 251, 3],
  ['repairs', 'sfs in a .daq file', 125, 3],
  ['repairs', 'fat32', 364, 4],
  ['repairs', 'gpt with a hybrid MBR', 170, 5],
  ['repairs', 'elifs', 72, 6],
  ['repairs', 'sfs in a .daq file', 84, 6],
])('%s: %s survives case %i of seed %i, which a long run found', async (group, name, number, seed) => {
  const runCase = await GROUPS.find((one) => one.name === group)
    .subjects.find((one) => one.name === name)
    .prepare();
  await runCase(diceFor(number, seed));
});

test('every format has a subject', () => {
  expect(new Set(SUBJECTS.map(({ format }) => format.id))).toEqual(new Set(FORMATS.map(({ id }) => id)));
});
