import { describe, expect, test } from 'vitest';
import { Overlay } from '../../../src/core/bytes/overlay.ts';
import { Editor } from '../../../src/disk/editing/editor.ts';
import { readGeometry } from '../../../src/formats/ember/geometry.ts';
import { ember } from '../../../src/formats/ember/index.ts';
import { ROOT } from '../../../src/core/model/entries.ts';
import { finish } from '../../../src/core/work.ts';
import * as images from '../../support/images.js';
import { Builder, date, fileRecord, PAGE, readStrictly, resum, tagRecord, u16, u64 } from './by-hand.js';
import { sample, SONG } from './sample.js';

const { apply, codesOf, contentOf, entriesOf, file, findingsOf, idOf, mountOf, noise, open, sha256 } = images;

/** The sample with bytes overwritten, and its metadata CRCs made to match unless `raw`. */
function planted(offset, bytes, raw = false) {
  const image = sample();
  image.write(offset, Buffer.from(bytes));
  return raw ? image : resum(image);
}

function relinked(page, next) {
  const builder = new Builder();
  builder.image = sample();
  builder.sealed(page, u64(next));
  return builder.image;
}

describe('a volume built by hand', () => {
  const editor = open(sample());
  const { index, volume } = mountOf(editor);
  const { entries } = index;
  const [song, draft, raw] = entries.children(ROOT);

  test('has its files, the bin and no finding', () => {
    expect(entriesOf(editor).map(({ path, state, size }) => [path, state, size])).toEqual([
      ['/Song.ogg', 'live', SONG.length],
      ['/Entwürfe.txt', 'intact', 7],
      ['/raw.bin', 'live', PAGE],
    ]);
    expect([sha256(contentOf(editor, '/Song.ogg')), volume.label, codesOf(editor)]).toEqual([sha256(SONG), 'Test', []]);
    expect([entries.notes(song).why, entries.notes(raw).why]).toEqual([
      undefined,
      expect.stringMatching(/no length tag/),
    ]);
  });

  test('shares tags between entries, and keeps the length out of them', () => {
    const { tags } = entries.notes(song);
    expect(tags.map(({ group, text }) => `${group}: ${text}`)).toEqual([
      'Project: Album',
      'Name: Song.ogg',
      'Name: First song',
      'MIME type: audio/ogg',
    ]);
    expect(entries.notes(draft).tags[1]).toBe(tags[0]);
    expect(volume.entryFacts(index, draft)).toContainEqual({ name: 'Length tag', value: 'length=7' });
  });

  test('has dates as stored', () => {
    expect(entries.times(song)).toEqual({
      created: Date.parse('2021-08-02T13:37:42.500Z'),
      modified: Date.parse('-000044-03-15T12:00:00Z'),
    });
  });

  test('lists the garbage stack with its tail, and the unused records', () => {
    const [stack, unused] = finish(volume.lists(index));
    expect(stack.items.map(({ offset }) => offset / PAGE)).toEqual([5, 11, 12]);
    expect(stack.items[2].label).toMatch(/Uninitialised tail: 88 pages/);
    expect(unused.items.map(({ offset }) => offset)).toEqual([3 * 256]);
  });

  test('links every pointer', () => {
    const describeAt = (offset) => volume.describe(offset, index.regions().at(offset), index);
    const targets = (offset) => describeAt(offset).fields.flatMap(({ target }) => target ?? []);
    expect([256, 256 * 256, 257 * 256, 7 * PAGE + 8, 10 * PAGE + 8, 5 * PAGE, 3 * PAGE + 4].map(targets)).toEqual([
      [7 * PAGE, ...[257, 256, 258, 259, 260].map((id) => id * 256)],
      [256],
      [10 * PAGE],
      [4 * PAGE],
      [512],
      [11 * PAGE],
      [PAGE],
    ]);
    expect(describeAt(5 * 256).summary).toMatch(/tag page/);
  });
});

test.each([5 * PAGE + 900, 256 + 200, 256 * 256 + 100, 7 * PAGE + 900, 7 * PAGE + 50_000, 2 * PAGE + 9, 100])(
  'byte %i is in a blank',
  (offset) => {
    const { index, volume } = mountOf(open(sample()));
    expect(
      [...volume.blanks(index)].filter((blank) => blank.offset <= offset && offset < blank.offset + blank.length),
    ).toHaveLength(1);
  },
);

describe('the second level', () => {
  test("of a file's index is read, far beyond 4 GiB", () => {
    const builder = new Builder();
    const far = 2 ** 24;
    const leaves = Array.from({ length: 9 }, (_, i) =>
      builder.index(10 + i, [builder.content(far + i, noise(PAGE, i))]),
    );
    const slots = [...leaves.slice(0, 7), builder.index(19, leaves.slice(7))];
    const files = [fileRecord([256], slots, { indexPages: 9 })];
    const editor = open(
      builder.finish({
        metadataPages: 2,
        capacity: far + 9,
        length: far + 9,
        garbage: -1,
        files,
        tags: [tagRecord(0, 'far', [1])],
      }),
    );
    expect(sha256(contentOf(editor, '/far'))).toBe(sha256(Buffer.concat(leaves.map((_, i) => noise(PAGE, i)))));
    expect(codesOf(editor)).toEqual(['ember.unreachable']);
  });

  test("of a tag's index is read and checked", () => {
    const builder = new Builder();
    const ids = Array.from({ length: 5 * 8192 + 3 }, (_, i) => i + 1);
    for (let i = 0; i < 6; i++) builder.content(170 + i, u64(...ids.slice(i * 8192, (i + 1) * 8192)));
    builder.content(176, u64(175));
    const [files, tags] = [
      Array(ids.length).fill(fileRecord([161 * 256], [])),
      [tagRecord(0, 'same', [170, 171, 172, 173, 174, 176], { indexPages: 6, last: 3 })],
    ];
    const image = builder.finish({ metadataPages: 169, capacity: 177, length: 177, garbage: -1, files, tags });
    expect(codesOf(open(image))).toEqual([]);
    image.write(175 * PAGE + 16, u64(1));
    expect(codesOf(open(image))).toEqual(['ember.tag-index']);
  }, 60_000);
});

describe('findings', () => {
  test.each([
    ['header', planted(16, u64(5))],
    ['header', planted(8, [1], true)],
    ['file-index', planted(256 + 64, u64(2))],
    ['page-range', planted(4 * 256 + 64, u64(500))],
    ['size-mismatch', planted(260 * 256 + 56, 'length=00009')],
    ['cross-link', planted(4 * 256 + 64, u64(6))],
    ['tag-text', planted(258 * 256 + 1, [201])],
    ['tag-long', planted(258 * 256 + 1, [51])],
    ['tag-type', planted(258 * 256, [9])],
    ['no-name', planted(264 * 256, [1])],
    ['bad-date', planted(256, date(2021, 2, 30, 0, 0, 0))],
    ['garbage-root', relinked(5, 0)],
  ])('%s leaves the files listed', (code, image) => {
    const editor = open(image);
    expect(codesOf(editor)).toContain(`ember.${code}`);
    expect(entriesOf(editor).map(({ path }) => path)).toEqual(['/Song.ogg', '/Entwürfe.txt', expect.any(String)]);
  });

  test('an image cut short keeps the files that it still has', () => {
    const image = sample();
    image.resize(8 * PAGE + 3);
    const editor = open(image);
    expect(codesOf(editor)).toContain('ember.cut-short');
    expect(sha256(contentOf(editor, '/Song.ogg'))).toBe(sha256(SONG));
  });

  test("a file in the bin never shows a live file's page", () => {
    const editor = open(planted(2 * 256 + 64, u64(9)));
    const id = idOf(editor, '/Entwürfe.txt', { deleted: true });
    const { entries } = mountOf(editor).index;
    expect([entries.state(id), entries.extents(id), entries.notes(id).overwrittenBy]).toEqual([
      'lost',
      [],
      idOf(editor, '/raw.bin'),
    ]);
    expect(() => apply(editor, { kind: 'wipe', entry: id })).toThrow(/Damage/);
  });

  test('a file in the bin that lists a page twice is not purged', () => {
    const image = planted(2 * 256, fileRecord([261, 257, 262, 263], Array(2).fill([8, 0])));
    image.write(263 * 256, tagRecord(3, `length=${2 * PAGE}`, [2]));
    const editor = open(resum(image));
    const { volume, index, source } = mountOf(editor);
    const writer = volume.writer({ draft: new Overlay(source, true), index, now: 0 });
    expect(() => finish(writer.wipe(idOf(editor, '/Entwürfe.txt', { deleted: true })))).toThrow(/twice/);
  });

  test('absurd counts in a sparse image are bounded', () => {
    const image = planted(8, u64(2 ** 24), true);
    image.write(16, u64(2 ** 25, 2 ** 25, 5, 2 ** 31));
    image.resize(2 ** 41);
    expect(readGeometry(image)).toMatchObject({
      tags: 2 ** 24,
      problem: { message: expect.stringMatching(/left out/) },
    });
  });

  test('page CRCs wait for the deep scan, and metadata CRCs do not', () => {
    const image = planted(4 * PAGE, [0], true);
    image.write(2 * PAGE, Buffer.from([1]));
    const editor = new Editor(image);
    finish(editor.disk.runSurvey());
    expect(codesOf(editor)).toEqual(['ember.metadata-crc']);
    expect(() => apply(editor, { kind: 'add', parent: ROOT, nodes: [file('a', 'a')] })).toThrow(/fails its CRC/);
    finish(editor.disk.runScans('integrity'));
    expect(codesOf(editor)).toEqual(['ember.content-crc', 'ember.metadata-crc']);
  });

  test.each([
    ['metadata-crc', planted(256 + 6, [0], true)],
    ['content-crc', planted(4 * PAGE + 9, [0])],
    ['content-crc', planted(8 * PAGE + 9, [1])],
    ['index-crc', planted(7 * PAGE + 65_532, [0, 0])],
    ['garbage-crc', planted(5 * PAGE + 99, 'hidden')],
    ['garbage-loop', relinked(11, 5)],
    ['garbage-in-use', relinked(5, 6)],
    ['garbage-broken', planted(48, u64(4000))],
    ['unreachable', planted(48, u64(11))],
    ['tag-index', planted(10 * PAGE + 8, u64(4))],
    ['tag-index', planted(259 * 256 + 2, u16(7))],
    ['missing-tag', planted(4 * 256 + 24, [2])],
  ])('%s is repaired', (code, image) => {
    const editor = open(image);
    const finding = findingsOf(editor, 'error').find((one) => one.code === `ember.${code}`);
    apply(editor, { kind: 'repair', repair: finding.repair });
    expect(codesOf(editor)).toEqual([]);
    expect(readStrictly(editor.image).files).toHaveLength(3);
  });
});

test('files with one name have their own IDs', () => {
  const editor = open(images.make(ember, {}, [file('twin', 'one'), file('twin', 'two')]));
  const { entries } = mountOf(editor).index;
  expect(entries.children(ROOT).map((id) => entries.formatId(id))).toEqual([1, 2]);
});

test('a file in the bin is verified only by its CRCs', () => {
  const editor = open(images.make(ember, {}, [file('gone', noise(100))]));
  const [{ offset }] = mountOf(editor).index.entries.extents(idOf(editor, '/gone'));
  apply(editor, { kind: 'remove', entry: idOf(editor, '/gone') });
  const unscanned = new Editor(editor.image);
  finish(unscanned.disk.runSurvey());
  const flipped = new Overlay(editor.image, false);
  flipped.write(offset, Uint8Array.of(0));
  const rated = [editor, unscanned, open(flipped)].map((one) => entriesOf(one)[0].certainty);
  expect(rated).toEqual(['verified', 'likely', 'guess']);
});
