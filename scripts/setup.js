// Installs what a fresh clone lacks. Plain JavaScript with no imports from packages, as it runs before they exist.
import { spawnSync } from 'node:child_process';
import { existsSync, statSync } from 'node:fs';

export function run(command, ...args) {
  return spawnSync(command, args, { stdio: 'inherit', shell: process.platform === 'win32' }).status === 0;
}

const installed = 'node_modules/.package-lock.json';
if (!existsSync(installed) || statSync(installed).mtimeMs < statSync('package-lock.json').mtimeMs) {
  console.log('Installing the npm packages.');
  // No package needs an install script, and the build is the caller's next step.
  if (!run('npm', 'ci', '--include=dev', '--ignore-scripts')) process.exit(1);
}
