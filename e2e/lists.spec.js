import { unzipSync } from 'fflate';
import { fat } from '../src/formats/fat/index.ts';
import { apply, bytesOf, file, folder, idOf, make, open } from '../test/support/images.js';
import { expect, sampleBytes, sha256, test } from './app.js';
import { expectAccessible } from './axe.js';

/** 5,000 deleted files. File n has n + 1 bytes, is a photo if n is a multiple of 10, and was written on day n % 20 + 1. */
function usedCard() {
  const named = (n) => `long name ${n}.${n % 10 === 0 ? 'jpg' : 'txt'}`;
  const made = (n) => file(named(n), contentOf(n), { times: { modified: Date.UTC(2024, 4, (n % 20) + 1, 12) } });
  const folders = Array.from({ length: 50 }, (_, f) =>
    folder(`Folder ${f}`, ...Array.from({ length: 100 }, (_, i) => made(100 * f + i))),
  );
  const editor = open(make(fat, { size: 2 ** 25 }, [folder('Old things', ...folders)]));
  apply(editor, { kind: 'remove', entry: idOf(editor, '/Old things') });
  return bytesOf(editor.image);
}

const contentOf = (n) => Buffer.alloc(n + 1, `${n} `);

test('of 5,000 deleted files, some are filtered, sorted, selected and saved into a folder', async ({ app, page }) => {
  await app.open(app.write('used.img', usedCard()));
  await app.tab('Deleted');
  const rows = app.rows('Deleted entries');
  const filter = page.getByLabel('Filter deleted entries');
  await filter.fill('no such name');
  await expect(page.getByText('The filter hides all 5,000 rows.')).toBeVisible();
  await app.button('Clear the filter').click();

  await app.button('Filters').click();
  await app.dialog.getByLabel('Type').selectOption('Pictures');
  await app.dialog.getByLabel('Certainty').selectOption('Any with content');
  await app.dialog.getByLabel('Modified until').fill('2024-05-01');
  await app.dialog.getByLabel('Size at least').fill('much');
  await expect(app.dialog.getByRole('alert')).toContainText('“much” is not a number');
  await app.dialog.getByLabel('Size at least').fill('4,601');
  await expect(page.getByText('20 of 5,000')).toBeVisible();
  await expectAccessible(page, 'filters');
  await page.keyboard.press('Escape');

  const size = page.getByRole('columnheader', { name: 'Size' });
  await size.click();
  await page.keyboard.press('Enter');
  await expect(size).toHaveAttribute('aria-sort', 'descending');
  await expect(rows.first()).toContainText('name 4980.jpg');
  await rows.first().click();
  await rows.nth(2).click({ modifiers: ['Shift'] });
  await page.keyboard.press('Shift+ArrowDown');
  await rows.nth(1).click({ modifiers: ['Control'] });
  await expect(app.structure.getByRole('heading', { name: 'long name 4960.jpg' })).toBeVisible();
  await expect(page.getByText('20 of 5,000 · 3 selected')).toBeVisible();
  await size.click();
  await expect(size).not.toHaveAttribute('aria-sort');

  await page.evaluate(async () => {
    const folder = await (await navigator.storage.getDirectory()).getDirectoryHandle('Rescued', { create: true });
    const mine = await (await folder.getFileHandle('long name 4940.jpg', { create: true })).createWritable();
    await mine.write('mine').then(() => mine.close());
    window.showDirectoryPicker = async () => folder;
  });
  await app.menu('Save 3', 'Save into a folder');
  await expect(page.getByText('Saved 3 files in “Rescued”. 1 got another name')).toBeVisible();
  const saved = await page.evaluate(async () => {
    const found = {};
    for await (const [name, handle] of await window.showDirectoryPicker())
      found[name] = await (await handle.getFile()).text();
    return found;
  });
  expect(saved).toEqual({
    'long name 4920.jpg': String(contentOf(4920)),
    'long name 4940.jpg': 'mine',
    'long name 4940 (2).jpg': String(contentOf(4940)),
    'long name 4980.jpg': String(contentOf(4980)),
    'blocklens-remarks.csv': expect.stringContaining('long name 4940 (2).jpg'),
  });
  expect(Object.keys(unzipSync((await app.download('Save 20 shown as ZIP')).bytes)).join()).toMatch(
    /^([^,]+\/,|[^,]+jpg,){24}blocklens-remarks.csv$/,
  );
});

test('several files of the tree are hashed, deleted and brought back by keyboard', async ({ app, page }) => {
  await app.openSample('fat-card.img');
  await app.pick('README.TXT');
  const readme = (await app.download('Save file')).bytes;
  await app.item('DCIM').click({ modifiers: ['Control'] });
  await expect(page.getByText('2 selected')).toBeVisible();
  await app.menu('Save, hash or delete', 'Hashes');
  await expect(app.rows('Hashes').filter({ hasText: 'README.TXT' })).toContainText(sha256(readme));
  await expectAccessible(page, 'hashes');
  const sums = String((await app.download('Save as sha256sum file')).bytes);
  const zip = await app.downloaded(() => app.menu('Save, hash or delete', 'Save as ZIP'));
  const members = Object.entries(unzipSync(zip.bytes)).filter(([path]) => !path.endsWith('/'));
  expect(sums).toBe(members.map(([path, bytes]) => `${sha256(bytes)}  ${path}\n`).join(''));

  await page.getByRole('tree').press('Delete');
  await expect(app.dialog).toContainText(`Delete ${members.length} files and 1 folder?`);
  await page.keyboard.press('Tab');
  await page.keyboard.press('Enter');
  await app.changes(1);
  await expect(app.item('DCIM')).toHaveCount(0);
  await page.keyboard.press('Control+z');
  await expect(app.item('DCIM')).toHaveAttribute('aria-selected', 'false');
  expect(sha256((await app.download()).bytes)).toBe(sha256(sampleBytes('fat-card.img')));

  await app.item('DCIM').click();
  await page.keyboard.press('Shift+ArrowDown');
  await page.keyboard.press('Control+ArrowDown');
  await page.keyboard.press('Control+ArrowDown');
  await page.keyboard.press('Control+Space');
  await expect(page.getByText('3 selected')).toBeVisible();
  await page.keyboard.press('Control+a');
  await expect(page.getByRole('treeitem', { selected: false })).toHaveCount(0);
  await app.bytes.click();
  await expect(app.button('Save, hash or delete')).toBeHidden();
});

test('the columns of the analyses sort, and hits stand for their files', async ({ app, page }) => {
  await app.openSample('fat-card.img');
  for (const tab of ['Deleted', 'Findings', 'Hidden data', 'Carved', 'Timeline', 'Search']) {
    await app.tab(tab);
    if (tab === 'Carved') await app.button('Show as rows').click();
    if (tab === 'Search') await page.getByLabel('Search for').fill('the').then(() => page.keyboard.press('Enter')); // prettier-ignore
    const heads = page.getByRole('tabpanel', { name: tab }).getByRole('columnheader');
    await expect(heads.first()).toBeVisible();
    for (const head of await heads.all()) {
      await head.click();
      await expect(head).toHaveAttribute('aria-sort', 'ascending');
      await expect(page.getByText('This list has no column')).toBeHidden();
    }
  }
  await app.rows('Hits').first().click();
  await page.keyboard.press('Control+a');
  await app.menu('Actions on the files of the selected rows', 'Hashes');
  await expect(app.rows('Hashes').filter({ hasText: 'README.TXT' })).toHaveCount(1);
});
