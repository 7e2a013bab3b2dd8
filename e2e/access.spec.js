import { readFileSync } from 'node:fs';
import { expect, sha256, test } from './app.js';
import { expectAccessible } from './axe.js';

for (const colorScheme of ['light', 'dark']) {
  test(`axe finds no serious violation in the ${colorScheme} theme`, async ({ app, page }) => {
    test.slow();
    await page.emulateMedia({ colorScheme });
    await expectAccessible(page, 'the empty page');
    await app.openSample('fat-card.img');
    await app.addFile('mine.txt', 'mine');
    await app.pick('Notes/Weather log.csv');
    await expectAccessible(page, 'a file');
    await app.button('Directory entry').click();
    for (const tab of [
      'Deleted',
      'Free lists',
      'Findings',
      'Hidden data',
      'Search',
      'Carved',
      'Timeline',
      'Changes',
      'Values',
    ]) {
      await app.tab(tab);
      await expectAccessible(page, tab);
    }
    await app.button('Tools').click();
    await expectAccessible(page, 'a menu');
    await page.getByRole('menuitem', { name: 'Convert' }).click();
    await expect(app.dialog).toContainText('left behind');
    await expectAccessible(page, 'a dialog');
    await app.answer('Cancel');
    await app.button('Undo').click();
    await app.openSample('ember.img');
    await expectAccessible(page, 'tags');
    await app.open(app.write('unknown.bin', 'nothing known'));
    await app.tab('Findings');
    await expectAccessible(page, 'an unknown format');
  });
}

test('tree, map, hex and download work by keyboard alone, and ? lists the keys', async ({ app, page }) => {
  await app.openSample('sffs.img');
  const press = async (...keys) => {
    for (const key of keys) await page.keyboard.press(key);
  };
  await press('F6', 'ArrowDown', 'ArrowRight', 'ArrowRight');
  await expect(app.status).toContainText('/notes/weather.csv');
  await press('Shift+F10');
  await expect(page.getByRole('menuitem', { name: 'Save file' })).toBeFocused();
  const saved = await app.downloaded(() => press('Enter'));
  expect(saved.bytes.toString()).toMatch(/^date,celsius/);
  await expect(page.getByRole('tree')).toBeFocused();

  await press('F6', 'Home');
  await expect(page.getByRole('application', { name: 'Map cells' })).toBeFocused();
  await expect(app.status).toHaveText(/^0x0 /);
  await press('ArrowDown', '+');
  await expect(app.status).not.toHaveText(/^0x0 /);
  await expect(app.map).toContainText('a cell, from');
  await press('F6', 'Control+Home', 'ArrowDown', 'ArrowRight');
  await expect(app.status).toHaveText(/^0x11 /);
  expect(sha256((await app.downloaded(() => press('Control+s'))).bytes)).toBe(
    sha256(readFileSync(app.scratch('sffs.img'))),
  );
  await press('?');
  await expect(app.dialog).toContainText('Next pane');
});

test('theme and pane sizes are remembered, and settings in the first stored form still load', async ({ app, page }) => {
  const width = async () => (await page.getByRole('tree').boundingBox()).width;
  await app.openSample('elifs.img');
  const initial = await width();
  await app.menu('Theme', 'Dark');
  await page.getByRole('separator', { name: 'Resize the tree' }).press('ArrowRight');
  await expect.poll(width).toBeGreaterThan(initial);
  const resized = await width();
  await page.reload();
  await app.openSample('elifs.img');
  await expect(page.locator('html')).toHaveAttribute('data-theme', 'dark');
  expect(await width()).toBeCloseTo(resized, 0);

  const stored = '{"state":{"theme":"light","layouts":{"explorer":{"files":30,"bytes":70}}},"version":1}';
  await page.evaluate((text) => localStorage.setItem('blocklens.settings', text), stored);
  await page.emulateMedia({ colorScheme: 'dark' });
  await page.reload();
  await app.openSample('elifs.img');
  await expect(page.locator('html')).toHaveAttribute('data-theme', 'light');
  expect(await width()).toBeLessThan(initial);
});

test('panes stack on a narrow screen', async ({ app, page }) => {
  await page.setViewportSize({ width: 420, height: 800 });
  await app.openSample('elifs.img');
  const [map, hex] = [await app.map.boundingBox(), await app.hex.boundingBox()];
  expect([map.x, hex.x, hex.y >= map.y + map.height, hex.width <= 420]).toEqual([0, 0, true, true]);
});
