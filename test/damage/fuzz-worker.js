import { parentPort, workerData } from 'node:worker_threads';
import { GROUPS } from './groups.js';
import { diceFor } from './harm.js';

const { total, progress } = workerData;
// Sources wrap each other so deeply that ten frames seldom reach the parser.
Error.stackTraceLimit = 30;

/** Splits a count by weights, so that the parts add up to it exactly. */
function split(count, weights) {
  const whole = weights.reduce((sum, weight) => sum + weight, 0);
  let [before, given] = [0, 0];
  return weights.map((weight) => -given + (given = Math.round((count * (before += weight)) / whole)));
}

const groups = GROUPS.filter(({ subjects }) => subjects.length > 0);
const shares = split(
  total,
  groups.map(({ share }) => share),
);
const jobs = groups.flatMap(({ name: group, subjects }, g) =>
  split(
    shares[g],
    subjects.map(() => 1),
  ).map((count, i) => ({ group, name: `${group}/${subjects[i].name}`, count, prepare: subjects[i].prepare })),
);

parentPort.on('message', async ({ name, from, to }) => {
  const runCase = await jobs.find((job) => job.name === name).prepare();
  for (let number = from; number < to; number++) {
    Atomics.store(progress, 0, number);
    try {
      await runCase(diceFor(number));
    } catch (error) {
      parentPort.postMessage({ number, fault: String(error?.stack ?? error) });
    }
  }
  parentPort.postMessage({ done: true });
});
parentPort.postMessage(jobs.map(({ group, name, count }) => ({ group, name, count })));
