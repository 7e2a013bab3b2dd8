import { describe, expect, test } from 'vitest';
import { Overlay } from '../../../src/core/bytes/overlay.ts';
import { EMPTY } from '../../../src/core/bytes/source.ts';
import { elifs } from '../../../src/formats/elifs/index.ts';
import { ROOT } from '../../../src/core/model/entries.ts';
import { finish } from '../../../src/core/work.ts';
import { diskAround } from '../partitions/tables.js';
import {
  apply,
  codesOf,
  entriesOf,
  file,
  folder,
  idOf,
  make,
  mountOf,
  noise,
  open,
  sourceOf,
} from '../../support/images.js';
import { extract, readChain, record, SENTINEL, volume } from './records.js';
import { CountingSource, foldersOf, huge, listing, repaired, saved } from '../../core/records/streams.js';

const [A, B, C, D] = ['a', 'dir/bee', 'dir/sea', 'dee'].map((name) => record(name, `${name} data`));
const [a, b, c, d] = ['/a=a data', '/dir/bee=dir/bee data', '/dir/sea=dir/sea data', '/dee=dee data'];
const hole = (length) => record('', noise(length - 16), { status: 4 });
const add = (editor, ...nodes) => apply(editor, { kind: 'add', parent: ROOT, nodes });
const chain = (editor) => readChain(saved(editor)).map(({ at, status, name }) => [at, status, name]);

describe('reading', () => {
  test.each([
    ['a sentinel', SENTINEL],
    ['zeros', Buffer.alloc(100)],
    ['a few zeros', Buffer.alloc(5)],
    ['nothing', Buffer.alloc(0)],
  ])('a volume may end in %s', (_, ending) => {
    const editor = open(volume(A, B, ending));
    expect([listing(editor), codesOf(editor)]).toEqual([[a, b], []]);
  });

  test('names come in both length codings, with or without a NUL', () => {
    const names = [
      [127, 127],
      [128, 128],
      [144, 129],
      [2160, 255],
    ];
    const editor = open(volume(...names.map(([field, code]) => record('n'.repeat(field), 'x', { field, code }))));
    expect(listing(editor)).toEqual(names.map(([field]) => `/${'n'.repeat(field)}=x`));
  });

  test('the later layout has plain name lengths', () => {
    const image = volume(record('n'.repeat(199), 'x', { later: true }), record('z', 'y', { later: true })).fill(
      7,
      0,
      4,
    );
    expect(listing(open(image))).toEqual([`/${'n'.repeat(199)}=x`, '/z=y']);
  });

  test('a file above 4 GiB is found in a sparse source, and so is what follows it', () => {
    const size = 5 * 2 ** 30 + 3;
    const image = new Overlay(EMPTY, true);
    image.write(0, record('big', '', { length: size }));
    image.write(20 + size - 4, volume(Buffer.from('last'), A));
    const editor = open(image);
    add(editor, file('bigger', huge(size + 1)), file('z', 'z'));
    for (const opened of [editor, open(editor.image)]) {
      expect(
        entriesOf(opened)
          .map((entry) => entry.size)
          .sort((x, y) => x - y),
      ).toEqual([1, 6, size, size + 1]);
      expect(
        Buffer.from(
          mountOf(opened)
            .index.content(idOf(opened, '/big'))
            .read(size - 4, 9),
        ).toString(),
      ).toBe('last');
    }
  });

  test('large files cost only their headers', () => {
    const source = new CountingSource(
      make(
        elifs,
        {},
        Array.from({ length: 100 }, (_, i) => file(`f${i}`, huge(1e8))),
      ),
    );
    expect(entriesOf(open(source)).length).toBe(100);
    expect(source.bytesRead).toBeLessThan(2 ** 20);
  });

  test('named deleted records are files, nameless ones free space, and both are the free list', () => {
    const editor = open(volume(A, record('old/gone', 'was', { status: 4 }), hole(40), SENTINEL));
    const { volume: opened, index } = mountOf(editor);
    expect([listing(editor, true), foldersOf(editor)]).toEqual([['/old/gone=was intact'], []]);
    expect(finish(opened.lists(index))[0].items).toMatchObject([
      { label: 'gone', offset: 26, length: 31 },
      { label: 'Free record', offset: 57, length: 40, payload: { offset: 73, length: 24 } },
    ]);
    expect([55, 80].map((offset) => index.regions().at(offset).kind)).toEqual(['deleted', 'free']);
  });

  test('records after the sentinel are remnants, however far out', () => {
    const editor = open(volume(A, SENTINEL, noise(9), B, Buffer.alloc(3 * 2 ** 20), C, noise(20)));
    expect([listing(editor), listing(editor, true)]).toEqual([[a], [`${b} intact`, `${c} inferred`]]);
    expect([codesOf(editor), codesOf(editor, 'error')]).toEqual([['elifs.remnants'], []]);
  });

  test('only a deleted record whose length the chain confirms is verified', () => {
    const gone = (name, length) => record(name, 'was here', { status: 4, length });
    const editor = open(
      volume(A, gone('sure'), gone('short', 3), D, SENTINEL, record('r', 'x'), record('s', 'x'), noise(20)),
    );
    const rated = entriesOf(editor).filter(({ certainty }) => certainty);
    expect(Object.fromEntries(rated.map(({ path, certainty }) => [path, certainty]))).toEqual({
      '/sure': 'verified',
      '/short': 'guess',
      '/r': 'likely',
      '/s': 'guess',
    });
  });

  test('bytes after a name’s NUL are a blank', () => {
    const { volume: opened, index } = mountOf(open(record('ab', 'x', { field: 16 })));
    expect([...opened.blanks(index)].map(({ offset, length }) => [offset, length])).toEqual([
      [9, 5],
      [18, 14],
    ]);
  });

  test.each([
    ['elifs.duplicate-name', volume(A, A)],
    ['elifs.illegal-name', record('../../x', 'x')],
    ['elifs.unterminated-name', record('four', 'x', { field: 4 })],
    ['elifs.unterminated-name', record('n'.repeat(128), 'x', { field: 128 })],
    ['elifs.no-name', record('', 'x')],
    ['elifs.odd-sentinel', volume(A, record('b', 'x', { status: 0 }))],
    ['elifs.depth-limit', record('d/'.repeat(1070), 'x', { field: 2160, code: 255 })],
    ['elifs.cut-short', volume(A, B.subarray(0, 9))],
  ])('reports %s', (code, image) => {
    expect(codesOf(open(image))).toEqual([code]);
  });
});

describe('damage', () => {
  const smashed = (bytes) => Buffer.from(bytes).fill(0xdb, 0, 16);

  test('reading goes on after a broken header, whose file is guessed', () => {
    const image = volume(A, smashed(B), record('x', 'gone', { status: 4 }), C);
    const editor = open(image);
    expect([listing(editor), codesOf(editor)]).toEqual([[a, c], ['elifs.broken-header']]);
    expect(listing(editor, true)).toEqual([`${b} inferred`, '/x=gone intact']);
    expect(readChain(repaired(image, 'elifs.broken-header')).map(({ name }) => name)).toEqual([
      'a',
      '',
      'x',
      'dir/sea',
    ]);
  });

  test('a record between two broken headers is kept', () => {
    expect(listing(open(volume(A, smashed(B), D, smashed(C), SENTINEL)))).toEqual([a, d]);
  });

  test('a header inside the broken file’s data is not taken for a record', () => {
    const decoy = record('host', volume(noise(30), record('decoy', 'xx'), Buffer.alloc(60, 'text ')));
    expect(listing(open(volume(A, smashed(decoy), C)))).toEqual([a, c]);
  });

  test('an archive inside a file stays there when the next header is broken', () => {
    const editor = open(volume(record('inner.img', volume(A, D, SENTINEL)), smashed(B), C));
    expect(
      entriesOf(editor)
        .filter((e) => e.state === 'live')
        .map((e) => e.path),
    ).toEqual(['/inner.img', '/dir', '/dir/sea']);
  });

  test('a volume whose first header is destroyed is still detected', () => {
    const editor = open(volume(smashed(record('kernel', noise(200_000))), B, C));
    expect([mountOf(editor).format.id, listing(editor)]).toEqual(['elifs', [b, c]]);
  });

  test('a damaged magic number can be restored', () => {
    const sound = volume(A, B, C);
    for (const at of [1, A.length + 2]) {
      expect(repaired(Buffer.from(sound).fill(0x21, at, at + 1), 'elifs.broken-header')).toEqual(sound);
    }
  });

  test.each([2, 45, 2 ** 33])('a length that is %i too large hides no record, and can be set right', (excess) => {
    const image = volume(record('a', 'a data', { length: 6 + excess }), B, C, D, SENTINEL);
    expect([listing(open(image)), codesOf(open(image))]).toEqual([[a, d, b, c], ['elifs.bad-length']]);
    expect(repaired(image, 'elifs.bad-length')).toEqual(volume(A, B, C, D, SENTINEL));
  });

  test('several lengths that pass the end hide no record', () => {
    const wrong = (name) => record(name, 'x', { length: 2 ** 35 });
    const editor = open(volume(wrong('p'), A, wrong('q'), B, wrong('r'), C));
    expect(listing(editor)).toEqual([a, b, c, '/p=x', '/q=x', '/r=x']);
  });

  test('an archive in a file that is cut short stays there', () => {
    const image = volume(A, record('inner.img', volume(B, C, D, SENTINEL))).subarray(0, -18);
    expect(entriesOf(open(image)).map(({ path }) => path)).toEqual(['/a', '/inner.img']);
  });

  test('a broken last header does not take the volume’s end with it', () => {
    expect(listing(open(volume(A, smashed(B), SENTINEL)), true)).toEqual([`${b} inferred`]);
    const sound = volume(A, B, Buffer.alloc(99));
    expect(repaired(Buffer.from(sound).fill(0x21, A.length, A.length + 1), 'elifs.broken-header')).toEqual(sound);
  });

  test('a file that is cut short gives what is left, and blocks appending until repaired', () => {
    const image = volume(A, B).subarray(0, -5);
    expect([listing(open(image)), codesOf(open(image))]).toEqual([[a, '/dir/bee=dir/bee'], ['elifs.cut-short']]);
    expect(() => add(open(image), file('new', 'x'))).toThrow(/Damage is in the way/);
    expect(repaired(image, 'elifs.cut-short')).toEqual(volume(A, record('dir/bee', 'dir/bee')));
  });
});

describe('writing', () => {
  test('a new image has the bytes that the author’s tool would write', () => {
    const long = 'n'.repeat(130);
    expect(saved(open(make(elifs, {}, [folder('lib', file('story', 'abc')), file(long, 'x')])))).toEqual(
      volume(record('lib/story', 'abc', { field: 16 }), record(long, 'x', { field: 144, code: 129 }), Buffer.alloc(16)),
    );
    expect(mountOf(open(make(elifs, { layout: 'eliF' }, []))).volume.settings().layout).toBe('eliF');
  });

  test('the author’s extractor gets to the end of an empty volume, and of one that was added to', () => {
    const editor = open(make(elifs, {}, []));
    expect([mountOf(editor).format.id, extract(saved(editor))]).toEqual(['elifs', []]);
    add(editor, file('a', ''));
    expect(extract(saved(editor))).toEqual(['a']);
  });

  test('takes the best fit that is exact or leaves 16 bytes, and splits it', () => {
    const editor = open(volume(hole(200), hole(57), hole(58), hole(42), SENTINEL));
    add(editor, ...['p', 'q', 'r', 's'].map((name) => file(name, noise(name === 's' ? 200 : 10))));
    expect(chain(editor)).toEqual([
      [0, 1, 'r'],
      [42, 4, ''],
      [200, 4, ''],
      [257, 1, 'q'],
      [299, 4, ''],
      [315, 1, 'p'],
      [357, 1, 's'],
    ]);
    expect(saved(editor).subarray(-16)).toEqual(SENTINEL);
  });

  test('deleting changes one byte, and undeleting changes it back', () => {
    const editor = open(volume(A, B));
    apply(editor, { kind: 'remove', entry: idOf(editor, '/dir') });
    expect(saved(editor)).toEqual(volume(A, record('dir/bee', 'dir/bee data', { status: 4 })));
    apply(editor, { kind: 'undelete', entry: idOf(editor, '/dir', { deleted: true }), parent: ROOT, name: 'dir' });
    expect(saved(editor)).toEqual(volume(A, B));
  });

  test('a remnant can be undeleted, though the new record overwrites it', () => {
    const editor = open(volume(A, SENTINEL, B));
    apply(editor, { kind: 'undelete', entry: idOf(editor, '/dir/bee', { deleted: true }), parent: ROOT, name: 'b' });
    expect(listing(open(saved(editor)))).toEqual([a, '/b=dir/bee data']);
  });

  test('the later layout is kept, with its application bytes and its limits', () => {
    const editor = open(record('a', 'x', { later: true }).fill(7, 0, 4));
    apply(editor, { kind: 'move', entry: idOf(editor, '/a'), parent: ROOT, name: 'n'.repeat(254) });
    expect(saved(editor).subarray(21, -16)).toEqual(
      record('n'.repeat(254), 'x', { later: true, field: 255 }).fill(7, 0, 4),
    );
    expect(() => add(editor, file('n'.repeat(255), 'x'))).toThrow(/allows 254/);
    expect(() => add(editor, file('big', huge(2 ** 32)))).toThrow(/limits files to 4 GiB/);
  });

  test('a folder made on purpose survives being filled, emptied, moved and compacted', () => {
    const editor = open(volume(B));
    add(editor, folder('mine'));
    apply(editor, { kind: 'move', entry: idOf(editor, '/dir/bee'), parent: idOf(editor, '/mine'), name: 'bee' });
    apply(editor, { kind: 'remove', entry: idOf(editor, '/mine/bee') });
    apply(editor, { kind: 'move', entry: idOf(editor, '/mine'), parent: ROOT, name: 'a name that needs a new record' });
    apply(editor, { kind: 'compact' });
    expect(foldersOf(open(saved(editor)))).toEqual(['/a name that needs a new record']);
  });

  test('a partition can be filled to its last byte, and then reuses what it has', () => {
    const editor = open(diskAround(A, 512));
    add(editor, file('fill', noise(512 - A.length - 32)));
    expect(() => add(editor, file('more', ''))).toThrow(/no space left/);
    apply(editor, { kind: 'replace', entry: idOf(editor, '/fill'), content: sourceOf('less') });
    add(editor, file('more', 'x'));
    expect([listing(open(saved(editor))), codesOf(editor)]).toEqual([[a, '/fill=less', '/more=x'], []]);
  });

  test.each(['a/b', '..', 'nul\0', 'é'.repeat(1080)])('refuses an illegal name (%#)', (name) => {
    expect(() => add(open(A), file(name, 'x'))).toThrow(/cannot be stored/);
  });
});
