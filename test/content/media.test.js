import { describe, expect, test } from 'vitest';
import { parseDate } from '../../src/content/exif.ts';
import { Reader } from '../../src/content/reader.ts';
import { sniff } from '../../src/content/sniff.ts';
import { KINDS, kindOf, walkerFor } from '../../src/content/walkers.ts';
import { MemorySource } from '../../src/core/bytes/source.ts';
import { finish } from '../../src/core/work.ts';
import { extensionOf, MEDIA } from './media.js';
import { be, join, le, prose, random, STRUCTURED, zip } from './samples.js';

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

test('a Video CD stream ends with the zeros that fill its last pack', () => {
  const pack = (...packets) => join('\0\0\x01\xba\x21\0\x01\0\x01\x80\x1b\x91', ...packets, Buffer.alloc(20));
  const packet = (code, length) => join('\0\0\x01', [code], be(length, 2), Buffer.alloc(length, 1));
  const file = join(pack(packet(0xbb, 6), packet(0xc0, 2274)), pack(packet(0xc0, 2286)));
  expect(walk(join(file, Buffer.alloc(900))).length).toBe(2 * 2324);
});

test('a video in fragments is not known to end without its closing index', () => {
  const file = MEDIA['fragments.mp4'];
  const cut = walk(file.subarray(0, file.lastIndexOf('moof') - 4));
  expect([walk(file).checkedTo === file.length, cut.checkedTo === cut.length]).toEqual([true, false]);
});

test('a ZIP that was added to after its directory ends with the later directory', () => {
  const [first, second] = [zip(900, 1), zip(900, 2)];
  second.writeUInt32LE(first.length + second.readUInt32LE(second.length - 6), second.length - 6);
  expect(walk(join(first, second, 'more'), true)).toMatchObject({
    complete: true,
    length: first.length + second.length,
  });
  expect(walk(join(first, zip(900, 2))).length).toBe(first.length);
});
