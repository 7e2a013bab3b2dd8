import { truncateSync } from 'node:fs';
import { expect, listing, sampleBytes, test } from './app.js';

const MIB = 2 ** 20;

test('a disk with a zeroed MBR is scanned, and its table is written back', async ({ app, page }) => {
  const volumes = [
    [5 * MIB, sampleBytes('ext4.img')],
    [101 * MIB, sampleBytes('ntfs.img')],
  ];
  const disk = Buffer.alloc(volumes[1][0] + volumes[1][1].length + 4 * MIB);
  for (const [offset, bytes] of volumes) bytes.copy(disk, offset);
  const path = app.write('lost.img', disk);
  await app.open(path);
  await expect(page.getByText('Unknown format: not parsed')).toBeVisible();

  await app.button('Scan for volumes').first().click();
  await expect(page.getByText('The scan found 2 more volumes.')).toBeVisible();
  await expect(app.item('Found at 0x500000')).toContainText('ext4');
  await expect(app.item('Found at 0x6500000')).toContainText('NTFS');

  await app.tab('Findings');
  await app.rows('Findings').filter({ hasText: 'lists the ext4 volume' }).click();
  await page.getByRole('button', { name: 'Write an MBR with 2 partitions' }).click();
  await expect(app.dialog.getByRole('row', { name: 'Errors' }).getByRole('cell')).toHaveText(['0', '0']);
  await app.answer('Repair');
  await app.changes(1);
  await expect(app.item('Partition 2')).toContainText('NTFS');

  const saved = await app.download();
  expect(saved.bytes.subarray(512).equals(disk.subarray(512))).toBe(true);
  const offsets = (rows) => rows.filter(({ kind }) => kind === 'volume').map(({ volume }) => volume);
  expect(offsets(listing(path))).toEqual([0]);
  expect(offsets(listing(path, '--scan'))).toEqual([5 * MIB, 101 * MIB]);
  expect(offsets(listing(saved.path))).toEqual([5 * MIB, 101 * MIB]);
});

test('a scan from Read as shows its progress, and can be cancelled', async ({ app, page }) => {
  const path = app.write('blank.img', Buffer.alloc(512));
  truncateSync(path, 2 ** 38);
  await app.open(path);
  await app.button('Read as…').click();
  await app.button('Scan for volumes', app.dialog).click();
  await expect(page.getByRole('progressbar', { name: 'Scanning for volumes' })).toBeVisible();
  await app.button('Cancel scanning for volumes').click();
  await expect(page.getByRole('progressbar')).toBeHidden();
  await expect(page.getByText('Unknown format: not parsed')).toBeVisible();
});
