import { execFileSync } from 'node:child_process';
import { existsSync } from 'node:fs';
import { expect, needs, sha256, test } from './app.js';

const DEBIAN_SAMPLE = '/usr/share/forensics-samples/fs.exfat.xz';
// The hash of original-files/pic2/d-debian.jpg, from the package forensics-samples-files.
const DELETED_SHA256 = 'da6ae48fbcde42dcef2d6795bb169da5a62d9d54c98df2a5e33df90e93a62e2f';

test('a deleted photo comes back from Debian’s exFAT sample', async ({ app, page }) => {
  needs(existsSync(DEBIAN_SAMPLE), 'The Debian package forensics-samples-exfat');
  await app.open(app.write('fs.exfat', execFileSync('xz', ['-dc', DEBIAN_SAMPLE], { maxBuffer: 2 ** 27 })));
  await expect(page.getByRole('tab', { name: 'Deleted' })).toHaveText('Deleted 18');
  await page.getByLabel('Filter by name').fill('d-debian.jpg');
  await app.pick('d-debian.jpg');
  await expect(app.structure).toContainText('/pic2/d-debian.jpg');
  await expect(app.structure).toContainText('Set checksum');
  expect(sha256((await app.download('Save file')).bytes)).toBe(DELETED_SHA256);
});

test('the exFAT sample gives a deleted log back by its old chain', async ({ app }) => {
  await app.openSample('exfat-card.img');
  await app.pick('Weather log.csv');
  await expect(app.structure).toContainText('is still in the FAT');
  const lines = (await app.download('Save file')).bytes.toString().trimEnd().split('\n');
  expect(lines).toHaveLength(3001);
});
