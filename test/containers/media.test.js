import { expect, test } from 'vitest';
import { noise, sha256 } from '../support/images.js';
import { androidSparse, rawCd, wearLevelled } from './by-hand.js';
import { chainOf, flipped, hashOf, opening, problemsOf, stackOf } from './tools.js';

const CHUNKS = [
  ['raw', noise(3072)],
  ['fill', 5, 'abcd'],
  ['crc'],
  ['skip', 200],
  ['fill', 1, '\0\0\0\0'],
  ['raw', noise(1024, 2)],
  ['crc'],
];

test.each([0, 4])('an Android sparse image with %i more bytes in its headers gives its disk', async (extra) => {
  const { raw, file } = androidSparse(CHUNKS, extra);
  const stack = await stackOf({ file });
  expect([chainOf(stack), hashOf(stack), await problemsOf(stack)]).toEqual([['android-sparse'], sha256(raw), []]);
});

test('a sparse image that is changed or cut short says so', async () => {
  const { file } = androidSparse(CHUNKS);
  expect(await problemsOf(await stackOf({ file: flipped(file, 100) }))).toEqual(['android-sparse.checksum']);
  expect(await problemsOf(await stackOf({ file: file.subarray(0, 2000) }))).toEqual([
    'android-sparse.cut-short',
    'container.bad-chunk',
  ]);
});

const volume = noise(40 * 4096);

test.each([
  [1, 2352],
  [2, 2352],
  [1, 2448],
])('raw CD sectors of mode %i and %i bytes give their data, and a changed one is found', async (mode, stride) => {
  const file = rawCd(volume, mode, stride);
  const stack = await stackOf({ file });
  expect([chainOf(stack), hashOf(stack), await problemsOf(stack)]).toEqual([['raw-cd'], sha256(volume), []]);
  const changed = await stackOf({ file: Buffer.concat([flipped(file, 50 * stride + 99), noise(stride)]) });
  await problemsOf(changed);
  expect(changed.findings()).toMatchObject([
    { code: 'raw-cd.checksum', offset: 50 * 2048, length: 2048 },
    { code: 'raw-cd.not-data', offset: volume.length, length: 2048 },
  ]);
});

test.each([0, 1, 40, 41, 42, 41 * 7 + 13, 41 * 40 + 5])('wear levelling is undone after %i moves', async (moves) => {
  for (const version of [1, 2]) {
    const stack = await stackOf({ file: wearLevelled(volume, moves, version) });
    expect([chainOf(stack), hashOf(stack), stack.findings()]).toEqual([['esp32-wl'], sha256(volume), []]);
  }
});

test('one copy of the wear-levelling state is enough, and with none the order is not guessed', async () => {
  const file = flipped(wearLevelled(volume, 99), -3 * 4096 + 8);
  const stack = await stackOf({ file });
  expect([hashOf(stack), await problemsOf(stack)]).toEqual([sha256(volume), ['esp32-wl.state-copy']]);
  expect((await opening({ file: flipped(file, -2 * 4096 + 8) })).message).toMatch(/order of its pages is unknown/);
});
