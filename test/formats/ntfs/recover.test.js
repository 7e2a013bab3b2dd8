import { describe, expect, test } from 'vitest';
import { png } from '../../content/samples.js';
import { codesOf, contentOf, entriesOf, noise, open, sha256 } from '../../support/images.js';
import { about, attributeAt, gone, recordOf, valueAt } from './patch.js';
import { COMPRESSED, NO_TOOLS, numbers, put, ticks, volume } from './tools.js';

const DELETED = { deleted: true };
const deletedPaths = (editor) => entriesOf(editor).flatMap(({ path, state }) => (state === 'live' ? [] : path));

/** Moves the one run of the first file to `shift` clusters after the start of the second. */
function overlap(bytes, [first, firstOptions], [second, secondOptions], shift) {
  const cluster = about(open(bytes), second, secondOptions).extents[0].offset / 4096;
  const at = attributeAt(bytes, recordOf(bytes, first, firstOptions), 0x80);
  const runs = at + bytes.readUInt16LE(at + 32);
  bytes.set([0x21, bytes[runs + 1], ...numbers(2, cluster + shift), 0], runs);
}

const setChanged = (bytes, path, year) =>
  bytes.set(numbers(8, ticks(Date.UTC(year))), valueAt(bytes, recordOf(bytes, path, DELETED), 0x10) + 16);

describe.skipIf(NO_TOOLS)('deleted NTFS files', () => {
  test('come back under their deleted folders, and only resident content is called verified', () => {
    const packed = Buffer.from('again and '.repeat(9000));
    const editor = open(
      volume([
        ['mkdir', '/a'],
        ['mkdir', '/a/b'],
        ...put('/a/small', noise(600)),
        ...put('/a/b/large', noise(20_000, 2)),
        ['write', '/a/b/large:stream', noise(5000, 3)],
        ['attributes', '/a', COMPRESSED],
        ...put('/a/packed', packed),
        ...['/a/small', '/a/packed', '/a/b/large', '/a/b', '/a'].map((path) => ['delete', path]),
      ]),
    );
    const files = {
      '/a/b/large': noise(20_000, 2),
      '/a/b/large:stream': noise(5000, 3),
      '/a/small': noise(600),
      '/a/packed': packed,
    };
    expect(deletedPaths(editor)).toEqual(['/a', '/a/b', ...Object.keys(files)]);
    for (const [path, content] of Object.entries(files)) {
      expect(sha256(contentOf(editor, path, DELETED)), path).toBe(sha256(content));
      expect(gone(editor, path)).toMatchObject({
        state: 'intact',
        certainty: path === '/a/small' ? 'verified' : 'likely',
      });
    }
    expect(codesOf(editor)).toEqual([]);
  });

  test('are verified by checksums of their own, and doubted if those fail', () => {
    const [whole, spoilt] = [png(20_000, 1), png(20_000, 2)];
    const paths = ['/whole.png', '/spoilt.png'];
    const bytes = volume([...put(paths[0], whole), ...put(paths[1], spoilt), ...paths.map((path) => ['delete', path])]);
    bytes.set(noise(4096), gone(open(bytes), paths[1]).extents[0].offset + 8192);
    const editor = open(bytes);
    expect(paths.map((path) => gone(editor, path).certainty)).toEqual(['verified', 'guess']);
  });

  test('do not go into a stranger that has their folder’s record', () => {
    const bytes = volume([['mkdir', '/old'], ...put('/old/file', 'text'), ['delete', '/old/file'], ['delete', '/old']]);
    const record = recordOf(bytes, '/old', DELETED);
    // Used and freed once more.
    bytes[record + 16]++;
    expect(deletedPaths(open(bytes))).toContain('/$Orphans/Folder 64/file');
    // In use, and one ahead.
    [bytes[record + 16], bytes[record + 22]] = [2, 3];
    expect(deletedPaths(open(bytes))).toContain('/$Orphans/Folder 64/file');
  });

  test('name the live file that has their clusters', () => {
    const bytes = volume([...put('/old', noise(3 * 4096)), ...put('/new', noise(3 * 4096, 2)), ['delete', '/old']]);
    overlap(bytes, ['/old', DELETED], ['/new'], 0);
    expect(gone(open(bytes), '/old')).toMatchObject({ state: 'lost', overwrittenBy: '/new', extents: [] });
  });

  describe('that share clusters', () => {
    const shared = (first, second) => {
      const steps = [
        ...put('/one', noise(3 * 4096)),
        ...put('/two', noise(3 * 4096, 2)),
        ['delete', '/one'],
        ['delete', '/two'],
      ];
      const bytes = volume(steps);
      overlap(bytes, ['/one', DELETED], ['/two', DELETED], 2);
      setChanged(bytes, '/one', first);
      setChanged(bytes, '/two', second);
      const editor = open(bytes);
      return [gone(editor, '/one'), gone(editor, '/two'), contentOf(editor, '/two', DELETED)];
    };

    test('leave them to the one that changed last', () => {
      const [one, two, content] = shared(2022, 2021);
      expect([one.state, two.state, two.overwrittenBy]).toEqual(['intact', 'partial', '/one']);
      expect(content).toEqual(noise(3 * 4096, 2).fill(0, 2 * 4096));
      expect(shared(2021, 2022).slice(0, 2)).toMatchObject([
        { state: 'partial' },
        { state: 'intact', certainty: 'likely' },
      ]);
    });

    test('are both guesses if their times are equal', () => {
      expect(shared(2021, 2021).slice(0, 2)).toMatchObject([{ certainty: 'guess' }, { certainty: 'guess' }]);
    });
  });

  test('are guesses if their content is zeros, or not what the name promises', () => {
    const files = {
      '/trimmed': Buffer.alloc(5000),
      '/photo.JPG': noise(5000),
      '/paper.pdf': Buffer.from('%PDF-1.4 '.repeat(600)),
    };
    const paths = Object.keys(files);
    const editor = open(
      volume([...Object.entries(files).flatMap((file) => put(...file)), ...paths.map((path) => ['delete', path])]),
    );
    expect(paths.map((path) => gone(editor, path).certainty)).toEqual(['guess', 'guess', 'likely']);
  });

  test('are joined from their extension records, and are partial if one is reused', () => {
    const expected = new Uint8Array(599 * 1024 + 512);
    const writes = Array.from({ length: 600 }, (_, i) => ['write', '/sparse', noise(512, i), i * 1024]);
    for (const [, , piece, offset] of writes) expected.set(piece, offset);
    const bytes = volume([['create', '/sparse'], ...writes, ['delete', '/sparse']], { options: ['-c', '512'] });
    const find = () => entriesOf(open(bytes)).filter(({ state }) => state !== 'live');
    // ntfs-3g removes the name, which is then found in the root's index.
    expect(find()).toMatchObject([{ path: '/sparse', state: 'intact', sha256: sha256(expected) }]);
    bytes[recordOf(bytes, '/sparse', DELETED) + 2 * 1024 + 38] += 5;
    expect(find()).toMatchObject([{ state: 'partial', size: expected.length }]);
  });

  test('leave names in index slack, which are lost files unless their record tells more', () => {
    const name = (number) => `/f/file number ${number}.txt`;
    // When a block splits, its upper half stays in its slack. Removing the last entry wipes that one's reference.
    const [lost, moved, deleted, last] = [35, 36, 37, 59].map(name);
    const bytes = volume([
      ['mkdir', '/f'],
      ...Array.from({ length: 50 }, (_, i) => put(name(10 + i), noise(10 + i))).flat(),
      ['link', '/moved.txt', moved],
      ['link', '/last.txt', last],
      ...[last, lost, moved, deleted].map((path) => ['delete', path]),
    ]);
    const record = recordOf(bytes, lost, DELETED);
    const editor = open(bytes.fill(0, record, record + 1024));
    expect(deletedPaths(editor).sort()).toEqual([lost, deleted, last]);
    expect(gone(editor, lost)).toMatchObject({ state: 'lost', extents: [], why: expect.stringContaining('reused') });
    expect(gone(editor, deleted).state).toBe('intact');
    expect(gone(editor, last).why).toContain('/last.txt has the same size');
    expect(about(editor, '/moved.txt').facts['Earlier names']).toBe(moved);
  });
});
