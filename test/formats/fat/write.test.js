import { readFileSync, writeFileSync } from 'node:fs';
import { describe, expect, test } from 'vitest';
import { FillSource } from '../../../src/core/bytes/source.ts';
import { Editor } from '../../../src/disk/editing/editor.ts';
import { fat } from '../../../src/formats/fat/index.ts';
import { ROOT } from '../../../src/core/model/entries.ts';
import { finish } from '../../../src/core/work.ts';
import * as images from '../../support/images.js';
import { dots, HandVolume, long, SECTOR, short } from './by-hand.js';
import { printed, withFile } from '../../support/tools.js';
import { expectFsckPasses, filesByMtools, hashes, HAVE_TOOLS } from './tools.js';

const {
  apply,
  bytesOf,
  codesOf,
  contentOf,
  entriesOf,
  file,
  findingsOf,
  folder,
  idOf,
  make,
  mountOf,
  noise,
  NOW,
  open,
  sourceOf,
} = images;

const add = (editor, ...nodes) => apply(editor, { kind: 'add', parent: ROOT, nodes });
const extentsOf = (editor, path) => mountOf(editor).index.entries.extents(idOf(editor, path));
const bufferOf = (editor) => Buffer.from(bytesOf(editor.image));
const shortNameOf = (editor, path) =>
  mountOf(editor).volume.entryFacts(mountOf(editor).index, idOf(editor, path))[0].value;

function indexed(source) {
  const editor = new Editor(source);
  finish(editor.disk.runSurvey());
  return editor;
}

describe('slots', () => {
  test('a long name is padded with one 0000 and then FFFF, and a new end mark follows', () => {
    const volume = new HandVolume().slots(Buffer.alloc(32), short('S1'), short('S2'), short('S3'), short('S4'));
    const editor = open(volume.bytes);
    add(editor, file('My long name.text', ''));
    const root = bufferOf(editor).subarray(volume.root);
    expect(root.subarray(0, 75)).toEqual(
      Buffer.concat([...long('My long name.text', 'MYLONG~1TEX'), Buffer.from('MYLONG~1TEX')]),
    );
    expect(root[96]).toBe(0);
  });

  test('a name that fits 8.3 gets no long name, and aliases stay unique', () => {
    const editor = open(make(fat, { size: 0 }));
    const similar = Array.from({ length: 11 }, (_, i) => `document ${i}.txt`);
    add(
      editor,
      ...[...similar, 'DOCUME~2.TXT', 'lower.TXT', 'Mixed.txt', '.profile', 'ü+.tar.gz'].map((name) => file(name, '')),
    );
    add(editor, file('document later.txt', ''));
    const aliases = [
      'document 1.txt',
      'document 10.txt',
      'document later.txt',
      'lower.TXT',
      'Mixed.txt',
      '.profile',
      'ü+.tar.gz',
    ];
    expect(aliases.map((name) => shortNameOf(editor, `/${name}`))).toEqual([
      'DOCUME~3.TXT',
      'DOCUM~12.TXT',
      'DOCUM~13.TXT',
      'lower.TXT',
      'MIXED.TXT',
      'PROFIL~1',
      '__TAR~1.GZ',
    ]);
    expect(() => add(editor, file('docume~3.txt', ''))).toThrow(/short name of another/);
  });

  test.each(['a:b', 'a?', 'trailing.', 'trailing ', '..', 'x'.repeat(256)])('the name %s is refused', (name) => {
    expect(() => add(open(make(fat, { size: 0 })), file(name, ''))).toThrow(/A FAT name/);
  });

  test('deleted slots are reused only when the root is full', () => {
    const editor = open(new HandVolume().slots(short('\xe5ONE')).bytes);
    add(editor, ...Array.from({ length: 15 }, (_, i) => file(`F${i}`, '')));
    expect(entriesOf(editor).filter(({ state }) => state !== 'live')).toHaveLength(1);
    expect(() => add(editor, file('Needs two', ''))).toThrow(/no space left in the root/);
    add(editor, file('LAST', ''));
    expect(entriesOf(editor).map(({ state }) => state)).toEqual(Array(16).fill('live'));
  });

  test('a folder is limited to 65,536 slots unless it is made without the limit', () => {
    const crowd = [folder('crowd', ...Array.from({ length: 3200 }, (_, i) => ({ name: `${i}`.padEnd(255, 'x') })))];
    expect(() => make(fat, { size: 0 }, crowd)).toThrow(/65,536 slots/);
    const editor = indexed(make(fat, { folderSize: 'unlimited' }, crowd));
    expect([entriesOf(editor).length, codesOf(editor)]).toEqual([3201, ['fat.folder-size']]);
  });
});

describe('bytes that need not change', () => {
  test('odd boot bytes, the high word of FAT16 and the top bits of FAT32 stay', () => {
    const small = new HandVolume(16)
      .chain([3])
      .slots(short('A', 3, 1, 0x20, { 20: 0x77 }))
      .poke(510, [0, 0]);
    const large = new HandVolume(32)
      .cell(3, 0xafffffff)
      .cell(4, 0x50000000)
      .slots(short('A', 3, 1));
    const [after16, after32] = [small, large].map(({ bytes }) => {
      const editor = open(bytes);
      apply(editor, { kind: 'replace', entry: idOf(editor, '/A'), content: sourceOf(noise(600)) });
      apply(editor, { kind: 'move', entry: idOf(editor, '/A'), parent: ROOT, name: 'B' });
      return bufferOf(editor);
    });
    expect([after16.subarray(0, SECTOR), after16[small.root + 20]]).toEqual([small.bytes.subarray(0, SECTOR), 0x77]);
    for (const table of large.tables) {
      expect([after32.readUInt32LE(table + 12), after32.readUInt32LE(table + 16)]).toEqual([0xa0000004, 0x5fffffff]);
    }
  });

  test('with mirroring off, only the FAT in use is written', () => {
    const volume = new HandVolume(32).poke(40, [0x81]);
    const editor = open(volume.bytes);
    add(editor, file('A', 'a'));
    expect(volume.tables.map((table) => bufferOf(editor).readUInt32LE(table + 12))).toEqual([0, 0x0fffffff]);
  });

  test('deleting marks the slots and frees the chain, and nothing else', () => {
    const slots = [...long('Long name', 'LONGNA~1   '), short('LONGNA~1', 3, 600)];
    const build = () => new HandVolume().chain([3, 8], noise(600)).slots(...slots);
    const editor = open(build().bytes);
    apply(editor, { kind: 'remove', entry: idOf(editor, '/Long name') });
    const wanted = build().cell(3, 0).cell(8, 0);
    expect(bufferOf(editor).equals(wanted.poke(wanted.root, [0xe5]).poke(wanted.root + 32, [0xe5]).bytes)).toBe(true);
  });

  test('deleted data is overwritten last', () => {
    const editor = open(new HandVolume().bytes);
    add(editor, file('OLD', noise(5 * SECTOR, 1)), file('MID', 'm'));
    apply(editor, { kind: 'remove', entry: idOf(editor, '/OLD') });
    add(editor, file('FILL', noise(34 * SECTOR, 2)));
    expect(contentOf(editor, '/?LD', { deleted: true })).toEqual(noise(5 * SECTOR, 1));
    add(editor, file('REST', noise(5 * SECTOR, 3)));
    expect(() => add(editor, file('MORE', 'm'))).toThrow(/no space/);
  });
});

test('a deleted folder comes back with its files where they were', () => {
  const inner = folder('inner', file('A long name.txt', noise(900, 1)));
  const editor = open(
    make(fat, { size: 0 }, [folder('Old folder', inner, file('ONE', noise(700, 2)), file('DNE', noise(700, 3)))]),
  );
  const before = extentsOf(editor, '/Old folder/inner/A long name.txt');
  apply(editor, { kind: 'remove', entry: idOf(editor, '/Old folder') });
  apply(editor, {
    kind: 'undelete',
    entry: idOf(editor, '/Old folder', { deleted: true }),
    parent: ROOT,
    name: 'Back',
  });
  expect(entriesOf(editor).map(({ path, state }) => `${path} ${state}`)).toEqual(
    ['', '/_nner', '/_nner/A long name.txt', '/_NE', '/_NE (2)'].map((path) => `/Back${path} live`),
  );
  expect([extentsOf(editor, '/Back/_nner/A long name.txt'), findingsOf(editor)]).toEqual([before, []]);
});

test('compacting keeps the boot sector, the label, bad clusters, the root cluster and every slot', () => {
  const odd = { 14: 0xff, 15: 0xff, 22: 0x11, 24: 0x33 };
  const entry = (cluster) => [...long('Odd times', 'ODDTIM~1   '), short('ODDTIM~1', cluster, 1100, 0x06, odd)];
  const volume = new HandVolume(32).poke(44, [4]).poke(90, noise(400)).cell(2, 0).cell(5, 0x0ffffff7);
  volume
    .poke(volume.at(5), noise(SECTOR, 5))
    .chain([30, 9, 20], noise(1100))
    .chain([12], [...dots(12, 0), ...entry(30)]);
  volume.chain([4], [short('\xe5ONE'), short('DISK', 0, 0, 8), short('D', 12, 0, 0x10)]);
  const editor = open(volume.bytes);
  apply(editor, { kind: 'compact' });
  const after = bufferOf(editor);
  expect(after.subarray(0, SECTOR)).toEqual(volume.bytes.subarray(0, SECTOR));
  expect(after.subarray(volume.at(5), volume.at(6))).toEqual(Buffer.from(noise(SECTOR, 5)));
  expect(after.subarray(volume.at(6) + 64, volume.at(6) + 128)).toEqual(Buffer.concat(entry(7)));
  expect(extentsOf(editor, '/D/Odd times')).toEqual([{ offset: volume.at(7), length: 1100 }]);
  expect([mountOf(editor).volume.label, contentOf(editor, '/D/Odd times')]).toEqual(['DISK', noise(1100)]);
});

describe('new volumes', () => {
  test.each([
    [{}, 'fat16'],
    [{ size: 0 }, 'fat12'],
    [{ size: 2 ** 26 }, 'fat16'],
    [{ size: 2 ** 30 }, 'fat32'],
    [{ size: 0, type: 'fat16' }, 'fat16'],
    [{ size: 0, type: 'fat32' }, 'fat32'],
    [{ size: 2 ** 26, sectorSize: '4096' }, 'fat16'],
  ])('%o gives %s, and keeps times and attributes', (settings, format) => {
    const times = { modified: NOW, created: NOW + 1230, accessed: Date.UTC(2024, 0, 2) };
    const editor = indexed(make(fat, settings, [file('a', 'a', { times, attributes: 'RH' })]));
    const { volume, index } = mountOf(editor);
    expect([volume.format, index.entries.times(1), index.entries.attributes(1), findingsOf(editor)]).toEqual([
      format,
      times,
      'RH',
      [],
    ]);
  });

  test('impossible wishes are refused with their cause', () => {
    expect(() => make(fat, { size: 2 ** 20, type: 'fat16' })).toThrow(/No FAT16 volume of 1 MiB/);
    expect(() => make(fat, { size: 2 ** 20 }, [file('a', noise(2 ** 20))])).toThrow(/no space/);
    expect(() => make(fat, { label: 'much too long' })).toThrow(/label/);
  });

  test('a file can lie beyond 4 GiB', () => {
    const huge = (name) => ({ name, content: new FillSource(Uint8Array.of(1), 2 ** 32 - 1) });
    const editor = indexed(make(fat, { size: 0, clusterSize: '65536' }, [huge('a'), huge('b'), file('c', noise(99))]));
    expect(extentsOf(editor, '/c')[0].offset).toBeGreaterThan(2 ** 33);
    expect([contentOf(editor, '/c'), findingsOf(editor)]).toEqual([noise(99), []]);
  });
});

describe.skipIf(!HAVE_TOOLS)('beside dosfstools and mtools', () => {
  function editAndCompare(editor, files) {
    const many = Array.from({ length: 40 }, (_, i) => file(`Größe ${i} 日本.txt`, noise(i * 50, i)));
    add(editor, folder('New folder', folder('inner', ...many)));
    apply(editor, { kind: 'move', entry: idOf(editor, '/New folder/inner'), parent: ROOT, name: 'Moved up' });
    apply(editor, { kind: 'remove', entry: idOf(editor, '/New folder') });
    const wanted = [...files, ...many.map(({ name, content }) => [`/Moved up/${name}`, bytesOf(content)])];
    for (const compacted of [false, true]) {
      if (compacted) apply(editor, { kind: 'compact' });
      expectFsckPasses(bytesOf(editor.image));
      expect(hashes(filesByMtools(bytesOf(editor.image)))).toEqual(hashes(wanted));
    }
  }

  test.each([
    ['-F 12 -f 1', 720],
    ['-F 16 -s 1 -S 1024', 4400],
    ['-F 32 -s 1 -n CARD', 33_800],
  ])(
    'a volume by mkfs.fat %s is read, and stays sound when edited',
    (options, kib) => {
      const bytes = withFile(Buffer.alloc(kib * 1024), (image, scratch) => {
        writeFileSync(`${scratch}/Ein längerer Name.bin`, noise(5000));
        printed('mkfs.fat', [...options.split(' '), image]);
        printed('mcopy', ['-i', image, `${scratch}/Ein längerer Name.bin`, '::']);
        return readFileSync(image);
      });
      const editor = open(bytes);
      expect(findingsOf(editor)).toEqual([]);
      editAndCompare(editor, [['/Ein längerer Name.bin', contentOf(editor, '/Ein längerer Name.bin')]]);
    },
    60_000,
  );

  test('so does a FAT32 of our own', () => {
    editAndCompare(open(make(fat, { type: 'fat32', label: 'Ours' }, [file('first', 'one')])), [['/first', 'one']]);
  }, 60_000);
});
