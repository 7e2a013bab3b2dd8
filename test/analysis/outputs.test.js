import { describe, expect, test } from 'vitest';
import { archiveOf } from '../../src/analysis/archive.ts';
import { planConversion } from '../../src/analysis/convert.ts';
import { Entropy } from '../../src/analysis/entropy.ts';
import { freeSpace } from '../../src/analysis/free-lists.ts';
import { findHidden } from '../../src/analysis/hidden.ts';
import { mapBins } from '../../src/analysis/map-bins.ts';
import { entriesWhere } from '../../src/analysis/refs.ts';
import { csvLine, tabbedCell } from '../../src/analysis/reports/csv.ts';
import { safeName, UniqueNames } from '../../src/analysis/safe-paths.ts';
import { Timeline } from '../../src/analysis/timeline.ts';
import { elifs } from '../../src/formats/elifs/index.ts';
import { fatSl } from '../../src/formats/fat-sl/index.ts';
import { fat } from '../../src/formats/fat/index.ts';
import { KIND_IDS } from '../../src/core/model/claims.ts';
import { finish } from '../../src/core/work.ts';
import { FILE_SYSTEMS } from '../../src/formats/registry.ts';
import {
  bytesOf,
  entriesOf,
  file,
  findingsOf,
  folder,
  make,
  mountOf,
  noise,
  NOW,
  open,
  sha256,
  sourceOf,
} from '../support/images.js';
import { livedIn, SUBJECTS, WRITTEN } from '../support/subjects.js';

const liveHashes = (editor) =>
  entriesOf(editor)
    .filter(({ state, directory }) => state === 'live' && !directory)
    .map((entry) => entry.sha256);

describe.each(FILE_SYSTEMS)('from $id', (from) => {
  test.each(FILE_SYSTEMS.filter(({ maker }) => maker))('converting to $id carries every file over', (to) => {
    const subject = [...WRITTEN, ...SUBJECTS].find(({ format }) => format === from);
    const source = open(livedIn(subject));
    const result = open(bytesOf(make(to, { size: 0 }, planConversion(mountOf(source), to.maker.traits).nodes)));
    const { entries } = mountOf(source).index;
    const wanted = entriesOf(source).filter(
      ({ id, state, path }) =>
        state === 'live' && entries.kind(id) === 'file' && !entries.isSystem(id) && !subject.own?.(path),
    );
    expect(liveHashes(result)).toEqual(expect.arrayContaining(wanted.map((entry) => entry.sha256)));
    expect(findingsOf(result, 'error')).toEqual([]);
  });
});

test.each(FILE_SYSTEMS.filter(({ maker }) => maker))('FAT-SL objects with packed ends arrive whole in $id', (to) => {
  const objects = Array.from({ length: 12 }, (_, i) => file(`o${i}`, noise(700 * (i + 1), i)));
  const source = open(make(fatSl, { size: 2 ** 20 }, [folder('slvol', ...objects)]));
  const result = open(make(to, { size: 0 }, planConversion(mountOf(source), to.maker.traits).nodes));
  expect(liveHashes(result)).toEqual(expect.arrayContaining(objects.map(({ content }) => sha256(bytesOf(content)))));
  expect([mountOf(result).format.id, findingsOf(result, 'error')]).toEqual([to.id, []]);
});

test('a conversion lists each name that it must change', () => {
  const source = open(
    make(elifs, {}, [
      file('a', '1'),
      file('A', '2'),
      file('why?', '3'),
      file('n'.repeat(300), '4'),
      { ...folder('both', file('x', '5')), content: sourceOf('6') },
    ]),
  );
  const { nodes, losses } = planConversion(mountOf(source), fat.maker.traits);
  expect(nodes.map(({ name }) => name.slice(0, 9))).toEqual(['A', 'a (2)', 'both.data', 'both', 'nnnnnnnnn', 'why_']);
  expect(losses.reduce((sum, { count }) => sum + count, 0)).toBe(4);
  expect(liveHashes(open(make(fat, { size: 0 }, nodes))).sort()).toEqual(
    liveHashes(source)
      .concat(entriesOf(source).find(({ path }) => path === '/both').sha256)
      .sort(),
  );
});

test.each([
  ['..', '._'],
  ['a/../b', 'a_.._b'],
  ['C:\\x', 'C__x'],
  ['CON.txt', '_CON.txt'],
  ['', '_'],
  ['end. ', 'end._'],
  ['a\u202Eb\n', 'a_b_'],
])('%j is saved as %j', (name, safe) => {
  expect(safeName(name)).toBe(safe);
});

test('names that would collide are numbered, and long ones keep their ending', () => {
  const names = new UniqueNames((name) => name.toLowerCase());
  expect(['a.txt', 'A.TXT', 'a (2).txt', 'a.txt'].map((name) => names.take(name))).toEqual([
    'a.txt',
    'A (2).TXT',
    'a (2) (2).txt',
    'a (3).txt',
  ]);
  expect(safeName(`${'日'.repeat(200)}.jpg`)).toMatch(/^日{70,78}\.jpg$/);
});

test('the remarks of a ZIP file name all that lies under a renamed folder', () => {
  const { disk } = open(make(elifs, {}, [folder('a:b', folder('in', file('x.txt', 'x'))), file('plain.txt', 'y')]));
  const { remarks } = archiveOf(
    disk,
    entriesWhere(disk, () => true),
  );
  expect(remarks.map(({ savedAs, row }) => [savedAs, row.path])).toEqual([
    ['a_b/', '/a:b'],
    ['a_b/in/', '/a:b/in'],
    ['a_b/in/x.txt', '/a:b/in/x.txt'],
  ]);
});

test('no CSV cell can start a formula, even where a spreadsheet splits on semicolons', () => {
  const line = csvLine({ volume: 0, kind: 'file', path: '/a;=1+1', why: ' @SUM(1)', attributes: '-"x"\r\n' }, '=1+1');
  expect(line).toContain(`"'=1+1",0,"file","/a;'=1+1"`);
  expect(line).toContain(`"'-""x""\\x0D\\x0A",,"' @SUM(1)"`);
});

test('nor can a copied cell, or swallow the cells after it', () => {
  expect(['＝1', '"a', 'a\tb', undefined].map(tabbedCell)).toEqual(["'＝1", `'"a`, 'a\\x09b', '']);
});

test('hidden data is found in slack and after the end, and nowhere in a clean volume', () => {
  const clean = Buffer.from(bytesOf(make(fat, { size: 2 ** 20 }, [file('a.txt', 'content')])));
  const hiddenIn = (bytes) => {
    const found = [];
    finish(findHidden(open(bytes).disk, (run) => found.push(run)));
    return found;
  };
  expect(hiddenIn(clean)).toEqual([]);
  const slack = clean.indexOf('content') + 100;
  clean.write('psst', slack);
  expect(hiddenIn(Buffer.concat([clean, Buffer.from('\0\0tail')]))).toMatchObject([
    { offset: slack, length: 4, where: expect.stringMatching(/slack of \/a.txt/i) },
    { offset: 2 ** 20 + 2, length: 4 },
  ]);
});

test('a one-byte file shows in a map cell of a gigabyte', () => {
  const { main, present } = mapBins(open(make(fat, { size: 2 ** 30 }, [file('a', 'a')])).disk, {
    start: 0,
    bytesPerCell: 2 ** 30,
    count: 2,
  });
  expect([main[0], Boolean(present[0] & (1 << KIND_IDS.data)), present[1]]).toEqual([KIND_IDS.free, true, 0]);
});

test('entropy is 0 for one value, 1 for two, and 8 for all equally', () => {
  const entropy = new Entropy(sourceOf(Uint8Array.from({ length: 3072 }, (_, i) => [7, i % 2, i % 256][i >> 10])));
  finish(entropy.measure());
  expect([0, 1024, 2048].map((offset) => entropy.mean(offset, 1024))).toEqual([0, 1, 8]);
});

test('free space is summed up by size', () => {
  expect(freeSpace([16, 20, 64].map((length) => ({ offset: 0, length })))).toEqual({
    bytes: 100,
    pieces: 3,
    largest: 64,
    fragmentation: 0.36,
    histogram: [
      { from: 16, count: 2 },
      { from: 32, count: 0 },
      { from: 64, count: 1 },
    ],
  });
});

test('the timeline orders every stored time, and its bins hold them all', () => {
  const day = 86_400_000;
  const files = [3, 1, 2].map((n) =>
    file(`f${n}`, noise(n), { times: { modified: NOW + n * day, created: NOW, accessed: NOW } }),
  );
  const editor = open(make(fat, { size: 2 ** 20 }, files));
  const timeline = new Timeline(editor.disk);
  const last = [6, 7, 8].map((position) => timeline.at(position));
  expect(last.map(({ mount, id, kind }) => `${mount.index.entries.name(id)} ${kind}`)).toEqual([
    'f1 modified',
    'f2 modified',
    'f3 modified',
  ]);
  expect(timeline.bins(5).reduce((sum, { count }) => sum + count, 0)).toBe(9);
});
