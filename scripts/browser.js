import { accessSync, constants, existsSync } from 'node:fs';
import { delimiter, join } from 'node:path';
import { chromium } from '@playwright/test';

export function onPath(...names) {
  const folders = (process.env.PATH ?? '').split(delimiter);
  return names
    .flatMap((name) => folders.map((folder) => join(folder, name)))
    .find((path) => {
      try {
        accessSync(path, constants.X_OK);
        return true;
      } catch {
        return false;
      }
    });
}

/** The browser for tests, screenshots and the benchmark: from BLOCKLENS_CHROMIUM, from PATH, or Playwright's own. */
export function findChromium() {
  const own = chromium.executablePath();
  return (
    process.env.BLOCKLENS_CHROMIUM ||
    onPath('chromium', 'chromium-browser', 'google-chrome') ||
    (existsSync(own) ? own : undefined)
  );
}

export const launchOptions = () => ({ executablePath: findChromium(), args: ['--disable-quic'] });
