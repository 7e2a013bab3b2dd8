import { execFileSync, spawnSync } from 'node:child_process';
import { mkdirSync, symlinkSync } from 'node:fs';
import { COMMAND, expect, listing, needs, sha256, test } from './app.js';

// What only some formats offer, through the dialogs that all formats share.

test('an appending file is begun, appended to and closed, each as one change', async ({ app }) => {
  await app.openSample('elifs.img');
  await app.menu('Tools', 'Begin an appending file');
  await app.answer('Begin', { Name: 'readme.txt' });
  await expect(app.dialog.getByRole('alert')).toContainText('exists already');
  await app.answer('Begin', { Name: 'live.log', Text: 'one\n' });
  await expect(app.item('live.log')).toHaveAttribute('aria-selected', 'true');
  await expect(app.preview).toContainText('one');

  await app.menu('More actions', 'Append to the file');
  await app.dialog.getByLabel('File', { exact: true }).setInputFiles(app.write('more.txt', 'three'));
  await app.answer('Append', { Text: 'two ' });
  await expect(app.preview).toContainText('two three');
  await app.menu('More actions', 'Close the file');
  await expect(app.dialog.getByLabel('Length')).toHaveValue('13');
  await app.answer('Close the file');
  await app.changes(3);
  const { path } = await app.download();
  expect(listing(path).find((row) => row.path === '/live.log').sha256).toBe(sha256('one\ntwo three'));
});

test('FAT-SL has its layer edited, and its packing turned off', async ({ app }) => {
  await app.openSample('fat-sl.img');
  await app.menu('Tools', 'Edit the layer types');
  await app.answer('Set', { 'Layer types': '1 Files\n2 Old maps' });
  await expect(app.dialog.getByRole('alert')).toContainText('Line 2');
  await app.answer('Set', { 'Layer types': '1 Files\n2 Maps' });
  await app.changes(1);
  await app.pick('slvol/#000000B.011');
  await app.menu('More actions', 'Set class and layer type');
  await app.answer('Set', { Class: '7', 'Layer type': { label: '2 Maps' } });
  await app.changes(2);
  await expect(app.structure).toContainText('Maps');
  await app.menu('Tools', 'Turn end packing off');
  await app.answer('Turn off');
  await app.changes(3);
  await expect(app.structure).toContainText(/Packed end\s*None/);
  await app.button('Tools').click();
  await expect(app.page.getByRole('menuitem', { name: 'Turn end packing on' })).toBeVisible();
});

test('the canonical hash of sffs is that of the compacted image, here and on the command line', async ({ app }) => {
  const path = await app.openSample('sffs.img');
  await app.tab('Findings');
  await expect(app.rows('Findings').first()).toContainText('canonical form');
  await app.menu('Tools', 'Hashes of the canonical form');
  const shown = app.dialog.getByLabel('SHA-256 value');
  await expect(shown).toHaveText(/^[0-9a-f]{64}$/);
  const hash = await shown.textContent();
  await app.answer('Close');
  await app.menu('Tools', 'Compact');
  await app.answer('Compact');
  await app.changes(1);
  expect(sha256((await app.download()).bytes)).toBe(hash);
  expect(`${execFileSync(process.execPath, [COMMAND, 'info', path, '--hash', '--json'])}`).toContain(
    `"canonicalSha256":"${hash}"`,
  );
});

test('Convert says what relative names save in SFS', async ({ app }) => {
  await app.openSample('sffs.img');
  await app.menu('Tools', 'Convert');
  await app.dialog.getByLabel('Format').selectOption('sfs');
  await expect(app.dialog).toContainText('saving');
  const [, size] = /Relative names\s*([\d,]+) bytes/.exec(await app.dialog.textContent());
  await app.opening(() => app.answer('Convert', { Names: 'relative' }));
  expect((await app.download()).bytes.length).toBe(Number(size.replaceAll(',', '')));
});

test('on a read-only format the file operations are disabled with the reason, and a link has no content', async ({
  app,
}) => {
  needs(spawnSync('mke2fs', ['-V']).status === 0, 'e2fsprogs');
  mkdirSync(app.scratch('tree'), { recursive: true });
  app.write('tree/note.txt', 'note');
  symlinkSync('note.txt', app.scratch('tree/link'));
  execFileSync('mke2fs', ['-q', '-t', 'ext2', '-d', app.scratch('tree'), app.scratch('ext.img'), '1M']);
  await app.open(app.scratch('ext.img'));
  const item = (name) => app.page.getByRole('menuitem', { name });
  await app.pick('note.txt');
  await app.button('More actions').click();
  await expect(item('does not write it')).toBeVisible();
  await expect(item('Rename')).toBeDisabled();
  await expect(item('Save file')).toBeEnabled();
  await app.page.keyboard.press('Escape');
  await app.pick('link');
  await app.button('More actions').click();
  await expect(item('Rename')).toBeDisabled();
  await expect(item(/Save|Hashes|Replace|Open as/)).toHaveCount(0);
});
