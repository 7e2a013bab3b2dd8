import { readFileSync, symlinkSync, utimesSync } from 'node:fs';
import { join } from 'node:path';
import { inFolder, lacks, run } from '../../support/tools.js';

export const HAVE_XORRISO = !lacks('xorriso');

export const MODIFIED = Date.UTC(2024, 4, 17, 9, 30, 20);

const isLink = (content) => typeof content.link === 'string';

/**
 * Runs xorriso in a scratch folder that holds `files`, once for each list of arguments, and returns its `out.iso`. A
 * file's value is its content, or `{ link }`.
 */
export function xorriso(files, ...runs) {
  const plain = Object.entries(files).filter(([, content]) => !isLink(content));
  return inFolder(Object.fromEntries(plain), (cwd) => {
    for (const [name, content] of Object.entries(files)) {
      if (isLink(content)) symlinkSync(content.link, join(cwd, name));
      else utimesSync(join(cwd, name), MODIFIED / 1000, MODIFIED / 1000);
    }
    for (const args of runs) run('xorriso', args.split(' '), { cwd });
    return readFileSync(join(cwd, 'out.iso'));
  });
}

/** An image of the folder `in`, made with these options of mkisofs. */
export const mkisofs = (files, options = '') =>
  xorriso(files, `-as mkisofs -no-pad -o out.iso ${options} in`.replace('  ', ' '));
