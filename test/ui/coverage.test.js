import { expect, test } from 'vitest';
import { MemorySource } from '../../src/core/bytes/source.ts';
import { finish } from '../../src/core/work.ts';
import { fat } from '../../src/formats/fat/index.ts';
import { countText, emptyText } from '../../src/ui/dock/coverage.ts';
import { Session } from '../../src/workers/session.ts';
import { bytesOf, make } from '../support/images.js';

test('a list is called empty only once all has been looked at', () => {
  let state;
  const session = new Session(
    new MemorySource(bytesOf(make(fat, { size: 2 ** 21 }, []))),
    {},
    (sent) => (state = sent),
  );
  const said = (depth = 'recovery') => {
    session.publisher.publishView();
    return emptyText(state, depth, 'None.', 'None so far.');
  };
  expect(said()).toBe('The image is still being read.');
  session.scheduler.halted = '';
  expect(said()).toBe('Reading the image was stopped before the end.');
  finish(session.disk.runSurvey());
  expect([said('integrity'), said()]).toEqual(['None.', expect.stringMatching(/^None so far\. Free space has not/)]);
  finish(session.disk.runScans());
  expect(said()).toBe('None.');

  const { index } = session.disk.mounts[0];
  for (let parent = 0; parent >= 0;) parent = index.add({ parent, name: 'd', directory: true });
  expect(said()).toMatch(/^None so far\. Folders nest more than 1,024 deep/);
});

test('a count that may be short says so, and is never 0', () => {
  expect([countText(0, true), countText(0, false), countText(1200, false)]).toEqual(['0', undefined, '1,200+']);
});
