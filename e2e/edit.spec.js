import {
  closeSync,
  existsSync,
  ftruncateSync,
  mkdirSync,
  openSync,
  readFileSync,
  readSync,
  rmSync,
  statSync,
} from 'node:fs';
import { SAMPLES } from '../src/ui/welcome/samples.ts';
import { expect, listing, sampleBytes, sha256, test } from './app.js';

const hashesOf = (path) =>
  Object.fromEntries(
    listing(path)
      .filter(({ kind }) => kind === 'file')
      .map((row) => [row.path, row.sha256]),
  );

// The stored samples are of formats that cannot be written.
for (const { title, file } of SAMPLES.filter(({ file }) => !existsSync(`scripts/stored-samples/${file}.gz`))) {
  test(`${title}: edit, download, reopen and compare, twice`, async ({ app, page }) => {
    const original = await app.openSample(file);
    const expected = hashesOf(original);
    let victim = Object.keys(expected).find((path) => /^\/read ?me/i.test(path));
    for (const round of [1, 2]) {
      const content = Buffer.from(`round ${round} `.repeat(900 * round));
      await app.addFile(`added ${round}.txt`, content);
      await app.pick(`added ${round}.txt`);
      await page.keyboard.press('F2');
      await app.answer('Rename', { 'New name': `Größe ${round}.txt` });
      await expect(app.item(`Größe ${round}.txt`)).toHaveAttribute('aria-selected', 'true');
      await app.pick(victim.slice(1));
      await page.keyboard.press('Delete');
      await app.changes(3);
      const wanted = Object.entries({ ...expected, [`/Größe ${round}.txt`]: sha256(content) }).filter(
        ([path]) => !/^\/(read ?me|Größe 1)/i.test(path) || path === `/Größe ${round}.txt`,
      );
      victim = `/Größe ${round}.txt`;

      const { path } = await app.download();
      expect(hashesOf(path)).toEqual(Object.fromEntries(wanted));
      await app.choose(path);
      await app.opening(() => app.answer('Discard'));
      await app.pick(victim.slice(1));
      expect(sha256((await app.download('Save file')).bytes)).toBe(sha256(content));
    }
    expect(sha256(readFileSync(original))).toBe(sha256(sampleBytes(file)));
  });
}

test('bytes are typed, pasted, filled and set by field; the panes follow; undo restores all', async ({ app, page }) => {
  await app.openSample('fat-card.img');
  await app.pick('README.TXT');
  await app.bytes.focus();
  await page.keyboard.type('7448');
  await page.keyboard.press('Enter');
  await page.keyboard.type('AT');
  await expect(app.preview).toContainText('tHAT is the FAT sample');
  await expect(app.hex.locator('.changed').first()).toHaveText('74 48 41 54');
  await expect.poll(() => app.mapPixels('d1242f')).toBeGreaterThan(0);
  await app.bytes.evaluate((element) => {
    const clipboardData = new DataTransfer();
    clipboardData.setData('text/plain', '-IS-');
    element.dispatchEvent(new ClipboardEvent('paste', { clipboardData, bubbles: true }));
  });
  await expect(app.preview).toContainText('tHAT-IS-the');
  await app.menu('Byte actions', 'Fill');
  await app.answer('Fill', { 'Pattern in hex': '0x2A, 0x2B' });
  await expect(app.preview).toContainText('tHAT*+*+the');

  await app.pick('README.TXT');
  await app.structure.getByRole('button', { name: /^Edit (file )?size/i }).click();
  await app.answer('Set', { Value: '5,000,000,000' });
  await expect(app.dialog.getByRole('alert')).toContainText('0 to 4,294,967,295');
  await app.answer('Set', { Value: '4' });
  await expect(app.preview.locator('pre')).toHaveText('tHAT');

  await app.tab('Changes');
  await app.rows('Operations').first().click();
  await expect(
    app
      .rows('Changed bytes')
      .getByRole('gridcell')
      .filter({ hasText: /^(54|74)$/ }),
  ).toHaveText(['54', '74']);
  await app.button('Undo back to here').click();
  await expect(app.preview).toContainText('This is the FAT sample');
  expect(sha256((await app.download()).bytes)).toBe(sha256(sampleBytes('fat-card.img')));
  await page.keyboard.press('Control+Shift+z');
  await expect(app.preview).toContainText('this is');
});

test('folders are dropped, made, moved into, and files replaced, undeleted and wiped', async ({ app, page }) => {
  const before = listing(await app.openSample('fat-card.img'), '--deleted');
  mkdirSync(app.scratch('dropped/inner'), { recursive: true });
  app.write('dropped/inner/a.txt', 'a');
  await app.drop([app.scratch('dropped')], app.item('Notes'));
  await app.changes(1);
  await app.button('Undo').click();

  await page.getByLabel('Filter by name').fill('night');
  await app.pick('Last night.jpg');
  await app.button('Undelete').click();
  await app.answer('Undelete');
  await page.getByLabel('Filter by name').fill('');
  await app.drop([app.scratch('dropped')], app.item('Notes'));
  await app.changes(2);
  await page.getByRole('tree').press('Escape');
  await app.menu('File actions', 'New folder');
  await app.answer('Create', { Name: 'Keep' });
  await expect(app.item('Keep')).toHaveAttribute('aria-selected', 'true');
  await app.item('Poster.png').dragTo(app.item('Keep'));
  await app.changes(4);
  await app.pick('README.TXT');
  const [chooser] = await Promise.all([page.waitForEvent('filechooser'), app.menu('More actions', 'Replace content')]);
  await chooser.setFiles(app.write('new.txt', 'new'));
  await app.changes(5);
  await app.menu('More actions', 'Move to');
  await app.answer('Move', { 'Move to': { label: '/Notes/dropped' } });
  await app.pick('Notes/Packing list.txt');
  await app.menu('More actions', 'Wipe');
  await app.changes(7);

  const { path, bytes } = await app.download();
  const was = (name) => before.find((row) => row.path?.endsWith(name)).sha256;
  expect(hashesOf(path)).toMatchObject({
    '/DCIM/Last night.jpg': was('Last night.jpg'),
    '/Keep/Poster.png': was('Poster.png'),
    '/Notes/dropped/README.TXT': sha256('new'),
    '/Notes/dropped/inner/a.txt': sha256('a'),
  });
  expect(bytes.includes('tent and pegs')).toBe(false);
});

test('a held Delete key deletes one file, and not the folders above it', async ({ app, page }) => {
  await app.openSample('fat-card.img');
  await app.pick('Notes/Packing list.txt');
  await page.keyboard.down('Delete');
  await expect(app.item('Notes')).toHaveAttribute('aria-selected', 'true');
  await page.keyboard.down('Delete');
  await page.keyboard.up('Delete');
  await page.keyboard.press('F2');
  await app.answer('Rename', { 'New name': 'Kept' });
  await app.changes(2);
});

test('a refused edit names the cause and changes nothing', async ({ app, page }) => {
  await app.openSample('fat-card.img');
  await app.addFile('too big.bin', Buffer.alloc(2 ** 21, 1));
  await expect(page.getByRole('alert')).toContainText(/space/i);
  await app.addFile('a*b.txt', 'x');
  await expect(page.getByRole('alert')).toContainText('“a*b.txt” cannot be stored');
  await expect(app.button('Undo')).toBeDisabled();
  expect(sha256((await app.download()).bytes)).toBe(sha256(sampleBytes('fat-card.img')));
});

test('unsaved edits are not given up without asking', async ({ app, page }) => {
  await app.openSample('elifs.img');
  await app.addFile('mine.txt', 'mine');
  await app.pick('mine.txt');
  await app.choose(app.write('other.img', sampleBytes('sffs.img')));
  await expect(app.dialog).toContainText('Discard unsaved changes?');
  await app.answer('Cancel');
  await expect(app.item('mine.txt')).toBeVisible();
  const [question] = await Promise.all([page.waitForEvent('dialog'), page.close({ runBeforeUnload: true })]);
  expect(question.type()).toBe('beforeunload');
  await question.accept();
});

test.describe('with a file handle', () => {
  const stored = async (app, name) =>
    Buffer.from(
      await app.page.evaluate(
        async (own) => [
          ...(await (await (await (await navigator.storage.getDirectory()).getFileHandle(own)).getFile()).bytes()),
        ],
        name,
      ),
    );

  test.beforeEach(async ({ app }) => {
    await app.stock(app.write('own.img', sampleBytes('elifs.img')));
    await app.opening(() => app.button('Open').click());
  });

  const saveOver = async (app) => {
    await app.menu('Other ways to save', 'Save over the original');
    await app.answer('Save over the original');
  };

  test('saving over the original works twice in a row', async ({ app }) => {
    for (const name of ['one.txt', 'two.txt']) {
      await app.addFile(name, name);
      await app.changes(1);
      await app.opening(() => saveOver(app));
    }
    expect(hashesOf(app.write('result.img', await stored(app, 'own.img')))).toMatchObject({
      '/one.txt': sha256('one.txt'),
      '/two.txt': sha256('two.txt'),
    });
  });

  test('a save that fails half way leaves the original whole and the edits in place', async ({ app, page }) => {
    await app.addFile('one.txt', 'one');
    await app.changes(1);
    await page.evaluate(() => {
      const { createWritable } = FileSystemFileHandle.prototype;
      FileSystemFileHandle.prototype.createWritable = async function () {
        const real = await createWritable.call(this);
        const write = async (chunk) => {
          await real.write(chunk.subarray(0, 100));
          await real.abort();
          throw new DOMException('The disk is full', 'QuotaExceededError');
        };
        return new WritableStream({ write });
      };
    });
    await saveOver(app);
    await expect(page.getByRole('alert')).toContainText('The disk is full. The original is unchanged');
    expect(sha256(await stored(app, 'own.img'))).toBe(sha256(sampleBytes('elifs.img')));
    expect(hashesOf((await app.download()).path)['/one.txt']).toBe(sha256('one'));
  });

  for (const target of ['copy.img', 'own.img']) {
    test(`Save as ${target} writes the whole image, though the picker empties the file`, async ({ app, page }) => {
      await app.addFile('one.txt', 'one');
      await app.changes(1);
      const wanted = sha256((await app.download()).bytes);
      await page.evaluate((name) => {
        Object.defineProperty(navigator, 'userActivation', { value: { isActive: true } });
        window.showSaveFilePicker = async () => {
          const handle = await (await navigator.storage.getDirectory()).getFileHandle(name, { create: true });
          await (await handle.createWritable()).close();
          return handle;
        };
      }, target);
      await app.menu('Other ways to save', 'Save as');
      await expect(page.getByText(`Saved ${target}.`)).toBeVisible();
      expect(sha256(await stored(app, target))).toBe(wanted);
      await app.pick('one.txt');
      await expect(app.preview).toContainText('one');
    });
  }
});

test('a new Ember volume takes a file and tags', async ({ app, page }) => {
  await app.button('New').click();
  await app.opening(() => app.answer('Create', { Format: 'ember', 'Drive name': 'Mine' }));
  await app.addFile('song.txt', 'la la');
  await app.pick('song.txt');
  await app.button('Edit tags').click();
  await app.answer('Set tags', { Project: 'First album\nDemos' });
  await expect(page.getByRole('button', { name: /^First album/ })).toBeVisible();
  const [volume, song] = listing((await app.download()).path);
  expect(volume).toMatchObject({ format: 'ember', label: 'Mine' });
  expect(song.tags).toEqual(expect.arrayContaining([{ group: 'Project', text: 'Demos' }]));
});

test('convert lists what is lost first; compact and wipe are previewed and can be undone', async ({ app, page }) => {
  const original = hashesOf(await app.openSample('fat-card.img'));
  await app.menu('Tools', 'Compact');
  await expect(app.dialog.getByRole('row', { name: 'Files in several pieces' }).getByRole('cell')).toHaveText([
    '1',
    '0',
  ]);
  await app.answer('Compact');
  await app.changes(1);
  expect(hashesOf((await app.download()).path)).toEqual(original);
  await app.button('Undo').click();
  await app.menu('Tools', 'Wipe free space');
  await expect(app.dialog.getByRole('row', { name: 'Deleted files' }).getByRole('cell')).toHaveText(['4', '0']);
  await app.answer('Cancel');

  await app.menu('Tools', 'Convert');
  await app.dialog.getByLabel('Format').selectOption('sffs');
  await expect(app.dialog).toContainText('The time modified is dropped');
  await expect(app.dialog).toContainText('Deleted entries are left behind');
  await app.opening(() => app.answer('Convert'));
  await expect(page.getByRole('banner')).toContainText('fat-card-sffs.sffs');
  expect(hashesOf((await app.download()).path)).toEqual(original);
});

test('a file above 4 GiB is added, read at its end, and downloaded', async ({ app, page }) => {
  test.slow();
  const big = app.write('big.bin', '');
  const size = 2 ** 32 + 2 ** 20;
  const handle = openSync(big, 'r+');
  ftruncateSync(handle, size);
  closeSync(handle);
  await app.openSample('elifs.img');
  await page.getByLabel('Add files').setInputFiles(big);
  await app.pick('big.bin');
  await app.goTo(String(size - 1), 'Byte offset in the selected file');
  await app.bytes.press('7');
  await app.bytes.press('e');
  await app.changes(2);
  const [download] = await Promise.all([page.waitForEvent('download'), app.button('Download image').click()]);
  const path = await download.path();
  const tail = Buffer.alloc(64);
  const result = openSync(path, 'r');
  readSync(result, tail, 0, 64, statSync(path).size - 64);
  closeSync(result);
  expect([statSync(path).size > size, [...tail].includes(0x7e)]).toEqual([true, true]);
  await download.delete();
  rmSync(big);
});
