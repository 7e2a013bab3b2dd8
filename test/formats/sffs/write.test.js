import { describe, expect, test } from 'vitest';
import { Overlay } from '../../../src/core/bytes/overlay.ts';
import { FillSource } from '../../../src/core/bytes/source.ts';
import { ROOT } from '../../../src/core/model/entries.ts';
import { finish } from '../../../src/core/work.ts';
import { sffs } from '../../../src/formats/sffs/index.ts';
import * as images from '../../support/images.js';
import { build, chunk, directory, freed, large, readStrictly, refs, small } from './by-hand.js';
import { PHOTO, sample } from './sample.js';

const { apply, bytesOf, codesOf, entriesOf, file, folder, idOf, make, mountOf, noise, open, sha256, sourceOf } = images;

const recordOf = (editor, path) => mountOf(editor).index.entries.record(idOf(editor, path));
const strictly = (editor) => readStrictly(bytesOf(editor.image));
const expectBytes = (source, blocks, littleEndian) =>
  expect(Buffer.compare(bytesOf(source), build(blocks, littleEndian).bytes)).toBe(0);

const [A, B] = [noise(4073, 1), 'small'];
const NODES = [file('a large one', A), folder('d', file('the small one', B))];
const BLOCKS = {
  super: ['SF01', ...refs('root', null)],
  root: directory('root', 'aName', 'a', 'dName', 'd'),
  aName: ['SFnm', 'a large one'],
  a: large(A.length, 'a0'),
  a0: chunk(A),
  dName: ['SFnm', 'd'],
  d: directory('root', 'bName', 'b'),
  bName: ['SFnm', 'the small one'],
  b: small(B),
};

test.each(['big', 'little'])('a new %s-endian volume has the expected bytes', (byteOrder) => {
  expectBytes(make(sffs, { byteOrder }, NODES), BLOCKS, byteOrder === 'little');
});

test('deleting frees name, chunks and file block in that order, and cuts off the last block', () => {
  const editor = open(make(sffs, {}, NODES));
  for (const path of ['/a large one', '/d/the small one']) apply(editor, { kind: 'remove', entry: idOf(editor, path) });
  const expected = {
    ...BLOCKS,
    super: ['SF01', ...refs('root', 'bName')],
    root: directory('root', null, null, 'dName', 'd'),
    aName: freed(BLOCKS.aName, null),
    a0: freed(BLOCKS.a0, 'aName'),
    a: freed(BLOCKS.a, 'a0'),
    d: directory('root'),
    bName: freed(BLOCKS.bName, 'a'),
  };
  delete expected.b;
  expectBytes(editor.image, expected);
});

test('new blocks come from the free chain', () => {
  const { bytes, at } = sample();
  const editor = open(bytes);
  apply(editor, { kind: 'add', parent: ROOT, nodes: [file('a longer name', noise(9000))] });
  expect([editor.image.size, recordOf(editor, '/a longer name')]).toEqual([bytes.length, at.photo]);
  expect(sha256(strictly(editor).get('/a longer name'))).toBe(sha256(noise(9000)));
});

test("a full directory moves, keeps the volume's magic, and takes its parent links along", () => {
  const editor = open(make(sffs, { directoryMagic: 'SFde' }, NODES));
  apply(editor, { kind: 'add', parent: ROOT, nodes: ['1', '2', '3'].map((name) => file(name, name)) });
  const header = Buffer.from(editor.image.read(recordOf(editor, '/'), 8));
  expect([header.toString('latin1', 0, 4), header.readUInt32BE(4), strictly(editor).size]).toEqual([
    'SFde',
    8 + 16 * 8,
    5,
  ]);
});

test('a file keeps its block number from small to large to very large and back', () => {
  const editor = open(make(sffs, {}, NODES));
  const [path, record] = ['/d/the small one', recordOf(editor, '/d/the small one')];
  for (const [size, chunkSize] of [
    [4072, 0],
    [4073, 4096],
    [508 * 4096, 4096],
    [509 * 4096, 8192],
    [3, 0],
  ]) {
    apply(editor, { kind: 'replace', entry: idOf(editor, path), content: sourceOf(noise(size)) });
    expect([recordOf(editor, path), Buffer.from(editor.image.read(record + 16, 4)).readUInt32BE()]).toEqual([
      record,
      chunkSize,
    ]);
    expect(sha256(strictly(editor).get(path))).toBe(sha256(noise(size)));
  }
});

test('a file block too small for a chunk list is exchanged', () => {
  const editor = open(sample({ note: ['SFre', { u64: 1 }, { upTo: 24 }, 'x'] }).bytes);
  apply(editor, { kind: 'replace', entry: idOf(editor, '/docs/note.txt'), content: sourceOf(PHOTO) });
  expect(sha256(strictly(editor).get('/docs/note.txt'))).toBe(sha256(PHOTO));
});

test('a file of 6 GiB is stored by reference', () => {
  const content = new FillSource(noise(251), 6 * 2 ** 30);
  const editor = open(make(sffs, {}, [file('big', content)]));
  const stored = mountOf(editor).index.content(idOf(editor, '/big'));
  expect([stored.size, stored.read(2 ** 32 - 50, 100), codesOf(editor)]).toEqual([
    content.size,
    content.read(2 ** 32 - 50, 100),
    [],
  ]);
});

test('undeleting restores a file in place', () => {
  const { bytes, at } = sample();
  const editor = open(bytes);
  apply(editor, {
    kind: 'undelete',
    entry: idOf(editor, '/????????photo.png', { deleted: true }),
    parent: ROOT,
    name: 'p.png',
  });
  expect([recordOf(editor, '/p.png'), sha256(strictly(editor).get('/p.png'))]).toEqual([at.photo, sha256(PHOTO)]);
});

test('wiping free space leaves nothing to recover', () => {
  const editor = open(sample().bytes);
  apply(editor, { kind: 'wipeFree' });
  expect(entriesOf(editor).filter(({ state }) => state !== 'live')).toEqual([]);
  expect([strictly(editor).size, Buffer.from(bytesOf(editor.image)).includes('beyond')]).toEqual([2, false]);
});

test('a full partition splits free blocks, and then refuses', () => {
  const { volume, index, source } = mountOf(open(sample().bytes));
  const add = (...nodes) => {
    const draft = new Overlay(source, false);
    finish(volume.writer({ draft, index, now: 0 }).add(ROOT, nodes));
    return readStrictly(bytesOf(draft));
  };
  expect(
    add(file('n'.repeat(200), 'fits'))
      .get(`/${'n'.repeat(200)}`)
      .toString(),
  ).toBe('fits');
  expect(() => add(file('big', noise(20_000)))).toThrow(/no space/);
});

test('a broken free chain stops edits, and so do illegal names', () => {
  const add = (bytes, name) => () => apply(open(bytes), { kind: 'add', parent: ROOT, nodes: [file(name, '')] });
  expect(add(sample({ super: ['SF01', ...refs('root', 'note')] }).bytes, 'a')).toThrow(/free chain/);
  for (const name of ['..', 'a\\b', 'a/b']) expect(add(sample().bytes, name)).toThrow(/cannot be stored/);
});

test('the size is a multiple of 16, and an image that is not can be padded', () => {
  expect(() => make(sffs, { size: 100_001 })).toThrow(/multiple of 16, such as 100,016/);
  const editor = open(Buffer.concat([bytesOf(make(sffs, {}, NODES))], 100_001));
  apply(editor, { kind: 'repair', repair: images.findingsOf(editor, 'warning')[0].repair });
  expect([editor.image.size, codesOf(editor, 'warning')]).toEqual([100_016, []]);
});

describe('a sparse file', () => {
  const size = 500 * 4096 + 3;
  const { bytes } = build({
    super: ['SF01', ...refs('root', null)],
    root: directory('root', 'name', 'file'),
    name: ['SFnm', 'sparse'],
    file: large(size, ...Array(500).fill(null), 'last'),
    last: chunk('end'),
  });

  test('keeps its holes when it is compacted, and gets them when it is written out in full', () => {
    const editor = open(bytes);
    apply(editor, { kind: 'compact' });
    const dense = make(sffs, {}, [file('sparse', strictly(editor).get('/sparse'))]);
    expect([editor.image, dense].map((image) => sha256(bytesOf(image)))).toEqual([sha256(bytes), sha256(bytes)]);
  });

  test('frees the chunks that it does not need of the file that it replaces', () => {
    const editor = open(bytes);
    const content = mountOf(open(bytes)).index.content(idOf(editor, '/sparse'));
    apply(editor, { kind: 'add', parent: ROOT, nodes: [file('full', noise(20_000))] });
    apply(editor, { kind: 'replace', entry: idOf(editor, '/full'), content });
    expect(strictly(editor).get('/full').equals(strictly(editor).get('/sparse'))).toBe(true);
    expect(editor.image.size).toBeLessThan(40_000);
  });
});
