// Runs the system's own tools, to make images and to judge ours.
import { execFileSync, spawnSync } from 'node:child_process';
import { mkdirSync, mkdtempSync, readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { dirname, join } from 'node:path';

const env = {
  ...process.env,
  PATH: `${process.env.PATH}:/usr/sbin:/sbin`,
  LC_ALL: 'C.UTF-8',
  TZ: 'UTC',
  MTOOLS_SKIP_CHECK: '1',
};

/** For `skipIf`. In CI a missing tool is a failure instead. */
export const lacks = (...tools) =>
  !process.env.CI && tools.some((tool) => spawnSync('sh', ['-c', `command -v ${tool}`], { env }).status);

/** Gives the tool's output as bytes, and throws if it fails. The options are those of `execFileSync`. */
export const run = (tool, args, options) =>
  execFileSync(tool, args, { env, stdio: 'pipe', maxBuffer: 2 ** 26, ...options });

/** The same, as text. */
export const printed = (tool, args, input) => run(tool, args, { input, encoding: 'utf8' });

/** Calls `action` with the path of a scratch folder that holds `files`, by their paths. */
export function inFolder(files, action) {
  const folder = mkdtempSync(join(tmpdir(), 'blocklens-'));
  try {
    for (const [name, bytes] of Object.entries(files)) {
      mkdirSync(dirname(join(folder, name)), { recursive: true });
      writeFileSync(join(folder, name), bytes);
    }
    return action(folder);
  } finally {
    rmSync(folder, { recursive: true });
  }
}

/** Calls `action` with the path of a scratch file that holds `bytes`, and that of its folder. */
export const withFile = (bytes, action) => inFolder({ file: bytes }, (folder) => action(join(folder, 'file'), folder));

/** Runs a shell script among some files, and gives the files that it has made and left. */
export const built = (files, script) =>
  inFolder(files, (cwd) => {
    run('sh', ['-ec', script], { cwd });
    const made = readdirSync(cwd).filter((name) => !(name in files));
    return Object.fromEntries(made.map((name) => [name, readFileSync(join(cwd, name))]));
  });
