import { unzipSync } from 'fflate';
import { describe, expect, test, vi } from 'vitest';
import { outermostLive } from '../../src/analysis/lists/chosen.ts';
import { finish } from '../../src/core/work.ts';
import { ember } from '../../src/formats/ember/index.ts';
import { fat } from '../../src/formats/fat/index.ts';
import { ChecksumsApi } from '../../src/workers/api/checksums.ts';
import { EditingApi } from '../../src/workers/api/editing.ts';
import { FilesApi } from '../../src/workers/api/files.ts';
import { ListsApi } from '../../src/workers/api/lists.ts';
import { SavingApi } from '../../src/workers/api/saving.ts';
import { Session } from '../../src/workers/session.ts';
import { bootRecord } from '../formats/partitions/tables.js';
import { withDeleted } from '../support/deleted.js';
import * as images from '../support/images.js';
import { livedIn, WRITTEN } from '../support/subjects.js';

const { bytesOf, file, folder, make, noise, sha256, sourceOf } = images;
const BIG = noise(2 ** 21 + 5);
const VOLUME = bytesOf(
  make(fat, { size: 2 ** 22 }, [
    folder('d', file('a.jpg', 'A'), file('b.txt', 'B'), folder('e', file('c.jpg', 'C'))),
    file('big.bin', BIG),
    file('top.lnk', 'T'),
  ]),
);

/** An engine that is never indexed in the background, and a way to select rows of its tree by path. */
function start(image = VOLUME) {
  const session = new Session(sourceOf(image), {}, () => undefined);
  vi.spyOn(session, 'explore').mockImplementation(() => undefined);
  finish(session.disk.runSurvey());
  const [files, lists, editing, saving, checksums] = [FilesApi, ListsApi, EditingApi, SavingApi, ChecksumsApi].map(
    (Api) => new Api(session),
  );
  const choose = (wanted, text = '') => {
    const query = { text, tags: [], withDeleted: true, sort: { by: 'name', descending: false } };
    const page = () => files.rows(query, 0, 99);
    for (let row = 0; row < page().total; row++) files.setOpen(page().rows[row].ref, true);
    const { list, rows } = page();
    lists.pick(list.id, 'none');
    rows.forEach(({ ref }, row) => wanted.test(ref.path) && lists.pick(list.id, { to: { row }, how: 'toggle' }));
    return { list: list.id, rows: 'picked', filtered: text !== '' };
  };
  const zipped = async (choice) =>
    Object.keys(unzipSync(new Uint8Array(await (await saving.zip(choice)).blob.arrayBuffer()))).sort();
  const live = (volume) =>
    images.entriesOf(session.editor, volume).flatMap(({ path, state }) => (state === 'live' ? path : []));
  return { session, lists, editing, saving, checksums, choose, zipped, live };
}

test('a selected folder stands for all in it, unless only some of that is selected', async () => {
  const { choose, zipped } = start();
  expect(await zipped(choose(/^\/d\/(a.jpg|e)$/))).toEqual(['a.jpg', 'e/', 'e/c.jpg']);
  expect(await zipped(choose(/^\/d(?!\/b)/))).toEqual(['a.jpg', 'e/', 'e/c.jpg']);
  expect(await zipped(choose(/./, '*.jpg'))).toEqual(['a.jpg', 'e/', 'e/c.jpg']);
  expect(await zipped(choose(/^\/d/))).toEqual(['d/', 'd/a.jpg', 'd/b.txt', 'd/e/', 'd/e/c.jpg']);
});

test('selected deleted files are the same ones after an edit and a deep scan have renumbered them', async () => {
  const { session, lists, editing, zipped } = start(withDeleted(500));
  const query = { text: '*49?.txt', sort: { by: 'name', descending: true } };
  const { id } = lists.files('deleted', 0, 0, query).list;
  lists.pick(id, { to: { row: 0 }, how: 'only' });
  lists.pick(id, { to: { by: 1 }, how: 'range' });
  const choice = { list: id, rows: 'picked' };
  const before = await zipped(choice);
  expect(before).toEqual([expect.stringMatching(/498/), expect.stringMatching(/499/), 'blocklens-remarks.csv']);
  await editing.apply({ kind: 'remove', entry: { mount: 0, path: '/a.txt', deleted: false } });
  finish(session.disk.runScans());
  expect(lists.files('deleted', 0, 0).list).toMatchObject({ all: 502, picked: 2 });
  expect(await zipped(choice)).toEqual(before);
});

test('a selection does not pass to a namesake that compacting gives the same record', async () => {
  const nodes = [file('x', 'x'), file('a', 'one'), file('a', 'other')];
  const { session, lists, editing } = start(bytesOf(make(ember, { size: 0 }, nodes)));
  await editing.apply({ kind: 'remove', entry: { mount: 0, path: '/x', deleted: false } });
  finish(session.disk.runSurvey());
  const page = () => lists.files({ folder: { mount: 0, path: '/', deleted: false } }, 0, 9);
  const picked = ({ rows, marks }) => rows.flatMap(({ size }, row) => (marks[row].picked ? size : []));
  lists.pick(page().list.id, { to: { row: page().rows.findIndex(({ size }) => size === 3) }, how: 'only' });
  expect(picked(page())).toEqual([3]);
  await editing.apply({ kind: 'compact', mount: 0 });
  finish(session.disk.runSurvey());
  expect([page().total, picked(page())]).toEqual([2, []]);
});

test('a folder’s gallery puts a deleted photo where its likely name belongs', async () => {
  const names = ['IMG_0001.JPG', 'IMG_0002.JPG', 'IMG_0003.JPG'];
  const nodes = names.map((name) => file(name, name));
  const { session, lists, editing } = start(bytesOf(make(fat, { size: 2 ** 20 }, nodes)));
  await editing.apply({ kind: 'remove', entry: { mount: 0, path: '/IMG_0002.JPG', deleted: false } });
  finish(session.disk.runSurvey());
  const { rows } = lists.files({ folder: { mount: 0, path: '/', deleted: false } }, 0, 9);
  expect(rows.map(({ path }) => path)).toEqual(['/IMG_0001.JPG', '/?MG_0002.JPG', '/IMG_0003.JPG']);
});

describe('deleting many', () => {
  const sectors = VOLUME.length / 512;
  const twoVolumes = () =>
    bootRecord(Buffer.concat([Buffer.alloc(4096), VOLUME, VOLUME]), 0, [
      [0x0e, 8, sectors],
      [0x0e, 8 + sectors, sectors],
    ]);

  test('is one change, across volumes too', async () => {
    const image = twoVolumes();
    const { session, editing, choose, live } = start(image);
    await editing.removeChosen(choose(/^\/(d\/e|top)/));
    finish(session.disk.runSurvey());
    for (const volume of [0, 1]) expect(live(volume).sort()).toEqual(['/big.bin', '/d', '/d/a.jpg', '/d/b.txt']);
    expect(session.editor.changes.map(({ title }) => title)).toEqual(['Delete /d/e and 3 more']);
    await editing.undo();
    expect(sha256(bytesOf(session.editor.image))).toBe(sha256(image));
  });

  test('changes nothing if one of them is refused', async () => {
    const image = twoVolumes();
    // The second volume's top.lnk gets a first cluster that the volume does not have.
    image.writeUInt16LE(0xfff0, image.lastIndexOf('TOP     LNK') + 26);
    const { session, editing, choose } = start(image);
    await expect(editing.removeChosen(choose(/^\/(big|top)/))).rejects.toThrow(/Damage to \/top.lnk/);
    expect(sha256(bytesOf(session.editor.image))).toBe(sha256(image));
  });

  test.each(WRITTEN)('leaves $name as deleting one by one does', (subject) => {
    const image = livedIn(subject);
    const [together, apart] = [images.open(image), images.open(image)];
    const mount = images.mountOf(together);
    const wanted = images.entriesOf(together).filter(({ path }) => /^\/(FIRST|docs|grown|empty)/i.test(path));
    const chosen = outermostLive(
      wanted.flatMap(({ path, state }) => (state === 'live' ? { mount, id: images.idOf(together, path) } : [])),
    );
    expect(chosen.length).toBeGreaterThan(2);
    for (const { id } of chosen)
      images.apply(apart, { kind: 'remove', entry: images.idOf(apart, mount.index.entries.path(id)) });
    together.commit(finish(together.planRemoval(chosen, images.NOW)));
    finish(together.disk.runScans());
    const outcome = (editor) => [
      images.entriesOf(editor).flatMap(({ path, state }) => (state === 'live' ? path : [])),
      images.codesOf(editor),
      sha256(images.contentOf(editor, '/last.txt')),
    ];
    expect(outcome(together)).toEqual(outcome(apart));
  });
});

test('the hashes of many are a sha256sum file, which leaves out what cannot be read whole', async () => {
  const image = Buffer.from(VOLUME);
  image.writeUInt32LE(99_999, image.indexOf('TOP     LNK') + 28);
  const { checksums, choose } = start(image);
  expect(await checksums.compute(choose(/big|top|\/e$/))).toMatchObject({ hashed: 2, without: 1 });
  expect(await checksums.file().text()).toBe(`${sha256('C')}  d/e/c.jpg\n${sha256(BIG)}  big.bin\n`);
  expect(checksums.rows(0, 9, { text: 'top' }).rows).toMatchObject([{ remark: expect.stringMatching(/^Only/) }]);
});

describe('saving into a folder', () => {
  const failure = (name) => Object.assign(new Error('no'), { name });

  /** A folder as Chromium has it, over a Map from path to bytes, or to null for a folder. */
  function handleOn(disk, onWrite = () => {}, above = '') {
    return {
      keys: () => [...disk.keys()].filter((path) => !path.includes('/')),
      removeEntry: async (name) => disk.delete(above + name),
      async getDirectoryHandle(name) {
        disk.set(above + name, null);
        return handleOn(disk, onWrite, `${above}${name}/`);
      },
      async getFileHandle(name, { create } = {}) {
        const path = above + name;
        if (name.endsWith('.lnk')) throw new TypeError('Name is not allowed.');
        if (!disk.has(path) && !create) throw failure('NotFoundError');
        if (!disk.has(path)) disk.set(path, Buffer.alloc(0));
        const parts = [];
        const stream = {
          write: async (bytes) => onWrite(path, parts.push(bytes.slice())),
          close: async () => disk.set(path, Buffer.concat(parts)),
          abort: async () => {},
        };
        return { createWritable: async () => stream };
      },
    };
  }

  test('keeps what is there, gets round a refused name, and remarks on both', async () => {
    const { saving, choose } = start();
    const disk = new Map([['BIG.bin', 'mine'], ['blocklens-remarks.csv', 'mine'], ['d', null]]); // prettier-ignore
    const result = await saving.toFolder(choose(/big|top|a.jpg/), handleOn(disk));
    expect(result).toMatchObject({ saved: 3, renamed: 3, remarks: 'blocklens-remarks (2).csv', stopped: undefined });
    expect([disk.get('BIG.bin'), disk.get('blocklens-remarks.csv')]).toEqual(['mine', 'mine']);
    expect([sha256(disk.get('big (2).bin')), String(disk.get('d (2)/a.jpg'))]).toEqual([sha256(BIG), 'A']);
    expect(String(disk.get(result.remarks))).toMatch(/d \(2\)\/a\.jpg.*big \(2\)\.bin.*_top\.lnk_/s);
  });

  test.each([
    [
      'a full disk',
      () => Promise.reject(failure('QuotaExceededError')),
      'big.bin could not be written. There is no room left.',
    ],
    ['Cancel', (session) => session.scheduler.cancel(() => true), ''],
  ])('after %s, whole files stay and the unfinished one goes', async (_, stop, stopped) => {
    const { session, saving, choose } = start();
    const disk = new Map();
    const handle = handleOn(disk, (path, part) => part === 2 && stop(session));
    expect(await saving.toFolder(choose(/big|top|a.jpg/), handle)).toMatchObject({ wanted: 3, saved: 1, stopped });
    expect([...disk.keys()]).toEqual(['d', 'd/a.jpg']);
  });
});
