import { spawnSync } from 'node:child_process';
import { readdirSync, readFileSync, rmSync, statSync, symlinkSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { unzipSync } from 'fflate';
import { MEDIA } from '../test/content/media.js';
import { png, random } from '../test/content/samples.js';
import { COMMAND, expect, listing, sampleBytes, sha256, test } from './app.js';

const [VIDEO, PICTURE] = [MEDIA['recorded.webm'], png(3000, 1)];
const DATED = '2024-05-03_08-15-00_0x00008000.mp4';

/** No file system: a video in two pieces around a picture, and a dated one. */
function card() {
  const image = random(2 ** 16, 1);
  image.set(VIDEO.subarray(0, 4096), 0x1000);
  image.set(PICTURE, 0x2000);
  image.set(VIDEO.subarray(4096), 0x3000);
  image.fill(0, 0x8000).set(MEDIA['index-last.mp4'], 0x8000);
  return image;
}

const run = (...args) => spawnSync(process.execPath, [COMMAND, 'carve', ...args], { encoding: 'utf8' });
const rows = (...args) =>
  run(...args, '--json')
    .stdout.trim()
    .split('\n')
    .map(JSON.parse);

function written(name, bytes) {
  writeFileSync(test.info().outputPath(name), bytes);
  return test.info().outputPath(name);
}

test('a video is carved from its pieces, played and saved', async ({ app, page }) => {
  await app.open(app.write('card.img', card()));
  await app.tab('Carved');
  await expect(page.getByText('3 files. Finished.')).toBeVisible();
  await app.button('Show as rows').click();
  const cards = app.rows('Carved files');
  await expect(cards).toHaveText([/WEBM.*guess/, /PNG.*verified/, /MP4.*likely.*2024-05-03 08:15/]);
  await cards.first().click();
  await app.tab('Preview');
  await expect(app.preview.locator('video')).toHaveJSProperty('videoWidth', 96);
  expect(sha256((await app.download('Save')).bytes)).toBe(sha256(VIDEO));

  const members = unzipSync((await app.download('Save all as ZIP')).bytes);
  expect(sha256(members[DATED])).toBe(sha256(MEDIA['index-last.mp4']));
  expect(Buffer.from(members['blocklens-remarks.csv']).toString()).toMatch(/"0x00002000.png".*"verified"/);
});

test('a carved file that a deleted entry explains says so', async ({ app, page }) => {
  await app.openSample('fat-card.img');
  await app.tab('Carved');
  await expect(page.getByRole('option', { name: /was .*Sketch.png/ }).locator('img')).toBeVisible();
});

test('the command carves free space, or all, and names the entries that explain a file', () => {
  const image = written('card.img', sampleBytes('fat-card.img'));
  const [free, all, entries] = [rows(image, '--hash'), rows(image, '--hash', '--all'), listing(image, '--deleted')];
  expect(free.some(({ explainedBy }) => explainedBy?.state === 'live')).toBe(false);
  for (const [found, state] of [
    [free, 'deleted'],
    [all, 'live'],
  ]) {
    const {
      path,
      volume,
      size,
      sha256: hash,
    } = entries.find((row) => row.state === state && row.path.endsWith('.png'));
    const row = { type: 'png', size, sha256: hash, certainty: 'verified', explainedBy: { volume, path, state } };
    expect(found).toContainEqual(expect.objectContaining(row));
  }
  expect(run(image).stdout).toMatch(/^verified +[\d,]+ {2}0x\w{8}\.png.* = deleted \/.*Sketch\.png$/m);
});

test('the command saves files with their dates, and replaces none without --force', () => {
  const [image, out] = [written('card.img', card()), test.info().outputPath('new/out')];
  expect(run(image, '--out', out).status).toBe(0);
  expect(readdirSync(out).sort()).toEqual(['0x00001000.webm', '0x00002000.png', DATED, 'blocklens-remarks.csv']);
  expect(readFileSync(join(out, '0x00001000.webm')).equals(VIDEO)).toBe(true);
  expect(statSync(join(out, DATED)).mtime).toEqual(new Date(2024, 4, 3, 8, 15));

  const [picture, other] = [join(out, '0x00002000.png'), written('other', 'mine')];
  for (const name of readdirSync(out)) rmSync(join(out, name));
  symlinkSync(other, picture);
  expect(run(image, '--out', out)).toMatchObject({ status: 2, stdout: '', stderr: expect.stringContaining('--force') });
  expect(readdirSync(out)).toEqual(['0x00002000.png']);
  expect(run(image, '--out', out, '--force').status).toBe(0);
  expect([readFileSync(picture).equals(PICTURE), readFileSync(other, 'utf8')]).toEqual([true, 'mine']);
});

test('the command never writes to its input', () => {
  const [image, out] = [written('0x00002000.png', card()), test.info().outputPath()];
  expect(run(image, '--out', out, '--force')).toMatchObject({
    status: 2,
    stderr: expect.stringContaining('the image itself'),
  });
  expect(run(image, '--out', image, '--force')).toMatchObject({
    status: 2,
    stderr: expect.stringContaining('cannot write'),
  });
  expect(readFileSync(image).equals(card())).toBe(true);
});
