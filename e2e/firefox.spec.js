import { existsSync, mkdirSync, readdirSync, statSync, writeFileSync } from 'node:fs';
import puppeteer from 'puppeteer-core';
import { onPath } from '../scripts/browser.js';
import { expect, listing, needs, sampleBytes, sha256, test } from './app.js';

test('Firefox opens, edits and downloads an image', async ({ server }, info) => {
  const executablePath = process.env.BLOCKLENS_FIREFOX || onPath('firefox-esr', 'firefox');
  needs(executablePath, 'Firefox');
  const [image, added, downloads] = ['card.img', 'added.txt', 'downloads'].map((name) => info.outputPath(name));
  writeFileSync(image, sampleBytes('fat-card.img'));
  writeFileSync(added, 'from Firefox');
  mkdirSync(downloads);
  const extraPrefsFirefox = {
    'browser.download.folderList': 2,
    'browser.download.dir': downloads,
    'browser.download.useDownloadDir': true,
  };
  const browser = await puppeteer.launch({
    browser: 'firefox',
    executablePath,
    extraPrefsFirefox,
    defaultViewport: { width: 1280, height: 720 },
    timeout: 90_000,
  });
  try {
    const page = await browser.newPage();
    await page.goto(server);
    await (await page.waitForSelector('input[aria-label="Open image"]')).uploadFile(image);
    await page.locator('[role=treeitem] [title="Poster.png"]').click();
    await page.waitForFunction(() => document.querySelector('.media img')?.naturalWidth > 0);
    await (await page.$('.files input[type=file]')).uploadFile(added);
    await page.waitForSelector('[role=treeitem] [title="added.txt"]');
    await page.screenshot({ path: info.outputPath('firefox.png') });
    await page.locator('button::-p-text(Download image)').click();
    const result = `${downloads}/card.img`;
    await expect
      .poll(() => readdirSync(downloads).length === 1 && existsSync(result) && statSync(result).size)
      .toBe(statSync(image).size);
    expect(listing(result).find(({ path }) => path === '/added.txt').sha256).toBe(sha256('from Firefox'));
  } finally {
    await browser.close();
  }
});
