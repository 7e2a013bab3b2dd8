import { describe, expect, test } from 'vitest';
import { ROOT } from '../../../src/core/model/entries.ts';
import { sfs } from '../../../src/formats/sfs/index.ts';
import { CountingSource, foldersOf, huge, listing, repaired, saved } from '../../core/records/streams.js';
import {
  apply,
  codesOf,
  contentOf,
  entriesOf,
  file,
  folder,
  idOf,
  make,
  mountOf,
  noise,
  NOW,
  open,
  sourceOf,
} from '../../support/images.js';
import {
  daqFile,
  datap,
  event,
  filesIn,
  HEAD,
  INVALID,
  logical,
  NOCD,
  POP,
  PUSH,
  readRecords,
  record,
  SPEC,
  TAIL,
  volume,
} from './records.js';

const add = (editor, ...nodes) => apply(editor, { kind: 'add', parent: ROOT, nodes });
const pathsOf = (editor) =>
  entriesOf(editor)
    .filter((e) => e.state === 'live' && !e.directory)
    .map(({ path }) => path)
    .sort();
const inStar = (editor) =>
  filesIn(saved(editor), true)
    .map(({ path }) => path)
    .sort();
const [A, B, C] = [record('/run/a', 'A'), record('sub/bee', 'BB'), record('sea', 'CCC')];
const ABC = ['/run/a=A', '/run/sub/bee=BB', '/run/sub/sea=CCC'];

describe('paths', () => {
  test('follow the base folder, in either byte order, with headers that recur or are absent', () => {
    for (const parts of [
      [A, B, C],
      [SPEC, HEAD, A, TAIL, SPEC, HEAD, record('sub/bee', 'BB', 0, true), C, TAIL],
    ]) {
      expect([listing(open(volume(...parts))), codesOf(open(volume(...parts)))]).toEqual([ABC, []]);
    }
  });

  test('NOCD leaves the base, and a deleted record moves it', () => {
    const editor = open(volume(A, record('/x/y', 'Y', NOCD), record('sub/gone', 'G', INVALID), C));
    expect([listing(editor), listing(editor, true)]).toEqual([
      ['/run/a=A', '/run/sub/sea=CCC', '/x/y=Y'],
      ['/run/sub/gone=G intact'],
    ]);
  });

  test('a named record leaves the stack as it is, and a marker takes from it', () => {
    const [push, pop] = [record('', '', PUSH), record('', '', POP)];
    const image = volume(
      A,
      push,
      B,
      push,
      record('/o/p', '1'),
      record('q', '2', POP),
      record('/o/r', '3'),
      pop,
      record('s', '4'),
      pop,
      record('t', '5'),
    );
    expect(pathsOf(open(image))).toEqual([
      '/o/p',
      '/o/r',
      '/run/a',
      '/run/sub/bee',
      '/run/sub/q',
      '/run/sub/s',
      '/run/t',
    ]);
  });

  test('“pad” pops only in a .daq file', () => {
    const records = [record('/#1/', '', PUSH), B, record('notepad', 'P')];
    expect(pathsOf(open(volume(...records)))).toContain('/#1/sub/notepad');
    expect(pathsOf(open(event(1, ...records)))).toContain('/#1/notepad');
  });

  test('a folder may hold data, and records with the same path are all listed', () => {
    const editor = open(volume(record('/d/', 'one'), C, record('/d/', 'two'), C));
    expect([listing(editor), foldersOf(editor)]).toEqual([['/d/sea=CCC', '/d/sea=CCC', '/d=one', '/d=two'], ['/d']]);
    expect(codesOf(editor)).toEqual(['sfs.duplicate-name']);
  });

  test('a base that grows without end stops at the depth limit', () => {
    const editor = open(volume(...Array.from({ length: 5000 }, () => record('d/d/d/f', 'x')), A));
    expect([codesOf(editor), pathsOf(editor).at(-1)]).toEqual([['sfs.depth-limit'], '/run/a']);
  });

  test('large files cost only their headers', () => {
    const source = new CountingSource(
      make(
        sfs,
        {},
        Array.from({ length: 100 }, (_, i) => file(`f${i}`, huge(1e8))),
      ),
    );
    expect(pathsOf(open(source)).length).toBe(100);
    expect(source.bytesRead).toBeLessThan(2 ** 20);
  });
});

describe('events', () => {
  test('are numbered by their DATAP or their first name, and legacy ones are listed whole', () => {
    const legacy = logical('DATA', [datap(9, true), noise(40)], true);
    const editor = open(
      volume(logical('SLOW', [noise(20)]), event(3, C), logical('DATA', [record('/#5/x', 'X')]), legacy),
    );
    expect(
      entriesOf(editor)
        .filter((e) => !e.directory)
        .map(({ path, size }) => `${path} ${size}`)
        .sort(),
    ).toEqual(['/#3/lrhd 60', '/#3/sea 3', '/#5/lrhd 60', '/#5/x 1', '/#9/legacy 244', '/#9/lrhd 60']);
    expect(codesOf(editor)).toEqual([]);
  });

  test('legacy data runs to the end of its logical record, even if a HEAD comes before the DATAP', () => {
    const body = volume(datap(9), noise(40));
    const editor = open(volume(logical('DATA', [HEAD, body]), event(10, C)));
    expect(Buffer.from(contentOf(editor, '/#9/legacy'))).toEqual(body);
    expect(codesOf(editor)).toEqual([]);
  });

  test('an event with no data keeps its legacy entry when a file is added', () => {
    const editor = open(event(2));
    add(editor, file('new', 'x'));
    expect(pathsOf(open(saved(editor)))).toEqual(['/#2/legacy', '/#2/lrhd', '/new']);
  });

  test('any file can be deleted for STAR’s reader too, keeps its path, and comes back byte for byte', () => {
    const image = daqFile(noise);
    const all = inStar(open(image));
    for (const path of all) {
      const editor = open(image);
      apply(editor, { kind: 'remove', entry: idOf(editor, path) });
      expect(inStar(editor)).toEqual(all.filter((other) => other !== path));
      const { entries } = mountOf(editor).index;
      const entry = idOf(editor, path, { deleted: true });
      const top = entries.isLive(entries.parent(entry)) ? entry : entries.parent(entry);
      apply(editor, { kind: 'undelete', entry: top, parent: entries.parent(top), name: entries.name(top) });
      expect(saved(editor)).toEqual(image);
    }
  });

  test('compacting keeps the frames and sets their lengths', () => {
    const editor = open(volume(event(1, record('x', 'X', INVALID), C), event(2, record('y', 'Y', INVALID))));
    apply(editor, { kind: 'compact' });
    expect(saved(editor)).toEqual(volume(event(1, C), event(2, record('', '', INVALID))));
  });

  test('a frame cannot be deleted', () => {
    const editor = open(event(1, C));
    expect(() => apply(editor, { kind: 'remove', entry: idOf(editor, '/#1') })).toThrow(/frame of an event/);
  });
});

describe('damage', () => {
  test.each([
    ['sfs.event-cut-short', event(1, A, C).subarray(0, -C.length)],
    ['sfs.cut-short', volume(A, C).subarray(0, -2)],
    ['sfs.unknown-attributes', record('a', 'x', 0x40)],
    ['sfs.deleted-but-listed', record('/notepad', 'x', INVALID)],
    ['sfs.unknown-version', volume(Buffer.from('SFS V02.00\0\0'), A)],
    ['sfs.unaligned', record('a', '').subarray(0, 18).fill(18, 12, 13)],
    ['sfs.broken-header', volume(A, Buffer.alloc(512), C)],
    ['sfs.remnants', volume(A, Buffer.alloc(2 ** 21), C)],
  ])('reports %s', (code, image) => {
    expect(codesOf(open(image))).toEqual([code]);
  });

  test.each([
    ['zeros', [Buffer.alloc(4096)]],
    ['a TAIL and other bytes', [TAIL, noise(99)]],
  ])('%s after the last record are no damage', (_, ending) => {
    expect(codesOf(open(volume(A, ...ending)))).toEqual([]);
  });

  test('a record with a damaged type still moves the base, and can be restored', () => {
    const sound = event(1, A, B, C);
    for (const [at, lost] of [
      [264, '/run/a'],
      [264 + A.length, '/run/sub/bee'],
    ]) {
      const image = Buffer.from(sound).fill(0x21, at, at + 2);
      expect(pathsOf(open(image))).toEqual(pathsOf(open(sound)).filter((path) => path !== lost));
      expect(repaired(image, 'sfs.broken-header')).toEqual(sound);
    }
  });

  test('a volume whose start is destroyed is still detected, and can be bridged', () => {
    const image = volume(SPEC, HEAD, record('/first', noise(500)), A, B, C).fill(0xdb, 0, 64);
    expect(listing(open(image))).toEqual(ABC);
    expect(filesIn(repaired(image, 'sfs.broken-header'), true).length).toBe(3);
  });

  test('a size that is too large hides no record, and can be set right', () => {
    const sound = volume(record('/run/a', 'AAAA'), B, C, TAIL);
    const image = Buffer.from(sound).fill(0x7f, 10, 11);
    expect(pathsOf(open(image))).toEqual(pathsOf(open(sound)));
    expect(repaired(image, 'sfs.bad-length')).toEqual(sound);
  });
});

describe('writing', () => {
  test('a new image has absolute names with NOCD, a record for each folder, its time, and no TAIL', () => {
    const image = saved(open(make(sfs, { time: '2007-09-17 03:33:20' }, [folder('d', file('f', 'hello'))])));
    expect(image).toEqual(volume(SPEC, HEAD, record('/d/', '', NOCD), record('/d/f', 'hello', NOCD)));
  });

  test('HEAD and TAIL get the present time unless another is given', () => {
    const before = Math.floor(Date.now() / 1000);
    const image = saved(open(make(sfs, { tail: 'yes' })));
    expect(Math.min(image.readUInt32LE(20), image.readUInt32LE(32))).toBeGreaterThanOrEqual(before);
    for (const time of ['01/02/2024', '2023-02-30', '1969-12-31']) expect(() => make(sfs, { time })).toThrow(/no time/);
  });

  test.each(['1970-01-01', '2007-09-17'])('compacting keeps the time %s in HEAD and TAIL', (time) => {
    const editor = open(make(sfs, { time, tail: 'yes' }, [file('f', 'hello')]));
    const before = saved(editor);
    apply(editor, { kind: 'compact' });
    expect(saved(editor)).toEqual(before);
  });

  test('adding appends before the TAIL, which gets a new time', () => {
    const editor = open(volume(A, B, TAIL));
    add(editor, file('pad', 'x'));
    expect(saved(editor).subarray(0, -4)).toEqual(volume(A, B, record('/pad', 'x', NOCD), TAIL.subarray(0, 8)));
    expect(Math.abs(saved(editor).readUInt32LE(editor.image.size - 4) * 1000 - NOW)).toBeLessThan(15 * 3_600_000);
  });

  test('renaming is done in place only if no other path changes', () => {
    const editor = open(volume(A, B, C));
    apply(editor, { kind: 'move', entry: idOf(editor, '/run/sub'), parent: idOf(editor, '/run'), name: 'new' });
    expect(saved(editor)).toEqual(volume(A, record('new/bee', 'BB'), C));
    apply(editor, { kind: 'move', entry: idOf(editor, '/run/a'), parent: ROOT, name: 'a' });
    expect(saved(editor)).toEqual(
      volume(record('/run/a', 'A', INVALID), record('new/bee', 'BB'), C, record('/a', 'A', NOCD)),
    );
  });

  test('wiping keeps only the folder that later names rely on', () => {
    const editor = open(volume(A, B, C));
    apply(editor, { kind: 'wipe', entry: idOf(editor, '/run/sub/bee') });
    expect(saved(editor)).toEqual(volume(A, record('sub/\x7f', '\0\0', INVALID), C));
    expect(listing(editor, true)).toEqual([]);
  });

  test('a wiped folder’s zeros do not pass for its data, though its name has no room for the mark', () => {
    const editor = open(volume(record('/d/', 'data', INVALID), C));
    apply(editor, { kind: 'wipeFree' });
    expect([listing(editor), listing(editor, true)]).toEqual([['/d/sea=CCC'], []]);
  });

  test('a folder’s new data comes before its files, where STAR’s reader looks for it', () => {
    const editor = open(volume(record('/d/', 'old'), C));
    apply(editor, { kind: 'replace', entry: idOf(editor, '/d'), content: sourceOf('newer') });
    expect(readRecords(saved(editor), true).map(({ path, data }) => `${path}=${data}`)).toEqual([
      '/d/=newer',
      '/d/sea=CCC',
    ]);
  });

  test('a folder made on purpose survives being emptied and compacted', () => {
    const editor = open(A);
    add(editor, folder('mine', file('f', 'x')));
    apply(editor, { kind: 'remove', entry: idOf(editor, '/mine/f') });
    apply(editor, { kind: 'compact' });
    expect(foldersOf(open(saved(editor)))).toEqual(['/mine', '/run']);
  });

  test('refuses what STAR’s reader cannot follow', () => {
    const editor = open(record('/#4/x', 'x'));
    const deep = Array.from({ length: 19 }).reduce((child) => folder('d', child), file('f', 'x'));
    expect(() => add(editor, file('n'.repeat(235), 'x'))).toThrow(/too long/);
    expect(() => add(editor, deep)).toThrow(/only 19/);
    expect(() => add(editor, file('#04', 'x'))).toThrow(/exists already/);
    add(editor, file('n'.repeat(234), 'x'));
    expect(inStar(editor)).toContain(`/${'n'.repeat(234)}`);
  });
});
