import { expect, test, vi } from 'vitest';
import { finish } from '../../src/core/work.ts';
import { EditingApi } from '../../src/workers/api/editing.ts';
import { ListsApi } from '../../src/workers/api/lists.ts';
import { PreviewsApi } from '../../src/workers/api/previews.ts';
import { SavingApi } from '../../src/workers/api/saving.ts';
import { sourceOf as subjectSource } from '../../src/workers/api/subject.ts';
import { ViewsApi } from '../../src/workers/api/views.ts';
import { Session } from '../../src/workers/session.ts';
import { withDeleted } from '../support/deleted.js';
import { bytesOf, sourceOf } from '../support/images.js';

const IMAGE = withDeleted(500);
const A_TXT = { mount: 0, path: '/a.txt', deleted: false };
const text = (bytes) => Buffer.from(bytes).toString();

function start() {
  const states = [];
  const session = new Session(sourceOf(IMAGE), {}, (state) => states.push(state));
  const [lists, views, editing] = [ListsApi, ViewsApi, EditingApi].map((Api) => new Api(session));
  const type = (offset, byte, entry) =>
    editing.overwrite('Overwrite', { entry, span: { offset, length: 1 } }, Uint8Array.of(byte));
  return { session, states, lists, views, editing, type, mount: session.disk.mounts[0] };
}

/** Scanned, and then never indexed in the background, so that a test sees the time between an edit and its index. */
function scanned() {
  const started = start();
  finish(started.session.disk.runScans());
  vi.spyOn(started.session, 'explore').mockImplementation(() => undefined);
  return started;
}

test('at every step of a deep scan and the survey after it, the panes get a whole index at once', () => {
  const { lists, views, mount } = start();
  finish(mount.runSurvey());
  const look = () => [
    lists.files('deleted', 0, 600),
    views.map({ start: 0, bytesPerCell: 2 ** 16, count: 100 }).totals,
  ];
  const before = look();
  expect(before[0].total).toBe(500);
  for (const scan = mount.runScan(); !scan.next().done && !mount.scanned;) {
    expect(mount.surveyed).toBe(true);
    expect(mount.index.entries.count).toBeGreaterThan(500);
    expect(look()).toEqual(before);
  }
  expect(lists.files('deleted', 0, 0).total).toBe(501);
});

test('a deep scan does not renumber entries under a job that holds them', async () => {
  const { session, mount } = start();
  const scan = mount.runScan();
  await session.holdingIds(async () => {
    for (let step = 0; step < 10_000; step++) scan.next();
    expect([mount.surveyed, mount.scanned, mount.generation]).toEqual([true, false, 0]);
  });
  finish(scan);
  expect(mount.scanned).toBe(true);
});

test('between a typed byte and the new index, no state lacks files or calls them lost', async () => {
  const { session, states, type, editing } = start();
  finish(session.disk.runScans());
  // Each look at the clock moves it on, so the work is cut into many slices on any machine.
  let now = 0;
  const clock = vi.spyOn(performance, 'now').mockImplementation(() => (now += 20));
  for (const edit of [() => type(3, 65), () => editing.undo()]) {
    states.length = 0;
    await edit();
    await vi.waitFor(() => expect(states.at(-1)).toMatchObject({ outdated: false, jobs: [] }), { timeout: 60_000 });
    expect(states[0].outdated).toBe(true);
    expect(new Set(states.map(({ surveyed, counts }) => `${surveyed} ${counts.deleted}`))).toEqual(
      new Set(['true 501']),
    );
  }
  clock.mockRestore();
});

test('bytes typed into a file land and show without waiting for any index', async () => {
  const { session, views, type } = scanned();
  for (const offset of [0, 1]) await type(offset, 65 + offset, A_TXT);
  expect(text(views.hex({ offset: 0, length: 4 }, A_TXT).bytes)).toBe('ABxx');
  expect((await new PreviewsApi(session).preview({ entry: A_TXT })).text).toMatch(/^ABxx/);
  expect(session.disk.mounts[0].indexed).toBe(false);
});

test('what is saved or hashed comes from the new index, even a file that only the deep scan finds', async () => {
  const { session, lists, views, type } = scanned();
  const { ref } = lists.files('deleted', 0, 600).rows.find(({ path }) => /ound\.txt$/i.test(path));
  const size = views.inspect({ entry: A_TXT }).structure.fields.find(({ name }) => /size/i.test(name));
  await type(size.offset, 3);
  expect(views.inspect({ entry: A_TXT }).entry.size).toBe(32);
  expect(text(bytesOf(await subjectSource(session, { entry: A_TXT })))).toBe('xxx');
  expect(text(bytesOf(await subjectSource(session, { entry: ref })))).toBe('found me');
});

test('a ZIP of the deleted files, asked for straight after typing, has all that are on show', async () => {
  const { session, type } = scanned();
  await type(3, 65);
  expect(await (await new SavingApi(session).zip('deleted')).blob.text()).toMatch(/ound\.txt/i);
});

test('a file operation is never shown through the index from before it', async () => {
  const { session, editing, type } = scanned();
  await type(3, 65);
  await editing.apply({ kind: 'remove', entry: A_TXT });
  expect(session.shown).toBe(session.disk);
});

test('typing into a decoded file is refused with the reason', async () => {
  const { session, type } = scanned();
  const { mount, id } = session.find(A_TXT);
  mount.index.entries.update(id, { notes: { decoder: { title: 'compressed with LZNT1', open: (stored) => stored } } });
  await expect(type(0, 65, A_TXT)).rejects.toThrow('This file is compressed with LZNT1');
  expect(session.editor.applied).toBe(0);
});
