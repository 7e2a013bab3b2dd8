import { expect, test } from 'vitest';
import { Damage } from '../../src/containers/damage.ts';
import { finish } from '../../src/core/work.ts';
import { Stack } from '../../src/disk/open-stack.ts';
import { ember } from '../../src/formats/ember/index.ts';
import { fat } from '../../src/formats/fat/index.ts';
import { sfs } from '../../src/formats/sfs/index.ts';
import { EditingApi } from '../../src/workers/api/editing.ts';
import { ConvertingApi } from '../../src/workers/api/making.ts';
import { SavingApi } from '../../src/workers/api/saving.ts';
import { ContainedDisk } from '../../src/workers/opening/contained-disk.ts';
import { DISK } from '../../src/workers/opening/recipe.ts';
import { RecipeOpener } from '../../src/workers/opening/unwrap.ts';
import { Session } from '../../src/workers/session.ts';
import { lacks } from '../support/tools.js';
import { acquired, flipped } from '../containers/tools.js';
import { apply, bytesOf, file, folder, idOf, make, noise, open, sourceOf } from '../support/images.js';

const refTo = (path) => ({ mount: 0, path, deleted: false });

function sessionOn(stack) {
  const disk = new ContainedDisk(stack);
  const session = new Session(disk, {}, () => undefined);
  finish(session.disk.runSurvey());
  return { session, saving: new SavingApi(session) };
}

/** An image in a container whose 512 bytes around the last `needle` are bad. */
function withBadChunk(image, needle) {
  const [source, damage] = [sourceOf(bytesOf(image)), new Damage()];
  const bad = Math.floor(Buffer.from(bytesOf(image)).lastIndexOf(needle) / 512);
  const decode = (chunk) => (bytes) => (chunk === bad ? undefined : bytes);
  const locate = (chunk) => ({ source, offset: chunk * 512, length: 512, decode: decode(chunk) });
  return sessionOn(new Stack('disk', damage.chunks(source.size, 512, locate), [], damage));
}

const content = noise(4000, 5);
const middle = content.subarray(2000, 2016);

test('a bad chunk under a folder makes the index unfinished: a ZIP says so, and nothing is written', async () => {
  const files = Array.from({ length: 40 }, (_, i) => file(`F${i + 10}.TXT`, 'x'));
  const { session, saving } = withBadChunk(make(fat, { size: 2 ** 21 }, [folder('D', ...files)]), 'F30     TXT');
  const add = { kind: 'add', parent: refTo('/'), uploads: [{ name: 'new', children: [] }] };
  await expect(new EditingApi(session).apply(add)).rejects.toThrow(/files may be missing/);
  expect((await saving.zip(refTo('/D'))).cutShort).toMatch(/It hits \/D\..*files may be missing/);
});

test('a bad chunk makes the deleted file that it hits a guess, in the report that finds it', async () => {
  const editor = open(make(sfs, {}, [file('hit', content), file('safe', noise(4000))]));
  for (const path of ['/hit', '/safe']) apply(editor, { kind: 'remove', entry: idOf(editor, path) });
  const { session, saving } = withBadChunk(editor.image, middle);
  const report = await saving.report('json', { name: 'a', containers: [], edits: [], origin: [] });
  const { entries } = JSON.parse(await report.text());
  expect(entries.map(({ path, certainty }) => [path, certainty === 'guess'])).toEqual([
    ['/hit', true],
    ['/safe', false],
  ]);
  expect(session.disk.mounts[0].index.cutShort).toBeUndefined();
});

test('a conversion counts the bytes that it met and could not decode', async () => {
  const { session } = withBadChunk(make(fat, { size: 2 ** 21 }, [file('hit', content)]), middle);
  expect((await new ConvertingApi(session).convert(0, ember.id, {})).damaged).toBe(512);
});

test.skipIf(lacks('ewfacquire'))('saving an image inside a container counts the bad chunk that it meets', async () => {
  const raw = noise(2 ** 22);
  const segment = acquired(raw, '-c none')['disk.E01'];
  const bytes = flipped(segment, segment.indexOf(raw.subarray(2_500_000, 2_500_032)));
  const base = { files: [{ name: 'disk.E01', content: { blob: bytes, origins: [] } }] };
  const inner = { base, blobs: [], parts: [{ from: DISK, offset: 0, length: raw.length }] };
  const { stack } = await new RecipeOpener(({ blob }) => sourceOf(blob), { progress() {} }).open({
    files: [{ name: 'inner', content: inner }],
  });
  const { saving } = sessionOn(stack);
  expect(saving.release((await saving.prepare({})).id)).toBe(32768);
});
