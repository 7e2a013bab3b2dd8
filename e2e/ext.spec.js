import { expect, listing, sha256, test } from './app.js';

test('walks the ext4 sample: an inode, a deleted photo, the journal and the free lists', async ({ app, page }) => {
  const path = await app.openSample('ext4.img');
  const follow = (name) => app.structure.getByRole('button', { name }).first().click();
  const record = (name) => expect(app.structure.getByRole('heading', { name })).toBeVisible();

  await app.pick('photos/dawn.jpg');
  await record(/^Inode \d+$/);
  await expect(app.structure).toContainText('user.camera');
  await follow(/^Follow Extent 1: start/);
  await expect(app.status).toContainText('dawn.jpg');

  await app.pick('desert trip/dunes.jpg');
  await expect(app.structure).toContainText('verified', { ignoreCase: true });
  await expect(app.structure).toContainText('A copy of block');
  await expect(app.preview.getByRole('img')).toBeVisible();
  const row = listing(path, '--deleted').find((entry) => entry.path === '/desert trip/dunes.jpg');
  expect(sha256((await app.download('Save file')).bytes)).toBe(row.sha256);

  await follow('Its tag');
  await record('Journal descriptor block');
  await expect(app.structure).toContainText('Transaction 2 logs');
  await follow('Next transaction');
  await expect(app.structure).toContainText('Transaction 3 logs');
  await follow(/^Follow Flags, and its copy/);
  await follow(/^Home block \d/);
  await record('Descriptor of group 0');

  await app.tab('Free lists');
  await expect(page.getByText(/Group 1: blocks/).first()).toBeVisible();
  await app.tab('Timeline');
  await expect(page.getByRole('gridcell', { name: 'changed' }).first()).toBeVisible();
});
