import { execFileSync, spawn } from 'node:child_process';
import { createHash } from 'node:crypto';
import { once } from 'node:events';
import { existsSync, readFileSync, writeFileSync } from 'node:fs';
import { basename } from 'node:path';
import { gunzipSync } from 'node:zlib';
import { test as base, expect } from '@playwright/test';

export { expect };

export const COMMAND = 'dist/cli/blocklens.js';

export const sha256 = (bytes) => createHash('sha256').update(bytes).digest('hex');

export const sampleBytes = (name) => gunzipSync(readFileSync(`dist/app/samples/${name}.gz`));

export const listing = (path, ...flags) =>
  execFileSync(process.execPath, [COMMAND, 'ls', path, '--json', '--hash', ...flags], { encoding: 'utf8' })
    .trim()
    .split('\n')
    .map(JSON.parse);

export async function startServer(...args) {
  const server = spawn(process.execPath, [COMMAND, '--no-open', ...args]);
  const [output] = await once(server.stdout, 'data');
  return { url: /http\S+/.exec(output)[0], stop: () => server.kill() };
}

/** Skips a test whose tool or package is missing. CI installs them all, so there that is a failure. */
export function needs(found, what) {
  if (!found && process.env.CI) throw new Error(`${what} is not installed`);
  test.skip(!found, `${what} is not installed`);
}

/** Does something while the engine answers nothing: what the page sends it waits until afterwards. */
export async function whileBusy(page, action) {
  await page.evaluate(() => {
    const { postMessage } = Worker.prototype;
    const waiting = [];
    Worker.prototype.postMessage = function (...message) {
      waiting.push(() => postMessage.apply(this, message));
    };
    window.release = () => {
      Worker.prototype.postMessage = postMessage;
      for (const send of waiting) send();
    };
  });
  await action();
  await page.evaluate(() => window.release());
}

const DEBIAN_SAMPLE = '/usr/share/forensics-samples/fs.vfat.xz';

/** The page, with the steps that most tests take. */
export class App {
  constructor(page, scratch) {
    Object.assign(this, { page, scratch });
    for (const [key, name] of Object.entries({ hex: 'Hex', map: 'Allocation map', structure: 'Structure' })) {
      this[key] = page.getByRole('region', { name, exact: true });
    }
    this.status = page.getByRole('status', { name: 'Selection' });
    this.bytes = page.getByRole('application', { name: 'Bytes' });
    this.preview = page.getByRole('tabpanel', { name: 'Preview' });
    this.dialog = page.getByRole('dialog').or(page.getByRole('alertdialog'));
  }

  write(name, bytes) {
    writeFileSync(this.scratch(name), bytes);
    return this.scratch(name);
  }

  debianSample() {
    needs(existsSync(DEBIAN_SAMPLE), 'The Debian package forensics-samples-vfat');
    return this.write('fs.vfat', execFileSync('xz', ['-dc', DEBIAN_SAMPLE], { maxBuffer: 2 ** 27 }));
  }

  marks(name) {
    return this.page.evaluate((mark) => performance.getEntriesByName(`blocklens:${mark}`).length, name);
  }

  /** Does something that opens an image, and waits until that is on screen and indexed. */
  async opening(action) {
    const before = [await this.marks('first-screen'), await this.marks('indexed')];
    await action();
    await expect
      .poll(async () => [await this.marks('first-screen'), await this.marks('indexed')])
      .toEqual(before.map((n) => n + 1));
  }

  /** Makes an edit, and waits until the page holds it in case the engine dies. */
  async rescued(edit) {
    const before = await this.marks('rescue');
    await edit();
    await expect.poll(() => this.marks('rescue')).toBeGreaterThan(before);
  }

  /** Ends the engine with no word, as lack of memory does. A spare one goes with it, whether it has started or not. */
  async killEngine() {
    for (const worker of this.page.workers())
      worker.evaluate(() => self.name === 'engine' && self.close()).catch(() => undefined);
    await expect(this.page.getByRole('alert').filter({ hasText: 'It ended without a reason' })).toBeVisible();
  }

  choose(paths) {
    return this.page.getByLabel('Open image').setInputFiles(paths);
  }

  open(paths) {
    return this.opening(() => this.choose(paths));
  }

  async openSample(name) {
    const path = this.write(name, sampleBytes(name));
    await this.open(path);
    return path;
  }

  /** A drop as the operating system makes it, with real files and folders. */
  async drop(files, target = this.page.locator('header')) {
    const { x, y, width, height } = await target.first().boundingBox();
    const session = await this.page.context().newCDPSession(this.page);
    const event = { x: x + width / 2, y: y + height / 2, data: { items: [], files, dragOperationsMask: 1 } };
    for (const type of ['dragEnter', 'dragOver', 'drop'])
      await session.send('Input.dispatchDragEvent', { type, ...event });
  }

  /** No test can work the system's picker, so it is made to give a real handle on a file in the site's own storage. */
  async stock(path) {
    await this.page.evaluate(() =>
      document.body.append(Object.assign(document.createElement('input'), { type: 'file', id: 'stock' })),
    );
    await this.page.locator('#stock').setInputFiles(path);
    await this.page.evaluate(async (name) => {
      const input = document.getElementById('stock');
      const handle = await (await navigator.storage.getDirectory()).getFileHandle(name, { create: true });
      await input.files[0].stream().pipeTo(await handle.createWritable());
      input.remove();
      window.showOpenFilePicker = async () => [handle];
    }, basename(path));
  }

  button(name, within = this.page) {
    return within.getByRole('button', { name, exact: true });
  }

  item(name) {
    return this.page
      .getByRole('tree', { name: 'Files' })
      .getByRole('treeitem')
      .filter({ has: this.page.getByText(name, { exact: true }) });
  }

  /** Opens the folders of a path with the right arrow, and selects its last name. */
  async pick(path) {
    const names = path.split('/');
    for (const name of names.slice(0, -1)) {
      await this.item(name).click();
      if ((await this.item(name).getAttribute('aria-expanded')) === 'false')
        await this.page.keyboard.press('ArrowRight');
    }
    await this.item(names.at(-1)).first().click();
    await expect(this.structure.getByRole('heading', { name: names.at(-1), exact: true })).toBeVisible();
  }

  tab(name) {
    return this.page.getByRole('tab', { name }).click();
  }

  rows(table) {
    return this.page.getByRole('grid', { name: table }).getByRole('rowgroup').getByRole('row');
  }

  async menu(button, item) {
    await this.button(button).click();
    await this.page.getByRole('menuitem', { name: item }).click();
  }

  /** Fills the open dialog's fields and presses its main button. */
  async answer(action, fields = {}) {
    for (const [label, value] of Object.entries(fields)) {
      const field = this.dialog.getByLabel(label, { exact: true });
      if ((await field.evaluate(({ tagName }) => tagName)) === 'SELECT') await field.selectOption(value);
      else await field.fill(value);
    }
    await this.button(action, this.dialog).click();
  }

  async goTo(position, unit) {
    await this.button('Go to').click();
    await this.answer('Go', { Position: position, ...(unit && { 'Counted as': { label: unit } }) });
    await expect(this.dialog).toBeHidden();
  }

  addFile(name, content) {
    return this.page
      .getByLabel('Add files')
      .setInputFiles({ name, mimeType: 'application/octet-stream', buffer: Buffer.from(content) });
  }

  changes(count) {
    return expect(this.button(`${count} change${count === 1 ? '' : 's'}`)).toBeVisible();
  }

  async downloaded(action) {
    const [download] = await Promise.all([this.page.waitForEvent('download'), action()]);
    const path = this.scratch(`${(this.downloads = (this.downloads ?? 0) + 1)}-${download.suggestedFilename()}`);
    await download.saveAs(path);
    return {
      path,
      name: download.suggestedFilename(),
      get bytes() {
        return readFileSync(path);
      },
    };
  }

  download(button = 'Download image') {
    return this.downloaded(() => this.button(button).click());
  }

  /** How many pixels of the map have a colour, given as `rrggbb`. */
  mapPixels(colour) {
    return this.map.locator('canvas').evaluate(
      (canvas, wanted) => {
        const { data } = canvas.getContext('2d').getImageData(0, 0, canvas.width, canvas.height);
        let count = 0;
        for (let i = 0; i < data.length; i += 4)
          if (((data[i] << 16) | (data[i + 1] << 8) | data[i + 2]) === wanted) count++;
        return count;
      },
      parseInt(colour, 16),
    );
  }
}

export const test = base.extend({
  server: [
    // Playwright reads the first parameter as a list of fixtures, so it must be a pattern even when empty.
    // eslint-disable-next-line no-empty-pattern
    async ({}, use) => {
      const { url, stop } = await startServer('--port', '0');
      await use(url);
      stop();
    },
    { scope: 'worker' },
  ],
  /** The app, open on its empty page. The test fails if the page throws or breaks its content policy. */
  async app({ page, server }, use, info) {
    const faults = [];
    page.on('pageerror', (error) => faults.push(error.message));
    page.on('console', (message) => /Content Security Policy/.test(message.text()) && faults.push(message.text()));
    await page.goto(server);
    await use(Object.assign(new App(page, (name) => info.outputPath(name)), { faults }));
    expect(faults).toEqual([]);
  },
});
