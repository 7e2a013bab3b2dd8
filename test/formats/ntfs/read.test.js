import { readFileSync } from 'node:fs';
import { describe, expect, test } from 'vitest';
import { planConversion } from '../../../src/analysis/convert.ts';
import { faultsIn } from '../../../src/core/bytes/chunked.ts';
import { MemorySource } from '../../../src/core/bytes/source.ts';
import { VolumeIndex } from '../../../src/core/model/volume-index.ts';
import { finish } from '../../../src/core/work.ts';
import { fat } from '../../../src/formats/fat/index.ts';
import { Catalogue } from '../../../src/formats/ntfs/catalogue.ts';
import { readGeometry } from '../../../src/formats/ntfs/geometry.ts';
import { ntfs } from '../../../src/formats/ntfs/index.ts';
import { locateMft } from '../../../src/formats/ntfs/mft.ts';
import { TableReader } from '../../../src/formats/ntfs/read.ts';
import {
  bytesOf,
  codesOf,
  contentOf,
  entriesOf,
  findingsOf,
  make,
  mountOf,
  noise,
  open,
  sha256,
} from '../../support/images.js';
import { lacks, run, withFile } from '../../support/tools.js';
import { about, attributeAt, recordAt, recordOf, valueAt } from './patch.js';
import { COMPRESSED, NO_TOOLS, numbers, put, reparse, symbolicLink, ticks, utf16, volume } from './tools.js';

const text = (length) =>
  Buffer.from(
    Array.from({ length }, (_, i) => `line ${(i * i) % 997}\n`)
      .join('')
      .slice(0, length),
  );
const ordinary = (editor) => entriesOf(editor).filter(({ path, state }) => state === 'live' && !path.startsWith('/$'));
const hashOf = (editor, path) => sha256(contentOf(editor, path));

describe.skipIf(NO_TOOLS)('NTFS', () => {
  const FILES = {
    '/empty': '',
    '/across a mark.bin': noise(600),
    '/Größe 🙂/large.bin': noise(150_000, 2),
    '/Größe 🙂/case': 'lower',
    '/Größe 🙂/CASE': 'upper',
    ...Object.fromEntries(Array.from({ length: 70 }, (_, i) => [`/many/${'name '.repeat(20)}${i}`, `file ${i}`])),
  };

  test.skipIf(lacks('ntfscat')).each([
    ['clusters of 512 bytes', ['-c', '512'], 2],
    ['clusters of 4 KiB', [], 2],
    ['sectors of 4 KiB', ['-s', '4096'], 3],
    ['clusters of 128 KiB', ['-c', '131072'], 8],
  ])('with %s reads what was written, as ntfscat does', (_, options, mebibytes) => {
    const steps = [
      ['mkdir', '/Größe 🙂'],
      ['mkdir', '/many'],
      ...Object.entries(FILES).flatMap((file) => put(...file)),
    ];
    const bytes = volume(steps, { options: [...options, '-L', 'Étiquette'], size: mebibytes * 2 ** 20 });
    const editor = open(bytes);
    expect(mountOf(editor).volume.label).toBe('Étiquette');
    expect(findingsOf(editor)).toEqual([]);
    const found = ordinary(editor).filter(({ directory }) => !directory);
    expect(new Map(found.map((file) => [file.path, file.sha256]))).toEqual(
      new Map(Object.entries(FILES).map(([path, content]) => [path, sha256(content)])),
    );
    withFile(bytes, (image) => {
      for (const path of ['/$Bitmap', '/$Boot', '/$UpCase', '/across a mark.bin']) {
        expect(hashOf(editor, path), path).toBe(sha256(run('ntfscat', [image, path])));
      }
    });
  });

  test('opening reads only a few sectors', () => {
    const source = new MemorySource(volume([]));
    let read = 0;
    source.copyTo = (target, offset) => {
      read += target.length;
      MemorySource.prototype.copyTo.call(source, target, offset);
    };
    ntfs.open(source, {});
    expect(read).toBeLessThan(8192);
  });

  test('a file whose folder has a later record is listed under it', () => {
    const steps = [
      ...put('/old', 'content'),
      ['mkdir', '/a'],
      ['mkdir', '/a/b'],
      ['link', '/a/b/new', '/old'],
      ['delete', '/old'],
    ];
    const editor = open(volume(steps));
    expect(ordinary(editor).map(({ path }) => path)).toEqual(['/a', '/a/b', '/a/b/new']);
    expect(codesOf(editor)).toEqual([]);

    // With no room for it to wait in, its record is read again.
    const index = new VolumeIndex(editor.image, 'ntfs');
    finish(new TableReader(new Catalogue(locateMft(editor.image, readGeometry(editor.image)), index), 0).readAll());
    expect(index.entries.path(index.entries.count - 1)).toBe('/a/b/new');
  });

  test('a record that is cut between two pieces of the table is read whole', () => {
    const bytes = volume(put('/file', noise(600)), { options: ['-c', '512'] });
    const [table, middle] = [recordAt(bytes, 0), recordOf(bytes, '/file') + 512];
    const [first, count, free] = [table / 512, (middle - table) / 512, 4000];
    bytes.copy(bytes, free * 512, middle, middle + 512);
    bytes.fill(0, middle, middle + 512);
    bytes.set([0x11, count, first, 0x21, 1, ...numbers(2, free - first), 0], attributeAt(bytes, table, 0x80) + 64);
    expect(contentOf(open(bytes), '/file')).toEqual(noise(600));
  });

  test('hard links and streams beyond one record are all there, and an 8.3 alias is no file', () => {
    const names = Array.from({ length: 12 }, (_, i) => `/${'link '.repeat(30)}${i}`);
    const editor = open(
      volume([
        ...put('/first file.bin', noise(9000)),
        ['alias', '/first file.bin', 'FIRSTF~1.BIN'],
        ...names.map((name) => ['link', name, '/first file.bin']),
        ['write', '/first file.bin:note', noise(5000, 2)],
        ['mkdir', '/folder'],
        ['write', '/folder:note', noise(50, 3)],
        ['write', '/:note', noise(60, 4)],
      ]),
    );
    expect(codesOf(editor)).toEqual([]);
    expect(ordinary(editor)).toHaveLength(2 * 13 + 3);
    for (const name of names) {
      expect([name, `${name}:note`].map((path) => hashOf(editor, path))).toEqual(
        [noise(9000), noise(5000, 2)].map(sha256),
      );
    }
    expect([contentOf(editor, '/folder:note'), contentOf(editor, '/:note')]).toEqual([noise(50, 3), noise(60, 4)]);
    expect(about(editor, '/first file.bin').facts['Short name']).toBe('FIRSTF~1.BIN');
  });

  test('runs that fill several records are joined, with their holes', () => {
    const expected = new Uint8Array(599 * 1024 + 512);
    const writes = Array.from({ length: 600 }, (_, i) => ['write', '/sparse', noise(512, i), i * 1024]);
    for (const [, , piece, offset] of writes) expected.set(piece, offset);
    const editor = open(volume([['create', '/sparse'], ...writes], { options: ['-c', '512'] }));
    expect(about(editor, '/sparse').extents.length).toBeGreaterThan(1000);
    expect(hashOf(editor, '/sparse')).toBe(sha256(expected));
    expect(codesOf(editor)).toEqual([]);
  });

  test('bytes past the valid length read as zeros, and are slack', () => {
    const bytes = volume(put('/file', noise(9000)));
    bytes.set(numbers(8, 5000), attributeAt(bytes, recordOf(bytes, '/file'), 0x80) + 56);
    const editor = open(bytes);
    expect(contentOf(editor, '/file')).toEqual(noise(9000).fill(0, 5000));
    const region = mountOf(editor)
      .index.regions()
      .at(about(editor, '/file').extents[0].offset + 5000);
    expect(region).toMatchObject({ kind: 'slack', length: 4000 });
  });

  test('LZNT1 reads compressed, stored and empty units, and owns up to a damaged one', () => {
    const content = Buffer.concat([text(65_536), noise(65_536), Buffer.alloc(65_536), noise(8192), text(30_001)]);
    const bytes = volume([['mkdir', '/c'], ['attributes', '/c', COMPRESSED], ...put('/c/file', content)]);
    const editor = open(bytes);
    const { stored, extents, id } = about(editor, '/c/file');
    expect([stored, hashOf(editor, '/c/file')]).toEqual(['compressed with LZNT1', sha256(content)]);
    // A match before any byte was written.
    bytes[extents[0].offset + 2] = 0xff;
    const damaged = mountOf(open(bytes)).index.content(id);
    expect(sha256(bytesOf(damaged))).toBe(sha256(content.fill(0, 0, 65_536)));
    expect(faultsIn(damaged)).toEqual([{ offset: 0, length: 65_536 }]);
  });

  // A WIM archive stores a file just as the stream WofCompressedData does.
  test.skipIf(lacks('wimlib-imagex')).each([
    ['XPRESS4K', 0, 'xpress', 4096],
    ['LZX', 1, 'lzx', 32_768],
    ['XPRESS8K', 2, 'xpress', 8192],
    ['XPRESS16K', 3, 'xpress', 16_384],
  ])('a file that wimlib compacted with %s reads as the original', (title, method, codec, chunk) => {
    const calls = Array.from({ length: 5000 }, (_, i) =>
      Buffer.concat([Buffer.of(0xe8), numbers(4, 900 - 8 * i), noise(3, i % 9)]),
    );
    const table = Array.from({ length: 4100 }, (_, i) => noise(16, (i * i) % 211));
    const content = Buffer.concat([text(40_000), noise(70_000), ...calls, ...table, Buffer.alloc(9000), text(777)]);
    const packed = withFile(content, (_, folder) =>
      withFile('', (wim) => {
        run('wimlib-imagex', ['capture', folder, wim, `--compress=${codec}`, `--chunk-size=${chunk}`]);
        const blobs = run('wimlib-imagex', ['info', wim, '--blobs']).toString();
        const [, length, offset] = new RegExp(
          `= ${content.length} bytes\\s+Compressed size += (\\d+) bytes\\s+Offset in WIM += (\\d+)`,
        ).exec(blobs);
        return readFileSync(wim).subarray(+offset, +offset + +length);
      }),
    );
    const editor = open(
      volume([
        ['create', '/app.exe'],
        ['write', '/app.exe', Buffer.alloc(1), content.length - 1],
        ['write', '/app.exe:WofCompressedData', packed],
        ['reparse', '/app.exe', reparse(0x80000017, numbers(4, 1, 2, 1, method))],
      ]),
    );
    expect(packed.length).toBeLessThan(0.7 * content.length);
    expect(ordinary(editor)).toMatchObject([{ path: '/app.exe', sha256: sha256(content) }]);
    expect(about(editor, '/app.exe').stored).toBe(`compacted with ${title}`);
  });

  test('links have targets, and other reparse points are ordinary files', () => {
    const name = utf16('\\??\\D:\\Data');
    const editor = open(
      volume([
        ['create', '/link'],
        ['reparse', '/link', symbolicLink('..\\there')],
        ['create', '/long'],
        ['reparse', '/long', symbolicLink('x'.repeat(900))],
        ['mkdir', '/junction'],
        [
          'reparse',
          '/junction',
          reparse(0xa0000003, numbers(2, 0, name.length, name.length + 2, 0), name, Buffer.alloc(4)),
        ],
        ...put('/cloud', 'here'),
        ['reparse', '/cloud', reparse(0x9000601a, noise(40))],
      ]),
    );
    expect(['/link', '/long', '/junction', '/cloud'].map((path) => about(editor, path))).toMatchObject([
      { kind: 'link', target: '..\\there' },
      { kind: 'link', target: 'x'.repeat(900) },
      { kind: 'link', target: 'D:\\Data' },
      { kind: 'file', size: 4, facts: { 'Reparse point': 'Cloud file' } },
    ]);
  });

  test('encrypted and offline files have a size and no content, and say why', () => {
    const bytes = volume([
      ...put('/secret', noise(5000)),
      ['create', '/away'],
      ['write', '/away', Buffer.alloc(1), 99_999],
      ['attributes', '/away', numbers(4, 0x1000)],
    ]);
    bytes.writeUInt16LE(0x4000, attributeAt(bytes, recordOf(bytes, '/secret'), 0x80) + 12);
    const editor = open(bytes);
    expect(about(editor, '/secret')).toMatchObject({
      size: 5000,
      extents: [],
      why: expect.stringContaining('encrypted'),
    });
    expect(about(editor, '/away')).toMatchObject({
      size: 100_000,
      extents: [],
      why: expect.stringContaining('offline'),
    });
    expect(codesOf(editor)).toEqual([]);
  });

  test('names that differ in a lone surrogate stay apart', () => {
    const bytes = volume([...put('/odd一', '1'), ...put('/odd丁', '2')]);
    for (let at = 0; (at = bytes.indexOf(utf16('odd'), at + 1)) > 0;) bytes[at + 7] = 0xd8;
    expect(ordinary(open(bytes)).map(({ path }) => path)).toEqual(['/odd\ud800', '/odd\ud801']);
  });

  test('both sets of times are shown to the tick, and forged ones are noted', () => {
    const time = Date.UTC(2021, 2, 4, 5, 6, 7, 890);
    const paths = ['/honest', '/backdated', '/rounded'];
    const bytes = volume(
      paths.flatMap((path) => [...put(path, 'x'), ['times', path, numbers(8, ...Array(3).fill(ticks(time, 9999)))]]),
    );
    bytes.set(numbers(8, ticks(time - 86_400_000, 1)), valueAt(bytes, recordOf(bytes, '/backdated'), 0x10));
    bytes.set(numbers(8, ticks(time + 110), ticks(time + 110)), valueAt(bytes, recordOf(bytes, '/rounded'), 0x10));
    const editor = open(bytes);
    const [honest, backdated, rounded] = paths.map((path) => about(editor, path));
    expect(mountOf(editor).index.entries.time(honest.id, 'modified')).toBe(time);
    expect(backdated.facts).toMatchObject({
      '$SI created': '2021-03-03 05:06:07.8900001',
      '$FN created': '2021-03-04 05:06:07.8909999',
    });
    expect([honest.why, backdated.why, rounded.why]).toEqual([
      undefined,
      expect.stringContaining('earlier'),
      expect.stringContaining('whole seconds'),
    ]);
    expect(findingsOf(editor).map(({ code, entries }) => [code, ...entries])).toEqual(
      [backdated, rounded].map(({ id }) => ['ntfs.forged-time', id]),
    );
  });

  test('converts to FAT without its own files', () => {
    const source = open(
      volume([['mkdir', '/c'], ['attributes', '/c', COMPRESSED], ...put('/c/log.txt', text(70_000))]),
    );
    const { nodes } = planConversion(mountOf(source), fat.maker.traits);
    expect(entriesOf(open(make(fat, { size: 2 ** 21 }, nodes)))).toMatchObject([
      { path: '/c' },
      { path: '/c/log.txt', sha256: sha256(text(70_000)) },
    ]);
  });
});
