import { expect, test } from 'vitest';
import { bitRuns } from '../../src/core/bytes/bitmap.ts';
import { ChunkedSource, faultsIn } from '../../src/core/bytes/chunked.ts';
import { Overlay } from '../../src/core/bytes/overlay.ts';
import { SliceSource } from '../../src/core/bytes/views.ts';
import { VolumeIndex } from '../../src/core/model/volume-index.ts';
import { bytesOf, sourceOf } from '../support/images.js';

class Numbered extends ChunkedSource {
  decoded = 0;

  decode(chunk) {
    this.decoded++;
    return chunk === 2 ? undefined : new Uint8Array(chunk === 1 ? 1 : this.chunkSize).fill(chunk + 1);
  }
}

test('a short chunk is padded, and a damaged one reads as zeros and is a fault in every view of it', () => {
  const source = new Numbered(14, 4);
  expect(faultsIn(source)).toEqual([]);
  expect([...bytesOf(source)]).toEqual([1, 1, 1, 1, 2, 0, 0, 0, 0, 0, 0, 0, 4, 4]);
  const edited = new Overlay(source, false);
  edited.write(11, Uint8Array.of(9));
  expect(faultsIn(new SliceSource(edited, 6))).toEqual([{ offset: 2, length: 3 }]);
});

test('the cache keeps the chunk in use, and lets go of old ones', () => {
  const source = new Numbered(2 ** 30, 2 ** 20);
  for (let chunk = 3; chunk < 40; chunk++) for (const at of [0, chunk * 2 ** 20]) source.read(at, 1);
  expect(source.decoded).toBe(38);
  source.read(3 * 2 ** 20, 1);
  expect(source.decoded).toBe(39);
});

test('a bitmap gives its runs, up to the count', () => {
  const runs = [...bitRuns(sourceOf(Uint8Array.of(0b11110001, 255, 0, 255)), 26)];
  expect(runs.map(({ first, count, set }) => [first, count, set])).toEqual([
    [0, 1, true],
    [1, 3, false],
    [4, 12, true],
    [16, 8, false],
    [24, 2, true],
  ]);
});

test('a chunk that is decoded from a fault is a fault, though its decoder sees nothing wrong', () => {
  const decoder = {
    open: (stored, size) =>
      new (class extends ChunkedSource {
        decode = (chunk) => stored.read(chunk * 7, 7).map((byte) => byte + 10);
      })(size, 7),
  };
  const index = new VolumeIndex(new Numbered(14, 4), 'test');
  const id = index.add({ parent: 0, name: 'a', size: 14, extents: [{ offset: 0, length: 14 }], notes: { decoder } });
  const content = index.content(id);
  expect([...bytesOf(content)]).toEqual([11, 11, 11, 11, 12, 10, 10, 0, 0, 0, 0, 0, 0, 0]);
  expect(faultsIn(content)).toEqual([{ offset: 7, length: 7 }]);
});
