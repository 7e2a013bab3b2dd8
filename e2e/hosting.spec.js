import { once } from 'node:events';
import { existsSync, readFileSync } from 'node:fs';
import { createServer, get } from 'node:http';
import { extname } from 'node:path';
import { App, expect, startServer, test } from './app.js';
import { pdf } from './card.js';

const TYPES = { '.html': 'text/html', '.js': 'text/javascript', '.css': 'text/css', '.svg': 'image/svg+xml' };

/** A host that serves the built folder under a sub-path, sends no special headers, and logs what it is asked. */
async function staticHost() {
  const host = { requests: [], version: '', renamed: false };
  // With `renamed` a worker that starts on demand has another name, as in a new release, and the old one is gone.
  const contentOf = (path) =>
    host.renamed && path.endsWith('service.worker.js')
      ? Buffer.from(readFileSync(path, 'utf8').replaceAll(/regex\.worker-/g, '$&next-'))
      : readFileSync(path);
  const server = createServer((request, response) => {
    host.requests.push(`${request.method} ${request.url}`);
    const path = `dist/app/${request.url.replace('/some/where/', '').replace('next-', '') || 'index.html'}`;
    if (!existsSync(path) || (host.renamed && /regex\.worker-(?!next-)/.test(request.url)))
      return response.writeHead(404).end();
    response.writeHead(200, { 'Content-Type': TYPES[extname(path)] ?? 'application/octet-stream' });
    response.end(Buffer.concat([contentOf(path), Buffer.from(path.endsWith('service.worker.js') ? host.version : '')]));
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  host.url = `http://127.0.0.1:${server.address().port}/some/where/`;
  host.stop = () => server.close().closeAllConnections();
  return host;
}

test.describe('on a static host', () => {
  let host;
  test.beforeEach(async () => (host = await staticHost()));
  test.afterEach(() => host.stop());

  async function visit(page) {
    await page.goto(host.url);
    await expect(page.getByText('Drop a disk image here')).toBeVisible();
    return new App(page, (name) => test.info().outputPath(name));
  }

  test('the app isolates itself, can be installed, and works offline after one visit', async ({ page }) => {
    const app = await visit(page);
    expect(await page.evaluate(() => crossOriginIsolated)).toBe(true);
    const session = await page.context().newCDPSession(page);
    const { installabilityErrors } = await session.send('Page.getInstallabilityErrors');
    expect(installabilityErrors.filter(({ errorId }) => errorId !== 'in-incognito')).toEqual([]);
    host.stop();
    await page.reload();
    await app.opening(() => page.getByRole('button', { name: /^Ember / }).click());
    await expect(app.item('Dunes')).toBeVisible();
  });

  test('the PDF reader is no part of the first visit, and works offline once it has been used', async ({ page }) => {
    const app = await visit(page);
    const show = async () => {
      await app.openSample('elifs.img');
      await app.addFile('a.pdf', pdf('Kept'));
      await app.pick('a.pdf');
      await expect(app.preview).toContainText('Kept');
    };
    expect(host.requests.filter((line) => line.includes('pdfjs/'))).toEqual([]);
    await show();
    host.stop();
    page.on('dialog', (leaving) => leaving.accept());
    await page.reload();
    await show();
  });

  test('an update waits, and asks before it would discard edits', async ({ page }) => {
    const app = await visit(page);
    await app.openSample('elifs.img');
    await app.addFile('mine.txt', 'mine');
    await app.changes(1);
    host.version = '\n// the next release';
    await page.evaluate(async () => (await navigator.serviceWorker.ready).update());
    await app.button('Update now').click();
    await app.answer('Cancel');
    await expect(app.item('mine.txt')).toBeVisible();
    await app.download();
    await app.button('Update now').click();
    await app.answer('Discard');
    await expect(page.getByText('Drop a disk image here')).toBeVisible();
    await expect(app.button('Update now')).toBeHidden();
  });

  test('an update in one tab leaves the other its files, until that closes', async ({ page, context }) => {
    const app = await visit(page);
    await app.openSample('fat-card.img');
    const other = await visit(await context.newPage());
    Object.assign(host, { renamed: true });
    await other.page.evaluate(async () => (await navigator.serviceWorker.ready).update());
    await Promise.all([other.page.waitForEvent('load'), other.button('Update now').click()]);
    await expect(other.page.getByText('Drop a disk image here')).toBeVisible();
    await app.tab('Search');
    await page.getByLabel('Kind of pattern').selectOption({ label: 'Regular expression' });
    await page.getByLabel('Search for').fill('third \\w+');
    await app.button('Find').click();
    await expect(app.rows('Hits').locator('mark')).toHaveText(['third stone']);

    const versions = () =>
      other.page.evaluate(async () => {
        const cache = await caches.open((await caches.keys())[0]);
        return (await cache.keys()).filter(({ url }) => url.includes('regex.worker-')).length;
      });
    expect(await versions()).toBe(2);
    await page.close();
    await other.page.reload();
    await expect.poll(versions).toBe(1);
  });

  test('a worker that cannot be loaded does not advise a reload', async ({ page }) => {
    const app = await visit(page);
    // The first image gets the workers that were started ahead of need. This dialog waits until they have loaded.
    await app.button('New').first().click();
    await app.answer('Cancel');
    await page.evaluate(async () => {
      const cache = await caches.open((await caches.keys())[0]);
      for (const key of await cache.keys()) if (key.url.includes('pager.worker-')) await cache.delete(key);
    });
    host.stop();
    await app.openSample('elifs.img');
    await app.choose(app.scratch('elifs.img'));
    await expect(page.getByRole('alert')).toContainText('could not be loaded');
    await expect(page.getByRole('alert')).not.toContainText(/reload/i);
  });

  test('without a service worker the page says why it cannot start, and what to do', async ({ page }) => {
    await page.addInitScript(() => delete Navigator.prototype.serviceWorker);
    await page.goto(host.url);
    await expect(page.getByRole('alert')).toContainText(/no isolation headers.*Cross-Origin-Opener-Policy/s);
  });

  test('using an image sends nothing, and the policy stops the page and its workers from sending', async ({
    page,
    context,
  }) => {
    const urls = [];
    context.on('request', (request) => urls.push(request.url()));
    const app = await visit(page);
    await app.openSample('fat-card.img');
    await app.pick('DCIM/IMG_0001.JPG');
    await app.addFile('mine.txt', 'mine');
    await app.changes(1);
    await app.tab('Carved');
    await app.downloaded(() => app.menu('Tools', 'HTML report'));
    await app.download();
    expect(urls.filter((url) => !url.startsWith(host.url) && !url.startsWith('blob:'))).toEqual([]);
    const builtFile = (line) => existsSync(`dist/app/${line.replace('GET /some/where/', '')}`);
    expect(host.requests.filter((line) => !builtFile(line))).toEqual([]);

    const other = await staticHost();
    const send = (url) => fetch(url, { method: 'POST', mode: 'no-cors', body: 'x' }).catch(() => undefined);
    expect(page.workers().length).toBeGreaterThan(1);
    for (const place of [page, ...page.workers()]) await place.evaluate(send, other.url);
    other.stop();
    expect(other.requests).toEqual([]);
  });
});

test('the server serves nothing outside the app, and moves on from a busy port', async () => {
  const [first, second] = [await startServer(), await startServer()];
  try {
    const [one, other] = [first, second].map(({ url }) => new URL(url));
    expect([one.hostname, Number(other.port) > Number(one.port)]).toEqual(['127.0.0.1', true]);
    const status = async (path) =>
      (await once(get({ host: one.hostname, port: one.port, path }), 'response'))[0].resume().statusCode;
    expect(await status('/samples/elifs.img.gz')).toBe(200);
    for (const path of ['/../cli/blocklens.js', '/%2e%2e/cli/blocklens.js', '/..%2f..%2fpackage.json', '/%'])
      expect(await status(path)).toBe(404);
  } finally {
    first.stop();
    second.stop();
  }
});
