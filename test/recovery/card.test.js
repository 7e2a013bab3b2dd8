import { describe, expect, test } from 'vitest';
import { dice, random } from '../content/samples.js';
import { HandVolume as HandExfat } from '../formats/exfat/by-hand.js';
import { NO_TOOLS } from '../formats/exfat/tools.js';
import { expectBack, recovered } from '../formats/fat/recover-support.js';
import { HandVolume, span } from '../formats/fat/recover-volume.js';
import { ALLOCATORS, card, photo } from './card.js';

const CLUSTER = 1024;
const roll = dice(5);
const photos = span(0, 45).map((seed) => photo(seed, 240, 160 + 8 * roll(24)));
const clustersOf = ({ length }) => Math.ceil(length / CLUSTER);
const isScattered = ({ chain }) => chain.some((cluster, i) => cluster !== chain[0] + i);

function expectSurvivorsBack({ volume, files }, scan) {
  const rows = recovered(volume, scan);
  for (const { path, content, survives } of files) {
    if (survives) expectBack(rows, path, content, expect.stringMatching(/intact|inferred/));
    else expect(rows.get(path).certainty ?? 'guess', path).toBe('guess');
  }
  const survivors = files.filter(({ survives }) => survives);
  const vouched = survivors.filter(({ path }) => rows.get(path).certainty === 'likely');
  expect(vouched.length / survivors.length).toBeGreaterThan(0.75);
}

describe.each(Object.keys(ALLOCATORS))('a used card whose allocator takes the %s', (allocator) => {
  test.each([
    ['times and padding', {}],
    ['no times, no padding and stale entries', { times: false, pad: false, keepSlots: true }],
  ])('gives every whole photo back, with %s', (_, options) => {
    const made = card(1, photos, { allocator, clusterSize: CLUSTER, ...options });
    if (allocator !== 'best fit') expect(made.files.filter(isScattered).length).toBeGreaterThan(3);
    expectSurvivorsBack(made);
  });
});

test.skipIf(NO_TOOLS).each(['first fit', 'any gap'])(
  'on exFAT with its chains wiped, so does one that takes the %s',
  (allocator) => {
    const files = card(1, photos, { allocator, clusterSize: CLUSTER }).files.filter(({ survives }) => survives);
    const volume = new HandExfat(CLUSTER);
    const folder = volume.folder(volume.root, 'DCIM', span(20, 8));
    for (const { name, content, chain } of files) {
      volume.remove(
        volume.file(
          folder,
          name,
          content,
          chain.map((cluster) => cluster + 30),
        ),
        { wipeChain: true },
      );
    }
    expectSurvivorsBack({ volume, files: files.map((file) => ({ ...file, path: `/DCIM/${file.name}` })) });
  },
);

test('files of no known type are replayed into the gaps, without a deep scan', () => {
  const contents = span(0, 45).map((seed) => random(30_000 + 1009 * ((seed * 7) % 45), seed));
  expectSurvivorsBack(card(1, contents, { allocator: 'next fit', clusterSize: CLUSTER, extension: 'BIN' }), false);
});

describe('a photo', () => {
  const [own, other] = photos;
  const count = clustersOf(own);

  test('goes on past another photo that no entry lists, and back in the middle of a third', () => {
    const volume = new HandVolume({ clusterSize: CLUSTER });
    for (const first of [10, 2008]) volume.write(span(first, clustersOf(other)), other);
    const chain = [...span(2000, 8), ...span(3500, 5), ...span(14, count - 13)];
    const rows = recovered(volume.deleted('AA.JPG', chain, own, { pad: false }));
    expectBack(rows, '/?A.JPG', own);
    expect(rows.get('/?A.JPG').certainty).toBe('likely');
  });

  test('that breaks off keeps what reads on, and is not said to be overwritten by what it lies around', () => {
    const volume = new HandVolume({ clusterSize: CLUSTER }).deleted('BB.BIN', span(16, 4), random(3500, 1));
    volume.deleted('AA.JPG', [...span(10, 6), ...span(20, count - 6)], own, { time: 100 });
    volume.write(span(24, 60), Buffer.concat([other, other, other, other, other]).subarray(4096, 64 * CLUSTER));
    const rows = recovered(volume);
    expectBack(rows, '/?A.JPG', Buffer.from(own).fill(0, 10 * CLUSTER), 'partial');
    expect(rows.get('/?A.JPG').overwrittenBy).toBeUndefined();
  });
});
