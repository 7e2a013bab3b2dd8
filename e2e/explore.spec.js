import { closeSync, ftruncateSync, mkdirSync, openSync, rmSync, utimesSync, writeSync } from 'node:fs';
import { expect, listing, sampleBytes, sha256, test } from './app.js';

// The hash of /usr/share/forensics-samples/original-files/pic1/debian_logo.jpg, from the package forensics-samples-files.
const LOGO_SHA256 = '373206709037a7e561ebe5e9ee346dcbd56c35b1a8f9ff657d205a84b49ef36b';
const OUTLINE = '11151b';

test('Debian’s sample, dropped: from a file to its preview, clusters, bytes and entry, and back', async ({
  app,
  page,
}) => {
  const image = app.debianSample();
  await app.opening(() => app.drop([image]));
  expect(await app.mapPixels(OUTLINE)).toBe(0);
  await app.pick('pic1/debian_logo.jpg');

  await expect.poll(() => app.preview.getByRole('img').evaluate((img) => img.naturalWidth)).toBeGreaterThan(100);
  await expect.poll(() => app.mapPixels(OUTLINE)).toBeGreaterThan(0);
  await expect(app.status).toContainText('cluster 35,815');
  await expect(app.hex).toContainText('01341A00  FF D8 FF E0');
  expect(sha256((await app.download('Save file')).bytes)).toBe(LOGO_SHA256);

  await app.button('Directory entry', app.structure).click();
  await expect(app.hex).toContainText('DEBIAN~1JPG');
  await app.structure
    .getByRole('button', { name: /^Follow .*cluster/i })
    .first()
    .click();
  await expect(app.status).toContainText('0x1341A00');
  await app.button('Back').click();
  await expect(app.status).toContainText('0x1341820');
  await app.button('Forward').click();
  await expect(app.status).toContainText('0x1341A00');

  await app.pick('text1');
  await app.item('pic1').dblclick();
  await expect(app.item('debian_logo.jpg')).toBeHidden();
  await app.goTo('0x1341B00');
  await page.locator('.hex-row', { hasText: '01341B10' }).click({ position: { x: 90, y: 9 } });
  await expect(app.structure).toContainText('byte 272');
  await expect(app.item('debian_logo.jpg')).toHaveAttribute('aria-selected', 'true');
});

test('Debian’s sample opens by picker, and again from the recent list', async ({ app, page }) => {
  await app.stock(app.debianSample());
  await app.opening(() => app.button('Open').click());
  await expect(app.item('pic1')).toBeVisible();
  await app.menu('Tools', 'Close the image');
  await app.opening(() => app.button('fs.vfat').click());
  await expect(page.getByRole('banner')).toContainText('FAT32');
});

const WALKS = [
  ['FAT', 'fat-card.img', 'DCIM/IMG_0001.JPG'],
  ['FAT-SL', 'fat-sl.img', /^\/slvol\/.*\.011$/],
  ['elifs', 'elifs.img', 'art/title.png'],
  ['SFS', 'sfs.sfs', 'run3/sky.jpg'],
  ['sffs', 'sffs.img', 'pictures/hills at dusk.png'],
  ['Ember', 'ember.img', 'Album cover'],
];

for (const [title, file, which] of WALKS) {
  test(`the ${title} sample can be walked`, async ({ app, page }) => {
    const rows = listing(app.write(file, sampleBytes(file)));
    const picture = rows.find(({ path }) => (typeof which === 'string' ? path === `/${which}` : which.test(path)));
    await app.opening(() => page.getByRole('button', { name: new RegExp(`^${title} `) }).click());
    await app.pick(picture.path.slice(1));
    await expect.poll(() => app.preview.getByRole('img').evaluate((img) => img.naturalWidth)).toBeGreaterThan(100);
    await expect(app.hex).toContainText(/JFIF|PNG/);
    expect(sha256((await app.download('Save file')).bytes)).toBe(picture.sha256);

    const field = app.structure.getByRole('list', { name: 'Fields' }).getByRole('listitem').first();
    await field.getByRole('button').first().click();
    await field.hover();
    await expect(app.hex.locator('.highlight.hovered').first()).toBeVisible();

    const amounts = await app.map.locator('data').evaluateAll((all) => all.map(({ value }) => Number(value)));
    expect(amounts.slice(0, -1).reduce((a, b) => a + b)).toBe(sampleBytes(file).length);
    // A used sffs volume differs from its canonical form, and gets a note for each way in which it does.
    await expect(page.getByRole('tab', { name: 'Findings' })).toHaveText(`Findings ${title === 'sffs' ? 4 : 0}`);
    await app.tab('Deleted');
    await expect(app.rows('Deleted entries').first()).toBeVisible();
  });
}

test('Ember is browsed by several tags at once, found by a near miss', async ({ app, page }) => {
  await app.openSample('ember.img');
  await page.getByLabel('Find a tag').fill('desrt');
  await expect(page.getByRole('button', { name: /^Hill songs/ })).toBeHidden();
  await page.getByRole('button', { name: /^Desert trip/ }).click();
  await expect(page.getByRole('treeitem')).toHaveCount(3);
  await page.getByRole('button', { name: /^text\/plain/ }).click();
  await expect(page.getByRole('treeitem')).toHaveText([/Packing list/, /Weather log/]);
});

test('FAT-SL can be viewed as plain FAT, and back', async ({ app, page }) => {
  await app.openSample('fat-sl.img');
  await app.menu(/^FAT-SL/, 'View as FAT');
  await app.menu('FAT12', 'View as detected');
  await expect(page.getByRole('banner')).toContainText('FAT-SL');
});

test('the partition table and its volume are described when nothing is selected', async ({ app }) => {
  await app.openSample('fat-card.img');
  await expect(app.structure.getByRole('heading', { level: 3 })).toHaveText(['MBR', 'Partition 1']);
  await expect(app.structure).toContainText('720 KiB from sector 64');
});

test('the tree sorts and filters', async ({ app, page }) => {
  await app.openSample('fat-card.img');
  await page.getByLabel('Filter by name').fill('img*.jpg');
  await expect(page.getByRole('treeitem')).toHaveText([/Partition 1/, /DCIM/, /IMG_0001/, /IMG_0003/]);
  await app.button('Name').click();
  await expect(page.getByRole('treeitem')).toHaveText([/Partition 1/, /DCIM/, /IMG_0003/, /IMG_0001/]);
});

test('bytes are selected by mouse and keyboard, copied four ways, and read as numbers', async ({
  app,
  page,
  context,
}) => {
  await context.grantPermissions(['clipboard-read', 'clipboard-write']);
  await app.open(app.write('text.bin', 'Hello, disk! '.repeat(50)));
  const clipboard = () => page.evaluate(() => navigator.clipboard.readText());
  const { x, y } = await page.locator('.hex-row').first().boundingBox();
  await page.mouse.move(x + 86, y + 9);
  await page.mouse.down();
  await page.mouse.move(x + 130, y + 9);
  await page.mouse.up();
  await page.keyboard.press('Shift+ArrowRight');
  await expect(app.status).toContainText('4 bytes selected');
  await page.keyboard.press('Control+c');
  await expect.poll(clipboard).toBe('48 65 6C 6C');
  for (const [style, text] of [
    ['text', 'Hell'],
    ['base64', 'SGVsbA=='],
    ['a C array', 'unsigned char data[4] = {\n  0x48, 0x65, 0x6C, 0x6C,\n};\n'],
  ]) {
    await app.menu('Byte actions', `Copy as ${style}`);
    await expect.poll(clipboard).toBe(text);
  }
  await app.tab('Values');
  await expect(page.getByRole('row', { name: /^u16/ }).getByRole('cell')).toHaveText(['25,928', '18,533']);
});

test('a fragmented file is shown by itself, and sectors and clusters can be gone to', async ({ app, page }) => {
  await app.openSample('fat-card.img');
  await app.pick('Notes/Weather log.csv');
  await expect(app.structure).toContainText(/\d fragments/);
  await app.button('File only').click();
  await expect(app.hex).toContainText('00000000  64 61 74 65');
  await app.bytes.focus();
  await page.keyboard.press('Control+End');
  await expect(app.hex).toContainText('2035-07');
  await app.goTo('64', 'Sector of 512 bytes');
  await expect(app.status).toContainText('0x8000 · sector 64');
  await app.goTo('10', 'Cluster of Partition 1');
  await expect(app.status).toContainText('cluster 10');
});

test('the last byte of a 1 TiB image is in reach, and one small region still shows on its map', async ({
  app,
  page,
}) => {
  const path = app.write('huge.img', sampleBytes('fat-card.img'));
  const file = openSync(path, 'r+');
  ftruncateSync(file, 2 ** 40);
  writeSync(file, 'THE END', 2 ** 40 - 7);
  closeSync(file);
  await app.open(path);
  await expect.poll(() => app.mapPixels('e69f00')).toBeGreaterThan(0);
  await app.bytes.evaluate((element) => (element.scrollTop = element.scrollHeight));
  await expect(app.hex).toContainText('THE END');

  await app.goTo('512 GiB');
  const top = async () => parseInt(await page.locator('.hex-row .offset').first().textContent(), 16);
  await expect(app.hex).toContainText('8000000000');
  const before = await top();
  await app.bytes.hover();
  await page.mouse.wheel(0, 180);
  await expect.poll(top).toBe(before + 10 * 16);
  rmSync(path);
});

test('the map zooms, pans and names what is under the pointer', async ({ app, page }) => {
  await app.openSample('fat-card.img');
  const cells = page.getByRole('application', { name: 'Map cells' });
  const position = { x: 300, y: 1 };
  let owner;
  // Where the sample's files lie is up to its writer, so the pointer goes down the map until it is over one.
  await expect(async () => {
    position.y = (position.y + 9) % 180;
    await cells.hover({ position });
    const tip = page.getByRole('tooltip').filter({ hasText: 'File data of' });
    [, owner] = /File data of (\S+)/.exec(await tip.textContent({ timeout: 1000 }));
  }).toPass({ intervals: [0], timeout: 60_000 });
  await cells.click({ position });
  await expect(app.status).toContainText(owner);
  for (let i = 0; i < 3; i++) await page.keyboard.press('+');
  const caption = app.map.getByText(/a cell, from 0x/);
  const before = await caption.textContent();
  await page.mouse.down();
  await page.mouse.move(600, 200);
  await page.mouse.up();
  await expect(caption).not.toHaveText(before);
  await app.map.getByLabel('Colouring').selectOption('By entropy');
  await app.button('Show the whole image').click();
  await expect.poll(() => app.mapPixels('440154')).toBeGreaterThan(0);
  await expect.poll(() => app.mapPixels('fde725')).toBeGreaterThan(0);
});

test('a file in an image opens as an image, and the outer one keeps its edits', async ({ app }) => {
  await app.openSample('elifs.img');
  await app.addFile('inner.img', sampleBytes('sffs.img'));
  await app.pick('inner.img');
  await app.opening(() => app.menu('More actions', 'Open as image'));
  await expect(app.item('bell.wav')).toBeVisible();
  await app.pick('bell.wav');
  await expect.poll(() => app.preview.locator('audio').evaluate((audio) => audio.duration)).toBeGreaterThan(0.5);
  await app.button('elifs.img').click();
  await app.changes(1);
});

test('bad input gets a message that names the cause', async ({ app, page }) => {
  await app.choose(app.write('nothing.img', ''));
  await expect(page.getByRole('alert')).toContainText('nothing.img is empty');
  mkdirSync(app.scratch('holiday'));
  await app.drop([app.scratch('holiday')]);
  await expect(page.getByRole('alert')).toContainText('holiday is a folder');
  await app.drop([app.scratch('missing.img')]);
  await expect(page.getByRole('alert')).toContainText('missing.img cannot be read');

  const apfs = Buffer.alloc(4096);
  apfs.write('NXSB', 32);
  await app.open(app.write('mac.img', apfs));
  await expect(page.getByText('APFS: not parsed')).toBeVisible();
  await expect(app.hex).toContainText('NXSB');
});

test('a source that changes on disk is noticed', async ({ app, page }) => {
  utimesSync(await app.openSample('sffs.img'), 1000, 1000);
  await expect(page.getByRole('alert')).toContainText('sffs.img has changed on disk');
});

test('the hex view keeps the keyboard when going back swaps a file for the image', async ({ app, page }) => {
  await app.openSample('fat-card.img');
  await app.pick('README.TXT');
  await app.goTo('3', 'Byte offset in the selected file');
  await expect(app.hex).toContainText('in its own order');
  await app.bytes.focus();
  await page.keyboard.press('Alt+ArrowLeft');
  await expect(app.hex).not.toContainText('in its own order');
  await expect(app.bytes).toBeFocused();
});

test('if the worker dies the page says so, and reopens the image with its edits', async ({ app, page }) => {
  await app.stock(app.write('own.img', sampleBytes('sffs.img')));
  await app.opening(() => app.button('Open').click());
  await app.rescued(() => app.addFile('kept.txt', 'kept'));
  // After the first death the edit is in no history, and must still outlive the second.
  for (let death = 0; death < 2; death++) {
    await app.killEngine();
    await app.button('Download image').click();
    await expect(page.getByText('Reopen the image first')).toBeVisible();
    await app.opening(() => app.button('Reopen the image').click());
    await expect(app.item('kept.txt')).toBeVisible();
  }
  const report = await app.downloaded(() => app.menu('Tools', 'Export JSON'));
  expect(JSON.parse(report.bytes).image.edits).toEqual([expect.stringMatching(/^Add /)]);
});

test('a spare worker that died while it was starting is not used to reopen the image', async ({ app, page }) => {
  await page.evaluate(() => {
    const { Worker } = window;
    window.Worker = function (url, options) {
      const worker = new Worker(url, options);
      worker.terminate();
      if (options.name === 'pager') Object.assign(window, { Worker, spareDied: true });
      return worker;
    };
  });
  await app.openSample('sffs.img');
  await expect.poll(() => page.evaluate(() => window.spareDied)).toBe(true);
  await app.killEngine();
  await app.opening(() => app.button('Reopen the image').click());
});
