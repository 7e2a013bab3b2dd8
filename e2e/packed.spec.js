import { gzipSync } from 'node:zlib';
import { zipSync } from 'fflate';
import { expect, sampleBytes, sha256, test } from './app.js';

const image = () => sampleBytes('fat-card.img');
const parts = () => [0, 1, 2].map((i) => image().subarray(i * 300_000, (i + 1) * 300_000));

const PACKED = {
  'a gzip file': () => gzipSync(image()),
  'a gzip file of several members': () => Buffer.concat(parts().map((part) => gzipSync(part))),
  'a ZIP file from macOS': () => zipSync({ 'card/card.img': image(), '__MACOSX/._card.img': new Uint8Array(9) }),
};

for (const [what, pack] of Object.entries(PACKED)) {
  test(`${what} opens directly, whatever its name`, async ({ app }) => {
    await app.open(app.write('packed.dat', pack()));
    expect(sha256((await app.download()).bytes)).toBe(sha256(image()));
  });
}

test('a ZIP file of several files asks which, and joins split parts', async ({ app }) => {
  const members = Object.fromEntries(parts().map((part, i) => [`card.00${i + 1}`, part]));
  await app.choose(app.write('case.zip', zipSync({ 'notes.txt': new Uint8Array(5), ...members })));
  await app.opening(() => app.answer('Open'));
  expect(sha256((await app.download()).bytes)).toBe(sha256(image()));
});

test('a damaged gzip file is not taken for an image', async ({ app }) => {
  const packed = gzipSync(image());
  packed[packed.length - 6] ^= 1;
  await app.choose(app.write('bad.gz', packed));
  await expect(app.dialog).toContainText('damaged or cut short');
  await app.opening(() => app.answer('Open the packed bytes'));
  await expect(app.hex).toContainText('1F 8B 08');
});

test('a ZIP file that declares more than the limit is refused before it is unpacked', async ({ app }) => {
  const zip = Buffer.from(
    zipSync(
      Object.fromEntries(Array.from({ length: 20 }, (_, i) => [`big.${`${i + 1}`.padStart(3, 0)}`, Uint8Array.of(1)])),
    ),
  );
  for (let at = 0; (at = zip.indexOf('PK\x01\x02', at + 1)) > 0;) zip.writeUInt32LE(0xf0000000, at + 24);
  await app.choose(app.write('bomb.zip', zip));
  await app.answer('Open');
  await expect(app.dialog).toContainText(/75 GiB.*limit of 64 GiB/);
});

test('split parts dropped together are joined in order, and a missing one is named', async ({ app, page }) => {
  const [a, b, c] = parts().map((part, i) => app.write(`card.00${i + 1}`, part));
  await app.drop([c, a]);
  await expect(page.getByRole('alert')).toContainText('card.002 is missing');
  await app.opening(() => app.drop([c, a, b]));
  expect(sha256((await app.download()).bytes)).toBe(sha256(image()));
});

test('a container is named, with the way to a raw image', async ({ app, page }) => {
  await app.open(
    app.write('disk.bin', Buffer.concat([Buffer.from('QFI\xFB\0\0\0\x03', 'latin1'), Buffer.alloc(4000)])),
  );
  await expect(page.getByRole('region', { name: 'Contents' })).toContainText(/qcow2.*qemu-img convert/s);
});

test('offset, format and code page can be overridden', async ({ app }) => {
  const volume = Buffer.from(image().subarray(32_768));
  volume[volume.indexOf('README  TXT')] = 0x9d;
  await app.open(app.write('wrapped.bin', Buffer.concat([Buffer.alloc(7168, 0x55), volume])));
  await app.button('Read as…').click();
  await app.answer('Apply', { 'Start at offset': '1c00h', Format: 'fat' });
  await expect(app.item('¥EADME.TXT')).toBeVisible();
  await app.menu('Tools', 'Read as');
  await app.answer('Apply', { 'Code page': 'cp850' });
  await expect(app.item('ØEADME.TXT')).toBeVisible();
});

test('the text preview reads UTF-16 and legacy text, and says when it guesses', async ({ app }) => {
  await app.openSample('elifs.img');
  await app.addFile('notepad.txt', Buffer.from('\uFEFFGrüße\r\nzwei', 'utf16le'));
  await app.pick('notepad.txt');
  expect(await app.preview.locator('pre').filter({ hasText: 'Grüße' }).textContent()).toBe('Grüße\nzwei');
  await app.addFile('dos.txt', Buffer.from('Gr\x81\xE1e', 'latin1'));
  await app.pick('dos.txt');
  await expect(app.preview).toContainText('guessed');
  await app.preview.getByLabel('Encoding').selectOption('cp850');
  await expect(app.preview.locator('pre')).toHaveText('Grüße');
});
