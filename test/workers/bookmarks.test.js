import { readFileSync } from 'node:fs';
import { gunzipSync } from 'node:zlib';
import { describe, expect, test } from 'vitest';
import { finish } from '../../src/core/work.ts';
import { ember } from '../../src/formats/ember/index.ts';
import { fat } from '../../src/formats/fat/index.ts';
import { FORMATS } from '../../src/formats/registry.ts';
import { BookmarksApi } from '../../src/workers/api/bookmarks.ts';
import { SavingApi } from '../../src/workers/api/saving.ts';
import { Session } from '../../src/workers/session.ts';
import { apply, bytesOf, file, folder, idOf, make, noise, sourceOf } from '../support/images.js';

function opened(image) {
  const session = new Session(image.pieces ? image : sourceOf(image), {}, () => {});
  const engine = { session, editor: session.editor };
  engine.api = new BookmarksApi(session, { setLayer: (_, layer) => (engine.layer = layer) });
  engine.rows = () => {
    finish(session.disk.runScans());
    session.publisher.publishView();
    return engine.api.rows(0, 100).rows;
  };
  engine.states = () => engine.rows().map(({ path, status }) => `${path} ${status}`);
  engine.mark = (path, note = '', span) => engine.api.add({ entry: { mount: 0, path, deleted: false }, span }, note);
  engine.load = async (text) => {
    const read = await engine.api.open(new Blob([text]));
    engine.api.load(read);
    return read.madeFor;
  };
  engine.move = (path, name, kind = 'move') =>
    apply(session.editor, { kind, entry: idOf(session.editor, path, { deleted: kind !== 'move' }), parent: 0, name });
  engine.rows();
  return engine;
}

const CONTENT = noise(3000);
const card = (size = 0) => make(fat, { size }, [folder('DIR', file('A.TXT', CONTENT)), file('B.TXT', 'b')]);

describe('a bookmark on a file', () => {
  test.each(FORMATS.filter(({ maker }) => maker))('$id: follows it through edits and their undoing', async (format) => {
    const nodes = [file('first', noise(5000, 2)), file('marked', CONTENT), file('empty', '')];
    const engine = opened(make(format, {}, nodes));
    const { editor, mark, move, states } = engine;
    await mark('/marked');
    await mark('/empty');
    move('/marked', 'a longer name than before');
    move('/empty', 'marked');
    apply(editor, { kind: 'wipe', entry: idOf(editor, '/first') });
    finish(editor.disk.runSurvey());
    apply(editor, { kind: 'compact' });
    expect(states()).toEqual(['/a longer name than before found', '/marked found']);
    const { offset } = engine.rows()[0];
    expect([editor.image.read(offset, 16), engine.layer.touches(offset, 1)]).toEqual([
      new Uint8Array(CONTENT.subarray(0, 16)),
      true,
    ]);
    apply(editor, { kind: 'wipe', entry: idOf(editor, '/a longer name than before') });
    expect(states()[0]).toBe('/a longer name than before gone');
    while (editor.applied > 0) editor.undo();
    expect(states()).toEqual(['/marked found', '/empty found']);
  });

  test('goes with its folder, and stays with it when it is deleted and undeleted', async () => {
    const { editor, mark, move, states } = opened(card());
    await mark('/DIR/A.TXT');
    move('/DIR', 'OTHER');
    expect(states()).toEqual(['/OTHER/A.TXT found']);
    apply(editor, { kind: 'remove', entry: idOf(editor, '/OTHER/A.TXT') });
    expect(states()).toEqual(['/OTHER/?.TXT deleted']);
    move('/OTHER/?.TXT', 'Back again.txt', 'undelete');
    expect(states()).toEqual(['/Back again.txt found']);
    editor.undo();
    expect(states()).toEqual(['/OTHER/?.TXT found']);
    editor.undo();
    expect(states()).toEqual(['/OTHER/A.TXT found']);
  });

  test('does not pass to a namesake', async () => {
    const { editor, api, rows } = opened(make(ember, {}, [file('twin', 'one'), file('twin', 'two')]));
    const { entries } = editor.disk.mounts[0].index;
    const [first, second] = entries.liveChildren(0);
    await api.add({ entry: { mount: 0, path: '/twin', deleted: false, record: entries.record(second) } }, '');
    const { offset } = rows()[0];
    apply(editor, { kind: 'move', entry: first, parent: 0, name: 'single' });
    expect(rows()).toMatchObject([{ path: '/twin', offset }]);
    editor.undo();
    rows();
    apply(editor, { kind: 'wipe', entry: second });
    expect(rows()).toMatchObject([{ status: 'gone' }]);
  });
});

describe('a bookmarks file', () => {
  test('fits the image with and without the edits, and no other', async () => {
    const image = card(2 ** 24);
    const { editor, api, mark, move, rows } = opened(image);
    move('/B.TXT', 'C.TXT');
    rows();
    await mark('/C.TXT', 'é');
    const text = await api.save('card.img');
    const [same, edited] = [opened(image), opened(bytesOf(editor.image))];
    expect([await same.load(text), await same.load(text), ...same.states()]).toEqual([
      'unedited',
      'unedited',
      '/B.TXT found',
    ]);
    expect([await edited.load(text), ...edited.states()]).toEqual(['edited', '/C.TXT found']);
    expect(await opened(bytesOf(image).fill(1, -1)).load(text)).toBeUndefined();
    expect(await opened(card()).load(text)).toBeUndefined();
  });

  test.each([
    [() => '', /empty/],
    [(text) => text.slice(0, 90), /not JSON, or is cut short/],
    [() => 'null', /no bookmarks file/],
    [(text) => text.replace('"version": 1', '"version": 2'), /version 2, from a newer/],
    [(text) => text.replace('"offset": 5', '"offset": -5'), /bookmarks\[1\]\.range\.offset must be a whole number.*-5/],
    [(text) => text.replace('"range"', '"span"'), /bookmarks\[1\] must be an object with a file or a range/],
    [(text) => Buffer.from(text, 'latin1'), /not UTF-8/],
  ])('is refused whole, with the cause %#', async (spoil, cause) => {
    const { api, mark } = opened(card());
    await mark('/B.TXT', 'é');
    await api.add({ span: { offset: 5, length: 1 } }, '');
    const text = await api.save('card.img');
    const other = opened(card());
    await expect(other.load(spoil(text))).rejects.toThrow(cause);
    expect(other.rows()).toEqual([]);
    await other.load(Buffer.from(`\uFEFF${text.replaceAll('\n', '\r\n')}`, 'utf16le'));
    expect(other.rows().map(({ note }) => note)).toEqual(['é', '']);
  });

  // The file is as that release wrote it, and may never change.
  test('of 0.2.0 loads whole', async () => {
    const released = (path) => readFileSync(new URL(`../released/${path}`, import.meta.url));
    const { load, rows } = opened(gunzipSync(released('0.1.0/fat-card.img.gz')));
    expect(await load(released('0.2.0/fat-card.img.bookmarks.json'))).toBe('unedited');
    expect(rows()).toMatchObject([
      { note: 'Sent on 3 May – <b>“check”</b>', path: '/DCIM/IMG_0001.JPG', status: 'found', length: 55_006 },
      { note: 'Recover this', path: '/DCIM/?MG_0002.JPG', state: 'deleted', status: 'found' },
      { note: 'Boot sector', offset: 32_768, length: 3, status: 'found' },
      { note: 'First word', path: '/README.TXT', fileOffset: 0, length: 4, status: 'found' },
    ]);
  });
});

test('reports carry bookmarks as text', async () => {
  const { session, api, mark } = opened(card());
  await mark('/B.TXT', '=1+1');
  await mark('/DIR/A.TXT', 'part', { offset: 600, length: 4 });
  await api.add({ span: { offset: 3, length: 8 } }, '<script>');
  const report = async (kind) =>
    (await new SavingApi(session).report(kind, { name: 'a', containers: [], edits: [], origin: [] })).text();
  const offset = Buffer.from(bytesOf(session.editor.image)).indexOf(CONTENT) + 600;
  expect(JSON.parse(await report('json')).bookmarks).toMatchObject([
    { note: '=1+1', status: 'found', volume: 0, path: '/B.TXT', state: 'live', length: 1 },
    { note: 'part', path: '/DIR/A.TXT', fileOffset: 600, offset, length: 4 },
    { note: '<script>', offset: 3, length: 8, holds: 'Boot sector' },
  ]);
  const lines = (await report('csv')).trim().split('\r\n');
  expect(new Set(lines.map((line) => line.split(',').length)).size).toBe(1);
  expect(lines.find((line) => line.includes('/B.TXT'))).toContain(`"'=1+1","found"`);
  expect(lines.at(-2)).toMatch(new RegExp(`^0,"bookmark","/DIR/A.TXT".*"part","found",${offset},4,600$`));
  expect(await report('html')).toContain('<td>&#60;script&#62;</td><td></td><td>Boot sector</td><td>0x3</td>');
});
