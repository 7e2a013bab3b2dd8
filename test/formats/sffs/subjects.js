import { expect } from 'vitest';
import { sffs } from '../../../src/formats/sffs/index.ts';
import { sha256 } from '../../support/images.js';
import { readStrictly } from './by-hand.js';
import { sample } from './sample.js';

const hashes = (files) => [...files].map(([path, bytes]) => `${path} ${sha256(bytes)}`).sort();

const check = (bytes, files) => expect(hashes(readStrictly(bytes))).toEqual(hashes(files));

export default [
  { name: 'sffs', format: sffs, settings: {}, check },
  {
    name: 'sffs, little-endian with room',
    format: sffs,
    settings: { byteOrder: 'little', directoryMagic: 'SFde', size: 2 ** 18 },
    check,
  },
  { name: 'sffs, by hand', format: sffs, bytes: () => new Uint8Array(sample().bytes) },
];
