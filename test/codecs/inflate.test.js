import { constants, deflateRawSync, deflateSync, inflateRawSync } from 'node:zlib';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { Inflation } from '../../src/codecs/inflate.ts';
import { inflateRaw, inflateZlib } from '../../src/codecs/zlib.ts';
import { noise, sha256 } from '../support/images.js';

const NOISE = noise(2 ** 17);

/** Noise, repeats at any distance, and bytes so unevenly spread that the rare ones get the longest codes. */
const stretch = fc.oneof(
  fc.tuple(fc.nat(500), fc.nat(40_000)).map(([at, length]) => NOISE.subarray(at, at + length)),
  fc.tuple(fc.nat(70), fc.nat(2000)).map(([period, length]) => Buffer.alloc(length, NOISE.subarray(0, period + 1))),
  fc.nat(40_000).map((length) => NOISE.subarray(0, length).map((byte, i) => Math.clz32((byte << 8) | NOISE[i + 1]))),
);
const content = fc.array(stretch, { maxLength: 5 }).map((parts) => Buffer.concat(parts));
const settings = fc.record({
  level: fc.constantFrom(0, 1, 6, 9),
  memLevel: fc.constantFrom(1, 8),
  strategy: fc.constantFrom(constants.Z_DEFAULT_STRATEGY, constants.Z_FIXED, constants.Z_HUFFMAN_ONLY, constants.Z_RLE),
});

test('what zlib packs is unpacked, whole or in part, and never past the limit', () => {
  fc.assert(
    fc.property(content, settings, fc.nat(), (bytes, options, seed) => {
      const [raw, wrapped, part] = [
        deflateRawSync(bytes, options),
        deflateSync(bytes, options),
        seed % (bytes.length + 1),
      ];
      expect(sha256(inflateZlib(wrapped, bytes.length))).toBe(sha256(bytes));
      expect(sha256(inflateRaw(raw, part))).toBe(sha256(bytes.subarray(0, part)));
      expect(inflateRaw(raw, bytes.length + 1)).toBeUndefined();
      if (part < bytes.length) expect(inflateZlib(wrapped, part)).toBeUndefined();
    }),
  );
});

test('a damaged or cut stream is refused just when zlib refuses it', () => {
  const output = new Uint8Array(2 ** 22);
  const byZlib = (stored) => {
    try {
      return sha256(inflateRawSync(stored));
    } catch {
      return 'damaged';
    }
  };
  fc.assert(
    fc.property(content, settings, fc.nat(), (bytes, options, seed) => {
      const sound = deflateRawSync(bytes.subarray(-3000), options);
      for (let i = 0; i < 30; i++) {
        const stored = Buffer.from(i === 0 ? sound.subarray(0, seed % sound.length) : sound);
        // Most of what can be wrong lies in a block's header.
        if (i > 0) stored[((seed + 7 * i) % (i % 2 ? 60 : 3000)) % stored.length] ^= 1 << (i % 8);
        const inflation = new Inflation(stored, output);
        const ending = inflation.run();
        expect(ending === 'ended' ? sha256(output.subarray(0, inflation.written)) : ending).toBe(byZlib(stored));
      }
    }),
  );
});

test('a blank chunk that is damaged is not taken for the sound one before it', () => {
  const stored = deflateSync(new Uint8Array(32_768));
  expect(inflateZlib(stored, 32_768)).toHaveLength(32_768);
  expect(inflateZlib(stored, 16_384)).toBeUndefined();
  expect(inflateZlib(stored, 32_768)).toHaveLength(32_768);
  stored[stored.length - 1] ^= 1;
  expect(inflateZlib(stored, 32_768)).toBeUndefined();
});
