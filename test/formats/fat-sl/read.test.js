import { describe, expect, test } from 'vitest';
import { finish } from '../../../src/core/work.ts';
import {
  apply,
  bytesOf,
  codesOf,
  contentOf,
  entriesOf,
  file,
  findingsOf,
  idOf,
  mountOf,
  open,
  sha256,
} from '../../support/images.js';
import { asPlainFat, CLUSTER, EIGHT, FREED, handFiles, handImage, plainFiles, readObjects, SEVEN } from './support.js';

const [INDEX, DATA] = ['#0000002.020', '#0000004.040'];
const [SEVEN_PATH, EIGHT_PATH] = ['/slvol/#0000007.011', '/slvol/#0000008.011'];
const entryAt = (slot) => 256 + 16 * slot;
const [BITMAP_AT, SPANS_AT] = [590, 592];
const spanAt = (number) => SPANS_AT + 256 + 16 * number;
const headAt = (list) => SPANS_AT + 192 + 4 * list;

function changed(change) {
  const files = handFiles();
  change(files.objects, files);
  return open(handImage(files));
}

const deleted = (editor) => entriesOf(editor).filter(({ state }) => state !== 'live');

describe('reading', () => {
  test('an end in a data file whose clusters are guessed is marked so', () => {
    const editor = open(handImage().fill(0, 512, 19 * 512));
    const { why } = mountOf(editor).index.entries.notes(idOf(editor, EIGHT_PATH));
    expect(why).toMatch(/^Its end lies in #0000004.040: The FAT is blank/);
  });

  test.each([0, -1])('an object is its file followed by its end, where %i ends a list', (terminator) => {
    const editor = open(handImage(handFiles({ terminator })));
    expect(mountOf(editor).volume.format).toBe('fat-sl');
    expect(findingsOf(editor)).toEqual([]);
    expect([contentOf(editor, SEVEN_PATH), contentOf(editor, EIGHT_PATH)]).toEqual([SEVEN, EIGHT]);
    const { volume, index } = mountOf(editor);
    const lists = finish(volume.lists(index));
    expect(lists).toHaveLength(1 + 14 + 1);
    expect(lists.filter(({ items }) => items.length > 0).map(({ name, items }) => [name, items.length])).toEqual([
      ['Free clusters', 1],
      ['Spare span records', 1],
      ['Spans of 32 to 63 bytes', 1],
      ['Slot bitmap', 1],
    ]);
    const [{ offset, length }] = lists[4].items;
    expect(editor.image.read(offset, length)).toEqual(FREED);
  });

  test('a remark that starts with P is not the P line', () => {
    const editor = changed((_, files) => (files.info = `P is the packing index\r\n${files.info}`));
    expect(findingsOf(editor)).toEqual([]);
    expect(contentOf(editor, SEVEN_PATH)).toEqual(SEVEN);
  });

  test('the plain FAT view shows the files as stored', () => {
    expect(mountOf(open(handImage())).volume.alsoReadsAs).toEqual(['fat']);
    expect(contentOf(asPlainFat(handImage()), SEVEN_PATH)).toEqual(SEVEN.subarray(0, CLUSTER));
  });

  test('an end belongs to its object inside the data file, and the index entry links to it', () => {
    const editor = open(handImage());
    const { index, volume } = mountOf(editor);
    const id = idOf(editor, SEVEN_PATH);
    const end = index.entries.extents(idOf(editor, `/slvol/${DATA}`))[0].offset;
    expect(index.regions().at(end)).toMatchObject({ kind: 'data', label: 'Packed end', owner: id, length: 100 });
    const at = index.entries.extents(idOf(editor, `/slvol/${INDEX}`))[0].offset + entryAt(7);
    const structure = volume.describe(at, index.regions().at(at), index);
    expect([structure.entry, structure.fields[1].target, structure.fields[2].raw]).toEqual([id, end, '100']);
  });

  const TEXT = 't 1 Notizbücher\nsomething else\ne 7 My journal\np 2';
  test.each([
    ['UTF-8 with a mark', Buffer.from(`\ufeff${TEXT}`)],
    ['UTF-16 with a mark', Buffer.from(`\ufeff${TEXT.replaceAll('\n', '\r\n')}`, 'utf16le')],
    ['big-endian UTF-16', Buffer.from(TEXT, 'utf16le').swap16()],
    ['Windows-1252 with carriage returns', Buffer.from(TEXT.replaceAll('\n', '\r'), 'latin1')],
  ])('@slinfo.txt may be %s', (_, info) => {
    const editor = open(handImage(handFiles({ info })));
    const { index, volume } = mountOf(editor);
    expect(contentOf(editor, SEVEN_PATH)).toEqual(SEVEN);
    expect(index.entries.notes(idOf(editor, SEVEN_PATH)).tags.map(({ text }) => text)).toEqual([
      'Raw data',
      'Notizbücher',
      'My journal',
    ]);
    const last = index.entries.extents(idOf(editor, '/@slinfo.txt'))[0].offset + info.length - 1;
    expect(volume.describe(last, index.regions().at(last), index).fields[0]).toMatchObject({
      name: 'Packing index',
      raw: 'p 2',
    });
  });

  test('an index with no entries turns packing off', () => {
    const editor = changed((objects) => objects[INDEX].writeInt32LE(0, 4));
    expect([contentOf(editor, SEVEN_PATH).length, findingsOf(editor)]).toEqual([CLUSTER, []]);
  });
});

describe('findings', () => {
  test.each([
    ['index-missing', (objects) => objects[INDEX].write('XXX')],
    ['table-cut-short', (objects) => objects[INDEX].writeInt32LE(99, 4)],
    ['bitmap-missing', (objects) => objects[INDEX].writeInt32LE(9, 8)],
    ['bitmap-missing', (objects) => objects[INDEX].writeInt32LE(6, 8)],
    ['spans-missing', (objects) => objects[INDEX].writeInt32LE(6, 12)],
    ['end-range', (objects) => objects[INDEX].writeInt32LE(5000, entryAt(7) + 4)],
    ['end-range', (objects) => objects[INDEX].writeInt32LE(6, entryAt(7))],
    ['cross-link', (objects) => objects[INDEX].writeInt32LE(150, entryAt(7) + 4)],
    ['packed-machinery', (objects) => objects[INDEX].writeInt32LE(1, entryAt(4) + 8)],
    ['duplicate-slot', (objects) => (objects['#0000007.012'] = 'twin')],
    ['not-an-object', (objects) => (objects['Thumbs.db'] = 'foreign')],
    ['entry-point', (_, files) => (files.info += 'E V Gone\r\n')],
    ['type-number', (_, files) => (files.info += 'T 0 Mine\r\n')],
    ['type-number', (_, files) => (files.info += 'T 32 Far\r\n')],
    ['type-name', (_, files) => (files.info += 'T 2 Two words\r\n')],
    ['repeated-line', (_, files) => (files.info += 'E 7 Again\r\n')],
    ['layer-type', (_, files) => (files.info = 'P 2')],
  ])('%s', (code, change) => {
    const editor = changed(change);
    expect(codesOf(editor)).toContain(`fat-sl.${code}`);
    expect(contentOf(editor, '/slvol/#0000006.011')).toHaveLength(CLUSTER);
  });

  const splitSpan = ({ [DATA]: data }, first, second) => {
    data.writeInt32LE(0, headAt(0));
    data.writeInt32LE(0, headAt(3));
    data.writeInt32LE(1, headAt(2));
    [4, 100, first, 2, 4, 100 + first, second, 0].forEach((value, i) => data.writeInt32LE(value, spanAt(1) + 4 * i));
  };
  test.each([
    ['bitmap', (objects) => (objects[DATA][BITMAP_AT] = 0xfe)],
    ['bitmap', (objects) => (objects[DATA][BITMAP_AT + 1] = 0xc0)],
    ['span-loop', (objects) => objects[DATA].writeInt32LE(1, spanAt(1) + 12)],
    ['span-link', (objects) => objects[DATA].writeInt32LE(77, headAt(9))],
    ['span-order', (objects) => splitSpan(objects, 22, 18)],
    ['span-order', (objects) => splitSpan(objects, 4, 36)],
    ['span-range', (objects) => objects[DATA].writeInt32LE(9000, spanAt(1) + 4)],
    ['span-overlap', (objects) => objects[DATA].writeInt32LE(90, spanAt(1) + 4)],
    ['span-unlinked', (objects) => objects[DATA].writeInt32LE(0, headAt(0))],
    ['leaked-space', (objects) => objects[DATA].writeInt32LE(35, spanAt(1) + 8)],
    ['spans-missing', (objects) => objects[DATA].write('XXX', SPANS_AT)],
    ['wrong-slot', (objects, files) => (files.objects = Object.fromEntries(Object.entries(objects).reverse()))],
  ])('%s, and its repair', (code, change) => {
    const editor = changed(change);
    expect(contentOf(editor, SEVEN_PATH)).toEqual(SEVEN);
    const { repair } = findingsOf(editor).find((finding) => finding.code === `fat-sl.${code}`);
    apply(editor, { kind: 'repair', repair });
    expect(findingsOf(editor)).toEqual([]);
    const objects = readObjects(plainFiles(bytesOf(editor.image)));
    expect(['#0000007.011', '#0000008.011'].map((name) => sha256(objects.get(name)))).toEqual(
      [SEVEN, EIGHT].map(sha256),
    );
  });

  test('putting objects back moves a foreign file out of their way', () => {
    const editor = changed((objects, files) => (files.objects = { 'A long foreign name.txt': 'kept', ...objects }));
    const add = { kind: 'add', parent: idOf(editor, '/slvol'), nodes: [file('new', 'new')] };
    expect(() => apply(editor, add)).toThrow(/Damage/);
    apply(editor, { kind: 'repair', repair: findingsOf(editor, 'error')[0].repair });
    expect(codesOf(editor)).toEqual(['fat-sl.not-an-object']);
    expect(Buffer.from(contentOf(editor, '/slvol/A long foreign name.txt')).toString()).toBe('kept');
  });

  test('a list shows where it loops', () => {
    const { volume, index } = mountOf(changed((objects) => objects[DATA].writeInt32LE(1, spanAt(1) + 12)));
    const [item] = finish(volume.lists(index))[4].items;
    expect([item.problem, item.loopsTo]).toEqual([expect.stringMatching(/back/), item.offset]);
  });

  test('reserved fields are places for hidden data', () => {
    const editor = changed((objects) => objects[INDEX].write('hide', entryAt(6) + 12));
    const { volume, index } = mountOf(editor);
    const texts = Array.from(volume.blanks(index), ({ offset, length }) =>
      Buffer.from(editor.image.read(offset, length)),
    );
    expect(texts.filter((bytes) => bytes.some(Boolean)).map(String)).toEqual(['hide']);
  });
});

describe('deleted objects', () => {
  function deletedAsPlainFat(files, path) {
    const editor = asPlainFat(handImage(files));
    apply(editor, { kind: 'remove', entry: idOf(editor, path) });
    return open(bytesOf(editor.image));
  }

  test('a free span that fits no object is listed by itself', () => {
    expect(deleted(open(handImage()))).toMatchObject([{ state: 'partial', sha256: sha256(FREED) }]);
  });

  test('one that a plain FAT driver deleted keeps its end, which a repair frees', () => {
    const editor = deletedAsPlainFat(handFiles(), SEVEN_PATH);
    expect(codesOf(editor, 'error')).toEqual(['fat-sl.bitmap', 'fat-sl.orphan-end']);
    expect(contentOf(editor, SEVEN_PATH, { deleted: true })).toEqual(SEVEN);
    apply(editor, {
      kind: 'repair',
      repair: findingsOf(editor).find(({ code }) => code.endsWith('orphan-end')).repair,
    });
    expect(codesOf(editor)).toEqual(['fat-sl.entry-point']);
    expect(contentOf(editor, SEVEN_PATH, { deleted: true })).toEqual(SEVEN);
  });

  test('with its index entry cleared, the only freed end is joined to it as a guess', () => {
    const files = handFiles();
    files.objects[DATA][BITMAP_AT] = 0xfd;
    const editor = deletedAsPlainFat(files, '/slvol/#0000006.011');
    const [gone, ...others] = deleted(editor);
    expect([gone.state, gone.sha256, others]).toEqual([
      'inferred',
      sha256(Buffer.concat([files.objects['#0000006.011'], FREED])),
      [],
    ]);
    expect(gone.certainty).toBe('guess');
  });

  test('one keeps its slot as its ID, and is never verified, since its end is found by evidence', () => {
    const editor = open(handImage());
    const { entries } = mountOf(editor).index;
    expect(entries.formatId(idOf(editor, EIGHT_PATH))).toBe(8);
    apply(editor, { kind: 'remove', entry: idOf(editor, EIGHT_PATH) });
    const [after, gone] = [mountOf(editor).index.entries, idOf(editor, EIGHT_PATH, { deleted: true })];
    expect([after.formatId(gone), after.certainty(gone)]).toEqual([8, 'likely']);
  });

  test('an end whose place was used again is not handed out', () => {
    const editor = open(handImage());
    apply(editor, { kind: 'remove', entry: idOf(editor, SEVEN_PATH) });
    apply(editor, { kind: 'replace', entry: idOf(editor, EIGHT_PATH), content: file('', 'x'.repeat(100)).content });
    apply(editor, { kind: 'remove', entry: idOf(editor, EIGHT_PATH) });
    expect(deleted(editor).filter(({ path }) => path.includes('#'))).toMatchObject([
      { path: SEVEN_PATH, state: 'partial', sha256: sha256(SEVEN.subarray(0, CLUSTER)) },
      { path: EIGHT_PATH, sha256: sha256('x'.repeat(100)) },
    ]);
  });
});
