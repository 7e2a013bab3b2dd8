import { execFileSync } from 'node:child_process';
import { createHash, randomBytes } from 'node:crypto';
import { readdirSync, readFileSync, rmSync } from 'node:fs';
import { gzipSync } from 'node:zlib';
import { onPath } from '../scripts/browser.js';
import { androidSparse, rawCd, wearLevelled } from '../test/containers/by-hand.js';
import { expect, listing, needs, sampleBytes, sha256, test } from './app.js';

const card = () => sampleBytes('fat-card.img');

/** The card, and after its partition enough noise to fill several segments. */
const noisyCard = () => Buffer.concat([card(), randomBytes(3 * 2 ** 20)]);

function run(tool, ...args) {
  needs(onPath(tool), tool);
  return execFileSync(tool, args, { stdio: 'pipe' });
}

/** Gives the paths of the segments. */
function acquire(app, bytes, ...flags) {
  run(
    'ewfacquire',
    '-u',
    '-q',
    '-t',
    app.scratch('card'),
    '-C',
    'Case 42',
    '-e',
    'Examiner 7',
    '-c',
    'fast',
    ...flags,
    app.write('source.raw', bytes),
  );
  return readdirSync(app.scratch(''))
    .filter((name) => /^card\.E/.test(name))
    .sort()
    .map((name) => app.scratch(name));
}

function convert(app, bytes, name, ...flags) {
  run('qemu-img', 'convert', '-f', 'raw', '-O', 'qcow2', ...flags, app.write('source.raw', bytes), app.scratch(name));
  return app.scratch(name);
}

const rowOf = (path, name) => listing(path, '--deleted').find((row) => row.path?.endsWith(name));

test('a split E01 is opened, a deleted file recovered from it, and the disk verified', async ({ app, page }) => {
  const bytes = noisyCard();
  const segments = acquire(app, bytes, '-S', '1MiB');
  expect(segments.length).toBeGreaterThan(2);
  await app.open(segments.toReversed());
  await expect(page.getByRole('banner')).toContainText(/E01\s*MBR\s*FAT/);
  await expect(app.structure).toContainText(/Case 42.*Examiner 7/);

  await app.button('Verify', app.structure).click();
  await expect(app.dialog).toContainText('Verified.');
  await expect(app.dialog).toContainText(`${createHash('md5').update(bytes).digest('hex')} matches`);
  await app.answer('Close');

  await page.getByLabel('Filter by name').fill('night');
  await app.pick('Last night.jpg');
  expect(sha256((await app.download('Save file')).bytes)).toBe(
    rowOf(app.scratch('source.raw'), 'Last night.jpg').sha256,
  );

  const { image } = JSON.parse((await app.downloaded(() => app.menu('Tools', 'Export JSON'))).bytes);
  expect(image.containers).toMatchObject([{ format: 'e01', hashes: { md5: image.md5 } }]);
  const html = String((await app.downloaded(() => app.menu('Tools', 'HTML report'))).bytes);
  expect(html).toMatch(/Stored hashes<\/td><td>The same.*Case 42/s);
});

test('a missing segment is named, and can be added', async ({ app, page }) => {
  const bytes = noisyCard();
  const [first, second, ...rest] = acquire(app, bytes, '-S', '1MiB');
  await app.choose([first, ...rest]);
  await expect(app.dialog).toContainText('card.E02 is missing');
  const [chooser] = await Promise.all([page.waitForEvent('filechooser'), app.answer('Choose files…')]);
  await app.opening(() => chooser.setFiles(second));
  expect(sha256((await app.download()).bytes)).toBe(sha256(bytes));
});

test('a bad chunk is a finding that names its file, and nothing that it hits passes for whole', async ({
  app,
  page,
}) => {
  const [path] = acquire(app, card(), '-c', 'none');
  await app.open(app.scratch('source.raw'));
  await app.pick('Poster.png');
  const poster = (await app.download('Save file')).bytes;
  const stored = readFileSync(path);
  stored[stored.indexOf(poster.subarray(-300, -250))] ^= 1;
  await app.open(app.write('bad.E01', stored));

  await app.button('Verify', app.structure).click();
  await expect(app.dialog).toContainText('Not verified');
  await app.answer('Show the findings');
  await expect(app.rows('Findings').filter({ hasText: 'Poster.png' })).toContainText('reads as zeros');
  await expect(app.map).toContainText('Bad');
  await app.pick('Poster.png');
  await app.download('Save file');
  await expect(page.getByRole('alert')).toContainText('Poster.png is not whole');
});

test('a gzipped qcow2 opens with its backing file, and then needs only that', async ({ app, page }) => {
  const base = convert(app, card(), 'under.qcow2', '-c');
  run('qemu-img', 'create', '-f', 'qcow2', '-b', 'under.qcow2', '-F', 'qcow2', app.scratch('top.qcow2'));
  const top = app.write('top.qcow2.gz', gzipSync(readFileSync(app.scratch('top.qcow2'))));
  await app.open([base, top]);
  await expect(page.getByRole('banner')).toContainText(/gzip\s*qcow2\s*MBR/);
  rmSync(top);
  const { name, bytes } = await app.download();
  expect([name, sha256(bytes)]).toEqual(['top.raw', sha256(card())]);
  // The files are looked at in the order of their names.
  rmSync(base);
  await expect(page.getByRole('alert')).toContainText('under.qcow2 has changed on disk');
});

test('every other kind of container gives its disk', async ({ app, page }) => {
  test.slow();
  const raw = Buffer.concat([card()], Math.ceil(card().length / 4096) * 4096);
  const source = app.write('source.raw', raw);
  const virtual = (format, options) => () => {
    run('qemu-img', 'convert', '-f', 'raw', '-O', format, '-o', options, source, app.scratch('made'));
    return readFileSync(app.scratch('made'));
  };
  const packed = (tool) => () => run(tool, '-c', source);
  const makers = [
    ['VHD', virtual('vpc', 'force_size=on')],
    ['VHDX', virtual('vhdx', 'block_size=1M')],
    ['VMDK', virtual('vmdk', 'subformat=streamOptimized')],
    ['sparse', () => androidSparse([['raw', raw], ['crc']]).file],
    ['CD', () => rawCd(raw, 1)],
    ['level', () => wearLevelled(raw, 99)],
    ...['xz', 'zstd', 'bzip2'].map((tool) => [tool, packed(tool)]),
  ];
  for (const [i, [title, make]] of makers.entries()) {
    await app.open(app.write(`disk${i}`, make()));
    await expect(page.getByRole('banner')).toContainText(title);
    expect(sha256((await app.download()).bytes), title).toBe(sha256(raw));
  }
});

test.describe('a container too large to be decoded in memory', () => {
  async function openEdited(app) {
    await app.open(
      acquire(app, Buffer.concat([card(), Buffer.alloc(40 * 2 ** 20), Buffer.from('the end.'.repeat(64))])),
    );
    await app.rescued(() => app.addFile('mine.txt', 'mine'));
  }

  async function expectRawDownload(app) {
    const [download] = await Promise.all([app.page.waitForEvent('download'), app.button('Download image').click()]);
    await expect(app.page.getByText('card.raw is a raw image of the disk')).toBeVisible();
    const path = await download.path();
    const [bytes, source] = [path, app.scratch('source.raw')].map((file) => readFileSync(file).subarray(card().length));
    expect([download.suggestedFilename(), sha256(bytes)]).toEqual(['card.raw', sha256(source)]);
    expect(rowOf(path, '/mine.txt').sha256).toBe(sha256('mine'));
    return new URL(download.url()).protocol;
  }

  test('is streamed as a raw image with its edits, and cannot be saved over', async ({ app, page }) => {
    await openEdited(app);
    await page.evaluate(() => navigator.serviceWorker.ready);
    expect(await expectRawDownload(app)).toBe('http:');
    await app.button('Other ways to save').click();
    await expect(page.getByRole('menuitem')).toHaveText(['Save as…']);
  });

  test('is downloaded through temporary storage where there is no service worker', async ({ app, page }) => {
    await page.evaluate(() => delete Navigator.prototype.serviceWorker);
    await openEdited(app);
    expect(await expectRawDownload(app)).toBe('blob:');
  });

  test('keeps its edits when the worker dies', async ({ app, page }) => {
    await openEdited(app);
    await app.killEngine();
    await app.opening(() => app.button('Reopen the image').click());
    await expect(page.getByRole('banner')).toContainText(/E01\s*MBR/);
    await expectRawDownload(app);
  });
});

for (const [what, flags] of Object.entries({ plain: [], compressed: ['-c'] })) {
  test(`the download of a ${what} 100 GiB virtual disk starts, and can be cancelled`, async ({ app, page }) => {
    const path = convert(app, Buffer.concat([card(), Buffer.alloc(40 * 2 ** 20, 1)]), 'vast.qcow2', ...flags);
    run('qemu-img', 'resize', path, '100G');
    await app.open(path);
    await page.evaluate(() => navigator.serviceWorker.ready);
    const [download] = await Promise.all([page.waitForEvent('download'), app.button('Download image').click()]);
    await download.cancel();
    expect([download.suggestedFilename(), await download.failure()]).toEqual(['vast.raw', 'canceled']);
    // Only of a stream does the page hear the end.
    if (flags.length > 0) await expect(page.getByRole('alert')).toContainText('The download was cancelled');
  });
}

test('a split E01 inside a container opens as an image, with the segments beside it', async ({ app, page }) => {
  const bytes = noisyCard();
  const segments = acquire(app, bytes, '-S', '1MiB');
  await app.openSample('elifs.img');
  await page.getByLabel('Add files').setInputFiles(segments);
  await app.changes(1);
  const outer = (await app.download()).bytes;
  await app.button('Undo').click();
  for (const segment of segments) rmSync(segment);
  await app.open(acquire(app, Buffer.concat([outer, Buffer.alloc(512 - (outer.length % 512))])));
  await app.pick('card.E01');
  await app.opening(() => app.menu('More actions', 'Open as image'));
  expect(sha256((await app.download()).bytes)).toBe(sha256(bytes));
  const { image } = JSON.parse((await app.downloaded(() => app.menu('Tools', 'Export JSON'))).bytes);
  expect(image.origin).toMatchObject([{ containers: [{ format: 'e01' }] }]);
});
