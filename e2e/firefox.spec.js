import { execFileSync } from 'node:child_process';
import { existsSync, mkdirSync, readdirSync, readFileSync, statSync, writeFileSync } from 'node:fs';
import puppeteer from 'puppeteer-core';
import { onPath } from '../scripts/browser.js';
import { expect, listing, needs, sampleBytes, sha256, test, whileBusy } from './app.js';

test('Firefox opens, edits and downloads an image, plays keys typed ahead, and streams a container', async ({
  server,
}, info) => {
  test.slow();
  const executablePath = process.env.BLOCKLENS_FIREFOX || onPath('firefox-esr', 'firefox');
  needs(executablePath, 'Firefox');
  needs(onPath('qemu-img'), 'qemu-img');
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
    const download = async (name, size) => {
      await page.locator('button::-p-text(Download image)').click();
      const path = `${downloads}/${name}`;
      const isDone = () => existsSync(path) && !readdirSync(downloads).some((one) => one.endsWith('.part'));
      await expect.poll(() => isDone() && statSync(path).size, { timeout: 60_000 }).toBe(size);
      return path;
    };
    const result = await download('card.img', statSync(image).size);
    expect(listing(result).find(({ path }) => path === '/added.txt').sha256).toBe(sha256('from Firefox'));

    // More than is decoded in memory.
    const raw = Buffer.concat([sampleBytes('fat-card.img'), Buffer.alloc(40 * 2 ** 20, 1)]);
    const container = info.outputPath('large.qcow2');
    writeFileSync(info.outputPath('large.img'), raw);
    execFileSync('qemu-img', ['convert', '-c', '-f', 'raw', '-O', 'qcow2', info.outputPath('large.img'), container]);
    await (await page.$('input[aria-label="Open image"]')).uploadFile(container);
    await page.locator('button::-p-text(Discard)').click();
    await page.waitForFunction(() => performance.getEntriesByName('blocklens:first-screen').length === 2);

    const command = async (key) => {
      await page.keyboard.down('Control');
      await page.keyboard.press(key);
      await page.keyboard.up('Control');
    };
    await command('g');
    await page.keyboard.type('600\n');
    await page.locator('button[aria-label="Byte actions"]').click();
    await page.locator('[role=menuitem] ::-p-text(Fill)').click();
    // The window lacks the focus after a download, so `:focus` would match nothing.
    await page.waitForFunction(() => document.activeElement.matches('[role=dialog] input'));
    // Fill cannot end until all is typed, so the keys after it must wait and be played.
    await whileBusy(page, async () => {
      await command('a');
      await page.keyboard.type('11\n');
      await command('g');
      await page.keyboard.type('700\n7e41');
    });
    raw.write('11', 600, 'hex');
    raw.write('7e41', 700, 'hex');
    await page.waitForSelector('button::-p-text(3 changes)');
    await page.evaluate(() => navigator.serviceWorker.ready.then(() => undefined));
    expect(sha256(readFileSync(await download('large.raw', raw.length)))).toBe(sha256(raw));
    expect(await page.$('iframe[src*="/download/"]')).not.toBeNull();
  } finally {
    await browser.close();
  }
});
