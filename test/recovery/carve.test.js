import { gzipSync } from 'node:zlib';
import { expect, test } from 'vitest';
import { carve } from '../../src/recovery/carving/carve.ts';
import { MemorySource } from '../../src/core/bytes/source.ts';
import { finish } from '../../src/core/work.ts';
import { MeteredSource } from '../formats/fat/recover-support.js';
import { join, jpeg, le, png, random, STRUCTURED, zipOf } from '../content/samples.js';

function carved(image, ranges) {
  const source = image instanceof Uint8Array ? new MemorySource(image) : image;
  return finish(carve(source, ranges ?? [{ offset: 0, length: source.size }]));
}

const places = (files) => files.map(({ extents, size, complete }) => [extents[0].offset, size, complete]);

test('every type is found exactly, at any byte, with or without a gap', () => {
  const [parts, wanted] = [[], []];
  for (const [i, [extension, make]] of [...Object.entries(STRUCTURED), ...Object.entries(STRUCTURED)].entries()) {
    parts.push(random(i < 7 ? 0 : 101 * i, i));
    const file = make(5000, i);
    wanted.push({
      extension,
      size: file.length,
      complete: true,
      extents: [{ offset: join(...parts).length, length: file.length }],
    });
    parts.push(file);
  }
  expect(carved(join(...parts))).toMatchObject(wanted);
});

test.each(Object.keys(STRUCTURED))('a %s is found at an odd and at an even offset', (extension) => {
  const file = STRUCTURED[extension](900, 1);
  for (const gap of [7, 8]) expect(places(carved(join(Buffer.alloc(gap), file)))).toEqual([[gap, file.length, true]]);
});

test.each([-4, -3, -2, -1, 0, 1])('a signature %i bytes from the edge of a read is found once', (shift) => {
  const [offset, file] = [2 ** 20 + shift, png(900, 1)];
  expect(places(carved(join(Buffer.alloc(offset), file)))).toEqual([[offset, file.length, true]]);
});

test('a file runs on across ranges, and nothing outside them is found', () => {
  const [file, used] = [png(5000, 1), jpeg(900, 2)];
  const image = join('abc', file.subarray(0, 2), used, file.subarray(2), 'xyz');
  const ranges = [
    { offset: 1, length: 4 },
    { offset: 5 + used.length, length: file.length + 1 },
  ];
  const extents = [
    { offset: 3, length: 2 },
    { offset: 5 + used.length, length: file.length - 2 },
  ];
  expect(carved(image, ranges)).toMatchObject([{ complete: true, extents }]);
});

test('a thumbnail or a stored member is not listed by itself', () => {
  const thumbnail = jpeg(600, 2);
  const picture = join('\xff\xd8\xff\xe1', le(thumbnail.length + 2, 2).reverse(), thumbnail, jpeg(3000, 1).subarray(2));
  const archive = zipOf({ 'a.png': [png(900, 1), { level: 0 }] });
  const found = carved(join(picture, archive, picture.subarray(0, -900)));
  expect(found.map(({ extension, complete }) => [extension, complete])).toEqual([
    ['jpg', true],
    ['zip', true],
    ['jpg', false],
  ]);
});

test.each(['jpg', 'png', 'gif', 'pdf', 'zip', 'gz'])(
  'a %s that is cut off does not hide the next file',
  (extension) => {
    const [cut, next] = [STRUCTURED[extension](30_000, 1).subarray(0, 9000), png(40_000, 2)];
    const [first, ...rest] = places(carved(join(cut, Buffer.alloc(700), next)));
    expect([first[0], first[2]]).toEqual([0, false]);
    expect(first[1]).toBeLessThanOrEqual(9000);
    expect(rest).toEqual([[9700, next.length, true]]);
  },
);

test('random data holds no files', () => {
  expect(carved(random(2 ** 24, 1))).toEqual([]);
});

test('a bomb is given up on', () => {
  const [file] = carved(gzipSync(Buffer.alloc(320 * 2 ** 20)));
  expect(file).toMatchObject({ complete: false, why: expect.stringMatching(/expands too far/) });
});

test.each([
  ['PNG chunks that reach far ahead', join(png(100, 1).subarray(0, 33), '\0\x02\0\0IDAT')],
  ['ZIP members that never end', join('PK\x03\x04\x14\0\x08\0\0\0', Buffer.alloc(16), '\x01\0\0\0a')],
  ['PDF streams that never end', join('%PDF-1.4\n1 0 obj\nstream\n')],
  ['JPEG segments that hold each other', join('\xff\xd8\xff\xe0\0\x04')],
  ['WAV chunks that hold each other', join('RIFF\xff\xff\xff\x7fWAVEjunk\x0c\0\0\0')],
  ['gzip headers', join('\x1f\x8b\x08\0')],
])('%s cost reads in proportion to their length', (_, pattern) => {
  const bytesRead = (size) => {
    const source = new MeteredSource(Buffer.alloc(size, pattern));
    carved(source);
    return source.bytesRead;
  };
  expect(bytesRead(2 ** 21)).toBeLessThan(5 * bytesRead(2 ** 19));
});
