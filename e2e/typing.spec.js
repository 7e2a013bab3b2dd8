import { withDeleted } from '../test/support/deleted.js';
import { expect, sampleBytes, test, whileBusy } from './app.js';

const CODES = { Enter: 13, Escape: 27, F2: 113, F6: 117, Backspace: 8, ArrowRight: 39 };

/** Sends real keys all at once, with no wait between them. `^g` is Ctrl+G, and other text is typed as it is. */
async function burst(page, ...parts) {
  const session = await page.context().newCDPSession(page);
  const events = parts.flatMap((part) => {
    if (part in CODES) return { key: part, windowsVirtualKeyCode: CODES[part], text: part === 'Enter' ? '\r' : '' };
    if (part[0] === '^') return { key: part[1], modifiers: 2, windowsVirtualKeyCode: part.toUpperCase().charCodeAt(1) };
    return [...part].map((key) => ({ key, text: key }));
  });
  await Promise.all(
    events.flatMap((event) =>
      ['keyDown', 'keyUp'].map((type) => session.send('Input.dispatchKeyEvent', { type, ...event })),
    ),
  );
}

/** The bytes of the download that differ from `original`, as hex by the offset of each run. */
async function differences(app, original = sampleBytes('fat-card.img')) {
  const { bytes } = await app.download();
  const runs = {};
  for (let at = 0, start = 0; at < bytes.length; at++) {
    if (bytes[at] === original[at]) start = at + 1;
    else runs[start] = bytes.toString('hex', start, at + 1);
  }
  return runs;
}

const README = () => sampleBytes('fat-card.img').indexOf('This is the FAT sample');

test('bytes typed straight after Go to land there, by key and by button', async ({ app, page }) => {
  await app.openSample('fat-card.img');
  const offsets = Array.from({ length: 12 }, (_, i) => 1024 + 700 * i);
  await burst(page, ...offsets.flatMap((offset) => ['^g', String(offset), 'Enter', '7e41']));
  await app.button('Go to').click();
  await burst(page, '600', 'Enter', 'c0de');
  await app.changes(26);
  expect(await differences(app)).toEqual({ 600: 'c0de', ...Object.fromEntries(offsets.map((at) => [at, '7e41'])) });
});

test('keys wait for a busy engine to find a file, and follow the view from file to image', async ({ app, page }) => {
  await app.openSample('fat-card.img');
  await app.pick('Poster.png');
  await app.button('File only').click();
  await expect(app.hex).toContainText('of Poster.png');
  await whileBusy(page, async () => {
    await app.item('README.TXT').click();
    await app.bytes.focus();
    await burst(page, '0102', '^g', '8', 'Enter', '030405', '^z', '^g');
  });
  await expect(app.dialog).toBeVisible();
  await app.dialog.getByLabel('Counted as').selectOption({ label: 'Byte offset in the image' });
  await app.dialog.getByLabel('Position').focus();
  await whileBusy(page, () => burst(page, '600', 'Enter', '0607'));
  await app.changes(6);
  expect(await differences(app)).toEqual({ 600: '0607', [README()]: '0102', [README() + 8]: '0304' });
});

test('keys that come in one task, and after a paste, each start from the one before', async ({ app, page }) => {
  await app.openSample('fat-card.img');
  await app.goTo('600');
  await whileBusy(page, async () => {
    await app.bytes.evaluate((element) => {
      for (const key of 'a1b2') element.dispatchEvent(new KeyboardEvent('keydown', { key, bubbles: true }));
      const clipboardData = new DataTransfer();
      clipboardData.setData('text/plain', 'c3 d4');
      element.dispatchEvent(new ClipboardEvent('paste', { clipboardData, bubbles: true }));
    });
    await burst(page, 'ArrowRight', 'ArrowRight', 'e5');
  });
  await app.changes(4);
  expect(await differences(app)).toEqual({ 600: 'a1b2c3d4e5' });
});

test('keys reach a dialog that is still opening, and go on after one that is still working', async ({ app, page }) => {
  await app.openSample('fat-card.img');
  await app.pick('README.TXT');
  await whileBusy(page, async () => {
    await app.structure.getByRole('button', { name: /^Edit (file )?size/i }).click();
    await burst(page, '^a', '4', 'Enter');
  });
  await expect(app.preview.locator('pre')).toHaveText('This');
  await app.pick('README.TXT');
  await whileBusy(page, () => burst(page, 'F2', '^a', 'New.txt', 'Enter'));
  await expect(app.item('New.txt')).toBeVisible();

  await app.goTo('600');
  await app.menu('Byte actions', 'Fill');
  await whileBusy(page, () => burst(page, '^a', '11', 'Enter', 'ArrowRight', '2233', '^z'));
  await app.changes(4);
  await app.button('Byte actions').click();
  await burst(page, 'Escape', '^f', 'needle');
  await expect(page.getByLabel('Search for')).toHaveValue('needle');
  expect((await differences(app))[600]).toBe('1122');
});

test('a key that writes nothing says why', async ({ app, page }) => {
  const image = Buffer.alloc(64, 1);
  await app.open(app.write('small.img', image));
  const toast = page.locator('.toast');
  await app.bytes.focus();
  await burst(page, '7');
  await expect(toast).toContainText('no byte is selected');
  await burst(page, '^g', '61', 'Enter', 'x');
  await expect(toast).toContainText('“x” is not a hex digit');
  await burst(page, '7', 'ArrowRight');
  await expect(toast).toContainText('The digit 7 was not written');
  await burst(page, 'aabbcc');
  await expect(toast).toContainText('the image ends at');
  expect(await differences(app, image)).toEqual({ 62: 'aabb' });

  await app.menu('Byte actions', 'Paste');
  await whileBusy(page, () => burst(page, '0102', 'Enter', 'ff'));
  await expect(toast).toContainText('2 keys typed ahead had no effect');
});

test('typing goes on through the scans of 20,000 deleted files, which stay listed', async ({ app, page }) => {
  test.slow();
  const image = Buffer.from(withDeleted(20_000));
  await app.open(app.write('used.img', image));
  await burst(page, '^g', '3', 'Enter', '0102030405060708');
  await app.changes(8);
  const tab = page.getByRole('tab', { name: 'Deleted' });
  await expect(tab).toHaveText('Deleted 20,001', { timeout: 0 });
  await tab.click();
  await app.pick('a.txt');
  await app.button('File only').click();
  await tab.evaluate((element) => {
    window.seen = new Set();
    const look = () =>
      window.seen.add(
        `${element.textContent} ${/lost|unchecked/.test(document.querySelector('.dock [role=grid]').textContent)}`,
      );
    new MutationObserver(look).observe(document.body, { subtree: true, childList: true, characterData: true });
  });
  await app.bytes.focus();
  await page.keyboard.type('4142434445464748', { delay: 50 });
  await expect(app.preview).toContainText('ABCDEFGHx');
  await expect(page.getByText('Files as before the last edit')).toBeHidden({ timeout: 0 });
  expect(await page.evaluate(() => [...window.seen])).toEqual(['Deleted 20,001 false']);
  expect(Object.values(await differences(app, image))).toEqual(['0102030405060708', '4142434445464748']);
});
