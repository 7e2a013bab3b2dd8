import { bootRecord } from '../test/formats/partitions/tables.js';
import { fat } from '../src/formats/fat/index.ts';
import { bytesOf, file, make, noise } from '../test/support/images.js';
import { expect, test } from './app.js';

const tab = (page, name) => page.getByRole('tab', { name });

test('a disk that is not parsed has no counts, and no tab calls it empty or sound', async ({ app, page }) => {
  await app.open(app.write('noise.img', noise(65_536)));
  await expect(page.locator('.status-bar')).toContainText('Not parsed');
  await expect(tab(page, 'Deleted')).toHaveText('Deleted');
  for (const name of ['Deleted', 'Free lists', 'Findings', 'Hidden data', 'Timeline']) {
    await app.tab(name);
    const panel = page.getByRole('tabpanel', { name });
    await expect(panel).toContainText('Not parsed: Unknown format.');
    await expect(panel).not.toContainText(/\b0 (errors|places)|No deleted|Nothing|no free lists|No entry/);
  }
});

test('one partition that is not parsed is named beside the counts of the others', async ({ app, page }) => {
  const volume = bytesOf(make(fat, { size: 2 ** 21 }, [file('a.txt', 'a'), file('b.txt', 'b')]));
  const apfs = Buffer.alloc(8192);
  apfs.write('NXSB', 32);
  const image = bootRecord(Buffer.concat([Buffer.alloc(4096), volume, apfs]), 0, [
    [0x01, 8, 4096],
    [0xaf, 4104, 16],
  ]);
  await app.open(app.write('two.img', image));
  await expect(page.locator('.status-bar')).toContainText('2+ entries');
  await app.tab('Deleted');
  await expect(
    page.getByText('No deleted files were found in what was read. Not parsed: Partition 2 (APFS).'),
  ).toBeVisible();
  await expect(tab(page, 'Deleted')).toHaveText('Deleted');
});
