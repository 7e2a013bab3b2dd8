import fc from 'fast-check';
import { expect, test } from 'vitest';
import { crc32 } from '../../src/codecs/crc.ts';
import { encodeInt, readInt, readUint } from '../../src/core/bytes/integers.ts';
import { Overlay } from '../../src/core/bytes/overlay.ts';
import { EMPTY, HOLE } from '../../src/core/bytes/source.ts';
import { extentSource, JoinedSource, SliceSource, snapshot } from '../../src/core/bytes/views.ts';
import { bytesOf, noise, sha256, sourceOf } from '../support/images.js';

test('an overlay reads like an array that had the same writes, and its source is untouched', () => {
  const step = fc.tuple(fc.nat(60), fc.noBias(fc.nat(19_000)), fc.oneof(fc.nat(6), fc.nat(6), fc.nat(6), fc.nat(200)));
  fc.assert(
    fc.property(fc.array(step, { minLength: 1500, maxLength: 2000 }), (steps) => {
      const base = sourceOf(noise(20_000));
      const overlay = new Overlay(base, true);
      const plain = noise(20_000);
      steps.forEach(([kind, at, length], i) => {
        if (kind === 0 && i % 50 === 0) {
          overlay.resize(at);
          overlay.resize(20_000);
          plain.fill(0, at);
        } else if (kind < 5) {
          overlay.copy(at, overlay, i, length);
          plain.copyWithin(at, i, i + length);
        } else {
          overlay.write(at, noise(length, i));
          plain.set(noise(length, i), at);
        }
      });
      expect(sha256(bytesOf(overlay))).toBe(sha256(plain));
      expect(bytesOf(new JoinedSource(overlay.pieces(777, 5000)))).toEqual(plain.slice(777, 5777));
      expect(sha256(bytesOf(base))).toBe(sha256(noise(20_000)));
    }),
    { seed: 1, numRuns: 20 },
  );
});

test('a snapshot keeps its bytes through later edits', () => {
  const overlay = new Overlay(sourceOf('abcdef'), true);
  const kept = snapshot(new SliceSource(overlay, 1, 3));
  overlay.zero(0, 6);
  expect(Buffer.from(bytesOf(kept)).toString()).toBe('bcd');
});

test('a partition does not grow', () => {
  expect(() => new Overlay(sourceOf('abc'), false).write(2, noise(2))).toThrow(/no space left/);
});

test('offsets past 4 GiB work in a sparse source', () => {
  const image = new Overlay(EMPTY, true);
  image.write(2 ** 40 - 2, Uint8Array.of(1, 2));
  expect([...image.read(2 ** 40 - 3, 10)]).toEqual([0, 1, 2]);
});

test('content reads holes as zeros and stops where the source ends', () => {
  const extents = [
    [1, 2],
    [HOLE, 2],
    [3, 9],
    [0, 1],
  ].map(([offset, length]) => ({ offset, length }));
  expect(Buffer.from(bytesOf(extentSource(sourceOf('abcde'), extents))).toString()).toBe('bc\0\0de');
});

test('integers of odd widths, both orders and both signs', () => {
  expect([...encodeInt(5, 2 ** 32 + 1)]).toEqual([1, 0, 0, 0, 1]);
  expect(readUint(Uint8Array.of(1, 0, 0, 0, 2), 0, 5, false)).toBe(2 ** 32 + 2);
  expect([...encodeInt(8, -1)]).toEqual(Array(8).fill(255));
  expect(readInt(Uint8Array.of(0xfe, 0xff), 0, 2)).toBe(-2);
});

test('CRC-32 gives the published check value', () => {
  expect(crc32(Buffer.from('123456789'))).toBe(0xcbf43926);
});
