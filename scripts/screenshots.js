// Takes the pictures in docs/ by doing the guide's tasks on the samples.
import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { chromium } from '@playwright/test';
import { App, startServer } from '../e2e/app.js';
import { launchOptions } from './browser.js';

async function deletedPhoto(app) {
  await app.openSample('fat-card.img');
  await app.tab('Deleted');
  await app.rows('Deleted entries').filter({ hasText: 'Dunes' }).click();
}

const SHOTS = {
  'overview-light': [deletedPhoto, { viewport: { width: 1600, height: 900 } }],
  'overview-dark': [deletedPhoto, { viewport: { width: 1600, height: 900 }, colorScheme: 'dark' }],
  deleted: [deletedPhoto],
  owner: [
    async (app) => {
      await app.openSample('fat-card.img');
      await app.goTo('83 KiB');
    },
  ],
  'free-list': [
    async (app) => {
      await app.openSample('sffs.img');
      await app.tab('Free lists');
      for (let step = 0; step < 3; step++) await app.button('Next item').click();
    },
  ],
  changes: [
    async (app) => {
      await app.openSample('fat-card.img');
      await app.pick('Notes');
      await app.addFile('Route.txt', 'North along the ridge, then down to the lake.\n');
      await app.button('Dismiss').click();
      await app.tab('Changes');
      await app
        .rows('Changed bytes')
        .filter({ hasText: /Directory entry/ })
        .first()
        .click();
    },
  ],
  tags: [
    async (app) => {
      await app.openSample('ember.img');
      await app.page.getByRole('button', { name: /^Hill songs/ }).click();
      await app.pick('Dunes');
    },
  ],
};

const scratch = mkdtempSync(join(tmpdir(), 'blocklens-'));
const server = await startServer('--port', '0');
const browser = await chromium.launch(launchOptions());
try {
  for (const [name, [steps, options]] of Object.entries(SHOTS)) {
    const page = await browser.newPage({ viewport: { width: 1280, height: 720 }, ...options });
    await page.goto(server.url);
    await steps(new App(page, (file) => join(scratch, file)));
    await page.mouse.move(0, 0);
    await page.waitForTimeout(1000);
    await page.screenshot({ path: `docs/images/${name}.png` });
    await page.close();
  }
} finally {
  await browser.close();
  server.stop();
  rmSync(scratch, { recursive: true });
}
