import { execFileSync } from 'node:child_process';
import { createHash } from 'node:crypto';
import { readFileSync } from 'node:fs';
import { pathToFileURL } from 'node:url';
import { unzipSync } from 'fflate';
import { onPath } from '../scripts/browser.js';
import { expect, listing, needs, sampleBytes, sha256, test } from './app.js';

// The hash of original-files/pic2/d-debian.jpg, from the package forensics-samples-files.
const DELETED_SHA256 = 'da6ae48fbcde42dcef2d6795bb169da5a62d9d54c98df2a5e33df90e93a62e2f';

/** An elifs image written by hand, since our writer would refuse some of these names. */
function elifsOf(files, status = 1) {
  return Buffer.concat(
    Object.entries(files).flatMap(([name, content]) => {
      const header = Buffer.alloc(16);
      header.write('ELIF');
      header.writeUInt32LE(Buffer.byteLength(content), 4);
      [header[14], header[15]] = [status, Buffer.byteLength(name) + 1];
      return [header, Buffer.from(`${name}\0`), Buffer.from(content)];
    }),
  );
}

test('stepping along the sffs free chain moves hex and structure with it', async ({ app }) => {
  await app.openSample('sffs.img');
  const image = sampleBytes('sffs.img');
  await app.tab('Free lists');
  for (let link = 16, step = 0; step < 4; step++) {
    const block = Number(image.readBigUInt64BE(link)) * 16;
    const offset = block.toString(16).toUpperCase();
    await app.button('Next item').click();
    await expect(app.status).toContainText(`0x${offset} `);
    await expect(app.hex).toContainText(`${offset.padStart(8, '0')}  53 46 66 72`);
    await expect(app.structure).toContainText('SFfr');
    link = block + 8;
  }
  await expect(app.page.getByText('has data').first()).toBeVisible();
  await expect(app.page.getByText(/^Fragmentation \d+%/)).toBeVisible();
});

test('a looping free chain is marked, found by the checker, and repaired', async ({ app, page }) => {
  const image = sampleBytes('sffs.img');
  let last = 16;
  while (image.readBigUInt64BE(last) !== 0n) last = Number(image.readBigUInt64BE(last)) * 16 + 8;
  image.copy(image, last, 16, 24);
  await app.open(app.write('loop.img', image));
  await app.tab('Free lists');
  await app.button('Go to the break').click();
  await expect(app.status).toContainText(`0x${(last - 8).toString(16).toUpperCase()} `);
  await app.tab('Findings');
  await app.rows('Findings').first().click();
  await page.getByRole('group', { name: 'The current finding' }).getByRole('button').click();
  await expect(app.dialog.getByRole('row', { name: 'Errors' }).getByRole('cell')).toHaveText(['1', '0']);
  await app.answer('Repair');
  await app.changes(1);
  expect(sha256((await app.download()).bytes)).toBe(sha256(sampleBytes('sffs.img')));
});

test('deleted files of Debian’s sample are saved singly and together, with their times', async ({ app, page }) => {
  await app.open(app.debianSample());
  await expect(page.getByRole('tab', { name: 'Deleted' })).toHaveText('Deleted 18');
  await page.getByLabel('Filter by name').fill('d-debian.jpg');
  await app.pick('d-debian.jpg');
  await expect(app.structure).toContainText('inferred');
  expect(sha256((await app.download('Save file')).bytes)).toBe(DELETED_SHA256);

  await app.tab('Deleted');
  const { bytes } = await app.download('Save all as ZIP');
  const members = unzipSync(bytes);
  const name = Object.keys(members).find((path) => path.endsWith('/d-debian.jpg'));
  expect(sha256(members[name])).toBe(DELETED_SHA256);
  expect(Object.keys(members).filter((path) => /.\/./.test(path))).toHaveLength(18);
  const stamp = bytes.readUInt32LE(bytes.indexOf(name) - 20);
  const fields = [
    1980 + (stamp >>> 25),
    (stamp >> 21) & 15,
    (stamp >> 16) & 31,
    (stamp >> 11) & 31,
    (stamp >> 5) & 63,
    (stamp & 31) * 2,
  ];
  const { modified } = listing(app.scratch('fs.vfat'), '--deleted').find(({ sha256: hash }) => hash === DELETED_SHA256);
  expect(fields).toEqual(modified.split(/\D/).map(Number));
});

test('search finds text, hex and expressions, names the owner, and survives a runaway expression', async ({
  app,
  page,
}) => {
  await app.openSample('fat-card.img');
  const find = async (text, kind, scope = 'Whole image') => {
    await page.getByLabel('Kind of pattern').selectOption({ label: kind });
    await page.getByLabel('Search in').selectOption({ label: scope });
    await page.getByLabel('Search for').fill(text);
    await app.button('Find').click();
  };
  const status = page.getByRole('search').getByRole('status');
  await page.keyboard.press('Control+f');
  await expect(page.getByLabel('Search for')).toBeFocused();
  await find('SPARE', 'Text');
  await expect(status).toHaveText('2 hits. Finished.');
  await expect.poll(() => app.mapPixels('ffe14d')).toBeGreaterThan(0);
  await find('spare', 'Text', 'Free and slack space');
  await expect(app.rows('Hits')).toHaveText([/slack of \/README.TXT/i]);
  await find('52 49 ?? 46', 'Hex bytes');
  await app.rows('Hits').filter({ hasText: 'SHUTTER.WAV' }).click();
  await expect(app.status).toContainText('4 bytes selected');
  await find('(', 'Regular expression');
  await expect(page.getByRole('alert')).toContainText('Invalid regular expression');
  await find('(\\0+)+x', 'Regular expression');
  await app.button('Stop').click();
  await expect(status).toContainText('Stopped before the end');
  await find('third \\w+', 'Regular expression');
  await expect(app.rows('Hits').locator('mark')).toHaveText(['third stone']);
});

test('hidden data, carving, the timeline and hashes', async ({ app, page }) => {
  const path = await app.openSample('fat-card.img');
  await app.tab('Hidden data');
  await expect(app.rows('Hidden data')).toHaveText([/You found the slack/]);
  await app.tab('Carved');
  await expect(page.getByText('4 files. Finished.')).toBeVisible();
  await page.getByRole('option', { name: 'Sketch.png' }).click();
  const sketch = listing(path, '--deleted').find((row) => row.path?.endsWith('Sketch.png'));
  expect(sha256((await app.download('Save')).bytes)).toBe(sketch.sha256);
  await app.tab('Timeline');
  await page.getByRole('figure', { name: 'Events over time' }).getByRole('button').last().click();
  await expect(app.rows('Events').and(page.locator('[aria-selected=true]'))).toContainText('2024-');
  await app.menu('Tools', 'Hashes of the image');
  for (const [title, name] of [
    ['MD5', 'md5'],
    ['SHA-1', 'sha1'],
    ['SHA-256', 'sha256'],
  ]) {
    await expect(app.dialog.getByLabel(`${title} value`)).toHaveText(
      createHash(name).update(readFileSync(path)).digest('hex'),
    );
  }
});

test('mactime reads the body file', async ({ app }) => {
  needs(onPath('mactime'), 'The Sleuth Kit');
  const { modified } = listing(await app.openSample('fat-card.img')).find(({ path }) => path === '/README.TXT');
  const { path } = await app.downloaded(() => app.menu('Tools', 'Export a body file'));
  const lines = execFileSync('mactime', ['-b', path, '-d', '-y'], { encoding: 'utf8' }).split('\n');
  expect(lines.find((line) => line.includes('/README.TXT') && line.includes(',m'))).toContain(`${modified}Z`);
  expect(lines.some((line) => line.includes('/Desert trip/Sketch.png (deleted)'))).toBe(true);
});

test('hostile names and content stay text in the page, the report, the CSV and the ZIP', async ({
  app,
  page,
  context,
}) => {
  const markup = '<img src=x onerror=window.pwned=1>';
  const files = {
    [markup]: '<script>window.pwned=1</script>',
    '=1+1': '<svg xmlns="http://www.w3.org/2000/svg" onload="window.pwned=1"/>',
    '../../x': 'x',
    '..\\..\\y': 'y',
    'gpj.\u202Eexe': 'z',
  };
  await app.open(app.write('hostile.img', Buffer.concat([elifsOf(files), elifsOf({ '../gone': 'g' }, 4)])));
  for (const name of [markup, '=1+1']) {
    await app.pick(name);
    await expect(app.preview).toContainText(files[name]);
  }
  await expect(app.item('gpj.\\u202Eexe')).toBeVisible();
  expect(await page.evaluate(() => window.pwned)).toBeUndefined();

  const report = await context.newPage();
  await report.goto(pathToFileURL((await app.downloaded(() => app.menu('Tools', 'HTML report'))).path).href);
  await expect(report.getByRole('cell', { name: `/${markup}`, exact: true })).toBeVisible();
  await expect(report.getByText(sha256(readFileSync(app.scratch('hostile.img'))))).toBeVisible();
  expect(await report.locator('img, script').count()).toBe(0);

  const csv = (await app.downloaded(() => app.menu('Tools', 'Export CSV'))).bytes.toString();
  expect(csv).toContain('"/=1+1"');
  expect(csv).not.toMatch(/(^|,)"?[=+@]/m);
  const json = JSON.parse((await app.downloaded(() => app.menu('Tools', 'Export JSON'))).bytes);
  expect(json.entries.map(({ path }) => path)).toContain('/../../x');

  await page.getByRole('tree').press('Escape');
  const members = unzipSync((await app.download('Save as ZIP')).bytes);
  expect(Object.keys(members).filter((path) => /(^|\/)\.\.(\/|$)|^\/|[\\<>\u202E]/.test(path))).toEqual([]);
  expect(Buffer.from(members['._/._/x']).toString()).toBe('x');
  expect(Buffer.from(members['blocklens-remarks.csv']).toString()).toContain('"_img src=x');
});
