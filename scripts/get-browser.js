import { existsSync } from 'node:fs';
import { findChromium } from './browser.js';
import { run } from './setup.js';

if (!findChromium()) {
  const canUseApt = process.getuid?.() === 0 && existsSync('/etc/debian_version');
  if (canUseApt) {
    console.log('No Chromium was found. Installing Debian’s with apt.');
    process.env.DEBIAN_FRONTEND = 'noninteractive';
    if (run('apt-get', 'update')) run('apt-get', 'install', '-y', '--no-install-recommends', 'chromium');
  }
  if (!findChromium()) {
    console.log('No Chromium was found. Downloading Playwright’s.');
    run('npx', 'playwright', 'install', 'chromium');
  }
}
if (!findChromium()) {
  console.error('Chromium could not be had. Install it, or set BLOCKLENS_CHROMIUM to its path.');
  process.exit(1);
}
console.log(`Browser tests use ${findChromium()}`);
