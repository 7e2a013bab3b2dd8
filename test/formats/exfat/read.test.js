import { describe, expect, test } from 'vitest';
import { MemorySource } from '../../../src/core/bytes/source.ts';
import { finish } from '../../../src/core/work.ts';
import { exfat } from '../../../src/formats/exfat/index.ts';
import { recommendedUpcase } from '../../../src/formats/exfat/upcase.ts';
import { codesOf, contentOf, entriesOf, file, idOf, make, mountOf, noise, open } from '../../support/images.js';
import { HandVolume, range, stamp } from './by-hand.js';
import { expectToolsAgree, mkfs, NO_TOOLS } from './tools.js';

const structureAt = (editor, offset) => {
  const { volume, index } = mountOf(editor);
  return volume.describe(offset, index.regions().at(offset), index);
};

describe.skipIf(NO_TOOLS)('exFAT', () => {
  test.each([['-c', '512'], ['-c', '256K', '-b', '256K'], ['--pack-bitmap']])(
    'mkfs.exfat with %s is sound',
    (...options) => {
      const editor = open(mkfs(2 ** 22, '-L', 'Größe 日本', ...options));
      expect([mountOf(editor).volume.label, codesOf(editor), entriesOf(editor)]).toEqual(['Größe 日本', [], []]);
    },
  );

  test('our up-case table is the one that mkfs.exfat writes', () => {
    const volume = new HandVolume();
    expect(Buffer.from(recommendedUpcase().stored)).toEqual(volume.bytes.subarray(volume.at(3), volume.at(3) + 5836));
  });

  test('chains are followed, unless the flag says that there is none, and sets may lie across clusters', () => {
    const volume = new HandVolume(512);
    const folder = volume.folder(volume.root, 'folder', [90, 40, 70]);
    const files = new Map([
      [`/folder/${'n'.repeat(200)}`, noise(1400, 1)],
      ['/folder/grün 😀.bin', noise(1500, 2)],
    ]);
    const [[long, first], [odd, second]] = files;
    volume.file(folder, 'empty', '', []);
    const { offsets } = volume.file(folder, long.slice(8), first, [120, 100, 110]);
    volume.file(folder, odd.slice(8), second, range(130, 3));
    volume.chain([130, 200, 201]);
    expectToolsAgree(volume.bytes);

    const editor = open(volume.bytes);
    for (const [path, content] of files) expect(contentOf(editor, path)).toEqual(content);
    expect(codesOf(editor)).toEqual([]);
    const last = structureAt(editor, offsets.at(-1));
    expect([last.entry, last.links[0]]).toEqual([idOf(editor, long), { label: 'File entry', offset: offsets[0] }]);
    const stream = structureAt(editor, offsets[1]);
    expect(stream.fields.find(({ name }) => name === 'First cluster').target).toBe(volume.at(120));
    expect(structureAt(editor, stream.links.at(-1).offset).fields[0].target).toBe(volume.fat + 4 * 100);
  });

  test('bytes past the valid length read as zeros, and are slack', () => {
    const volume = new HandVolume();
    volume.file(volume.root, 'a', noise(9000), range(10, 3), { change: (set) => set.writeUInt32LE(5000, 40) });
    const editor = open(volume.bytes);
    expect(contentOf(editor, '/a')).toEqual(noise(9000).fill(0, 5000));
    expect(
      mountOf(editor)
        .index.regions()
        .at(volume.at(10) + 5000),
    ).toMatchObject({ kind: 'slack', length: 4000 });
    expect(codesOf(editor)).toEqual([]);
  });

  test('times keep their hundredths, and are given in the zone of the last change', () => {
    const volume = new HandVolume();
    const change = (set) => {
      for (const at of [8, 12]) set.writeUInt32LE(stamp(2024, 7, 1, 12, 0, 58), at);
      set.writeUInt32LE(stamp(2024, 2, 30), 16);
      set.set([0, 199, 0x80 + 22, 0x100 - 14], 20);
    };
    volume.file(volume.root, 'a', '', [], { change });
    const editor = open(volume.bytes);
    const [{ index, volume: opened }, id] = [mountOf(editor), idOf(editor, '/a')];
    expect(index.entries.zone(id)).toBe(-210);
    expect(index.entries.times(id)).toEqual({
      modified: Date.parse('2024-07-01T12:00:59.990Z'),
      created: Date.parse('2024-07-01T03:00:58Z'),
    });
    expect(Object.keys(index.entries.notes(id).rawTimes)).toEqual(['accessed']);
    expect(opened.entryFacts(index, id)).toContainEqual({
      name: 'Time created, as stored',
      value: '2024-07-01 12:00:58 +05:30',
    });
  });

  test('vendor entries count in the set, and their clusters are the file’s', () => {
    const volume = new HandVolume();
    const extras = [Buffer.alloc(32, 9).fill(0xe0, 0, 1).fill(0, 1, 2), volume.vendorData('camera notes', 20)];
    volume.file(volume.root, 'C1.MXF', 'clip', [10], { extras });
    const editor = open(volume.bytes);
    expect([String(Buffer.from(contentOf(editor, '/C1.MXF'))), codesOf(editor)]).toEqual(['clip', []]);
    expect(mountOf(editor).index.regions().at(volume.at(20)).owner).toBe(idOf(editor, '/C1.MXF'));
  });

  test('a long label is found far behind an unused one', () => {
    const volume = new HandVolume();
    volume.root.clusters.push(...range(30, 6));
    volume.chain(volume.root.clusters);
    volume.mark(volume.root.clusters, true);
    volume.bytes[volume.at(volume.root.clusters[0])] = 0x03;
    for (const i of range(0, 250)) volume.file(volume.root, `f${i}`, '', []);
    volume.slots(volume.root, [Buffer.from('\u0f83fifteen letters', 'utf16le')]);
    const editor = open(volume.bytes);
    expect([mountOf(editor).volume.label, codesOf(editor)]).toEqual(['fifteen letters', []]);
  });

  test('what follows the end of a folder or of a name is no file, but hidden data', () => {
    const volume = new HandVolume();
    const { offsets } = volume.file(volume.root, 'a', '', [], { change: (set) => set.write('psst', 80) });
    volume.root.used++;
    volume.file(volume.root, 'stale', '', []);
    const editor = open(volume.bytes);
    const { index, volume: opened } = mountOf(editor);
    expect(
      entriesOf(editor)
        .map(({ path, state }) => `${path} ${state}`)
        .sort(),
    ).toEqual(['/a live', '/stale intact']);
    const filled = [...opened.blanks(index)].filter(({ offset, length }) =>
      volume.bytes.subarray(offset, offset + length).some(Boolean),
    );
    expect(filled.map(({ offset }) => offset)).toEqual([offsets[2] + 4, offsets[2] + 32]);
    expect(codesOf(editor)).toEqual([]);
  });

  test('the free list has the runs of clear bits', () => {
    const volume = new HandVolume();
    volume.file(volume.root, 'a', noise(5000), [8, 9]);
    const { index, volume: opened } = mountOf(open(volume.bytes));
    expect(
      finish(opened.lists(index))[0]
        .items.slice(0, 2)
        .map(({ offset }) => offset),
    ).toEqual([volume.at(6), volume.at(10)]);
  });
});

test('opening a large exFAT card reads only its first sectors', () => {
  const image = make(exfat, { size: 2 ** 36, label: 'CARD' }, [file('a', 'a')]);
  let read = 0;
  const metered = Object.assign(new MemorySource(new Uint8Array(0)), {
    size: image.size,
    copyTo: (target, offset) => (read += image.readInto(offset, target)),
  });
  expect(exfat.open(metered, {}).label).toBe('CARD');
  expect(read).toBeLessThan(100 * 1024);
});
