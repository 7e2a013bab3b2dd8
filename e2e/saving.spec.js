import { appendFileSync, rmSync, utimesSync } from 'node:fs';
import { expect, listing, sampleBytes, sha256, test, whileBusy } from './app.js';

const hashOf = (path, name) => listing(path).find((row) => row.path === name)?.sha256;

/** Too large to be copied as it is added. */
const LARGE = Buffer.alloc(9 * 2 ** 20, 'large');

async function add(app, name, content) {
  await app.page.getByLabel('Add files').setInputFiles(app.write(name, content));
  await expect(app.item(name)).toBeVisible();
  return app.scratch(name);
}

test('a later part that has changed is named, and the edits stay unsaved and can be kept', async ({ app, page }) => {
  const image = sampleBytes('fat-card.img');
  const parts = [image.subarray(0, 500_000), image.subarray(500_000)].map((part, i) => app.write(`a.00${i + 1}`, part));
  await app.open(parts);
  await add(app, 'mine.txt', 'mine');
  utimesSync(parts[1], 1, 1);
  await app.button('Download image').click();
  await expect(page.getByText('“a.002” could not be read')).toBeVisible();
  await app.menu('Tools', 'Close the image');
  await expect(app.dialog).toContainText('have not been downloaded');
  await app.answer('Cancel');
  const [chooser] = await Promise.all([
    page.waitForEvent('filechooser'),
    app.button('Pick it again, and keep the edits…').click(),
  ]);
  await chooser.setFiles(parts[1]);
  await app.opening(() => app.answer('Keep the edits'));
  expect(hashOf((await app.download()).path, '/mine.txt')).toBe(sha256('mine'));
});

test('a converted image names the added file that has gone from under it', async ({ app, page }) => {
  await app.openSample('sfs.sfs');
  const path = await add(app, 'large.bin', LARGE);
  await app.menu('Tools', 'Convert');
  await app.opening(() => app.answer('Convert', { Format: 'elifs' }));
  rmSync(path);
  await app.button('Download image').click();
  await expect(page.getByText('“large.bin” could not be read')).toBeVisible();
});

test('closing still asks after a download, which may have been cancelled', async ({ app, page }) => {
  await app.openSample('elifs.img');
  await add(app, 'mine.txt', 'mine');
  const [download] = await Promise.all([page.waitForEvent('download'), app.button('Download image').click()]);
  await download.cancel();
  await app.menu('Tools', 'Close the image');
  await expect(app.dialog).toContainText('does not say how it ended');
});

test('closing goes by the edits that were asked for, though the engine has yet to make them', async ({ app, page }) => {
  const other = app.write('unknown.bin', 'nothing known');
  await app.openSample('elifs.img');
  await whileBusy(page, async () => {
    await app.addFile('mine.txt', 'mine');
    await app.choose(other);
    await expect(app.dialog).toContainText('may have changes that have not been downloaded');
    await app.answer('Cancel');
  });
  await app.changes(1);

  await app.opening(() =>
    whileBusy(page, async () => {
      await app.button('Undo').click();
      await app.choose(other);
    }),
  );
});

test('a small added file is copied at once', async ({ app }) => {
  await app.openSample('elifs.img');
  rmSync(await add(app, 'mine.txt', 'mine'));
  expect(hashOf((await app.download()).path, '/mine.txt')).toBe(sha256('mine'));
});

test.describe('a large added file that changes', () => {
  test.beforeEach(async ({ app }) => {
    await app.openSample('elifs.img');
    const path = await add(app, 'large.bin', LARGE);
    await add(app, 'later.txt', 'later');
    appendFileSync(path, 'more');
    await app.button('Download image').click();
    await expect(app.page.getByText(/“large.bin” has changed.*drop it first/)).toBeVisible();
  });

  async function downloadedHash(app) {
    await app.changes(3);
    const { path } = await app.download();
    expect(hashOf(path, '/later.txt')).toBe(sha256('later'));
    return hashOf(path, '/large.bin');
  }

  test('can be picked again', async ({ app, page }) => {
    const [chooser] = await Promise.all([page.waitForEvent('filechooser'), app.button('Pick it again…').click()]);
    await chooser.setFiles(app.scratch('large.bin'));
    expect(await downloadedHash(app)).toBe(sha256(Buffer.concat([LARGE, Buffer.from('more')])));
  });

  test('can be dropped, and undoing that does not pass zeros for it', async ({ app }) => {
    await app.button('Drop it').click();
    expect(await downloadedHash(app)).toBeUndefined();
    await app.button('Undo').click();
    await expect(app.button('Drop it')).toBeVisible();
  });

  test('can be looked at and deleted', async ({ app, page }) => {
    await app.pick('large.bin');
    await page.keyboard.press('Delete');
    expect(await downloadedHash(app)).toBeUndefined();
  });
});

test('the report of an image inside an edited one gives the chain of origin', async ({ app }) => {
  await app.openSample('elifs.img');
  await add(app, 'inner.img', sampleBytes('sffs.img'));
  await app.pick('inner.img');
  await app.opening(() => app.menu('More actions', 'Open as image'));
  const { image } = JSON.parse((await app.downloaded(() => app.menu('Tools', 'Export JSON'))).bytes);
  expect(image).toMatchObject({
    name: 'inner.img',
    edits: ['In elifs.img: Add /inner.img'],
    origin: [{ name: 'elifs.img', edits: ['Add /inner.img'], step: expect.stringContaining('the file /inner.img') }],
  });
  const html = String((await app.downloaded(() => app.menu('Tools', 'HTML report'))).bytes);
  expect(html).toMatch(/<h2>Origin.*elifs\.img.*Add \/inner\.img.*the file \/inner\.img/s);
});

test('no edit can slip in while the image is prepared for saving over the original', async ({ app, page }) => {
  await app.stock(app.write('own.img', sampleBytes('sffs.img')));
  await app.opening(() => app.button('Open').click());
  await add(app, 'mine.txt', 'mine');
  await app.menu('Other ways to save', 'Save over');
  await whileBusy(page, async () => {
    await app.answer('Save over the original');
    await expect(app.dialog).toContainText('Preparing to save');
  });
  await expect(page.getByText('Saved own.img.')).toBeVisible();
});
