// `npm run fuzz [-- PATTERN [CASE]]`. The cases run in a worker, so that one that hangs or runs out of memory can be
// ended and the rest go on. They are bundled first, which makes them much faster than under Vitest.
import { once } from 'node:events';
import { mkdirSync, mkdtempSync, rmSync } from 'node:fs';
import { resolve } from 'node:path';
import { pathToFileURL } from 'node:url';
import { Worker } from 'node:worker_threads';
import { build } from 'vite';

const total = Number(process.env.FUZZ_CASES ?? 1_000_000);
const [pattern = '', onlyCase] = process.argv.slice(2);
const HANG_SECONDS = 120;
const PREPARING = -1;

mkdirSync('test-results', { recursive: true });
const outDir = mkdtempSync(resolve('test-results/fuzz-'));
process.on('exit', () => rmSync(outDir, { recursive: true, force: true }));
await build({
  configFile: false,
  publicDir: false,
  logLevel: 'error',
  // Subjects find their files beside their own source.
  plugins: [
    { name: 'urls', transform: (code, id) => code.replaceAll('import.meta.url', JSON.stringify(pathToFileURL(id))) },
  ],
  build: { ssr: 'test/damage/fuzz-worker.js', outDir },
});

const progress = new Int32Array(new SharedArrayBuffer(4));
let worker;

/** Gives the subjects, each with its number of cases. */
async function start() {
  const resourceLimits = { maxOldGenerationSizeMb: 1024, maxYoungGenerationSizeMb: 96, stackSizeMb: 1 };
  worker = new Worker(`${outDir}/fuzz-worker.js`, { workerData: { total, progress }, resourceLimits });
  return (await once(worker, 'message'))[0];
}

const kinds = new Set();
let failed = 0;

/** Faults that arise at one place in one subject are printed once. */
function report(name, number, fault) {
  const kind = name + (/^ +at .*/m.exec(fault)?.[0] ?? fault);
  if (!kinds.has(kind))
    console.log(`FAULT in "${name}", ${number === PREPARING ? 'before any case' : `case ${number}`}: ${fault}`);
  kinds.add(kind);
  failed++;
}

/** Runs cases until they are done or the worker is lost. Gives the number of the next one, or 0 if none could run. */
async function runCases(name, from, to) {
  let [watch, seen] = [];
  progress[0] = PREPARING;
  const lost = await new Promise((settle) => {
    watch = setInterval(() => (seen === progress[0] ? settle('it hangs') : (seen = progress[0])), HANG_SECONDS * 1000);
    worker.removeAllListeners('message').removeAllListeners('error');
    worker.on('message', ({ done, number, fault }) => (done ? settle() : report(name, number, fault)));
    worker.on('error', (error) => settle(error.stack));
    worker.postMessage({ name, from, to });
  });
  clearInterval(watch);
  if (!lost) return to;
  await worker.terminate();
  const number = progress[0];
  report(name, number, lost);
  await start();
  return number + 1;
}

const ran = {};
for (const { group, name, count } of await start()) {
  if (count === 0 || !new RegExp(pattern).test(name)) continue;
  const [from, to] = onlyCase ? [Number(onlyCase), Number(onlyCase) + 1] : [0, count];
  const before = process.cpuUsage();
  let next = from;
  for (let reached; next < to && (reached = await runCases(name, next, to)) > 0;) next = reached;
  const { user, system } = process.cpuUsage(before);
  console.log(`${name}: ${next - from} cases, ${((user + system) / 1e6).toFixed(1)} s of CPU`);
  ran[group] = (ran[group] ?? 0) + next - from;
}
await worker.terminate();

const sum = Object.values(ran).reduce((a, b) => a + b, 0);
const parts = Object.entries(ran).map(([group, count]) => `${group} ${count}`);
console.log(`${sum} cases ran (${parts.join(', ')}), and ${failed} failed.`);
process.exitCode = failed > 0 || sum === 0 ? 1 : 0;
