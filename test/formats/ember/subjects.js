import { expect } from 'vitest';
import { ember } from '../../../src/formats/ember/index.ts';
import { bytesOf, sha256, sourceOf } from '../../support/images.js';
import { PAGE, readStrictly } from './by-hand.js';
import { sample } from './sample.js';

function check(bytes, files) {
  const live = readStrictly(sourceOf(bytes)).files.filter(({ tags }) => !tags.includes('3:discarded'));
  expect(live.map(({ tags, bytes }) => `/${tags[0].slice(2)} ${sha256(bytes)}`).sort()).toEqual(
    [...files].map(([path, bytes]) => `${path} ${sha256(bytes)}`).sort(),
  );
}

export default [
  { name: 'ember', format: ember, settings: { label: 'Test', metadata: 3 * PAGE }, check },
  { name: 'ember, by hand', format: ember, bytes: () => bytesOf(sample()) },
];
