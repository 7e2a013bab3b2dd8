import { gzipSync } from 'node:zlib';
import { expect, test } from 'vitest';
import { carvedName } from '../../src/recovery/carving/carved.ts';
import { MeteredSource } from '../formats/fat/recover-support.js';
import { be, join, jpeg, le, log, pdf, png, prose, random, STRUCTURED, wav, zipOf } from '../content/samples.js';
import { extensionOf, MEDIA } from '../content/media.js';
import { carved, contentOf, inClusters } from './carving-support.js';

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

test('videos, sound, raw photos and documents are each found once, without what they hold', () => {
  const image = inClusters(512, Object.values(MEDIA), 0xa5);
  const files = carved(image);
  expect(files.map(({ extension }) => extension)).toEqual(Object.keys(MEDIA).map(extensionOf));
  expect(files.filter((file, i) => !contentOf(image, file).equals(Object.values(MEDIA)[i]))).toEqual([]);
});

const STALE = {
  ...MEDIA,
  ...Object.fromEntries(Object.entries(STRUCTURED).map(([extension, make]) => [extension, make(30_000, 1)])),
  'a PDF with a plain stream': pdf(0, 0, random(9000, 1), ''),
};

test.each(Object.keys(STALE))('the first sector of %s swallows none of the files after it', (name) => {
  const later = [png(20_000, 1), MEDIA['lossy.webp'], MEDIA['tagged.mp3'], MEDIA['rows.bmp'], pdf(900, 2)];
  for (const files of [later, later.toReversed(), later.slice(1)]) {
    const image = inClusters(512, [STALE[name].subarray(0, 512), ...files], 0xa5);
    const whole = carved(image).filter(({ complete }) => complete);
    expect(whole.map((file) => contentOf(image, file).toString('hex'))).toEqual(
      files.map((file) => file.toString('hex')),
    );
  }
});

test('a file that another starts inside is a guess, and both are listed', () => {
  const image = Buffer.from(MEDIA['letter.doc']);
  image.set(png(900, 1), 1024);
  expect(carved(image)).toMatchObject([
    { extension: 'doc', size: image.length, certainty: 'guess' },
    { extension: 'png', certainty: 'verified' },
  ]);
});

test('only checksums verify, and a body that nothing checks needs zeros after it to be likely', () => {
  const certainties = (fill) =>
    Object.fromEntries(
      carved(
        inClusters(
          512,
          Object.values(STRUCTURED).map((make) => make(5000, 1)),
          fill,
        ),
      ).map((file) => [file.extension, file.certainty]),
    );
  const sure = { jpg: 'likely', png: 'verified', gif: 'likely', pdf: 'verified', zip: 'verified', gz: 'verified' };
  expect(certainties(0)).toEqual({ ...sure, wav: 'likely' });
  expect(certainties(7)).toEqual({ ...sure, wav: 'guess' });
  expect(carved(join(wav(5000, 1).subarray(0, 1024), Buffer.alloc(9000)))).toMatchObject([{ certainty: 'guess' }]);
});

test.each(['jpg', 'zip'])('a %s whose content fails its check is kept to its end, as a guess', (extension) => {
  const file = Buffer.from(STRUCTURED[extension](20_000, 1));
  file.set(prose(512, 1), 5120);
  expect(carved(join(file, random(900, 1)))).toMatchObject([
    { size: file.length, complete: false, certainty: 'guess' },
  ]);
});

test('a photo or video is named by its date', () => {
  const names = carved(inClusters(8192, [MEDIA['dated.jpg'], MEDIA['index-last.mp4'], png(900, 1)])).map(carvedName);
  expect(names).toEqual(['2024-05-03_08-15-00_0x00000000.jpg', '2024-05-03_08-15-00_0x00002000.mp4', '0x00004000.png']);
});

test('random data, text and samples of sound hold no files', () => {
  const words = Buffer.alloc(2 ** 16, 'BM, ID3 and RIFF: the mdat is wide, ftyp moov; II*\n');
  expect(carved(join(random(2 ** 24, 1), log(2 ** 20, 1), words, wav(2 ** 20, 1).subarray(44)))).toEqual([]);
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
  ['boxes that hold each other', join(be(8, 4), 'ftyp', be(16, 4), 'free')],
  ['ID3 tags without frames', join('ID3\x03\0\0\0\0\0\0', '\xff'.repeat(900))],
  ['Matroska clusters that hold each other', join('\x1a\x45\xdf\xa3\x80\x18\x53\x80\x67\xff\xec\x8a')],
  ['pictures that break off', inClusters(512, [jpeg(9000, 1).subarray(0, 1024), png(9000, 1).subarray(0, 512)])],
  ['loose boxes', inClusters(512, [MEDIA['jpeg-frames.mov'].subarray(0, 1024), join(be(600, 4), 'mdat')])],
  ['gzip headers', join('\x1f\x8b\x08\0')],
])('%s cost reads in proportion to their length', (_, pattern) => {
  const bytesRead = (size) => {
    const source = new MeteredSource(Buffer.alloc(size, pattern));
    carved(source);
    return source.bytesRead;
  };
  expect(bytesRead(2 ** 21)).toBeLessThan(5 * bytesRead(2 ** 19));
});
