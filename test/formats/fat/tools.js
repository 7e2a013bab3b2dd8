import { spawnSync } from 'node:child_process';
import { mkdirSync, mkdtempSync, readdirSync, readFileSync, rmSync, statSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { expect } from 'vitest';
import { sha256 } from '../../support/images.js';

const env = { ...process.env, PATH: `${process.env.PATH}:/usr/sbin:/sbin`, LC_ALL: 'C.UTF-8', MTOOLS_SKIP_CHECK: '1' };

const run = (tool, args, input) => spawnSync(tool, args, { env, input, encoding: 'utf8' });

/** Tests that need dosfstools and mtools are skipped without them. */
export const HAVE_TOOLS = ['fsck.fat', 'mkfs.fat', 'mcopy'].every((tool) => !run(tool, ['--help']).error);

/** Runs `action` with the path of a scratch image that holds `bytes`, and a way to run a tool that must succeed. */
export function withImage(bytes, action) {
  const folder = mkdtempSync(join(tmpdir(), 'blocklens-fat-'));
  const image = join(folder, 'image');
  const tool = (name, args, input) => {
    const { status, stdout, stderr } = run(name, args, input);
    expect(status, `${name}: ${stdout}${stderr}`).toBe(0);
    return stdout;
  };
  try {
    writeFileSync(image, bytes);
    return action(image, tool, folder);
  } finally {
    rmSync(folder, { recursive: true });
  }
}

export function expectFsckPasses(bytes) {
  withImage(bytes, (image, tool) => expect(tool('fsck.fat', ['-n', image])).not.toMatch(/orphan|wrong|differ|bad /i));
}

/** Every file as mtools reads it, by path. */
export function filesByMtools(bytes) {
  return withImage(bytes, (image, tool, folder) => {
    const out = join(folder, 'out');
    mkdirSync(out);
    if (run('mdir', ['-a', '-b', '-i', image, '::']).stdout !== '') tool('mcopy', ['-s', '-i', image, '::*', out]);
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
