import { spawnSync } from 'node:child_process';
import { gzipSync } from 'node:zlib';
import { zipSync } from 'fflate';
import { describe, expect, test } from 'vitest';
import { MOST_UNPACKED_BYTES } from '../../src/disk/open-layers.ts';
import { noise, sha256 } from '../support/images.js';
import { androidSparse } from './by-hand.js';
import { built, lacks } from '../support/tools.js';
import { acquired, chainOf, flipped, hashOf, mixedDisk, opening, problemsOf, stackOf } from './tools.js';

const raw = mixedDisk(2_200_000);

/** Dense in what each branch filter converts, and in near misses. */
const ODD_BYTES = [
  0, 0, 0xff, 0xff, 0xe8, 0xe9, 0xeb, 0x48, 1, 0x40, 0x7f, 0xf0, 0xf8, 0x94, 0x90, 0x10, 0x16, 0x50, 0xa0,
];
const code = Buffer.from(noise(300_001).map((n) => (n > 230 ? n : ODD_BYTES[n % ODD_BYTES.length])));

describe.skipIf(lacks('xz', 'zstd', 'bzip2', 'zip'))('unpacking', () => {
  test.each([
    ['gzip', 'gzip -c raw'],
    ['xz', 'xz -0 -c raw'],
    ['xz', 'xz -1 -C sha256 --block-size=700000 -T2 -c raw'],
    ['xz', 'xz -C none --lzma2=dict=4096,lc=0,lp=4,pb=4 -c raw'],
    [
      'xz',
      'head -c 999 raw | xz -C crc32; head -c 8 /dev/zero; xz < /dev/null; tail -c +1000 raw | xz -1; head -c 4 /dev/zero',
    ],
    ['zstd', 'zstd -1 -c raw'],
    ['zstd', 'zstd -16 --no-check -c raw'],
    ['zstd', 'zstd --fast=9 --zstd=wlog=10 < raw'],
    ['zstd', 'zstd --long=28 < raw'],
    [
      'zstd',
      String.raw`printf 'P*M\030\1\0\0\0x'; head -c 300 raw | zstd; zstd < /dev/null; tail -c +301 raw | zstd -9`,
    ],
    ['bzip2', 'bzip2 -9 -c raw'],
    ['bzip2', 'head -c 9 raw | bzip2; bzip2 < /dev/null; tail -c +10 raw | bzip2 -1'],
    ['zip', 'zip -q - raw | cat'],
    ['zip', 'zip -q -0 -fz a.zip raw; cat a.zip'],
  ])('%s: %s', async (format, script) => {
    const { packed } = built({ raw }, `{ ${script}; } > packed`);
    const stack = await stackOf({ packed });
    expect([chainOf(stack), hashOf(stack), stack.findings()]).toEqual([[format], sha256(raw), []]);
  });

  test.each([
    'x86',
    'x86=start=4294967000',
    'powerpc',
    'ia64',
    'arm',
    'armthumb',
    'arm64',
    'sparc',
    'delta=dist=256',
    'delta=dist=3 --x86',
  ])('xz --%s', async (filter) => {
    expect(hashOf(await stackOf(built({ code }, `xz -k -C none --${filter} --lzma2=preset=0 code`)))).toBe(
      sha256(code),
    );
  });

  test('zstd finds a match from 70 MiB back', async () => {
    const far = Buffer.concat([code, Buffer.alloc(70 * 2 ** 20), code]);
    const files = built({ far }, 'zstd -q -1 --long=27 --no-check far');
    expect(files['far.zst'].length).toBeLessThan(code.length);
    expect(sha256((await stackOf(files)).source.bytes)).toBe(sha256(far));
  });

  test.each(['gzip', 'xz', 'zstd', 'bzip2', 'zip -q'])('%s refuses a changed byte and a lost end', async (tool) => {
    const { packed } = built({ raw }, `${tool} < raw > packed`);
    for (const bad of [
      flipped(packed, 5000),
      flipped(packed, packed.length >> 1),
      packed.subarray(0, -23),
      packed.subarray(0, 999),
    ]) {
      expect(await opening({ bad })).toMatchObject({
        outcome: 'refused',
        message: expect.stringMatching(/cannot be unpacked|damaged or cut short/),
      });
    }
  });

  test('a ZIP with a password is named', async () => {
    expect((await opening(built({ raw }, 'zip -q -P secret a.zip raw'))).message).toMatch(/protected by a password/);
  });
});

describe.skipIf(lacks('gzip'))('gzip -t and Blocklens agree on', () => {
  const member = gzipSync(noise(5000));
  const after = (bytes) => Buffer.concat([member, Buffer.from(bytes)]);

  test.each([
    ['zeros after the stream', after(Buffer.alloc(700)), 0],
    ['one zero', after([0]), 0],
    ['two members', after(member), 0],
    ['a wrong length', flipped(member, -2), 1],
    ['a wrong CRC', flipped(member, -6), 1],
    ['a cut 11 bytes into the second member', after(member.subarray(0, 11)), 1],
    ['a cut 1 byte into the second member', after(member.subarray(0, 1)), 1],
    ['one stray byte', after('x'), 1],
    ['trailing garbage', after('garbage'), 2],
    ['a member after zeros', after([0, 0, ...member]), 2],
  ])('%s', async (_, input, status) => {
    const { stack } = await opening({ input });
    const ours = stack ? 2 * stack.findings().length : 1;
    expect([ours, spawnSync('gzip', ['-t'], { input }).status]).toEqual([status, status]);
  });
});

test('a damaged member of a ZIP that has a blank name is still named', async () => {
  const { message } = await opening({ zip: flipped(zipSync({ ' ': [noise(900), { level: 0 }] }), 500) });
  expect(message).toMatch(/^A file with no name cannot be unpacked: /);
});

test('a ZIP that states more than the limit is refused before anything is stored', async () => {
  const extra = Buffer.alloc(8);
  extra.writeBigUInt64LE(BigInt(MOST_UNPACKED_BYTES + 1));
  const zip = Buffer.from(zipSync({ a: [code, { extra: { 0x7777: extra } }] }));
  zip.writeUInt16LE(1, zip.lastIndexOf('ww\x08\0'));
  zip.writeUInt32LE(0xffffffff, zip.lastIndexOf('PK\x01\x02') + 24);
  expect((await opening({ zip }, 'zip', { store: () => expect.unreachable() })).message).toMatch(/limit of 64 GiB/);
});

test.each(['gzip', 'ZIP'])('the host cancels a %s by throwing, and gets its own error back', async (kind) => {
  const packed = kind === 'gzip' ? gzipSync(code) : zipSync({ code });
  const cancel = new Error('cancelled');
  await expect(opening({ packed }, 'packed', { progress: () => Promise.reject(cancel) })).rejects.toBe(cancel);
});

describe('sets of files', () => {
  const parts = { 'a.001': raw.subarray(0, 999), 'a.002': raw.subarray(999, 70_000), 'a.003': raw.subarray(70_000) };

  test('split parts are joined, and a missing one is named', async () => {
    const stack = await stackOf(parts);
    expect([stack.name, hashOf(stack)]).toEqual(['a', sha256(raw)]);
    for (const name of ['a.001', 'a.002']) {
      const rest = Object.fromEntries(Object.entries(parts).filter(([one]) => one !== name));
      expect(await opening(rest)).toMatchObject({ outcome: 'missing', name });
    }
  });

  test('parts go on past 999', async () => {
    const part = (_, i) => [`a.${String(i + 1).padStart(3, '0')}`, raw.subarray(i, i + 1)];
    const stack = await stackOf(Object.fromEntries(Array.from({ length: 1002 }, part)), 'a.001');
    expect(hashOf(stack)).toBe(sha256(raw.subarray(0, 1002)));
  });

  test('parts that are each compressed are joined too', async () => {
    const files = Object.fromEntries(Object.entries(parts).map(([name, bytes]) => [`${name}.gz`, gzipSync(bytes)]));
    expect(hashOf(await stackOf(files))).toBe(sha256(raw));
  });

  test('numbered files that are no set, and a later part that is asked for, are raw', async () => {
    expect(chainOf(await stackOf({ 'a.2023': raw, 'a.2024': raw }, 'a.2023'))).toEqual([]);
    expect(chainOf(await stackOf(parts, 'a.002'))).toEqual([]);
    expect(chainOf(await stackOf({ 'a.001': raw, 'a.2024': raw }, 'a.001'))).toEqual([]);
  });

  test('containers stack', async () => {
    const sparse = androidSparse([
      ['raw', noise(2048)],
      ['skip', 9],
    ]);
    const packed = gzipSync(sparse.file);
    const zip = zipSync({
      'in/a.gz.001': packed.subarray(0, 500),
      'in/a.gz.002': packed.subarray(500),
      '__MACOSX/x': raw,
    });
    const stack = await stackOf({ zip });
    expect([chainOf(stack), stack.name, hashOf(stack)]).toEqual([
      ['zip', 'split', 'gzip', 'android-sparse'],
      'a',
      sha256(sparse.raw),
    ]);
  });

  test('a file that is packed over and over is refused', async () => {
    const packed = Array.from({ length: 20 }).reduce((bytes) => gzipSync(bytes), noise(99));
    expect((await opening({ packed })).message).toMatch(/more than 8 containers/);
  });

  test('the host chooses among images, in a ZIP or given together', async () => {
    const files = { 'notes.txt': noise(9), ...parts };
    const choose = (members) => (expect(members.map(({ name }) => name)).toEqual(['notes.txt', 'a.001']), 1);
    for (const given of [files, { zip: zipSync(files) }])
      expect(hashOf(await stackOf(given, undefined, { choose }))).toBe(sha256(raw));
  });

  test.skipIf(lacks('ewfacquire'))('segments are found in a ZIP, beside it, and each in its own gzip', async () => {
    const disk = raw.subarray(0, 2 ** 21);
    const segments = acquired(disk, '-c none -S 1MiB');
    const gzipped = Object.fromEntries(
      Object.entries(segments).map(([name, bytes]) => [`${name}.gz`, gzipSync(bytes)]),
    );
    const { 'disk.E02': second, ...others } = segments;
    const beside = { zip: zipSync(others), 'disk.E02': second };
    for (const [files, name] of [[{ zip: zipSync(segments) }], [gzipped], [beside, 'zip']]) {
      const stack = await stackOf(files, name);
      expect([hashOf(stack), await problemsOf(stack)]).toEqual([sha256(disk), []]);
    }
  });

  test('a disk that only starts like a container is shown as it is', async () => {
    const { file, raw: disk } = androidSparse([['raw', gzipSync(raw).subarray(0, 2048)]]);
    const stack = await stackOf({ file });
    expect([hashOf(stack), await problemsOf(stack)]).toEqual([sha256(disk), ['gzip.not-opened']]);
  });
});
