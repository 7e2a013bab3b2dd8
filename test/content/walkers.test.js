import { gzipSync } from 'node:zlib';
import { Zip, ZipDeflate, ZipPassThrough } from 'fflate';
import { describe, expect, test } from 'vitest';
import { MemorySource } from '../../src/core/bytes/source.ts';
import { Reader } from '../../src/content/reader.ts';
import { sniff } from '../../src/content/sniff.ts';
import { walkerFor } from '../../src/content/walkers.ts';
import { finish } from '../../src/core/work.ts';
import { dice, gzip, join, jpeg, le, pdf, random, STRUCTURED, zip, zipOf } from './samples.js';

const walk = (bytes, verify = false) => finish(walkerFor(bytes)(new Reader(new MemorySource(bytes)), verify));

function expectExactEnd(file) {
  for (const verify of [false, true]) {
    for (const after of [[], random(3000, 5), Buffer.alloc(3000)]) {
      expect(walk(join(file, after), verify)).toMatchObject({ complete: true, length: file.length });
    }
  }
}

describe.each(Object.entries(STRUCTURED))('%s', (extension, make) => {
  const file = make(20_000, 1);

  test('ends exactly, whatever follows', () => {
    expectExactEnd(file);
    expect([walk(file).type.extension, sniff(file).extension]).toEqual([extension, extension]);
  });

  test('is never complete when cut short', () => {
    for (let length = 4; length < file.length - 2; length += length < 200 ? 1 : 487) {
      expect(walk(file.subarray(0, length))?.complete ?? false).toBe(false);
    }
  });

  test('stays within its bytes when damaged', () => {
    const [roll, small] = [dice(1), make(1500, 2)];
    for (let i = 0; i < 600; i++) {
      const damaged = Buffer.from(small);
      for (let flips = 1 + roll(4); flips > 0; flips--) damaged[4 + roll(roll(2) ? 200 : small.length - 4)] = roll(256);
      expect(walk(damaged, i % 2 === 0)?.length ?? 0).toBeLessThanOrEqual(damaged.length);
    }
  });
});

test.each(['jpg', 'png', 'gif', 'pdf', 'zip', 'gz'])(
  'a %s fails to verify at or after a foreign sector',
  (extension) => {
    const spoiled = Buffer.from(STRUCTURED[extension](20_000, 1));
    spoiled.set(random(512, 9), 5120);
    expect(walk(spoiled, true).complete).toBe(false);
    expect(walk(spoiled, true).length).toBeGreaterThan(5120);
  },
);

test('a JPEG does not end with its thumbnail', () => {
  const [picture, thumbnail] = [jpeg(3000, 1), jpeg(600, 2)];
  expectExactEnd(
    join('\xff\xd8\xff\xe1', le(thumbnail.length + 8, 2).reverse(), 'Exif\0\0', thumbnail, picture.subarray(2)),
  );
});

test('a multi-picture JPEG takes in its second picture', () => {
  expectExactEnd(join('\xff\xd8\xff\xe2\0\x06MPF\0', jpeg(3000, 1).subarray(2), jpeg(600, 2)));
});

test('a PDF goes on through an update, and past a PDF in a stream', () => {
  const first = pdf(0, 0, pdf(500, 1), '');
  expectExactEnd(join(first, `3 0 obj\n<</A 1>>\nendobj\nstartxref\n${first.length}\n%%EOF\r\n`));
  expect(walk(join(first, pdf(500, 2))).length).toBe(first.length);
});

test('gzip ends exactly for every kind of block, for empty content and for several members', () => {
  for (const level of [0, 1, 9]) {
    for (const size of [0, 1, 509, 70_000])
      expectExactEnd(
        gzipSync(
          random(size, 1).map((byte) => byte % 7),
          { level },
        ),
      );
  }
  expectExactEnd(join(gzip(900, 1), gzip(900, 2)));
});

test('a streamed ZIP ends exactly, even with a ZIP stored in it', () => {
  const parts = [];
  const archive = new Zip((error, part) => parts.push(part));
  for (const member of [new ZipPassThrough('inner.zip'), new ZipDeflate('packed.zip')]) {
    archive.add(member);
    member.push(zip(3000, 1), true);
  }
  archive.end();
  expectExactEnd(join(...parts));
});

test.each([
  ['docx', { '[Content_Types].xml': join('<Types/>'), 'word/document.xml': join('<w/>') }],
  ['xlsx', { '_rels/.rels': join('<r/>'), 'xl/workbook.xml': join('<w/>') }],
  ['pptx', { 'ppt/presentation.xml': join('<p/>'), '[Content_Types].xml': join('<Types/>') }],
  ['ods', { mimetype: [join('application/vnd.oasis.opendocument.spreadsheet'), { level: 0 }] }],
  ['zip', { 'word/list.txt': join('words') }],
])('a ZIP is told to be %s by its members', (extension, members) => {
  expect([walk(zipOf(members)).type.extension, sniff(zipOf(members)).extension]).toEqual([extension, extension]);
});

test.each([
  ['image/bmp', 'BM\x46\0\0\0\0\0\0\0\x36\0\0\0\x28\0\0\0'],
  ['image/webp', 'RIFF\x0a\0\0\0WEBPVP8 '],
  ['image/avif', '\0\0\0\x1cftypavif\0\0\0\0'],
  ['image/x-icon', '\0\0\x01\0\x01\0\x10\x10\0\0\x01\0\x20\0\x68\x04\0\0\x16\0\0\0'],
  ['audio/mpeg', 'ID3\x04\0\0'],
  ['audio/mpeg', '\xff\xfb\x90\x64'],
  ['audio/ogg', 'OggS\0\x02\0\0\x01vorbis'],
  ['audio/flac', 'fLaC\0\0\0\x22'],
  ['video/mp4', '\0\0\0\x20ftypisom'],
  ['video/webm', '\x1a\x45\xdf\xa3\x9f\x42\x82\x84webm'],
  ['text/plain', '<svg onload="alert(1)">'],
  [undefined, 'BMW and MZ are makes of motorcycle.'],
  [undefined, '\xff\xfeh\0i\0'],
  [undefined, ''],
])('sniff gives %s for %j', (mime, head) => {
  expect(sniff(join(head))?.mime).toBe(mime);
});
