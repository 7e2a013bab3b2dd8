import { expect } from 'vitest';
import { elifs } from '../../../src/formats/elifs/index.ts';
import { noise, sha256 } from '../../support/images.js';
import { readChain, record, SENTINEL, volume } from './records.js';

function check(bytes, files) {
  const live = readChain(bytes).filter(({ status, name }) => status !== 4 && !name.endsWith('/'));
  expect(live.map(({ name, data }) => `/${name} ${sha256(data)}`).sort()).toEqual(
    [...files].map(([path, content]) => `${path} ${sha256(content)}`).sort(),
  );
}

const mixed = () =>
  volume(
    record('a/b/first', noise(301, 1)),
    record('a/old', noise(200, 2), { status: 4 }),
    record('', noise(50, 3), { status: 4 }),
    record('n'.repeat(200), noise(9, 4), { field: 208, code: 133 }),
    record('kept/'),
    SENTINEL,
    noise(37),
    record('remnant', noise(80, 5)),
  );

export default [
  { name: 'elifs', format: elifs, settings: {}, check },
  { name: 'elifs in the later layout, with room', format: elifs, settings: { layout: 'eliF', size: 65_536 }, check },
  {
    name: 'elifs with an appending file',
    format: elifs,
    bytes: () =>
      new Uint8Array(volume(record('first', noise(99)), record('log', noise(200), { status: 2, length: 0 }))),
  },
  { name: 'elifs with long names and remnants', format: elifs, bytes: () => new Uint8Array(mixed()) },
];
