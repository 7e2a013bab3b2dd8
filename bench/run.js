// npm run bench [-- SECTION…]. Each figure is a median, and its peer is measured in turn with it, in the same run.
import { spawnSync } from 'node:child_process';
import { statSync } from 'node:fs';
import { cpus } from 'node:os';
import { Browser, handOver, openIdle, timed, untilMark, wheelFrames } from './browser.js';
import { imagePath } from './images.js';

const RUNS = Number(process.env.RUNS ?? 5);
const browser = await Browser.start();

const median = (values) => values.toSorted((a, b) => a - b)[values.length >> 1];
const ms = (value) => `${Math.round(value).toLocaleString('en')} ms`;
const times = (a, b) => `${(a / b).toFixed(2)}×`;
const against = (ours, command, theirs) =>
  Number.isFinite(theirs) ? `${times(ours, theirs)} \`${command}\` (${ms(theirs)})` : `\`${command}\` cannot read it`;
const report = (work, result, target, met) =>
  console.log(`| ${work} | ${result} | ${target} | ${met ? 'yes' : '**no**'} |`);

/** The median of each measurement. They take turns, so that a slow moment of the machine hits all alike. */
async function medians(...measurements) {
  const results = measurements.map(() => []);
  for (let run = 0; run < RUNS; run++)
    for (const [i, measure] of measurements.entries()) results[i].push(await measure());
  return results.map(median);
}

const toMark = (name, mark) => {
  const path = imagePath(name);
  return () => browser.withPage(async (page) => (await handOver(page, path), await untilMark(page, mark)));
};
const timeTo = (name, mark) => {
  const measure = toMark(name, mark);
  return async () => (await measure()).ms;
};
const bare = (name) => () => browser.bareStream(imagePath(name));
const peer =
  (command, ...args) =>
  () => {
    const start = performance.now();
    const { status, error } = spawnSync(command, args, { stdio: 'ignore' });
    if (error)
      throw new Error(
        `${command} could not be run. The benchmark needs the Debian packages 7zip, sleuthkit, dosfstools and mtools.`,
        { cause: error },
      );
    return status === 0 ? performance.now() - start : Infinity;
  };
const onImage = (name, use) => () =>
  browser.withPage(async (page) => (await openIdle(page, imagePath(name)), use(page)));

const SECTIONS = {
  async first() {
    const names = [
      'fat-1TiB',
      'fat-32GiB',
      'fat-one-folder',
      'fat-fragmented',
      'fat-sl-50k',
      'sfs-100k',
      'elifs-flat-1M',
      'sffs-50k',
      'ember-20k',
    ];
    const [small, ...others] = await medians(...['fat-1MiB', ...names].map((name) => timeTo(name, 'first-screen')));
    report('First screen, fat-1MiB', ms(small), 'about 200 ms', small <= 220);
    names.forEach((name, i) =>
      report(
        `First screen, ${name}`,
        `${ms(others[i])}, ${times(others[i], small)}`,
        '2× fat-1MiB',
        others[i] <= 2 * small,
      ),
    );
  },
  async streams() {
    for (const [name, floor] of [
      ['sfs-100k', 0],
      ['elifs-100k', 0],
      ['sffs-50k', 1000],
      ['fat-sl-50k', 1000],
      ['ember-20k', 1000],
    ]) {
      const [ours, stream] = await medians(timeTo(name, 'indexed'), bare(name));
      report(
        `Index ${name}`,
        `${ms(ours)}, ${times(ours, stream)} a bare stream (${ms(stream)})`,
        `1.5×${floor ? ', or 1 s' : ''}`,
        ours <= Math.max(floor, 1.5 * stream),
      );
    }
  },
  async fat() {
    for (const name of ['fat-2GiB', 'fat-32GiB', 'fat-one-folder', 'fat-fragmented']) {
      const path = imagePath(name);
      const [ours, sevenZip, fls] = await medians(
        timeTo(name, 'indexed'),
        peer('7zz', 'l', path),
        peer('fls', '-rp', path),
      );
      const result = `${ms(ours)}, ${against(ours, '7zz l', sevenZip)}, ${against(ours, 'fls -rp', fls)}`;
      report(`Index ${name}`, result, '1× and 0.6×', ours <= sevenZip && ours <= 0.6 * fls);
    }
  },
  async reads() {
    for (const name of ['sfs-large', 'elifs-large']) {
      const share = (await toMark(name, 'indexed')()).bytesRead / statSync(imagePath(name)).size;
      report(`Index ${name}`, `reads ${(100 * share).toFixed(2)}%`, 'under 1%', share < 0.01);
    }
  },
  async scans() {
    const search = onImage('noise-1GiB', async (page) => {
      await page.keyboard.press('Control+f');
      await page.getByLabel('Search for').fill('password');
      await page.getByLabel('Search for').blur();
      return timed(page, () => page.getByRole('button', { name: 'Find' }).click(), '[role=search]', /Finished/);
    });
    const [found, stream] = await medians(search, bare('noise-1GiB'));
    report(
      'Search 1 GiB',
      `${ms(found)}, ${times(found, stream)} a bare stream (${ms(stream)})`,
      '1.5×',
      found <= 1.5 * stream,
    );
    const hash = onImage('noise-1GiB', async (page) => {
      await page.getByRole('button', { name: 'Tools' }).click();
      return timed(page, () => page.getByRole('menuitem', { name: 'Hashes' }).click(), '.hash output', /[\da-f]{64}/);
    });
    const [ours, native] = await medians(hash, peer('sha256sum', imagePath('noise-1GiB')));
    report(
      'SHA-256 of 1 GiB',
      `${ms(ours)}, ${times(ours, native)} \`sha256sum\` (${ms(native)})`,
      '1.7×',
      ours <= 1.7 * native,
    );
  },
  async edit() {
    const file = { name: 'Added file.txt', mimeType: 'text/plain', buffer: Buffer.alloc(50_000, 'x') };
    const measure = onImage('fat-4GiB', async (page) => {
      const add = await timed(
        page,
        () => page.getByLabel('Add files').setInputFiles(file),
        '.status-bar',
        /101,001 entries/,
      );
      await page.waitForTimeout(1000);
      return [
        add,
        await timed(page, () => page.getByRole('button', { name: 'Undo' }).click(), '.status-bar', /101,000 entries/),
      ];
    });
    const runs = [];
    while (runs.length < RUNS) runs.push(await measure());
    for (const [i, what] of ['Add a file to fat-4GiB', 'Undo it'].entries()) {
      const time = median(runs.map((run) => run[i]));
      report(what, ms(time), 'about 100 ms', time <= 110);
    }
  },
  async frames() {
    const moves = {
      'Scroll hex': [(page) => page.getByRole('application', { name: 'Bytes' }), () => 100],
      'Scroll the tree': [(page) => page.getByRole('tree'), () => 100],
      'Zoom the map': [
        (page) => page.getByRole('application', { name: 'Map cells' }),
        (step) => (step % 24 < 12 ? -100 : 100),
      ],
    };
    const path = imagePath('elifs-flat-1M');
    for (const indexing of [false, true]) {
      for (const [title, [locate, deltaAt]] of Object.entries(moves)) {
        const measure = async (page) => {
          if (!indexing) await openIdle(page, path);
          else await handOver(page, path);
          await untilMark(page, 'first-screen');
          const indexed = async (step) =>
            step % 10 === 9 &&
            (await page.evaluate(() => performance.getEntriesByName('blocklens:indexed').length > 0));
          return wheelFrames(page, locate(page), deltaAt, indexing ? indexed : undefined);
        };
        const runs = [];
        while (runs.length < RUNS) runs.push(await browser.withPage(measure));
        const [onTime, longest] = ['onTime', 'longestTask'].map((key) => median(runs.map((run) => run[key])));
        const result = `${(100 * onTime).toFixed(1)}% of frames within 17 ms; ${longest ? `longest task ${ms(longest)}` : 'no task over 50 ms'}`;
        report(
          `${title}, elifs-flat-1M${indexing ? ', while indexing' : ''}`,
          result,
          '95%; none',
          onTime >= 0.95 && longest === 0,
        );
      }
    }
  },
  async memory() {
    const text = ({ counted, process: whole }) =>
      `${Math.round(counted)} MiB (the whole process: ${Math.round(whole)} MiB)`;
    for (const [name, most] of [
      ['fat-32GiB', 300],
      ['sfs-100k', 300],
      ['fat-1M', 600],
      ['elifs-flat-1M', 600],
    ]) {
      const used = await onImage(name, (page) => browser.memory(page))();
      report(`Memory, ${name}`, text(used), `${most} MiB`, used.counted < most);
    }
    await browser.withPage(async (page) => {
      const after = [];
      for (let opened = 1; opened <= 20; opened++) {
        await openIdle(page, imagePath(opened % 2 ? 'sfs-100k' : 'fat-2GiB'));
        if (opened === 2 || opened === 20) after.push((await page.waitForTimeout(5000), await browser.memory(page)));
      }
      report(
        'Memory after opening 2 images, and 20',
        after.map(text).join(', then '),
        'flat',
        after[1].counted < 1.1 * after[0].counted,
      );
    });
  },
  async scaling() {
    for (const pair of [
      ['fat-2GiB-10k', 'fat-2GiB'],
      ['elifs-flat-100k', 'elifs-flat-1M'],
    ]) {
      const [few, many] = await medians(...pair.map((name) => timeTo(name, 'indexed')));
      report(
        `Index ${pair[1]} against ${pair[0]}`,
        `${times(many, few)} (${ms(many)} and ${ms(few)})`,
        '12×',
        many <= 12 * few,
      );
    }
  },
};

try {
  const chosen = process.argv.length > 2 ? process.argv.slice(2) : Object.keys(SECTIONS);
  const unknown = chosen.find((name) => !SECTIONS[name]);
  if (unknown) throw new Error(`There is no section ${unknown}. There are: ${Object.keys(SECTIONS).join(', ')}`);
  console.log(
    `${cpus().length} cores of ${cpus()[0].model}, Chromium ${browser.browser.version()}, medians of ${RUNS} runs\n`,
  );
  console.log('| Work | Result | Target, at most | Met |\n| --- | --- | --- | --- |');
  for (const name of chosen) await SECTIONS[name]();
} finally {
  await browser.stop();
}
