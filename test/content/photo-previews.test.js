import fc from 'fast-check';
import { expect, test } from 'vitest';
import { orientedStart, readPhoto } from '../../src/content/photo-previews.ts';
import { Reader } from '../../src/content/reader.ts';
import { sniff } from '../../src/content/sniff.ts';
import { finish } from '../../src/core/work.ts';
import { sourceOf } from '../support/images.js';
import { cameraFiles, flat, notes, pointTo, tiff, withExif } from './photos.js';

const [SMALL, LARGE] = [flat(160, 120, [200, 0, 0]), flat(320, 240, [0, 0, 200])];
const FILES = cameraFiles(SMALL, LARGE);
const read = (bytes) => finish(readPhoto(new Reader(sourceOf(bytes))));

test.each(Object.entries(FILES))('%s: its previews, date and camera', (_, [file, camera]) => {
  const { previews, facts } = read(file);
  expect(sniff(file).mime).toMatch(/^image\//);
  expect(facts).toEqual({
    orientation: 6,
    camera,
    taken: '2024-05-03 08:15:00',
    exposure: '1/250 s, f/2.8, ISO 200, 35 mm',
  });
  expect(previews.map(({ width, height }) => `${width}x${height}`)).toEqual(['160x120', '320x240']);
  const [small, large] = previews.map(({ offset, length }) => file.subarray(offset, offset + length));
  expect(small.equals(SMALL)).toBe(true);
  expect(large.subarray(2 - LARGE.length).equals(LARGE.subarray(2))).toBe(true);
});

test('a JPEG has its own size, a zone, and no thumbnail once that is overwritten or cut off', () => {
  const file = withExif(LARGE, tiff({ ...notes('Google', 'Pixel 7', 1, { 36881: '+02:00' }), next: pointTo(SMALL) }));
  const { size, facts, previews } = read(file);
  expect([size, facts.taken, facts.camera]).toEqual([
    { width: 320, height: 240 },
    '2024-05-03 08:15:00 +02:00',
    'Google Pixel 7',
  ]);
  const [{ offset, length }] = previews;
  expect(read(file.subarray(0, offset + length - 1)).previews).toEqual([]);
  expect(read(Buffer.from(file).fill(0, offset, offset + 9)).previews).toEqual([]);
});

test('the time of an edit is not given as that of the shot', () => {
  expect(read(withExif(LARGE, tiff({ 306: '2020:01:02 03:04:05' }))).facts).toEqual({ changed: '2020-01-02 03:04:05' });
});

test('a preview can be given an orientation', () => {
  expect(read(Buffer.concat([orientedStart(8), SMALL.subarray(2)]))).toMatchObject({
    size: { width: 160, height: 120 },
    facts: { orientation: 8 },
  });
});

test('damage and loops never lead outside the file', () => {
  const looped = tiff(pointTo(SMALL));
  looped.writeUInt32LE(8, 8 + 2 + 24);
  const files = [looped, ...Object.values(FILES).map(([file]) => file)];
  const changes = fc.array(fc.tuple(fc.nat(400), fc.nat(255)), { maxLength: 6 });
  fc.assert(
    fc.property(fc.constantFrom(...files), changes, fc.nat(4000), (file, bytes, cut) => {
      const damaged = Buffer.from(file.subarray(0, cut % 2 ? cut : undefined));
      for (const [at, byte] of bytes) damaged[at] = byte;
      for (const { offset, length } of read(damaged).previews)
        expect(offset + length).toBeLessThanOrEqual(damaged.length);
    }),
    { numRuns: 500 },
  );
});
