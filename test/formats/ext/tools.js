import { readdirSync, readFileSync, readlinkSync, mkdirSync } from 'node:fs';
import { join, relative } from 'node:path';
import { ExtImage, HAVE_E2FSPROGS } from '../../../scripts/stored-samples/ext-image.js';
import { ROOT } from '../../../src/core/model/entries.ts';
import { bytesOf, mountOf, noise, sha256 } from '../../support/images.js';

if (!HAVE_E2FSPROGS && process.env.CI) throw new Error('e2fsprogs is not installed');

export { HAVE_E2FSPROGS };

export const withExt = (options, size, files, action) => new ExtImage(options, size, files).use(action);

/** Stretches of data with holes between them, which mke2fs and debugfs keep. */
export function scattered(count, blockSize = 1024) {
  const bytes = new Uint8Array(2 * count * blockSize);
  for (let i = 0; i < count; i++) bytes.set(noise(blockSize, i), 2 * i * blockSize);
  return bytes;
}

/** One of each thing that is stored in a way of its own. */
export const FILES = {
  empty: '',
  'tiny.txt': 'fits in the map',
  'small.txt': noise(110),
  'docs/résumé 日本語.txt': noise(5000, 2),
  'docs/deep/large.bin': noise(300_000, 3),
  'docs/again.txt': { link: 'docs/résumé 日本語.txt' },
  'scattered.bin': scattered(12, 4096),
  short: { target: 'x'.repeat(59) },
  long: { target: 'y'.repeat(60) },
  ...Object.fromEntries(Array.from({ length: 40 }, (_, i) => [`many/${String(i).padStart(120, 'n')}`, `file ${i}`])),
};

/** A line for each live entry, as debugfs extracts them. */
export function linesByDebugfs(image) {
  const out = join(image.folder, 'out');
  mkdirSync(out);
  image.run('debugfs', ['-R', `rdump / ${out}`, image.path]);
  const lines = readdirSync(out, { recursive: true, withFileTypes: true }).map((entry) => {
    const path = join(entry.parentPath, entry.name);
    const what = entry.isDirectory() ? '' : entry.isFile() ? sha256(readFileSync(path)) : readlinkSync(path);
    return `/${relative(out, path)} ${what}`;
  });
  return lines.sort();
}

/** The same lines, as Blocklens reads them. */
export function linesOf(editor) {
  const { index } = mountOf(editor);
  const { entries } = index;
  const listed = entries.subtree(ROOT).filter((id) => id !== ROOT && entries.isLive(id) && !entries.isSystem(id));
  const what = (id) => (entries.kind(id) === 'file' ? sha256(bytesOf(index.content(id))) : entries.notes(id)?.target);
  return listed.map((id) => `${entries.path(id)} ${what(id) ?? ''}`).sort();
}
