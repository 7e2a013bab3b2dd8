// How long an image takes to show and to index, and how that grows.
import { statSync } from 'node:fs';
import { untilSurveyed } from './browser.js';
import { imageFiles, imagePath } from './images.js';
import { bare, browser, medians, ms, race, report, times, timeTo, toMark, tool } from './measure.js';

const FIRST_SCREENS = [
  ...['fat-32GiB', 'fat-1TiB', 'exfat', 'ntfs', 'ext4', 'iso-50k'],
  ...['fat-sl-50k', 'sfs-100k', 'elifs-100k', 'sffs-50k', 'ember-20k'],
  ...['ext4-e01', 'ext4-qcow2', 'ext4-vhd', 'ext4-vhdx', 'ext4-vmdk'],
];

export async function first() {
  const [small, ...others] = await medians(['fat-1MiB', ...FIRST_SCREENS].map((name) => timeTo(name, 'first-screen')));
  FIRST_SCREENS.forEach((name, i) =>
    report(
      `First screen, ${name}`,
      `${ms(others[i])}: ${times(others[i], small)} fat-1MiB (${ms(small)})`,
      '1.5×',
      others[i] <= 1.5 * small,
    ),
  );
}

export async function index() {
  for (const [name, peer, most] of [
    ['fat', '7zz l', 0.6],
    ['exfat', 'fls -rp', 0.3],
    ['ntfs', '7zz l', 1],
    ['ext4', '7zz l', 1],
    ['ext4-e01', 'fls -rp', 2],
  ])
    await race(`Index ${name}`, timeTo(name, 'indexed'), tool(peer, ...imageFiles(name)), most);
}

export async function streams() {
  for (const name of ['sfs-100k', 'elifs-100k', 'sffs-50k'])
    await race(`Index ${name}`, timeTo(name, 'indexed'), bare(name), 1.5);
}

export async function reads() {
  for (const name of ['sfs-large', 'elifs-large']) {
    const share = (await toMark(name, 'indexed')()).bytesRead / statSync(imagePath(name)).size;
    report(`Index ${name}`, `reads ${(100 * share).toFixed(2)}%`, 'under 1%', share < 0.01);
  }
}

export async function scaling() {
  const indexed = (name) => timeTo(name, 'indexed');
  const surveyed = (name) => {
    const path = imagePath(name);
    return () => browser.withPage((page) => untilSurveyed(page, path));
  };
  for (const [what, few, many, timer] of [
    ['entries', 'fat-tenth', 'fat', indexed],
    ['entries', 'elifs-flat-100k', 'elifs-flat-1M', indexed],
    ['deleted files', 'fat-deleted-10k', 'fat-deleted-100k', surveyed],
    ['segments', 'e01-100-segments', 'e01-1000-segments', indexed],
  ])
    await race(`Ten times the ${what}, ${many}`, timer(many), { name: few, measure: timer(few) }, 12);
}
