// npm run bench [-- SECTION…]
import { cpus } from 'node:os';
import { browser, RUNS } from './measure.js';
import * as opening from './opening.js';
import * as page from './page.js';
import * as scans from './scans.js';

const SECTIONS = { ...opening, ...scans, ...page };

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
