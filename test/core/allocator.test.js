import { expect, test } from 'vitest';
import { Overlay } from '../../src/core/bytes/overlay.ts';
import { Space } from '../../src/formats/exfat/write/space.ts';
import { sourceOf } from '../support/images.js';

test('a request that is too large takes nothing, and leaves the room to a smaller one', () => {
  const geometry = { dataOffset: 1024, clusterSize: 512, sectorSize: 512, clusterCount: 8, tableSize: 512 };
  const image = new Uint8Array(10 * 512);
  image[0] = 0b1110_1011;
  const space = new Space(new Overlay(sourceOf(image), false), geometry, [{ offset: 0, length: 1 }]);
  expect(space.tryFit([], 3 * 512)).toBeUndefined();
  expect(space.tryFit([], 513)).toEqual([2048, 3072].map((offset) => ({ offset, length: 512 })));
  expect(() => space.fit([], 1)).toThrow('no space left');
});
