// Takes the pictures in docs/ by doing the guide's tasks on the samples.
import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { chromium } from '@playwright/test';
import { App, startServer } from '../e2e/app.js';
import { cardOf } from '../e2e/card.js';
import { launchOptions } from './browser.js';
import { photo } from './sample-content.ts';

async function deletedPhoto(app) {
  await app.openSample('fat-card.img');
  await app.tab('Deleted');
  await app.rows('Deleted entries').filter({ hasText: 'Dunes' }).click();
}

const SHOTS = {
  'overview-light': [deletedPhoto, { viewport: { width: 1600, height: 900 } }],
  'overview-dark': [deletedPhoto, { viewport: { width: 1600, height: 900 }, colorScheme: 'dark' }],
  deleted: [deletedPhoto],
  gallery: [
    async (app) => {
      const skies = ['dawn', 'noon', 'dusk', 'night', 'desert'];
      const shots = Array.from({ length: 60 }, (_, i) => [
        `DCIM/IMG_${1001 + i}.JPG`,
        photo(skies[(i + (i >> 2)) % 5], 240),
      ]);
      await app.open(app.write('card.img', cardOf(Object.fromEntries(shots))));
      await app.pick('DCIM');
      await app.tab('Gallery');
      await app.button('Maximise the analyses').click();
      await app.page.getByRole('option', { name: 'IMG_1003' }).click();
      await app.page.getByRole('option', { name: 'IMG_1022' }).click({ modifiers: ['Shift'] });
    },
  ],
  compare: [
    async (app) => {
      const files = { 'FIRST.TXT': 'first' };
      await app.open(app.write('after.img', cardOf({ ...files, 'NOTES.TXT': 'notes '.repeat(800) })));
      await app.tab('Compare');
      const chooser = app.page.waitForEvent('filechooser');
      await app.button('Choose an older image…').click();
      await (await chooser).setFiles(app.write('before.img', cardOf(files)));
      await app.page.getByRole('button', { name: /^Ranges/ }).click();
      await app.rows('Differing ranges').filter({ hasText: 'FAT 1' }).first().click();
    },
  ],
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
