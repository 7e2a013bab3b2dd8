// Work that reads a whole disk.
import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { timed, untilSurveyed } from './browser.js';
import { imageFiles, imagePath } from './images.js';
import { bare, browser, onImage, race, report, tool } from './measure.js';

export async function scans() {
  const search = onImage('noise-1GiB', async (page) => {
    await page.keyboard.press('Control+f');
    await page.getByLabel('Search for').fill('password');
    await page.getByLabel('Search for').blur();
    return timed(page, () => page.getByRole('button', { name: 'Find' }).click(), '[role=search]', /Finished/);
  });
  await race('Search 1 GiB', search, bare('noise-1GiB'), 1.4);
  const hash = onImage('noise-1GiB', async (page) => {
    await page.getByRole('button', { name: 'Tools' }).click();
    return timed(page, () => page.getByRole('menuitem', { name: 'Hashes' }).click(), '.hash output', /[\da-f]{64}/);
  });
  await race('SHA-256 of 1 GiB', hash, tool('sha256sum', imagePath('noise-1GiB')), 1.7);
}

export async function verify() {
  const measure = onImage('ext4-e01', (page) =>
    timed(page, () => page.getByRole('button', { name: 'Verify' }).click(), '[role=dialog]', /Verified\./),
  );
  await race('Verify ext4-e01', measure, tool('ewfverify', '-q', ...imageFiles('ext4-e01')), 1.3);
}

/** PhotoRec also writes the files, which it cannot be told not to do. */
function photoRec(path) {
  const measure = () => {
    const out = mkdtempSync(`${tmpdir()}/blocklens-bench-`);
    try {
      return tool('photorec', '/d', `${out}/found`, '/cmd', path, 'partition_none,freespace,search').measure();
    } finally {
      rmSync(out, { recursive: true });
    }
  };
  return { name: 'PhotoRec', measure };
}

/** Run once, since it takes minutes. */
export async function card() {
  const path = imagePath('photo-card');
  let most = 0;
  const measure = () =>
    browser.withPage(async (page) => {
      const peak = await browser.watchMemory();
      const survey = await untilSurveyed(page, path);
      await page.getByRole('tab', { name: /^Deleted/ }).click();
      const scan = await timed(
        page,
        () => page.getByRole('button', { name: 'Scan now' }).click(),
        '.dock [role=tab]',
        /\d$/,
      );
      await page.getByRole('tab', { name: /^Carved/ }).click();
      const carve = await timed(
        page,
        () => page.getByRole('button', { name: 'Carve free space' }).click(),
        '.dock',
        /Finished/,
      );
      most = Math.max(most, peak());
      return survey + scan + carve;
    });
  await race('Deep scan and carve photo-card', measure, photoRec(path), 1, 1);
  report('Memory for that', `${Math.round(most)} MiB, the whole process at its peak`, '400 MiB', most < 400);
}
