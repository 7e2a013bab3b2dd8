// What the page costs while it is used: edits, frames, memory and its own script.
import { readFileSync } from 'node:fs';
import { gzipSync } from 'node:zlib';
import { handOver, openIdle, timed, untilMark, wheelFrames } from './browser.js';
import { imagePath } from './images.js';
import { browser, median, ms, onImage, report, RUNS } from './measure.js';

export async function edit() {
  const file = { name: 'Added file.txt', mimeType: 'text/plain', buffer: Buffer.alloc(50_000, 'x') };
  const measure = onImage('fat', async (page) => {
    const add = await timed(page, () => page.getByLabel('Add files').setInputFiles(file), '.status-bar', /201,001/);
    await page.waitForTimeout(1000);
    return [add, await timed(page, () => page.getByRole('button', { name: 'Undo' }).click(), '.status-bar', /201,000/)];
  });
  const runs = [];
  while (runs.length < RUNS) runs.push(await measure());
  for (const [i, what] of ['Add a file to fat', 'Undo it'].entries()) {
    const time = median(runs.map((run) => run[i]));
    report(what, ms(time), 'about 100 ms', time <= 110);
  }
}

function reportFrames(work, { onTime, longestTask }) {
  const longest = longestTask ? `longest task ${ms(longestTask)}` : 'no task over 50 ms';
  const result = `${(100 * onTime).toFixed(1)}% of frames within 17 ms; ${longest}`;
  report(work, result, '95%; none', onTime >= 0.95 && longestTask === 0);
}

export async function frames() {
  const moves = {
    'Scroll hex': [(page) => page.getByRole('application', { name: 'Bytes' }), () => 100],
    'Scroll the tree': [(page) => page.getByRole('tree'), () => 100],
    'Zoom the map': [
      (page) => page.getByRole('application', { name: 'Map cells' }),
      (step) => (step % 24 < 12 ? -100 : 100),
    ],
  };
  const path = imagePath('elifs-flat-1M');
  for (const [title, [locate, deltaAt]] of Object.entries(moves)) {
    const measure = async (page) => {
      await handOver(page, path);
      await untilMark(page, 'first-screen');
      const indexed = async (step) =>
        step % 10 === 9 && (await page.evaluate(() => performance.getEntriesByName('blocklens:indexed').length > 0));
      return wheelFrames(page, locate(page), deltaAt, indexed);
    };
    reportFrames(`${title} while elifs-flat-1M is indexed`, await browser.withPage(measure));
  }
}

export async function gallery() {
  const measure = onImage('photos-10k', async (page) => {
    await page.getByRole('tab', { name: 'Gallery' }).click();
    await page.getByRole('button', { name: 'Maximise the analyses' }).click();
    await page.getByRole('option').locator('img').first().waitFor();
    return wheelFrames(page, page.getByRole('listbox'), () => 100);
  });
  reportFrames('Scroll the gallery of photos-10k', await measure());
}

export async function memory() {
  const text = ({ counted, process: whole }) =>
    `${Math.round(counted)} MiB (the whole process: ${Math.round(whole)} MiB)`;
  for (const name of ['fat-1M', 'ntfs-1M', 'elifs-flat-1M']) {
    const used = await onImage(name, (page) => browser.memory(page))();
    report(`Memory, ${name}`, text(used), '300 MiB', used.counted < 300);
  }
  await browser.withPage(async (page) => {
    const after = [];
    for (let opened = 1; opened <= 20; opened++) {
      await openIdle(page, imagePath(opened % 2 ? 'sfs-100k' : 'fat-tenth'));
      if (opened === 2 || opened === 20) after.push((await page.waitForTimeout(5000), await browser.memory(page)));
    }
    report(
      'Memory after opening 2 images, and 20',
      after.map(text).join(', then '),
      'flat',
      after[1].counted < 1.1 * after[0].counted,
    );
  });
}

/** The scripts that index.html loads before anything is asked for. */
export async function script() {
  const paths = [...readFileSync('dist/app/index.html', 'utf8').matchAll(/"([^"]+\.js)"/g)].map(([, path]) => path);
  const kB = paths.reduce((sum, path) => sum + gzipSync(readFileSync(`dist/app/${path}`)).length, 0) / 1000;
  report("The page's own script", `${Math.round(kB)} kB gzipped`, '230 kB', kB <= 230);
}
