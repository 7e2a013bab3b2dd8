import { spawnSync } from 'node:child_process';
import { readFileSync, utimesSync } from 'node:fs';
import { gzipSync } from 'node:zlib';
import { lacks, run } from '../test/support/tools.js';
import { COMMAND, expect, needs, sampleBytes, test } from './app.js';
import { expectAccessible } from './axe.js';

/** A floppy before and after `mcopy` added a file of three clusters. */
function floppies(app) {
  needs(!lacks('mkfs.fat', 'mcopy'), 'dosfstools or mtools');
  const before = app.write('before.img', Buffer.alloc(1440 * 1024));
  run('mkfs.fat', [before]);
  run('mcopy', ['-i', before, app.write('FIRST.TXT', 'first'), '::']);
  const after = app.write('after.img', readFileSync(before));
  run('mcopy', ['-i', after, app.write('NOTES.TXT', 'notes '.repeat(200)), '::']);
  return { before, after };
}

async function choosing(page, files, action) {
  const [chooser] = await Promise.all([page.waitForEvent('filechooser'), action()]);
  await chooser.setFiles(files);
}

const totals = (page) => page.getByRole('tabpanel', { name: 'Compare' }).getByRole('status');

test('see which fields mcopy changed in a FAT image, by keyboard', async ({ app, page }) => {
  const { before, after } = floppies(app);
  const { keyboard } = page;
  // Playwright starts to catch file choosers a moment after the first listener, and a key press can overtake that.
  page.on('filechooser', () => {});
  await app.open(after);
  await page.getByRole('tab', { name: 'Changes' }).focus();
  await keyboard.press('ArrowRight');
  await expect(app.button('Choose an older image…')).toBeVisible();
  while (!(await app.button('Choose an older image…').evaluate((button) => button.matches(':focus'))))
    await keyboard.press('Tab');
  await choosing(page, before, () => keyboard.press('Enter'));
  await expect(app.rows('Differing files')).toHaveText([/added.*\/NOTES\.TXT/]);
  await expect(app.map).toContainText('Differs');

  await expect(page.getByRole('button', { name: /^Files 1/ })).toBeFocused();
  await keyboard.press('Tab');
  await keyboard.press('Enter');
  await expect(app.rows('Differing ranges').first().getByRole('gridcell')).toHaveText([
    '0x204',
    '2',
    'FAT 1 cell of /NOTES.TXT',
    'Cluster 3',
    '0x000 (Free)',
    '0x004 (Continues in cluster 4)',
  ]);
  await keyboard.press('Tab');
  await keyboard.type('directory');
  await expect(app.rows('Differing ranges').first()).toContainText('Short name');
  await keyboard.press('Enter');
  await keyboard.press('End');
  await expect(app.rows('Differing ranges').last()).toContainText(/Size.*1,200 bytes/);
  await expect(app.status).toContainText(/0x263C.*4 bytes selected/);
  await expect(app.structure).toContainText('NOTES.TXT');
  await expect(app.hex.locator('.differs').filter({ hasText: 'B0' })).toBeVisible();
  await expectAccessible(page, 'a comparison');

  await app.button('Swap old and new').click();
  await expect(totals(page)).toContainText('1 removed');
  utimesSync(before, 0, 0);
  await app.button('Swap old and new').click();
  await expect(page.getByRole('alert')).toContainText('“before.img” has changed or moved');
  await expect(app.map).not.toContainText('Differs');
  await app.button('End the comparison').click();
  await expect(app.button('Choose an older image…')).toBeFocused();
});

test('a packed image in parts is compared, and the result follows edits', async ({ app, page }) => {
  await app.openSample('fat-card.img');
  const packed = gzipSync(sampleBytes('fat-card.img'));
  const parts = [packed.subarray(0, 9000), packed.subarray(9000)].map((part, i) =>
    app.write(`card.img.gz.00${i + 1}`, part),
  );
  await app.tab('Compare');
  await choosing(page, parts, () => app.button('Choose an older image…').click());
  await expect(totals(page)).toHaveText('Identical');

  await app.addFile('mine.txt', 'mine');
  await expect(app.rows('Differing files')).toHaveText([/added.*\/mine\.txt/]);
  await app.pick('README.TXT');
  await app.rows('Differing files').click();
  await expect(app.preview.locator('pre')).toHaveText('mine');
  await app.tab('Changes');
  await expect(app.rows('Changed bytes').first()).toContainText(/FAT 1 cell of \/mine\.txt.*Free.*End of the chain/);
  await expect(app.map).toContainText('Differs');
  await expect(app.rows('Operations')).toHaveAttribute('aria-selected', 'true');
  await app.button('Undo back to here').click();
  await expect(app.map).not.toContainText('Differs');
  await app.tab('Compare');
  await expect(totals(page)).toHaveText('Identical');

  await choosing(page, app.write('noise.bin', 'noise'.repeat(999)), () =>
    app.button('Choose another old image').click(),
  );
  await expect(page.getByRole('list', { name: 'About this comparison' })).toContainText('files were not compared');
  await page.emulateMedia({ colorScheme: 'dark' });
  await expectAccessible(page, 'a comparison with gaps');
});

test('the command diff', ({ app }) => {
  const { before, after } = floppies(app);
  const diff = (...args) => spawnSync(process.execPath, [COMMAND, 'diff', ...args], { encoding: 'utf8' });
  const { status, stdout } = diff(before, after, '--json');
  const rows = stdout.trim().split('\n').map(JSON.parse);
  expect(status).toBe(1);
  expect(rows[0]).toEqual({ change: 'added', volume: 0, path: '/NOTES.TXT', kind: 'file', size: 1200 });
  expect(rows[1]).toMatchObject({ change: 'bytes', offset: 0x204, length: 2, field: 'Cluster 3', old: '0x000 (Free)' });
  expect(rows.filter(({ where }) => where?.startsWith('File data'))).toEqual([]);
  expect(diff(before, after, '--all').stdout).toContain('File data of /NOTES.TXT (was: Free clusters)');
  expect(diff(after, app.write('after.img.gz', gzipSync(readFileSync(after))))).toMatchObject({
    status: 0,
    stdout: '',
  });
  const unparsed = diff(after, app.write('noise.bin', 'noise'.repeat(999)), '--files');
  expect(unparsed).toMatchObject({ status: 2, stdout: '', stderr: expect.stringContaining('not parsed') });
});
