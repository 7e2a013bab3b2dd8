import { spawnSync } from 'node:child_process';
import { mkdirSync, mkdtempSync, readFileSync, rmSync, symlinkSync, utimesSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { dirname, join } from 'node:path';

export const HAVE_XORRISO = !spawnSync('xorriso', ['-version']).error;
if (!HAVE_XORRISO && process.env.CI) throw new Error('xorriso is not installed');

export const MODIFIED = Date.UTC(2024, 4, 17, 9, 30, 20);

/**
 * Runs xorriso in a scratch folder that holds `files`, once for each list of arguments, and returns its `out.iso`. A
 * file's value is its content, or `{ link }`.
 */
export function xorriso(files, ...runs) {
  const cwd = mkdtempSync(join(tmpdir(), 'blocklens-iso-'));
  try {
    for (const [name, content] of Object.entries(files)) {
      const path = join(cwd, name);
      mkdirSync(dirname(path), { recursive: true });
      if (typeof content === 'object' && content.link) symlinkSync(content.link, path);
      else {
        writeFileSync(path, content);
        utimesSync(path, MODIFIED / 1000, MODIFIED / 1000);
      }
    }
    for (const args of runs) {
      const env = { ...process.env, LC_ALL: 'C.UTF-8', TZ: 'UTC' };
      const { status, stderr } = spawnSync('xorriso', args.split(' '), { cwd, env, encoding: 'utf8' });
      if (status !== 0) throw new Error(`xorriso ${args}: ${stderr}`);
    }
    return readFileSync(join(cwd, 'out.iso'));
  } finally {
    rmSync(cwd, { recursive: true });
  }
}

/** An image of the folder `in`, made with these options of mkisofs. */
export const mkisofs = (files, options = '') =>
  xorriso(files, `-as mkisofs -no-pad -o out.iso ${options} in`.replace('  ', ' '));
