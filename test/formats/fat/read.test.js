import { describe, expect, test } from 'vitest';
import { fat } from '../../../src/formats/fat/index.ts';
import { finish } from '../../../src/core/work.ts';
import {
  codesOf,
  contentOf,
  entriesOf,
  findingsOf,
  idOf,
  mountOf,
  noise,
  open,
  sourceOf,
} from '../../support/images.js';
import { dots, HandVolume, long, SECTOR, short } from './by-hand.js';

const CONTENT = noise(1300);
const withFile = (bits) => new HandVolume(bits).chain([5, 3, 4], CONTENT).slots(short('A       BIN', 5, 1300));
const livePaths = (editor) => entriesOf(editor).flatMap(({ path, state }) => (state === 'live' ? [path] : []));
const names = (slots, options) => livePaths(open(new HandVolume().slots(...slots).bytes, options));

describe('geometry', () => {
  test.each([12, 16, 32])('a fragmented file on FAT%i', (bits) => {
    const editor = open(withFile(bits).bytes);
    expect([mountOf(editor).volume.format, contentOf(editor, '/A.BIN'), findingsOf(editor)]).toEqual([
      `fat${bits}`,
      CONTENT,
      [],
    ]);
  });

  test('4,084 clusters are still FAT12, whatever the type text says', () => {
    const { bytes } = new HandVolume(12, 4084).poke(38, Buffer.from(')....NO NAME    FAT16   '));
    expect(mountOf(open(bytes)).volume.format).toBe('fat12');
  });

  test.each([
    [320, 0xfe, 3, 7],
    [360, 0xfc, 5, 9],
    [640, 0xff, 3, 10],
    [720, 0xfd, 5, 12],
  ])('a DOS 1.x floppy of %i sectors', (sectors, media, rootSector, dataSector) => {
    const bytes = Buffer.alloc(sectors * SECTOR);
    for (const sector of [1, (rootSector + 1) / 2]) bytes.set([media, 255, 255, 255, 15], sector * SECTOR);
    bytes.set(short('OLD     TXT', 2, 3), rootSector * SECTOR);
    bytes.write('old', dataSector * SECTOR);
    const editor = open(bytes);
    expect([String(Buffer.from(contentOf(editor, '/OLD.TXT'))), codesOf(editor)]).toEqual([
      'old',
      ['fat.no-parameters'],
    ]);
  });

  test('the sector size can be overridden', () => {
    const { bytes } = withFile(12).poke(11, [0, 0]);
    expect(fat.probe(sourceOf(bytes), { reach: 0 })).toBeUndefined();
    expect(contentOf(open(bytes, { sectorSize: 512 }), '/A.BIN')).toEqual(CONTENT);
  });

  test('the probe leaves an MBR, exFAT and NTFS alone', () => {
    const signed = (...parts) => {
      const bytes = Buffer.alloc(8192);
      for (const [offset, part] of [[510, [0x55, 0xaa]], ...parts]) bytes.set(part, offset);
      return fat.probe(sourceOf(bytes), {});
    };
    expect(signed([0, noise(440)], [446, [0x80, 0, 2, 0, 12, 0, 0, 0, 1, 0, 0, 0, 15]])).toBeUndefined();
    expect(signed([6 * SECTOR, new HandVolume(32).bytes.subarray(0, SECTOR)])).toBeUndefined();
    expect(signed([0, Buffer.from('\xebv\x90EXFAT   ', 'latin1')])).toBeUndefined();
    expect(signed([0, Buffer.from('\xebR\x90NTFS    \0\x02\x08\0\0\0\0\0\0\0\xf8', 'latin1')])).toBeUndefined();
    expect(fat.probe(sourceOf(withFile(12).poke(510, [0, 0]).bytes), {}).confidence).toBe(0.9);
  });

  test('FAT32 links have 28 bits, F8 ends a chain, and the flags choose the FAT', () => {
    const volume = withFile(32).cell(5, 0xa0000003).cell(4, 0x0ffffff8).cell(3, 0, [0]);
    const editor = open(volume.poke(40, [0x81]).bytes);
    expect([contentOf(editor, '/A.BIN'), codesOf(editor, 'error')]).toEqual([CONTENT, []]);
    expect(codesOf(editor)).toContain('fat.copies-differ');
  });

  test('the high word is no part of a cluster number on FAT16', () => {
    const { bytes } = withFile(16).slots(short('A       BIN', 5, 1300, 0x20, { 20: 7 }));
    expect(contentOf(open(bytes), '/A.BIN')).toEqual(CONTENT);
  });
});

describe('names and times', () => {
  test('short names', () => {
    const flagged = (name, flags) => short(name, 0, 0, 0x20, { 12: flags });
    const slots = [
      short('\x05BC     DAT'),
      flagged('BASE    TXT', 8),
      flagged('EXT     TXT', 16),
      short('EA DATA  SF'),
    ];
    expect(names(slots)).toEqual(['/σBC.DAT', '/base.TXT', '/EXT.txt', '/EA DATA. SF']);
  });

  test('the code page can be chosen', () => {
    const slots = [short('\x93\xfa\x96\x7b    TXT')];
    expect(['cp437', 'shift_jis'].flatMap((codePage) => names(slots, { codePage }))).toEqual([
      '/ô·û{.TXT',
      '/日本.TXT',
    ]);
  });

  test('a long name needs every slot, in order, with the right checksum', () => {
    const [name, alias] = ['Exactly twenty-six letters', 'EXACTL~1   '];
    const slots = long(name, alias);
    expect(names([...slots, short(alias)])).toEqual([`/${name}`]);
    for (const wrong of [slots.slice(1), slots.slice(0, 1), slots.toReversed(), long(name, 'OTHER      ')]) {
      const editor = open(new HandVolume().slots(...wrong, short(alias)).bytes);
      expect([livePaths(editor), codesOf(editor, 'warning')]).toEqual([['/EXACTL~1'], ['fat.orphan-long-name']]);
    }
  });

  test('a long name may cross from one cluster to another', () => {
    const filler = Array.from({ length: 13 }, (_, i) => short(`F${i}`));
    const slots = [...dots(9, 0), ...filler, ...long('A name in two clusters', 'ANAMEI~1   '), short('ANAMEI~1')];
    const { bytes } = new HandVolume().chain([9, 4], slots).slots(short('D', 9, 0, 0x10));
    expect(livePaths(open(bytes)).at(-1)).toBe('/D/A name in two clusters');
  });

  test('entries after the end mark are not live, and are listed as hidden data', () => {
    const volume = new HandVolume().slots(short('LIVE'), Buffer.alloc(32), short('STALE'));
    const editor = open(volume.bytes);
    const { volume: opened, index } = mountOf(editor);
    expect(livePaths(editor)).toEqual(['/LIVE']);
    expect([...opened.blanks(index)]).toMatchObject([{ offset: volume.root + 32, length: SECTOR - 32 }]);
  });

  test('times are as stored, and an impossible one stays raw', () => {
    // Created 2004-01-01 14:00:01.5, accessed on 30 February, modified 2020-10-27 23:59:58.
    const times = { 13: 150, 15: 0x70, 16: 0x21, 17: 0x30, 18: 0x5e, 19: 0x30, 22: 0x7d, 23: 0xbf, 24: 0x5b, 25: 0x51 };
    const editor = open(new HandVolume().slots(short('T', 0, 0, 0x07, times)).bytes);
    const [{ entries }, id] = [mountOf(editor).index, idOf(editor, '/T')];
    expect(entries.times(id)).toEqual({
      created: Date.parse('2004-01-01T14:00:01.5Z'),
      modified: Date.parse('2020-10-27T23:59:58Z'),
    });
    expect([entries.notes(id).rawTimes.accessed, entries.attributes(id)]).toEqual([
      expect.stringContaining('0x305E'),
      'RHS',
    ]);
  });
});

describe('structures', () => {
  const volume = withFile(12).slots(...long('A long name', 'A       BIN'), short('A       BIN', 5, 1300));
  const editor = open(volume.bytes);
  const mount = mountOf(editor);
  const describeAt = (offset) => mount.volume.describe(offset, mount.index.regions().at(offset), mount.index);

  test('a FAT12 cell has its own twelve bits, and links to the next cell of its copy', () => {
    const { fields, entry } = describeAt(volume.tables[1] + 8);
    expect(fields).toMatchObject([
      { raw: '0x003', target: volume.tables[1] + 4, coding: { bits: { shift: 4, count: 12 } } },
    ]);
    expect(entry).toBe(idOf(editor, '/A long name'));
  });

  test('both kinds of slot name their file, and the short one links to its data', () => {
    const [longSlot, shortSlot] = [describeAt(volume.root + 5), describeAt(volume.root + 40)];
    expect([longSlot.entry, shortSlot.entry]).toEqual(Array(2).fill(idOf(editor, '/A long name')));
    expect(longSlot.fields[1].raw).toBe('A lon');
    expect(shortSlot.fields.find(({ name }) => name === 'First cluster').target).toBe(volume.at(5));
  });

  test('free runs and slack', () => {
    const [{ items }] = finish(mount.volume.lists(mount.index));
    expect(items.map(({ label }) => label)).toEqual(['Cluster 2', 'Clusters 6–41']);
    expect(mount.index.regions().at(volume.at(5) - 1)).toMatchObject({ kind: 'slack', length: 3 * SECTOR - 1300 });
  });
});

test('the label is the root’s entry, and the boot sector’s copy only a fact', () => {
  const labelled = (...slots) => {
    const { bytes } = new HandVolume().poke(38, Buffer.from('\x29\0\0\0\0OLD        ')).slots(...slots);
    const { volume, index } = mountOf(open(bytes));
    return [volume.label, volume.facts(index).find(({ name }) => name === 'Label in the boot sector')?.value];
  };
  expect(labelled(short('\xe5LD', 0, 0, 8))).toEqual([undefined, 'OLD']);
  expect(labelled(short('NEW', 0, 0, 8))).toEqual(['NEW', 'OLD']);
  expect(labelled(short('OLD', 0, 0, 8))).toEqual(['OLD', undefined]);
});
