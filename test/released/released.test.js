import { readFileSync } from 'node:fs';
import { gunzipSync } from 'node:zlib';
import { expect, test } from 'vitest';
import { entriesOf, findingsOf, open } from '../support/images.js';

// Each folder holds images that a release wrote, and the SHA-256 of every file in them. Neither may ever change.
const RELEASES = import.meta.glob('./*/files.json', { eager: true, import: 'default' });

const IMAGES = Object.entries(RELEASES).flatMap(([path, images]) =>
  Object.entries(images).map(([name, files]) => [path.replace('files.json', name), files]),
);

test.each(IMAGES)('%s still opens whole', (path, files) => {
  const editor = open(gunzipSync(readFileSync(new URL(path, import.meta.url))));
  const live = entriesOf(editor).filter(({ state, directory }) => state === 'live' && !directory);
  expect(Object.fromEntries(live.map((entry) => [entry.path, entry.sha256]))).toEqual(files);
  expect(findingsOf(editor, 'error')).toEqual([]);
});
