import { mkdirSync, readdirSync, readFileSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { expect } from 'vitest';
import { sha256 } from '../../support/images.js';
import { lacks, printed, withFile } from '../../support/tools.js';

/** Tests that need dosfstools and mtools are skipped without them. */
export const HAVE_TOOLS = !lacks('fsck.fat', 'mkfs.fat', 'mcopy');

export function expectFsckPasses(bytes) {
  withFile(bytes, (image) => expect(printed('fsck.fat', ['-n', image])).not.toMatch(/orphan|wrong|differ|bad /i));
}

/** Every file as mtools reads it, by path. */
export function filesByMtools(bytes) {
  return withFile(bytes, (image, folder) => {
    const out = join(folder, 'out');
    mkdirSync(out);
    if (printed('mdir', ['-a', '-b', '-i', image, '::']) !== '') printed('mcopy', ['-s', '-i', image, '::*', out]);
    const paths = readdirSync(out, { recursive: true }).filter((path) => statSync(join(out, path)).isFile());
    return new Map(paths.map((path) => [`/${path}`, readFileSync(join(out, path))]));
  });
}

export const hashes = (files) => [...files].map(([path, bytes]) => `${path} ${sha256(bytes)}`).sort();

/** For a subject's `check`. `own` paths are the format's own files, which the model leaves out. */
export function checkWithTools({ own = () => false, mtools = true } = {}) {
  if (!HAVE_TOOLS) return undefined;
  return (bytes, files) => {
    expectFsckPasses(bytes);
    if (mtools) expect(hashes([...filesByMtools(bytes)].filter(([path]) => !own(path)))).toEqual(hashes(files));
  };
}
