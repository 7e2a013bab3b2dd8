import { defineConfig } from '@playwright/test';
import { launchOptions } from './scripts/browser.js';

export default defineConfig({
  testDir: 'e2e',
  timeout: 120_000,
  expect: { timeout: 20_000 },
  workers: 2,
  forbidOnly: !!process.env.CI,
  // A test that passes only at the second try has found a fault.
  retries: 0,
  reporter: 'list',
  use: { viewport: { width: 1280, height: 720 }, actionTimeout: 20_000, launchOptions: launchOptions() },
});
