import { expect, test, vi } from 'vitest';
import { Overlay } from '../../src/core/bytes/overlay.ts';
import { FillSource } from '../../src/core/bytes/source.ts';
import { elifs } from '../../src/formats/elifs/index.ts';
import { fat } from '../../src/formats/fat/index.ts';
import { finish } from '../../src/core/work.ts';
import { EditingApi } from '../../src/workers/api/editing.ts';
import { SavingApi } from '../../src/workers/api/saving.ts';
import { blobOf } from '../../src/workers/blobs.ts';
import { Session } from '../../src/workers/session.ts';
import { bytesOf, file, make, noise, sha256, sourceOf } from '../support/images.js';

const hashOfBlob = async (blob) => sha256(new Uint8Array(await blob.arrayBuffer()));

test('indexing shows entries as it goes, can be cancelled, and resumes where it stopped', async () => {
  const image = make(
    elifs,
    {},
    Array.from({ length: 20_000 }, (_, i) => file(`f${i}`, 'x')),
  );
  // Each look at the clock moves it on, so the work is cut into many slices on any machine.
  let now = 0;
  vi.spyOn(performance, 'now').mockImplementation(() => (now += 20));
  const states = [];
  const session = new Session(image, {}, (state) => {
    if (states.push(state) === 1) session.scheduler.cancel(({ id }) => id === state.jobs[0].id);
  });
  session.explore();
  await vi.waitFor(() => expect(states.at(-1).halted).toBe(''), { timeout: 60_000 });
  expect(states.at(-1).indexed).toBe(false);
  expect(states.at(-1).counts.entries).toBeLessThan(20_000);
  session.explore();
  await vi.waitFor(() => expect(states.at(-1)).toMatchObject({ surveyed: true, halted: undefined, jobs: [] }), {
    timeout: 60_000,
  });
  expect(states.at(-1).counts.entries).toBe(20_000);
  vi.restoreAllMocks();
});

test('a job stops when the image changes under it, and says why', async () => {
  const session = new Session(sourceOf('bytes'), {}, () => undefined);
  const job = session.run(
    'Hashing',
    (function* () {
      for (;;) yield;
    })(),
  );
  session.changed();
  await expect(job).rejects.toThrow('Hashing was stopped, because the image changed.');
});

const refTo = (path) => ({ mount: 0, path, deleted: false });

function fatSession(...nodes) {
  const session = new Session(make(fat, { size: 2 ** 21 }, nodes), {}, () => undefined);
  finish(session.disk.runSurvey());
  return { session, editing: new EditingApi(session), saving: new SavingApi(session) };
}

test('bytes typed into a file all land, though each edit starts the index afresh; a save waits for them', async () => {
  const { session, editing, saving } = fatSession(file('a.txt', 'xxxx'));
  vi.spyOn(session, 'explore').mockImplementation(() => undefined);
  const entry = refTo('/a.txt');
  const typed = [...Buffer.from('abc')].map((byte, offset) =>
    editing.overwrite('Overwrite', { entry, span: { offset, length: 1 } }, Uint8Array.of(byte)),
  );
  const [{ blob }] = await Promise.all([saving.prepare({ entry }), ...typed]);
  expect(await blob.text()).toBe('abcx');
});

test('a Blob of an edited image has its bytes, long fills of odd patterns included', async () => {
  const image = new Overlay(sourceOf(noise(1000)), true);
  image.copy(500, new FillSource(Uint8Array.of(1, 2, 3)), 1, 20_000_000);
  image.write(70_001, noise(10));
  image.zero(image.size, 100_000);
  expect(await hashOfBlob(finish(blobOf(image)))).toBe(sha256(bytesOf(image)));
});
