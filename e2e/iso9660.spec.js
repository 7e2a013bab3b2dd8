import { expect, listing, sha256, test } from './app.js';

test('an ISO shows its compressed file, its earlier session and its boot image', async ({ app, page }) => {
  const rows = listing(await app.openSample('disc.iso'), '--deleted');
  await app.pick('weather.csv');
  await expect(app.structure).toContainText('Compressed with zisofs');
  await expect(app.structure).toContainText('ZF: Real size');
  await app.tab('Preview');
  await expect(app.preview).toContainText('date,celsius');

  await app.pick('photos/Night.jpg');
  await expect(app.structure).toContainText('Session 1 of 2');
  await expect(app.preview.getByRole('img')).toBeVisible();
  const { bytes } = await app.download('Save file');
  expect(sha256(bytes)).toBe(rows.find(({ path }) => path === '/photos/Night.jpg').sha256);

  await app.goTo('0x8000');
  await expect(app.structure).toContainText('Primary volume descriptor');

  await app.pick('boot/efi.img');
  await app.item('efi.img').click({ button: 'right' });
  await app.opening(() => page.getByRole('menuitem', { name: 'Open as image' }).click());
  await app.pick('EFI/BOOT/startup.nsh');
});

test('an ISO converts to FAT, without its own files', async ({ app }) => {
  const files = (path) =>
    listing(path).flatMap(({ kind, path, sha256 }) => (kind === 'file' ? [`${path} ${sha256}`] : []));
  const wanted = files(await app.openSample('disc.iso')).filter((row) => !row.startsWith('/$'));
  await app.menu('Tools', 'Convert to another format…');
  await app.opening(() => app.answer('Convert', { Format: 'fat' }));
  const { path } = await app.download();
  expect(files(path).sort()).toEqual(wanted.sort());
});
