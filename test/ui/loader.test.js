import { expect, test } from 'vitest';
import { Loader } from '../../src/ui/gallery/loader.ts';

const settle = () => new Promise((resolve) => setImmediate(resolve));

/** One lane and room for three values. Each is made when the test says so. */
function start() {
  const [started, released, ready, finishers] = [[], [], [], []];
  const loader = new Loader({ lanes: 1, budget: 3, weigh: () => 1, release: (value) => released.push(value) });
  const use = (key, urgent = false) => {
    const make = (wanted) => {
      started.push(key);
      return new Promise((resolve) => finishers.push(() => resolve(wanted() ? key.toUpperCase() : undefined)));
    };
    return loader.use({ key, make, urgent, onReady: () => ready.push(key) });
  };
  const finish = async () => {
    for (await settle(); finishers.length > 0; await settle()) finishers.shift()();
  };
  return { loader, use, finish, started, released, ready };
}

test('what is on screen goes first, and what has scrolled away is never made', async () => {
  const { loader, use, finish, started, ready } = start();
  const [, dropB, dropC] = [use('a'), use('b'), use('c', true), use('d', true)];
  await settle();
  expect(started).toEqual(['c']);
  dropB();
  dropC();
  await finish();
  expect([started, ready]).toEqual([
    ['c', 'd', 'a'],
    ['d', 'a'],
  ]);
  expect([...'abcd'].map((key) => loader.get(key))).toEqual(['A', undefined, undefined, 'D']);
});

test('the values used longest ago are let go, but none that is in use, and all on closing', async () => {
  const { loader, use, finish, started, released } = start();
  use('a');
  for (const key of 'bcbde') {
    const drop = use(key);
    await finish();
    drop();
  }
  expect([started.join(''), released.join('')]).toEqual(['abcde', 'CB']);
  loader.close();
  expect(released.join('')).toBe('CBADE');
});
