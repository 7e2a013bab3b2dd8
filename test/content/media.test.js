import { describe, expect, test } from 'vitest';
import { parseDate } from '../../src/content/exif.ts';
import { Reader } from '../../src/content/reader.ts';
import { sniff } from '../../src/content/sniff.ts';
import { KINDS, kindOf, walkerFor } from '../../src/content/walkers.ts';
import { MemorySource } from '../../src/core/bytes/source.ts';
import { finish } from '../../src/core/work.ts';
import { extensionOf, MEDIA } from './media.js';
import { join, le, prose, random, STRUCTURED } from './samples.js';

const walk = (bytes, verify = false) => finish(walkerFor(bytes)(new Reader(new MemorySource(bytes)), verify));

/** What shows only past the signature. */
const SNIFFED_AS = { nef: 'tif', arw: 'tif', dng: 'tif', xls: 'doc' };

describe.each(Object.entries(MEDIA))('%s', (name, file) => {
  const extension = extensionOf(name);

  test('ends exactly, whatever follows', () => {
    for (const after of [[], random(3000, 5), Buffer.alloc(3000), Buffer.alloc(3000, 255), prose(3000, 1)]) {
      for (const verify of [false, true]) {
        expect(walk(join(file, after), verify)).toMatchObject({
          complete: true,
          length: file.length,
          type: { extension },
        });
      }
    }
  });

  test('is told by its first bytes', () => expect(sniff(file).extension).toBe(SNIFFED_AS[extension] ?? extension));

  test('is not whole without its last byte', () => {
    const cut = walk(file.subarray(0, -1));
    expect(cut?.complete && cut.length >= file.length - 1).toBeFalsy();
  });
});

test('every walker of the table has a sample', () => {
  const samples = [...Object.values(MEDIA), ...Object.values(STRUCTURED).map((make) => make(900, 1))];
  expect(new Set(samples.map((file) => kindOf(file).walk))).toEqual(new Set(KINDS.map((kind) => kind.walk)));
});

test.each([
  'index-first.mp4',
  'jpeg-frames.mov',
  'jpeg-frames.avi',
  'sized.mkv',
  'opus.ogg',
  'stereo.flac',
  'pages.sqlite',
  'progressive.jpg',
])('%s fails with a foreign sector put into it', (name) => {
  const file = MEDIA[name];
  const at = 512 * Math.floor((0.6 * file.length) / 512);
  const spoilt = walk(join(file.subarray(0, at), prose(512, 1), file.subarray(at)), true);
  expect(spoilt.complete).toBe(false);
  expect(spoilt.length).toBeGreaterThanOrEqual(at);
});

test.each(['index-first.mp4', 'index-last.mp4', 'sized.mkv', 'dated.jpg', 'phone.heic', 'nikon.nef', 'canon.cr2'])(
  '%s has the date that is inside it',
  (name) => expect(walk(MEDIA[name]).taken).toBe(Date.UTC(2024, 4, 3, 8, 15)),
);

test('a clock that was never set gives no date', () => {
  expect(walk(MEDIA['fragments.mp4']).taken).toBeUndefined();
  expect(['0000:00:00 00:00:00', '2024:13:01 00:00:00', '    :  :  '].map(parseDate)).toEqual(Array(3).fill(undefined));
  expect(parseDate('FRI MAY 03 08:15:00 2024\n')).toBe(Date.UTC(2024, 4, 3, 8, 15));
});

test('stray bytes may lie between an ID3 tag and the first frame', () => {
  const file = join('ID3\x03\0\0\0\0\0\x10', Buffer.alloc(16), 'stray\xff\xfb\x90', MEDIA['bare.mp3']);
  expect(walk(join(file, random(900, 1)))).toMatchObject({ complete: true, length: file.length });
});

test('a video whose data has no stated size ends with its last frame', () => {
  const file = Buffer.from(MEDIA['jpeg-frames.mov']);
  file.writeUInt32BE(0, file.indexOf('mdat') - 4);
  expect(walk(join(file, random(900, 1)))).toMatchObject({ complete: true, length: file.length });
});

test('an AVI file goes on in further RIFF chunks', () => {
  const file = join(MEDIA['jpeg-frames.avi'], 'RIFF', le(28, 4), 'AVIXLIST', le(16, 4), 'movi00dc', le(3, 4), 'abc\0');
  expect(walk(join(file, random(900, 1)))).toMatchObject({ complete: true, length: file.length });
});

test('a database from before the page count was kept ends with its pages', () => {
  const file = Buffer.from(MEDIA['pages.sqlite']).fill(0, 28, 32);
  expect(walk(join(file, Buffer.alloc(2000)))).toMatchObject({ complete: true, length: file.length });
});

test('a program stream ends where the next one starts', () => {
  expect(walk(join(MEDIA['mpeg-2.mpg'], MEDIA['mpeg-2.mpg'])).length).toBe(MEDIA['mpeg-2.mpg'].length);
});
