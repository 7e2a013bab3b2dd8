import assert from 'node:assert/strict';
import { Reader } from '../../src/content/reader.ts';
import { sniff, SNIFF_BYTES } from '../../src/content/sniff.ts';
import { kindOf } from '../../src/content/walkers.ts';
import { MemorySource } from '../../src/core/bytes/source.ts';
import { finish } from '../../src/core/work.ts';
import { MEDIA } from '../content/media.js';
import { random, STRUCTURED } from '../content/samples.js';
import { carved, contentOf, inClusters } from '../recovery/carving-support.js';
import { damaged, pick, TELLING } from './harm.js';

const SAMPLES = {
  ...Object.fromEntries(Object.entries(STRUCTURED).map(([extension, make]) => [extension, make(4000, 1)])),
  ...MEDIA,
};

/** The walk of a damaged file ends within its bytes. */
export const walkers = Object.entries(SAMPLES).map(([name, file]) => ({
  name,
  prepare: () => (roll) => {
    const bytes = Buffer.concat([damaged(file, roll), Buffer.alloc(roll(2) * 3000, pick(roll, TELLING))]);
    sniff(bytes.subarray(0, SNIFF_BYTES));
    const reader = new Reader(new MemorySource(bytes));
    const { length = 0, sure = 0, checkedTo = 0 } = finish(kindOf(file).walk(reader, roll(2) === 0)) ?? {};
    const places = [length, sure, checkedTo];
    assert(places.every((at) => Number.isInteger(at) && at >= 0 && at <= bytes.length) && sure <= length, `${places}`);
    assert(reader.spent < 2 ** 25, 'read out of all proportion to the file');
  },
}));

/** Files that are cut up and shuffled are carved within the image, and never verified wrongly. */
function carveShuffled(roll) {
  const files = Array.from({ length: 6 }, () => pick(roll, Object.values(SAMPLES)));
  const parts = files.flatMap((file) => {
    const cut = 512 * roll(Math.ceil(file.length / 512));
    const foreign = roll(4) ? [] : [random(512, roll(2 ** 20))];
    return [file.subarray(0, cut), ...foreign, file.subarray(cut + 512 * roll(2))];
  });
  for (let swaps = roll(6); swaps > 0; swaps--)
    parts.splice(roll(parts.length), 0, ...parts.splice(roll(parts.length), 1));
  const image = inClusters(512, parts, roll(2) * 0xa5);
  for (const file of carved(image)) {
    const content = contentOf(image, file);
    assert(content.length > 0 && content.length === file.size, 'a file lies outside the image');
    assert(file.certainty !== 'verified' || files.some((one) => one.equals(content)), 'a wrong file is verified');
  }
}

export const carving = [{ name: 'shuffled files', prepare: () => carveShuffled }];
