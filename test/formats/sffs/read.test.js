import { describe, expect, test } from 'vitest';
import { Overlay } from '../../../src/core/bytes/overlay.ts';
import { EMPTY, MemorySource } from '../../../src/core/bytes/source.ts';
import { Editor } from '../../../src/disk/editing/editor.ts';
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
} from '../../support/images.js';
import { build, chunk, directory, freed, large, readStrictly, refs, small } from './by-hand.js';
import { PHOTO, sample, SPARSE } from './sample.js';

const text = (editor, path, options) => Buffer.from(contentOf(editor, path, options)).toString();
/** A volume that has been used is never canonical, so those notes are left out. */
const problemsOf = (editor) => codesOf(editor).filter((code) => !code.includes('non-canonical'));
const deleted = (editor) => entriesOf(editor).filter(({ state }) => state !== 'live');
const notesOf = (editor, id) => mountOf(editor).index.entries.notes(id);

describe.each([false, true])('little-endian: %s', (littleEndian) => {
  const { bytes, at } = sample({}, littleEndian);

  test('reads small files, chunks and holes', () => {
    const editor = open(bytes);
    expect(text(editor, '/docs/note.txt')).toBe('Hello');
    expect(contentOf(editor, '/größe.bin')).toEqual(Uint8Array.of(...new Uint8Array(8192), ...SPARSE));
    expect(
      mountOf(editor)
        .index.regions()
        .at(at.spare + 16).kind,
    ).toBe('slack');
    expect(problemsOf(editor)).toEqual([]);
  });

  test('rebuilds deleted entries in the order of their deletion', () => {
    const editor = open(bytes);
    expect(
      deleted(editor).map(({ id, path, size, state }) => [notesOf(editor, id).deletionOrder, path, size, state]),
    ).toEqual([
      [1, '/????????minutes.txt', 10, 'inferred'],
      [2, '/????????photo.png', 5000, 'inferred'],
      [3, '/????????folder', 0, 'inferred'],
    ]);
    expect(contentOf(editor, '/????????photo.png', { deleted: true })).toEqual(PHOTO);
  });

  test('lists the free chain from its head, and links its pointers', () => {
    const { volume, index } = mountOf(open(bytes));
    const order = ['oldFolder', 'oldFolderName', 'photo', 'photo1', 'photo0', 'photoName', 'memo', 'memoName'];
    expect(finish(volume.lists(index))[0].items.map(({ offset }) => offset)).toEqual(order.map((label) => at[label]));
    const targets = (offset) =>
      volume.describe(offset, index.regions().at(offset), index).fields.flatMap(({ target }) => target ?? []);
    expect([0, at.root + 16, at.docs, at.sparse + 48, at.photo, at.photo + 32].map(targets)).toEqual([
      [at.root, at.oldFolder],
      [at.docsName, at.docs],
      [at.root],
      [at.sparse2],
      [at.photo1],
      [at.photo0],
    ]);
  });
});

describe('recovery', () => {
  test('a chunk that a live file has taken is left out', () => {
    const editor = open(
      sample({
        photo0: chunk('new'),
        photo1: freed(chunk(PHOTO.subarray(4096)), 'photoName'),
        note: large(3, 'photo0'),
      }).bytes,
    );
    const id = idOf(editor, '/????????photo.png', { deleted: true });
    expect(deleted(editor).find((entry) => entry.id === id).state).toBe('partial');
    expect(notesOf(editor, id).overwrittenBy).toBe(idOf(editor, '/docs/note.txt'));
    expect(bytesOf(mountOf(editor).index.content(id))).toEqual(
      new Uint8Array(5000).fill(0).map((_, i) => (i < 4096 ? 0 : PHOTO[i])),
    );
  });

  test('a chunk freed after its file block belongs to a later file', () => {
    const editor = open(
      sample({
        super: ['SF01', ...refs('root', 'later')],
        later: freed(large(5, 'photo0'), 'photo0'),
        photo0: freed(chunk('later'), 'oldFolder'),
        photo1: freed(chunk(PHOTO.subarray(4096)), 'photoName'),
      }).bytes,
    );
    expect(deleted(editor).map(({ state, size }) => [state, size])).toEqual([
      ['inferred', 10],
      ['partial', 5000],
      ['inferred', 0],
      ['inferred', 5],
    ]);
  });

  test('chunks whose file block is gone come back without a name', () => {
    const { bytes, at } = sample({
      photo: ['SFnm', 'taken'],
      docs: directory('root', 'photo', 'note'),
      noteName: freed(['SFnm', 'x'], 'photo1'),
      oldFolderName: freed(['SFnm', 'the old folder'], 'noteName'),
    });
    expect(contentOf(open(bytes), `/chunks-${at.photo0 / 16}`, { deleted: true })).toEqual(PHOTO);
  });

  test('a file block of another size is recognised, and a file cut off the end is lost', () => {
    const editor = open(
      build({
        super: ['SF01', ...refs('root', 'last')],
        root: directory('root'),
        name: freed(['SFnm', 'a tight file'], null),
        file: freed(['SFre', { u64: 5 }, { upTo: 24 }, 'tight'], 'name'),
        last: freed(['SFnm', 'the last one'], 'file'),
      }).bytes,
    );
    expect(deleted(editor).map(({ path, state, size }) => [path, state, size])).toEqual([
      ['/????????file', 'inferred', 5],
      ['/???????? one', 'lost', 0],
    ]);
  });

  test('a small file is recognised in a block that has the size of a chunk', () => {
    const { bytes } = build({
      super: ['SF01', ...refs('root', 'file')],
      name: freed(['SFnm', 'a roomy file'], null),
      file: freed(['SFre', { u64: 5 }, { upTo: 24 }, 'roomy', { upTo: 4104 }], 'name'),
      root: directory('root'),
    });
    expect(text(open(bytes), '/????????file', { deleted: true })).toBe('roomy');
  });

  test('chunks that were allocated beyond the size add no zeros', () => {
    const { bytes } = build({
      super: ['SF01', ...refs('root', 'file')],
      name: freed(['SFnm', 'a roomy file'], null),
      file: freed(large(5, 'used', null, 'spare'), 'spare'),
      used: freed(chunk('roomy'), 'name'),
      spare: freed(chunk(''), 'used'),
      root: directory('root'),
    });
    expect(text(open(bytes), '/????????file', { deleted: true })).toBe('roomy');
  });

  test('a chunk list left in the other byte order is followed, and undeleted by copying', () => {
    const { bytes, at } = sample({}, true);
    sample().bytes.copy(bytes, at.photo + 16, at.photo + 16, at.photo0);
    const editor = open(bytes);
    apply(editor, {
      kind: 'undelete',
      entry: idOf(editor, '/????????photo.png', { deleted: true }),
      parent: 0,
      name: 'p',
    });
    expect(new Uint8Array(readStrictly(bytesOf(editor.image)).get('/p'))).toEqual(PHOTO);
  });

  test('an unreachable folder is listed with its files', () => {
    const { bytes, at } = sample({ root: directory('root', 'sparseName', 'sparse') });
    const editor = open(bytes);
    expect(text(editor, `/unreachable-${at.docs / 16}/note.txt`, { deleted: true })).toBe('Hello');
  });
});

describe('findings', () => {
  const docs = (...slots) => ({ docs: ['SFdi', ...refs('root', 'noteName', 'note'), ...slots] });
  const other = (name) => ({ ...docs(...refs('otherName', 'other')), otherName: ['SFnm', name], other: small('') });

  test.each([
    ['illegal-name', other('..')],
    ['illegal-name', other('a\\b')],
    ['illegal-name', other(Uint8Array.of(0x61, 0xff))],
    ['duplicate-name', other('note.txt')],
    ['size-mismatch', { note: ['SFre', { u64: 4073 }, { upTo: 4096 }] }],
    ['block-size', docs({ u32: 0 })],
    ['chunk-size', { sparse2: ['SFch', { upTo: 520 }] }],
    ['cross-link', { note: large(1, 'sparse2') }],
    ['freed-in-use', { note: large(1, 'photo0') }],
    ['bad-reference', { note: large(1, 'docsName') }],
    ['out-of-range', docs({ u64: 2 ** 40 }, { u64: 2 ** 41 })],
    ['superblock', { super: ['SF01', ...refs('root')] }],
    ['broken-block', { noteName: ['junk', 'note.txt'] }],
  ])('%s leaves the siblings readable', (code, changes) => {
    const editor = open(sample(changes).bytes);
    expect(codesOf(editor, 'error')).toContain(`sffs.${code}`);
    expect(entriesOf(editor).map(({ path }) => path)).toEqual(expect.arrayContaining(['/docs', '/größe.bin']));
  });

  test('an image cut short keeps what it has', () => {
    const { bytes, at } = sample();
    const editor = open(bytes.subarray(0, at.note + 35));
    expect([problemsOf(editor), text(editor, '/docs/note.txt')]).toEqual([['sffs.cut-short'], 'Hel']);
  });

  test.each([
    ['free-chain-loop', { memoName: freed(['SFnm', 'meeting minutes.txt'], 'photo') }],
    ['free-chain-in-use', { photo0: freed(chunk(PHOTO.subarray(0, 4096)), 'note') }],
    ['free-chain-broken', { super: ['SF01', { ref: 'root' }, { u64: 2 ** 40 }] }],
    ['free-unchained', { super: ['SF01', ...refs('root', 'photo')] }],
    ['wrong-parent', { docs: directory('sparse', 'noteName', 'note') }],
    ['directory-loop', { docs: directory('root', 'noteName', 'note', 'upName', 'root'), upName: ['SFnm', 'up'] }],
    [
      'directory-shared',
      {
        root: directory('root', 'docsName', 'docs', 'sparseName', 'sparse', 'again', 'docs'),
        again: ['SFnm', 'again'],
      },
    ],
    ['unreachable', { lost: small('lost') }],
  ])('%s is repaired', (code, changes) => {
    const editor = open(sample(changes).bytes);
    expect(problemsOf(editor)).toContain(`sffs.${code}`);
    for (let round = 0; round < 2 && problemsOf(editor).length > 0; round++)
      apply(editor, { kind: 'repair', repair: findingsOf(editor)[0].repair });
    expect(problemsOf(editor)).toEqual([]);
    expect([...readStrictly(bytesOf(editor.image)).keys()]).toEqual(['/docs/note.txt', '/größe.bin']);
    expect(contentOf(editor, '/????????photo.png', { deleted: true })).toEqual(PHOTO);
  });

  test('a loop is marked where it happens', () => {
    const { bytes, at } = sample({ memoName: freed(['SFnm', 'meeting minutes.txt'], 'photo') });
    const { volume, index } = mountOf(open(bytes));
    expect(finish(volume.lists(index))[0].items.at(-1)).toMatchObject({ offset: at.memoName, loopsTo: at.photo });
  });

  test('thousands of entries that share one long chunk list cost no more than the image', () => {
    const many = (count, ...labels) => Array.from({ length: count }, () => refs(...labels)).flat();
    const { bytes } = build({
      super: ['SF01', ...refs('root', null)],
      root: ['SFdi', ...refs('root'), ...many(2000, 'name', 'file')],
      name: ['SFnm', 'same'],
      file: ['SFre', { u64: 2 ** 23 }, { u32: 4096 }, { upTo: 24 }, ...many(2048, 'chunk')],
      chunk: chunk('x'),
    });
    const editor = open(bytes);
    expect(problemsOf(editor)).toContain('sffs.overlap-limit');
    expect(mountOf(editor).index.claims.count).toBeLessThan(500_000);
  });
});

test('follows references beyond 4 GiB', () => {
  const far = 2 ** 40;
  const image = new Overlay(EMPTY, true);
  image.write(
    0,
    build({
      super: ['SF01', ...refs('root', null)],
      root: ['SFdi', ...refs('root', 'name'), { u64: far / 16 }],
      name: ['SFnm', 'far'],
    }).bytes,
  );
  image.write(far, build({ file: small('away') }).bytes);
  const editor = open(image);
  expect([text(editor, '/far'), problemsOf(editor)]).toEqual(['away', ['sffs.gap']]);
});

test('files of many folders, written in turns, are indexed in one forward pass', () => {
  const numbers = Array.from({ length: 1200 }, (_, i) => i);
  const folders = numbers.slice(0, 20);
  const blocks = { super: ['SF01', ...refs('root', null)] };
  for (const i of numbers) Object.assign(blocks, { [`n${i}`]: ['SFnm', `file ${i}`], [`f${i}`]: small('x') });
  for (const d of folders) {
    blocks[`dn${d}`] = ['SFnm', `folder ${d}`];
    blocks[`d${d}`] = [
      'SFdi',
      ...refs('root', ...numbers.filter((i) => i % 20 === d).flatMap((i) => [`n${i}`, `f${i}`])),
    ];
  }
  blocks.root = ['SFdi', ...refs('root', ...folders.flatMap((d) => [`dn${d}`, `d${d}`]))];
  let [last, turns] = [0, 0];
  class Watched extends MemorySource {
    copyTo(target, offset) {
      if (offset < last - 2 ** 16) turns++;
      last = offset;
      super.copyTo(target, offset);
    }
  }
  const editor = new Editor(new Watched(build(blocks).bytes));
  turns = 0;
  finish(editor.disk.runIndex());
  expect(mountOf(editor).index.entries.count).toBe(1221);
  expect(turns).toBeLessThanOrEqual(3);
});

describe('blocks appended after zeros', () => {
  const room = (length) => ['\0\0\0\0', { upTo: length - 8 }];
  const withZeros = (blocks) => {
    const { bytes, at } = build(blocks);
    return bytes.fill(0, at.room, at.room + 8);
  };
  const start = { super: ['SF01', ...refs('root', 'old')], root: directory('root'), room: room(3 * 2 ** 20) };
  const gone = { oldName: freed(['SFnm', 'a file that went'], null), old: freed(small('was here'), 'oldName') };

  test.each([
    [
      'before live ones',
      { ...start, root: directory('root', 'name', 'file'), ...gone, name: ['SFnm', 'b'], file: small('B') },
    ],
    ['after the last live one', { ...start, ...gone }],
  ])('are on the free chain %s, and can be used again', (_, blocks) => {
    const editor = open(withZeros(blocks));
    expect([problemsOf(editor), text(editor, '/????????hat went', { deleted: true })]).toEqual([
      ['sffs.gap'],
      'was here',
    ]);
    apply(editor, { kind: 'add', parent: 0, nodes: [file('a newer, longer name', 'new')] });
    expect([codesOf(editor, 'error'), text(editor, '/a newer, longer name')]).toEqual([[], 'new']);
  });
});

test('a file’s ID is its block number, and a freed file is a guess, since its size is lost', () => {
  const { bytes, at } = sample();
  const editor = open(bytes);
  const { entries } = mountOf(editor).index;
  const [note, memo] = [idOf(editor, '/docs/note.txt'), idOf(editor, '/????????minutes.txt', { deleted: true })];
  expect([entries.formatId(note), entries.formatId(memo), entries.certainty(memo)]).toEqual([
    at.note / 16,
    at.memo / 16,
    'guess',
  ]);
});
