import fc from 'fast-check';
import { expect, test } from 'vitest';
import { Camera, cellOf } from '../../src/ui/map/camera.ts';
import { BADGE_HEIGHT, covers, layOutRoute } from '../../src/ui/map/route-layout.ts';

const SIZE = 2 ** 20;
const { whole } = new Camera(SIZE, 520, 150);
const stopsAt = (offsets) => offsets.map((offset) => ({ offset, length: 16 }));

test('no number of a list covers another, and the current one and its neighbours are always there', () => {
  const offsets = fc.array(fc.oneof(fc.nat(SIZE - 16), fc.nat(4000)), { minLength: 3, maxLength: 200, size: 'max' });
  fc.assert(
    fc.property(offsets, fc.nat(), (list, pick) => {
      const current = 1 + (pick % (list.length - 2));
      const { badges, arrows } = layOutRoute(whole, { stops: stopsAt(list), firstNumber: 1, current });
      expect(badges.map(({ text }) => text)).toEqual(expect.arrayContaining([0, 1, 2].map((i) => `${current + i}`)));
      const touch = (a, b) => Math.abs(a.x - b.x) < (a.width + b.width) / 2 && Math.abs(a.y - b.y) < BADGE_HEIGHT;
      expect(badges.filter((a) => badges.some((b) => a !== b && touch(a, b)))).toEqual([]);
      const points = arrows.flatMap((arrow) => arrow.points);
      const others = badges.filter(({ stop }) => Math.abs(stop - current) > 1);
      expect(others.filter((badge) => points.some((point) => covers(badge, point)))).toEqual([]);
    }),
    { numRuns: 40 },
  );
});

test('items that follow one another in one cell share a number, and a loop is an arrow back', () => {
  const stops = stopsAt([500_000, 100, 120, 140, 900_000]);
  Object.assign(stops[4], { problem: 'It loops.', loopsTo: 500_000 });
  const { badges, arrows } = layOutRoute(whole, { stops, firstNumber: 1, current: -1 });
  expect(badges.map(({ text }) => text).sort()).toEqual(['1', '2–4', '5!']);
  expect(arrows.map(({ tone }) => tone)).toEqual(['alarm']);
  expect(
    covers(
      badges.find(({ text }) => text === '1'),
      arrows[0].points.at(-1),
      6,
    ),
  ).toBe(true);
});

test('a frame fitted to a range holds all of it, on a disk of any size', () => {
  const ranges = fc.record({ offset: fc.integer({ min: 0, max: 2 ** 40 }), power: fc.nat(39) });
  fc.assert(
    fc.property(ranges, ({ offset, power }) => {
      const length = 2 ** power + 3;
      const frame = new Camera(2 ** 41, 520, 150, { size: 4096, offset: 1536 }).fitting({ offset, length });
      expect(cellOf(frame, offset)).toBe(0);
      expect(cellOf(frame, offset + length - 1)).toBeLessThan(frame.count);
    }),
  );
});
