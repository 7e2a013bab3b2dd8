import { execFileSync } from 'node:child_process';
import { existsSync } from 'node:fs';
import { expect, needs, sha256, test } from './app.js';

const DEBIAN_SAMPLE = '/usr/share/forensics-samples/fs.ntfs.xz';
// The hash of original-files/pic2/d-debian.jpg, from the package forensics-samples-files.
const DELETED_SHA256 = 'da6ae48fbcde42dcef2d6795bb169da5a62d9d54c98df2a5e33df90e93a62e2f';

test('a deleted photo comes back from Debian’s NTFS sample', async ({ app, page }) => {
  needs(existsSync(DEBIAN_SAMPLE), 'The Debian package forensics-samples-ntfs');
  await app.open(app.write('fs.ntfs', execFileSync('xz', ['-dc', DEBIAN_SAMPLE], { maxBuffer: 2 ** 27 })));
  await expect(page.getByRole('tab', { name: 'Deleted' })).toHaveText('Deleted 18');
  await page.getByLabel('Filter by name').fill('d-debian.jpg');
  await app.pick('d-debian.jpg');
  await expect(app.structure).toContainText('/pic2/d-debian.jpg');
  await expect(app.structure).toContainText('$FILE_NAME');
  expect(sha256((await app.download('Save file')).bytes)).toBe(DELETED_SHA256);
});

test('the NTFS sample shows a compressed file, and its journal in the timeline', async ({ app, page }) => {
  await app.openSample('ntfs.img');
  await app.pick('Logs/weather.csv');
  await expect(app.structure).toContainText('Compressed with LZNT1');
  expect((await app.download('Save file')).bytes.toString()).toMatch(
    /^date,celsius,hPa\n2024-01-01,[^]*\n2025-02-23,.*\n$/,
  );
  await app.tab('Timeline');
  await app.rows('Events').first().hover();
  // The 24 times of older files come first.
  await page.mouse.wheel(0, 500);
  await app.rows('Events').filter({ hasText: 'created, data added, closed' }).click();
  await expect(app.structure).toContainText('Change journal record');
});
