import { unzipSync } from 'fflate';
import { lacks } from '../test/support/tools.js';
import { expect, needs, sha256, test } from './app.js';
import { expectAccessible } from './axe.js';
import { BLUE, cardOf, corners, GREEN, pdf, photo, RAW_FILES, RED, YELLOW } from './card.js';

test.beforeEach(() => needs(!lacks('mcopy'), 'mtools'));

const nameOf = (number) => `IMG_${String(number).padStart(4, '0')}.JPG`;
const range = (first, last) => Array.from({ length: last - first + 1 }, (_, i) => first + i);
const tile = (page, name) => page.getByRole('listbox').getByRole('option', { name });

async function press(page, ...keys) {
  for (const key of keys) await page.keyboard.press(key);
}

test('20 photos are picked from a camera card’s gallery and saved, by mouse and by keyboard', async ({ app, page }) => {
  const photos = Object.fromEntries(range(1, 150).map((n) => [`DCIM/100CANON/${nameOf(n)}`, photo(n)]));
  await app.open(app.write('card.img', cardOf(photos)));
  const expectSaved = async (numbers, save) => {
    const members = Object.entries(unzipSync((await app.downloaded(save)).bytes)).filter(([, bytes]) => bytes.length);
    expect(members.map(([path, bytes]) => [path.split('/').at(-1), sha256(bytes)])).toEqual(
      numbers.map((n) => [nameOf(n), sha256(photo(n))]),
    );
  };

  await app.pick('DCIM/100CANON');
  await app.tab('Gallery');
  await app.button('Maximise the analyses').click();
  expect(await corners(tile(page, nameOf(1)).locator('img'))).toEqual([RED, GREEN, GREEN]);
  await tile(page, nameOf(2)).click();
  await tile(page, nameOf(19)).click({ modifiers: ['Shift'] });
  await tile(page, nameOf(22)).click({ modifiers: ['ControlOrMeta'] });
  await tile(page, nameOf(24)).hover();
  await tile(page, nameOf(24)).locator('.tick').click();
  await expect(app.button('Save 20')).toBeVisible();
  expect(await page.getByRole('listbox').getByRole('option').count()).toBeLessThan(100);
  await expectAccessible(page, 'the gallery');
  await expectSaved([...range(2, 19), 22, 24], () => app.menu('Save 20', 'Save as ZIP'));

  // Up to the folder above and back in; then the last 18, and two more from the large preview.
  await page.getByRole('listbox').focus();
  await press(page, 'Backspace');
  await expect(tile(page, '100CANON')).toBeVisible();
  await press(page, 'Home', 'Enter');
  await expect(tile(page, nameOf(1))).toBeVisible();
  await press(page, 'End', ...range(1, 17).map(() => 'Shift+ArrowLeft'), 'Space');
  await press(page, 'ArrowLeft', 'ArrowLeft', 'Enter', 'Home', 'Enter');
  await expect(app.dialog).toContainText(/IMG_0001.JPG.*20 selected.*1 of 150.*Taken 2024-05-03 08:15:00Canon EOS 70D/);
  expect(await corners(app.dialog.getByRole('img'))).toEqual([BLUE, YELLOW, YELLOW]);
  await expectAccessible(page, 'the large preview');
  await press(page, 'Space', 'Shift+Tab', 'Shift+Tab', 'Shift+Tab');
  await expect(app.button('Save 20')).toBeFocused();
  await press(page, 'Enter');
  await expect(page.getByRole('menuitem').first()).toBeFocused();
  await press(page, 'End');
  await expect(page.getByRole('menuitem', { name: 'Save as ZIP' })).toBeFocused();
  await expectSaved([1, 131, ...range(133, 150)], () => press(page, 'Enter'));
});

test('a thumbnail is turned as its photo is, and never passes for the picture', async ({ app, page }) => {
  const whole = photo(1);
  const files = {
    'A.JPG': photo(1, 6),
    'B.CR3': RAW_FILES.cr3[0],
    // Its picture is gone from the tables on, and its thumbnail is sound.
    'C.JPG': Buffer.from(whole).fill(0xff, whole.lastIndexOf('\xff\xdb', undefined, 'latin1')),
    'D.TXT': 'No picture',
    'XE.JPG': whole,
  };
  const card = cardOf(files, ['XE.JPG']);
  await app.open(app.write('card.img', card));
  await app.tab('Gallery');
  for (const name of ['A.JPG', 'B.CR3'])
    expect(await corners(tile(page, name).locator('img'))).toEqual([RED, RED, GREEN]);
  await expect(tile(page, 'D.TXT').locator('img')).toHaveCount(0);

  await app.pick('A.JPG');
  await expect(tile(page, 'A.JPG')).toHaveAttribute('aria-selected', 'true');
  await press(page, 'Space');
  await expect(app.dialog).toContainText('480 × 640');
  await expect(app.dialog).not.toContainText('Embedded');
  await press(page, 'ArrowDown');
  await expect(app.dialog).toContainText(/B.CR3.*Embedded preview, 480 × 640.*Canon EOS R6/);
  expect(await corners(app.dialog.getByRole('img'))).toEqual([BLUE, BLUE, YELLOW]);
  await press(page, 'ArrowDown');
  await expect(app.dialog).toContainText(/C.JPG.*Embedded preview, 160 × 120. The picture itself is damaged/);
  await press(page, 'ArrowDown');
  await expect(app.dialog.locator('pre')).toHaveText('No picture');
  await press(page, 'Escape');
  await expect(page.getByRole('tree')).toBeFocused();

  // With its end overwritten, a deleted photo's tile is drawn from what is left of the picture.
  const end = card.lastIndexOf(whole.subarray(-600));
  await app.open(app.write('damaged.img', card.fill(0, end, end + 600)));
  await app.tab('Deleted');
  await app.rows('Deleted entries').first().click();
  await app.button('Show as gallery').click();
  await expect(tile(page, 'E.JPG')).toHaveAttribute('aria-selected', 'true');
  await expect(tile(page, 'E.JPG')).toContainText(/partial|guess/);
  expect((await corners(tile(page, 'E.JPG').locator('img'))).slice(0, 2)).toEqual([BLUE, YELLOW]);
});

test('a PDF is shown page by page, and its reader is fetched only then', async ({ app, page, context }) => {
  const urls = [];
  context.on('request', (request) => urls.push(request.url()));
  page.on('dialog', (dialog) => app.faults.push(dialog.message()));
  const files = { 'A.PDF': pdf('First page', 'Second page'), 'B.PDF': '%PDF-1.4\nand no more' };
  await app.open(app.write('card.img', cardOf(files)));
  expect(urls.filter((url) => url.includes('pdfjs/'))).toEqual([]);
  await app.pick('A.PDF');
  await expect(app.preview).toContainText(/First page.*Page 1 of 2/);
  expect((await corners(app.preview.locator('canvas')))[2]).toEqual(BLUE);
  await app.button('Next page').click();
  await expect(app.preview).toContainText(/Second page.*Page 2 of 2/);

  await app.item('A.PDF').click();
  await press(page, 'Space');
  await expect(app.dialog).toContainText('First page');
  await expect(app.dialog.getByRole('link')).toHaveCount(0);
  await expectAccessible(page, 'a PDF');
  await press(page, 'PageDown', 'PageDown', 'PageDown');
  await expect(app.dialog).toContainText('Second page');
  await press(page, 'ArrowRight');
  await expect(app.dialog).toContainText('This PDF document is damaged');
});
