import { expect, onTestFinished, test, vi } from 'vitest';
import { elifs } from '../../src/formats/elifs/index.ts';
import { Session } from '../../src/workers/session.ts';
import { file, make } from '../support/images.js';

test('indexing stands back after its first view until the page has drawn it, and jobs run meanwhile', async () => {
  const files = Array.from({ length: 5000 }, (_, i) => file(`f${i}`, 'x'));
  const states = [];
  const session = new Session(make(elifs, {}, files), {}, (state) => states.push(state));
  // Each look at the clock moves it on, so every step of work is a slice.
  let now = 0;
  vi.spyOn(performance, 'now').mockImplementation(() => (now += 20));
  onTestFinished(() => vi.restoreAllMocks());
  let drawn;
  session.scheduler.firstScreen = new Promise((resolve) => (drawn = resolve));
  session.explore();
  await vi.waitFor(() => expect(states).not.toEqual([]), { timeout: 60_000 });
  await session.run(
    undefined,
    (function* () {
      for (let slice = 0; slice < 200; slice++) yield;
    })(),
  );
  expect(session.disk.mounts[0].indexed).toBe(false);
  drawn();
  await vi.waitFor(() => expect(states.at(-1).counts.entries).toBe(5000), { timeout: 60_000 });
});
