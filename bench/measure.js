// Each figure is a median, and its peer is measured in turn with it, in the same run.
import { spawnSync } from 'node:child_process';
import { Browser, handOver, openIdle, untilMark } from './browser.js';
import { imageFiles } from './images.js';

export const RUNS = Number(process.env.RUNS ?? 3);
/** The app starts a spare engine soon after an image is indexed, which is over by the time a user has chosen a task. */
const SPARE_MS = 2500;
export const browser = await Browser.start();

export const median = (values) => values.toSorted((a, b) => a - b)[values.length >> 1];
export const ms = (value) => `${Math.round(value).toLocaleString('en')} ms`;
export const times = (a, b) => `${(a / b).toFixed(2)}×`;

export const report = (work, result, target, met) =>
  console.log(`| ${work} | ${result} | ${target} | ${met ? 'yes' : '**no**'} |`);

/** The median of each measurement. They take turns, so that a slow moment of the machine hits all alike. */
export async function medians(measurements, runs = RUNS) {
  const results = measurements.map(() => []);
  for (let run = 0; run < runs; run++)
    for (const [i, measure] of measurements.entries()) results[i].push(await measure());
  return results.map(median);
}

/** Reports whether `measure` takes at most `most` times as long as its peer. */
export async function race(work, measure, peer, most, runs) {
  const [ours, theirs] = await medians([measure, peer.measure], runs);
  report(work, `${ms(ours)}: ${times(ours, theirs)} ${peer.name} (${ms(theirs)})`, `${most}×`, ours <= most * theirs);
}

export function toMark(name, mark) {
  const files = imageFiles(name);
  return () => browser.withPage(async (page) => (await handOver(page, files), await untilMark(page, mark)));
}

export function timeTo(name, mark) {
  const measure = toMark(name, mark);
  return async () => (await measure()).ms;
}

export function onImage(name, use) {
  const files = imageFiles(name);
  return () =>
    browser.withPage(async (page) => (await openIdle(page, files), await page.waitForTimeout(SPARE_MS), use(page)));
}

export const bare = (name) => ({ name: 'a bare stream', measure: () => browser.bareStream(imageFiles(name)[0]) });

/** A native tool as a peer. `line` is how the table names it, and `more` are its further arguments. */
export const tool = (line, ...more) => ({
  name: `\`${line}\``,
  measure() {
    const [command, ...args] = line.split(' ');
    const start = performance.now();
    const { status, error } = spawnSync(command, [...args, ...more], { stdio: 'ignore' });
    if (status !== 0) throw new Error(`${line} failed. docs/performance.md lists the packages.`, { cause: error });
    return performance.now() - start;
  },
});
