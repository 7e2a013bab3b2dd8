import { createHash } from 'node:crypto';
import { deflateSync } from 'node:zlib';
import { describe, expect, test } from 'vitest';
import { findingRows } from '../../src/analysis/listing.ts';
import { placeAt } from '../../src/analysis/owners.ts';
import { markDamage, verification } from '../../src/analysis/verify.ts';
import { segmentName } from '../../src/containers/e01/segments.ts';
import { faultsIn } from '../../src/core/bytes/chunked.ts';
import { MemorySource, ZEROS } from '../../src/core/bytes/source.ts';
import { JoinedSource } from '../../src/core/bytes/views.ts';
import { finish } from '../../src/core/work.ts';
import { Disk } from '../../src/disk/disk.ts';
import { fat } from '../../src/formats/fat/index.ts';
import { bytesOf, file, make, noise, sha256 } from '../support/images.js';
import { record } from './by-hand.js';
import { lacks } from '../support/tools.js';
import { acquired, CountedSource, factsOf, flipped, hashOf, mixedDisk, opening, problemsOf, stackOf } from './tools.js';

const raw = mixedDisk(3 * 2 ** 20 + 8 * 512);
const digest = (name) => createHash(name).update(raw).digest('hex');

const adlerOf = (bytes) => deflateSync(bytes).subarray(-4).reverse();
const sealed = (bytes) => Buffer.concat([bytes, adlerOf(bytes)]);

/** Where the content of the first section of a type starts. */
const sectionIn = (segment, type) => segment.indexOf(`${type}\0\0\0\0`) + 76;

describe.skipIf(lacks('ewfacquire'))('E01', () => {
  const split = (disk = raw) => acquired(disk, '-c none -S 1MiB -f encase6');

  test.each([
    'encase1',
    'encase2',
    'encase3',
    'encase4',
    'encase5',
    'encase6',
    'encase7',
    'ftk',
    'linen6',
    'smart',
    'ewfx',
  ])('%s gives the disk, its case and its hash, compressed or in segments', async (format) => {
    for (const options of ['-c fast -b 16', '-c none -S 1MiB']) {
      const stack = await stackOf(acquired(raw, `-f ${format} ${options} -C 2024-17 -e "A. Examiner"`));
      expect([hashOf(stack), await problemsOf(stack)]).toEqual([sha256(raw), []]);
      expect(factsOf(stack)).toMatchObject({ Case: '2024-17', Examiner: 'A. Examiner', 'Stored MD5': digest('md5') });
      expect(factsOf(stack).Acquired).toMatch(/^\d{4}-\d\d-\d\d \d\d:\d\d:\d\d/);
    }
  });

  test('opening reads the tables and the disk’s two ends only, and hints reach the file', async () => {
    const segment = new CountedSource(acquired(raw, '-c none -P 4096')['disk.E01']);
    const stack = await stackOf({ segment });
    expect([stack.sectorSize, Math.round(segment.bytesRead / 2 ** 18)]).toEqual([4096, 1]);
    // The first chunk is in the cache by now.
    stack.source.prefetch([{ offset: 0, length: 64 * 4096 + 1 }]);
    const length = 64 * 4096 + 4;
    expect(segment.hints).toMatchObject([{ offset: sectionIn(segment.bytes, 'sectors') + length, length }]);
  });

  test('verifying compares both stored hashes, and catches a change that kept its chunk sound', async () => {
    const segment = acquired(raw, '-c none -d sha1 -f encase6')['disk.E01'];
    expect(finish(await verification(await stackOf({ segment })))).toEqual([
      { name: 'MD5', stored: digest('md5'), computed: digest('md5') },
      { name: 'SHA-1', stored: digest('sha1'), computed: digest('sha1') },
    ]);
    segment.set(sealed(noise(32768, 99)), sectionIn(segment, 'sectors'));
    expect(await problemsOf(await stackOf({ segment }))).toEqual(['e01.hash-mismatch', 'e01.hash-mismatch']);
  });

  test('the stored hash is found after any number of headers', async () => {
    const whole = acquired(raw.subarray(0, 65536), '-f encase5')['disk.E01'];
    const content = (type) => whole.subarray(sectionIn(whole, type), whole.readUInt32LE(sectionIn(whole, type) - 60));
    let segment = whole.subarray(0, sectionIn(whole, 'hash') - 76);
    for (const type of [...Array(20).fill('header'), 'hash', 'done']) {
      const next = segment.length + 76 + content(type).length;
      const fields = [
        [0, 16, type],
        [16, 8, next],
      ];
      segment = Buffer.concat([segment, sealed(record(72, fields)), content(type)]);
    }
    const { layers } = await stackOf({ segment });
    expect(layers[0].hashes.md5).toBe(createHash('md5').update(raw.subarray(0, 65536)).digest('hex'));
  });

  test('a bad chunk names the files that it hits, once, and is bad on the map', async () => {
    const content = noise(200_000, 3);
    const volume = bytesOf(make(fat, { size: 1_474_560 }, [file('safe.bin', noise(70_000)), file('hit.bin', content)]));
    const segment = acquired(volume, '-c none')['disk.E01'];
    const middle = content.subarray(100_000, 100_032);
    const stack = await stackOf({ segment: flipped(segment, segment.indexOf(middle)) });
    const disk = new Disk(stack.source);
    finish(disk.runSurvey());
    await problemsOf(stack);
    markDamage(disk, stack);
    markDamage(disk, stack);
    const at = Buffer.from(volume).indexOf(middle);
    expect(findingRows(disk).filter(({ code }) => code === 'container.bad-chunk')).toMatchObject([
      {
        severity: 'error',
        offset: at - (at % 32768),
        length: 32768,
        message: expect.stringMatching(/It hits \/hit.bin\.$/),
      },
    ]);
    expect([placeAt(disk, at).kind, placeAt(disk, at - 32768).kind]).toEqual(['bad', 'data']);
  });

  test('a missing or foreign segment is named, and any segment opens the set', async () => {
    const files = split();
    expect(hashOf(await stackOf(files, 'disk.E03'))).toBe(sha256(raw));
    expect((await opening({ ...files, 'disk.E02': split(raw.subarray(512))['disk.E02'] })).message).toMatch(
      /disk.E02 belongs to another/,
    );
    expect((await opening({ ...files, 'disk.E02': files['disk.E03'] })).message).toMatch(/not segment 2/);
    delete files['disk.E02'];
    expect(await opening(files)).toMatchObject({ outcome: 'missing', name: 'disk.E02' });
  });

  test('a segment that is cut short loses its own chunks, and the later ones keep their places', async () => {
    const files = split();
    const stack = await stackOf({ ...files, 'disk.E02': files['disk.E02'].subarray(0, 500_000) });
    expect(await problemsOf(stack)).toEqual(['e01.cut-short', 'e01.hash-unverified', 'container.bad-chunk']);
    const [{ offset, length }] = faultsIn(stack.source);
    expect(length).toBeLessThan(2 ** 20);
    expect(hashOf(stack)).toBe(sha256(Buffer.from(raw).fill(0, offset, offset + length)));
  });

  test.each([1, 30])('a table that is damaged at byte %i is read from its copy', async (at) => {
    const segment = acquired(raw, '-c fast')['disk.E01'];
    const stack = await stackOf({ segment: flipped(segment, sectionIn(segment, 'table') + at) });
    expect([hashOf(stack), await problemsOf(stack)]).toEqual([sha256(raw), ['e01.table']]);
  });
});

/** One segment around chunks of one sector. A number among the chunks is a gap of that many bytes. */
function byHand(sectors, chunks, entries, more = []) {
  const parts = [Buffer.from('EVF\t\r\n\xff\0\x01\x01\0\0\0', 'latin1')];
  const lengthOf = (list) => list.reduce((sum, part) => sum + (part.length ?? part), 0);
  const section = (type, ...content) =>
    parts.push(
      sealed(
        record(72, [
          [0, 16, type],
          [16, 8, lengthOf(parts) + 76 + lengthOf(content)],
        ]),
      ),
      ...content,
    );
  section(
    'volume',
    sealed(
      record(1048, [
        [8, 4, 1],
        [12, 4, 512],
        [16, 8, sectors],
      ]),
    ),
  );
  const base = lengthOf(parts) + 76;
  section('sectors', ...chunks);
  const list = record(
    entries.length * 4,
    entries.map((entry, i) => [i * 4, 4, entry]),
  );
  section(
    'table',
    sealed(
      record(20, [
        [0, 4, entries.length],
        [8, 8, base],
      ]),
    ),
    sealed(list),
  );
  for (const one of more) section(...one);
  section('done');
  const pieces = parts.map((part) => ({
    source: part.length ? new MemorySource(part) : ZEROS,
    offset: 0,
    length: part.length ?? part,
  }));
  return { segment: new JoinedSource(pieces) };
}

const sectorsOfRaw = [0, 1, 2].map((i) => sealed(raw.subarray(i * 512, (i + 1) * 512)));

test('offsets that run into the bit for compression, and a size left at zero, are read', async () => {
  const [a, b, c] = sectorsOfRaw;
  const stack = await stackOf(byHand(0, [a, 2 ** 31 - 600, b, c], [0, 2 ** 31 - 84, 2 ** 31 + 432]));
  expect(hashOf(stack)).toBe(sha256(raw.subarray(0, 1536)));
});

test('a stated size of 512 TiB costs nothing, and all that the tables lack is one finding', async () => {
  const hash = ['hash', sealed(Buffer.alloc(32, 1))];
  const stack = await stackOf(byHand(2 ** 40, sectorsOfRaw, [0, 516, 1032], [hash]));
  expect(await problemsOf(stack)).toEqual(['e01.hash-unverified', 'container.bad-chunk']);
  expect(faultsIn(stack.source)).toEqual([{ offset: 1536, length: 2 ** 49 - 1536 }]);
});

test('sectors that could not be acquired are a finding with their place', async () => {
  const errors = [
    'error2',
    sealed(record(516, [[0, 4, 1]])),
    sealed(
      record(8, [
        [0, 4, 1],
        [4, 4, 2],
      ]),
    ),
  ];
  const stack = await stackOf(byHand(3, sectorsOfRaw, [0, 516, 1032], [errors]));
  expect(stack.findings()).toMatchObject([{ code: 'e01.acquisition-error', offset: 512, length: 1024 }]);
  expect(factsOf(stack)['Acquisition errors']).toBe('2 sectors');
});

test('segments are named as the tools name them', () => {
  expect([2, 99, 100, 125, 126, 775, 776, 14_971].map((number) => segmentName('a.b.E01', number).slice(4)).join()).toBe(
    'E02,E99,EAA,EAZ,EBA,EZZ,FAA,ZZZ',
  );
  expect([segmentName('a.s01', 100), segmentName('a.fab', 1), segmentName('image', 2)]).toEqual([
    'a.saa',
    'a.e01',
    'image.E02',
  ]);
});
