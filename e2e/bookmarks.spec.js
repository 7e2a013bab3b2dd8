import { gzipSync } from 'node:zlib';
import { expect, sampleBytes, test } from './app.js';
import { expectAccessible } from './axe.js';

test('bookmarks are made by keyboard, outlast a rename and the engine, and are saved and loaded', async ({
  app,
  page,
}) => {
  test.slow();
  const { keyboard } = page;
  const rows = app.rows('Bookmarks');
  const press = async (name) => {
    await app.button(name).focus();
    await keyboard.press('Enter');
  };
  const load = async (path) => {
    const [chooser] = await Promise.all([page.waitForEvent('filechooser'), press('Load bookmarks')]);
    await chooser.setFiles(path);
  };
  const note = async (key, text) => {
    await keyboard.press(key);
    await keyboard.type(`${text}\n`);
  };
  await app.openSample('fat-card.img');
  await app.pick('Poster.png');
  await note('Control+b', 'Sent <b>twice</b>');
  await expect(app.structure).toContainText('Sent <b>twice</b>');
  await expect(app.map).toContainText('Bookmark');
  await app.goTo('0x8000');
  await keyboard.press('Shift+ArrowRight');
  await note('Control+b', 'Jump');
  await expect(app.hex.locator('.bookmarked').first()).toBeVisible();

  await app.tab('Bookmarks');
  await expect(rows).toContainText([/Sent <b>twice<\/b>.*\/Poster\.png/, /Jump.*Boot sector.*0x80002/]);
  await expect(rows.nth(1)).toHaveAttribute('aria-selected', 'true');
  await page.getByRole('grid', { name: 'Bookmarks' }).focus();
  await note('F2', 'The jump');
  await expect(rows.nth(1)).toContainText('The jump');
  await keyboard.press('Delete');
  await expect(rows).toHaveCount(1);
  await press('Put back');
  await expect(rows).toHaveCount(2);
  await page.getByRole('grid', { name: 'Bookmarks' }).press('Home');
  await expect(app.structure.getByRole('heading', { name: 'Poster.png' })).toBeVisible();
  await expectAccessible(page, 'the Bookmarks tab');

  await app.item('Poster.png').click();
  await app.rescued(() => note('F2', 'Flyer.png'));
  await expect(rows.first()).toContainText('/Flyer.png');
  await app.killEngine();
  await app.opening(() => press('Reopen the image'));
  await expect(rows).toContainText([/\/Flyer\.png.*23,636$/, /The jump/]);
  await keyboard.press('Control+z');
  await expect(rows.first()).toContainText(/\/Poster\.png.*23,636$/);

  await app.menu('Tools', 'Close the image');
  await expect(app.dialog).toContainText('The bookmarks of fat-card.img have not been saved.');
  await keyboard.press('Escape');
  const saved = await app.downloaded(() => press('Save bookmarks'));
  await expect(page.getByText('Not saved')).toBeHidden();

  await app.open(app.write('packed.img.gz', gzipSync(sampleBytes('fat-card.img'))));
  await expect(rows).toHaveCount(0);
  await load(saved.path);
  await expect(rows).toContainText([/\/Poster\.png.*23,636$/, /The jump/]);

  await app.openSample('elifs.img');
  await load(saved.path);
  await expect(app.dialog).toContainText('was made for fat-card.img');
  await app.answer('Load them anyway');
  await expect(rows.first()).toContainText('The file is gone');
});
