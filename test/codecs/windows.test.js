// Cases that the compressors in test/formats/ntfs do not write.
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { decodeLznt1 } from '../../src/codecs/lznt1.ts';
import { decodeLzx } from '../../src/codecs/lzx.ts';
import { decodeXpress } from '../../src/codecs/xpress.ts';

const latin1 = (bytes) => bytes && Buffer.from(bytes).toString('latin1');

test('LZNT1 pads a short chunk, and ignores junk after the bytes that are wanted', () => {
  // “ab”, then five bytes from two back. Then a stored chunk, then junk.
  const data = Uint8Array.of(0x04, 0xb0, 0b100, 97, 98, 0x02, 0x10, 0x01, 0x30, 99, 100, 0xff, 0xff, 1);
  expect(latin1(decodeLznt1(data, 4098))).toBe(`${'abababa'.padEnd(4096, '\0')}cd`);
  expect(decodeLznt1(data, 8193)).toBeUndefined();
});

test('LZX reads stored blocks, of which one with an odd length is padded', () => {
  const block = (text) => [
    0,
    0x60,
    0,
    text.length << 4,
    ...Array(12).fill(1),
    ...Buffer.from(text),
    ...(text.length % 2 ? [0] : []),
  ];
  const data = Uint8Array.from([...block('odd'), ...block('even')]);
  expect(latin1(decodeLzx(data, 7))).toBe('oddeven');
  expect(decodeLzx(data.subarray(0, -1), 7)).toBeUndefined();
});

test('XPRESS refuses codes that cannot be, and input that ends early', () => {
  // “a” and “b” have codes of one bit.
  const data = new Uint8Array(260);
  [data[48], data[49], data[257]] = [0x10, 0x01, 0b0110_0000];
  expect(latin1(decodeXpress(data, 4))).toBe('abba');
  expect(decodeXpress(data, 4000)).toBeUndefined();
  expect(decodeXpress(data.with(50, 1), 4)).toBeUndefined();
});

test.each([decodeLznt1, decodeLzx, decodeXpress])(
  '%o gives the size asked for or nothing, whatever the input',
  (decode) => {
    fc.assert(
      fc.property(fc.uint8Array({ maxLength: 600, size: 'max' }), fc.integer({ min: 1, max: 32_768 }), (data, size) => {
        expect(decode(data, size)?.length ?? size).toBe(size);
      }),
      { seed: 1, numRuns: 300 },
    );
  },
);
