import { expect, test } from 'vitest';
import { codesOf, open } from '../../support/images.js';
import { lacks, printed, withFile } from '../../support/tools.js';
import { atariDisk, bootRecord, rootSector } from './tables.js';

const sectorsOf = (image) => open(image).disk.volumes.map(({ offset, source }) => [offset / 512, source.size / 512]);

test.skipIf(lacks('partx'))('an XGM chain reads as partx reads it', () => {
  const listed = withFile(atariDisk(), (image) => printed('partx', ['-g', '-r', '-o', 'START,SECTORS', image]));
  const wanted = listed
    .trim()
    .split('\n')
    .map((line) => line.split(' ').map(Number));
  expect(wanted).toHaveLength(5);
  expect(sectorsOf(atariDisk())).toEqual(wanted);
});

test('ICD’s further entries are listed', () => {
  const image = rootSector(Buffer.alloc(100 * 512), 0, [['GEM', 2, 20]]);
  expect(sectorsOf(rootSector(image, 0, [['BGM', 30, 40]], 0x156))).toEqual([
    [2, 20],
    [30, 40],
  ]);
});

test.each([
  [
    'ahdi.loop',
    200,
    [
      ['GEM', 2, 60],
      ['XGM', 0, 100],
    ],
  ],
  [
    'ahdi.broken-chain',
    200,
    [
      ['GEM', 2, 60],
      ['XGM', 190, 100],
    ],
  ],
  [
    'ahdi.out-of-range',
    200,
    [
      ['GEM', 2, 60],
      ['XGM', 900, 100],
    ],
  ],
  [
    'ahdi.bad-entry',
    300,
    [
      ['RAW', 1, 70],
      ['\0\0\0', 80, 9],
    ],
  ],
  ['ahdi.overlap', 300, [['RAW', 1, 110]]],
])('%s', (code, sector, entries) => {
  expect(codesOf(open(rootSector(atariDisk(), sector, entries)), 'error')).toEqual([code]);
});

test('a disk made for both systems is read by its MBR', () => {
  const image = bootRecord(
    rootSector(Buffer.alloc(100 * 512), 0, [
      ['', 0, 0, 0],
      ['', 0, 0, 0],
      ['GEM', 2, 20],
    ]),
    0,
    [[6, 3, 19]],
  );
  expect(open(image).disk.mounts[0].format.id).toBe('mbr');
});
