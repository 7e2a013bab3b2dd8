import { describe, expect, test } from 'vitest';
import { Overlay } from '../../../src/core/bytes/overlay.ts';
import { EMPTY } from '../../../src/core/bytes/source.ts';
import { Editor } from '../../../src/disk/editing/editor.ts';
import { ember } from '../../../src/formats/ember/index.ts';
import { ROOT } from '../../../src/core/model/entries.ts';
import { finish } from '../../../src/core/work.ts';
import * as images from '../../support/images.js';
import { date, PAGE, readStrictly, resum } from './by-hand.js';
import { sample, SONG } from './sample.js';

const { apply, bytesOf, codesOf, file, idOf, make, mountOf, noise, NOW, open, sha256, sourceOf } = images;

const add = (editor, ...nodes) => apply(editor, { kind: 'add', parent: ROOT, nodes });
const on = (editor, kind, path, more) => apply(editor, { kind, entry: idOf(editor, path), ...more });
const many = (count, tags, from = 0) => Array.from({ length: count }, (_, i) => file(`f${from + i}`, '', { tags }));
const ALBUM = [{ group: 'Project', text: 'Album' }];

/** For volumes too large to verify page by page. */
function surveyed(editor) {
  finish(editor.disk.runSurvey());
  return editor;
}

test('adding pops the stack, then initialises pages and a new bottom', () => {
  const editor = open(sample());
  add(editor, file('new', noise(2 * PAGE + 1), { times: { created: Date.parse('0099-12-31T23:59:59.999Z') } }));
  const { files, stack, length } = readStrictly(editor.image);
  expect([files[2].id, files[2].pages, stack, length]).toEqual([3, [5, 11, 12], [13], 14]);
  expect(Buffer.from(editor.image.read(3 * 256, 16))).toEqual(
    Buffer.concat([date(99, 12, 31, 23, 59, 59_999), date(2024, 5, 17, 9, 30, 20_000)]),
  );
});

test('deleting only tags a file, and wiping pushes its pages', () => {
  const editor = open(sample());
  on(editor, 'remove', '/Song.ogg');
  expect(readStrictly(editor.image).files[0]).toMatchObject({
    pages: [6, 4],
    tags: expect.arrayContaining(['3:discarded']),
  });
  apply(editor, { kind: 'wipe', entry: idOf(editor, '/Song.ogg', { deleted: true }) });
  const { stack, tags } = readStrictly(editor.image);
  expect(stack).toEqual([10, 6, 4, 7, 5, 11]);
  expect(tags).toEqual(['1:Album', '0:Entwürfe.txt', '3:discarded', '3:length=7', '0:raw.bin']);
});

test('a file gains an index page at nine pages, and loses it again', () => {
  const editor = open(sample());
  for (const [size, indexPages] of [
    [8 * PAGE, 0],
    [8 * PAGE + 1, 1],
    [0, 0],
  ]) {
    on(editor, 'replace', '/raw.bin', { content: sourceOf(noise(size)) });
    const raw = readStrictly(editor.image).files[2];
    expect([raw.indexPages, sha256(raw.bytes)]).toEqual([indexPages, sha256(noise(size))]);
  }
});

test('a full volume has an empty stack, refuses more, and takes pages back', () => {
  const editor = open(make(ember, { size: 6 * PAGE, metadata: 2 * PAGE }, many(3)));
  expect(readStrictly(editor.image).top).toBe(-1);
  expect(() => add(editor, file('more', ''))).toThrow(/no space/);
  on(editor, 'wipe', '/f0');
  add(editor, file('more', 'x'));
  expect([readStrictly(editor.image).files[0].pages, codesOf(editor)]).toEqual([[3], []]);
});

test('a partition smaller than the capacity is the limit', () => {
  const { volume, index, source } = mountOf(open(sample()));
  const addTo = (draft, size) => finish(volume.writer({ draft, index, now: NOW }).add(ROOT, [file('a', noise(size))]));
  const draft = new Overlay(source, false);
  addTo(draft, 2 * PAGE);
  expect(codesOf(open(draft))).toEqual([]);
  expect(() => addTo(new Overlay(source, false), 2 * PAGE + 1)).toThrow(/no space/);
});

describe('tags', () => {
  const setTags = (editor, ...tags) =>
    on(editor, 'setTags', '/Song.ogg', { tags: tags.map(([group, text]) => ({ group, text })) });

  test('are replaced, but for the first name and the length', () => {
    const editor = open(sample());
    setTags(editor, ['Name', 'Alias'], ['OS tag', 'starred']);
    expect(readStrictly(editor.image).files[0].tags).toEqual([
      '0:Song.ogg',
      '0:Alias',
      '3:starred',
      `3:length=${SONG.length}`,
    ]);
    on(editor, 'move', '/Song.ogg', { parent: ROOT, name: 'Tune.ogg' });
    expect(readStrictly(editor.image).files[0].tags.slice(0, 2)).toEqual(['0:Tune.ogg', '0:Alias']);
  });

  test('leave room for the bin', () => {
    const editor = open(sample());
    const projects = (count) => Array.from({ length: count }, (_, i) => ['Project', `p${i}`]);
    expect(() => setTags(editor, ...projects(14))).toThrow(/14 tags/);
    setTags(editor, ...projects(13));
    on(editor, 'remove', '/Song.ogg');
    expect(readStrictly(editor.image).files[0].tags).toHaveLength(16);
  });

  test.each([[['OS tag', 'discarded']], [['OS tag', 'length=1']], [['Project', '']], [['Project', 'x'.repeat(51)]]])(
    '%j is refused',
    (tag) => {
      expect(() => setTags(open(sample()), tag)).toThrow(/cannot be/);
    },
  );

  test('survive compacting', () => {
    const editor = open(sample());
    apply(editor, { kind: 'compact' });
    expect(readStrictly(editor.image).files[0].tags.slice(0, 4)).toEqual([
      '0:Song.ogg',
      '0:First song',
      '1:Album',
      '2:audio/ogg',
    ]);
  });
});

describe('when file records need room', () => {
  test('the first tag page moves behind the others', () => {
    const editor = open(make(ember, { metadata: 4 * PAGE }, many(255, ALBUM)));
    const [firstTags, secondTags] = [1, 2].map((page) => editor.image.read(page * PAGE, 256));
    add(editor, ...many(1, ALBUM, 255));
    expect([editor.image.read(3 * PAGE, 256), editor.image.read(2 * PAGE, 256)]).toEqual([firstTags, secondTags]);
    expect(readStrictly(editor.image).files.map(({ tags }) => tags[0])).toEqual(
      many(256).map(({ name }) => `0:${name}`),
    );
    expect(codesOf(editor)).toEqual([]);
  });

  test('several pages are made at once, and a record that describes a tag page follows', () => {
    const image = new Overlay(make(ember, { metadata: 8 * PAGE }, many(1)), true);
    image.write(32, Uint8Array.of(2));
    image.write(2 * 256 + 24, Uint8Array.of(255, 0, 0, 0, 1));
    const editor = open(resum(image));
    add(editor, ...many(600, ALBUM, 1));
    expect([readStrictly(editor.image).files.length, editor.image.read(2 * 256 + 28, 1)[0]]).toEqual([601, 3]);
  });

  test('a full metadata capacity refuses, and compacting enlarges it', () => {
    const editor = open(make(ember, { metadata: 2 * PAGE }, many(255)));
    expect(() => add(editor, file('more', ''))).toThrow(/metadata capacity/);
    apply(editor, { kind: 'compact' });
    add(editor, file('more', ''));
    expect(readStrictly(editor.image).metadataPages).toBe(4);
  });
});

test('wiping free space clears slack and garbage pages, with their CRCs', () => {
  const image = sample();
  for (const offset of [
    4 * PAGE + 900,
    5 * PAGE + 900,
    7 * PAGE + 900,
    10 * PAGE + 900,
    256 * 256 + 200,
    2 * PAGE + 250,
  ])
    image.write(offset, Buffer.from('hidden!!'));
  const editor = open(resum(image));
  for (const { repair } of images.findingsOf(editor)) apply(editor, { kind: 'repair', repair });
  apply(editor, { kind: 'wipeFree' });
  expect([
    Buffer.from(bytesOf(editor.image)).includes('hidden'),
    sha256(readStrictly(editor.image).files[0].bytes),
  ]).toEqual([false, sha256(SONG)]);
});

describe('the second level', () => {
  test("of a file's index is written", () => {
    const content = new Overlay(EMPTY, true);
    content.write(7 * 5461 * PAGE, noise(100));
    const editor = surveyed(new Editor(make(ember, {}, [file('big', content)])));
    const [{ indexPages, pages }] = readStrictly(editor.image, { content: false }).files;
    expect([indexPages, pages.length, codesOf(editor)]).toEqual([8, 7 * 5461 + 1, []]);
    expect(editor.image.read(pages.at(-1) * PAGE, 100)).toEqual(noise(100));
    expect(
      mountOf(editor)
        .index.content(idOf(editor, '/big'))
        .read(content.size - 100, 200),
    ).toEqual(noise(100));
  }, 120_000);

  test("of a tag's index is grown into and given up again", () => {
    const editor = surveyed(new Editor(make(ember, {}, Array(5 * 8192).fill(file('same', '')))));
    const indexPagesAfter = (operation) => {
      editor.commit(finish(editor.plan(mountOf(editor), operation, NOW)));
      expect(codesOf(surveyed(editor))).toEqual([]);
      const { fileCount } = readStrictly(editor.image, { content: false });
      return editor.image.read(Math.ceil((fileCount + 1) / 256) * PAGE + 4, 1)[0];
    };
    expect(indexPagesAfter({ kind: 'add', parent: ROOT, nodes: [file('same', '')] })).toBe(6);
    expect(indexPagesAfter({ kind: 'wipe', entry: 1 })).toBe(5);
  }, 120_000);
});
