// Drives the production build. Every time is taken inside the page, so the driver's own delays do not count.
import { existsSync, readFileSync } from 'node:fs';
import { chromium } from '@playwright/test';
import { startServer } from '../e2e/app.js';
import { launchOptions } from '../scripts/browser.js';

/** Time for the app to start its workers and for the last page to go away, as passes while a user finds a file. */
const SETTLE_MS = 1000;
const PATIENCE = { timeout: 300_000, polling: 200 };

export class Browser {
  static async start() {
    const server = await startServer('--port', '0');
    const browser = await chromium.launch(launchOptions());
    const context = await browser.newContext({ viewport: { width: 1280, height: 720 } });
    return Object.assign(new Browser(), { server, browser, context });
  }

  async stop() {
    await this.browser.close();
    this.server.stop();
  }

  async withPage(use, url = this.server.url) {
    const page = await this.context.newPage();
    page.setDefaultTimeout(PATIENCE.timeout);
    try {
      await page.goto(url);
      await page.waitForTimeout(SETTLE_MS);
      return await use(page);
    } finally {
      await page.close();
    }
  }

  /** A worker reads the whole file through `File.stream()` with a BYOB reader. */
  bareStream(path) {
    return this.withPage(async (page) => {
      await page.setContent('<input type="file">');
      await page.locator('input').setInputFiles(path);
      return page.evaluate(() => {
        const read = async ({ data }) => {
          const start = performance.now();
          const reader = data.stream().getReader({ mode: 'byob' });
          for (let step = { value: new Uint8Array(2 ** 22) }; !step.done;)
            step = await reader.read(new Uint8Array(step.value.buffer));
          postMessage(performance.now() - start);
        };
        const worker = new Worker(URL.createObjectURL(new Blob([`onmessage = ${read}`])));
        worker.postMessage(document.querySelector('input').files[0]);
        return new Promise((resolve) => (worker.onmessage = ({ data }) => resolve(data)));
      });
    }, 'about:blank');
  }

  /** Gives a function for the MiB that the largest renderer process holds, by the system's count. */
  async processMemory() {
    const { processInfo } = await (await this.browser.newBrowserCDPSession()).send('SystemInfo.getProcessInfo');
    const renderers = processInfo.filter(({ type }) => type === 'renderer');
    const share = ({ id }) => Number(/^Pss:\s+(\d+)/m.exec(readFileSync(`/proc/${id}/smaps_rollup`, 'utf8'))[1]) / 1024;
    return () => Math.max(...renderers.filter(({ id }) => existsSync(`/proc/${id}`)).map(share));
  }

  /** Samples that until the function it gives is called, which tells the peak. */
  async watchMemory() {
    const now = await this.processMemory();
    let peak = 0;
    const timer = setInterval(() => (peak = Math.max(peak, now())), 500).unref();
    return () => (clearInterval(timer), Math.max(peak, now()));
  }

  /** MiB that the page and its workers hold by the browser's count, and that their process holds by the system's. */
  async memory(page) {
    const { bytes } = await page.evaluate(() => performance.measureUserAgentSpecificMemory());
    return { counted: bytes / 2 ** 20, process: (await this.processMemory())() };
  }
}

export async function handOver(page, path) {
  await page.evaluate(() => performance.clearMarks());
  await page.getByLabel('Open image').setInputFiles(path);
}

/** Milliseconds from `blocklens:open` to another mark, and that mark's detail. */
export async function untilMark(page, name) {
  const found = await page.waitForFunction(
    (wanted) => {
      const [open, mark] = ['open', wanted].map((one) => performance.getEntriesByName(`blocklens:${one}`)[0]);
      return mark && { ms: mark.startTime - open.startTime, ...mark.detail };
    },
    name,
    PATIENCE,
  );
  return found.jsonValue();
}

/** Opens an image and waits until no job is left, cancelling a deep scan. */
export async function openIdle(page, path) {
  await handOver(page, path);
  await untilMark(page, 'indexed');
  await page.waitForFunction(
    () => {
      const job = document.querySelector('.job');
      if (job && !/^(Indexing|Checking)$/.test(job.textContent)) job.querySelector('button').click();
      return !job;
    },
    null,
    PATIENCE,
  );
}

/** Milliseconds from the first click or change that `act` causes until an element's text matches. */
export async function timed(page, act, selector, pattern) {
  await page.evaluate(
    ([where, source]) => {
      let start;
      for (const type of ['click', 'change'])
        addEventListener(type, () => (start ??= performance.now()), { capture: true, once: true });
      window.timing = new Promise((resolve) => {
        const observer = new MutationObserver(() => {
          if (!new RegExp(source).test(document.querySelector(where)?.textContent ?? '')) return;
          observer.disconnect();
          resolve(performance.now() - start);
        });
        observer.observe(document.body, { subtree: true, childList: true, characterData: true });
      });
    },
    [selector, pattern.source],
  );
  await act();
  return page.evaluate(() => window.timing);
}

/** Opens an image, and gives the milliseconds until deleted entries have been counted too. */
export const untilSurveyed = (page, files) => timed(page, () => handOver(page, files), '.status-bar', /\d entries$/);

/** Turns the wheel over an element, once a frame, and reports the frames and the longest main-thread task. */
export async function wheelFrames(page, locator, deltaAt, until = (step) => step >= 240) {
  const { x, y, width, height } = await locator.boundingBox();
  await page.mouse.move(x + width / 2, y + height / 2);
  await page.evaluate(() => {
    const log = (window.frameLog = { frames: [], tasks: [0], running: true });
    new PerformanceObserver((list) => log.tasks.push(...list.getEntries().map(({ duration }) => duration))).observe({
      type: 'longtask',
    });
    const onFrame = (time) => log.running && log.frames.push(time) && requestAnimationFrame(onFrame);
    requestAnimationFrame(onFrame);
  });
  for (let step = 0; !(await until(step)); step++) await page.mouse.wheel(0, deltaAt(step));
  const { frames, tasks } = await page.evaluate(() => Object.assign(window.frameLog, { running: false }));
  const gaps = frames.slice(1).map((time, i) => time - frames[i]);
  return {
    onTime: gaps.filter((gap) => gap <= 17).length / gaps.length,
    longestTask: Math.max(...tasks),
    frames: gaps.length,
  };
}
