import { gzipSync } from 'node:zlib';
import { Uint8ArrayReader, ZipWriter } from '@zip.js/zip.js';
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

test('a container that opens can be viewed as its own bytes too', async ({ app }) => {
  await app.open(app.write('card.gz', gzipSync(image())));
  await app.opening(() => app.menu('MBR FAT12', 'own bytes'));
  await expect(app.hex).toContainText('1F 8B 08');
});

test('a damaged gzip file is not taken for an image', async ({ app }) => {
  const packed = gzipSync(image());
  packed[packed.length - 6] ^= 1;
  await app.choose(app.write('bad.gz', packed));
  await expect(app.dialog).toContainText('its checksum is wrong');
  await app.opening(() => app.answer('Open the packed bytes'));
  await expect(app.hex).toContainText('1F 8B 08');
});

test('a ZIP file that declares more than the limit is refused before it is unpacked', async ({ app }) => {
  const parts = [];
  const zip = new ZipWriter(new WritableStream({ write: (part) => void parts.push(part) }), { useWebWorkers: false });
  const lie = { passThrough: true, compressionMethod: 8, crc32: 0, uncompressedSize: 100 * 2 ** 30 };
  await zip.add('big.img', new Uint8ArrayReader(Uint8Array.of(3, 0)), lie);
  await zip.close();
  await app.choose(app.write('bomb.zip', Buffer.concat(parts)));
  await expect(app.dialog).toContainText('more than the limit of 64 GiB');
});

test('split parts dropped together are joined in order, and a missing one is named and can be dropped', async ({
  app,
}) => {
  const [a, b, c] = parts().map((part, i) => app.write(`card.00${i + 1}`, part));
  await app.drop([c, a]);
  await expect(app.dialog).toContainText('card.002 is missing');
  await app.opening(() => app.drop([b], app.dialog));
  expect(sha256((await app.download()).bytes)).toBe(sha256(image()));
});

test('unpacking shows its progress, and can be cancelled', async ({ app }) => {
  await app.openSample('elifs.img');
  const member = gzipSync(Buffer.alloc(2 ** 26));
  await app.choose(app.write('vast.gz', Buffer.concat(Array(500).fill(member))));
  await expect(app.dialog.getByRole('progressbar', { name: 'Unpacking vast.gz' })).toBeVisible();
  await app.answer('Cancel');
  await expect(app.dialog).toBeHidden();
  await expect(app.page.getByRole('banner')).toContainText('elifs.img');
});

test('offset, format and code page can be overridden', async ({ app }) => {
  const volume = Buffer.from(image().subarray(32_768));
  volume[volume.indexOf('README  TXT')] = 0x9d;
  // No search for lost volumes looks at an odd offset this far in.
  await app.open(app.write('wrapped.bin', Buffer.concat([Buffer.alloc(0x19001, 0x55), volume])));
  await app.button('Read as…').click();
  await app.answer('Apply', { 'Start at offset': '19001h', Format: 'fat' });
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
