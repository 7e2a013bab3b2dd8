import { expect, test } from 'vitest';
import { Reader } from '../../src/content/reader.ts';
import { kindOf } from '../../src/content/walkers.ts';
import { finish } from '../../src/core/work.ts';
import { MEDIA } from '../content/media.js';
import { dice, join, random, STRUCTURED } from '../content/samples.js';
import { MeteredSource } from '../formats/fat/recover-support.js';
import { CASES, SEED } from '../support/damage.js';
import { carved, contentOf, inClusters } from './carving-support.js';

const SAMPLES = Object.entries({
  ...Object.fromEntries(Object.entries(STRUCTURED).map(([extension, make]) => [extension, make(4000, 1)])),
  ...MEDIA,
});
/** Cases are cheap, but a long run needs its time. */
const TIMEOUT = 60_000 + 20 * CASES;
const TELLING = [0, 1, 0x7f, 0x80, 0xff];

/** Most structure lies near the two ends. */
function damaged(file, roll) {
  let bytes = Buffer.from(file);
  for (let harms = 1 + roll(3); harms > 0; harms--) {
    const near = roll(Math.min(bytes.length, roll(2) ? 64 : 1200));
    const at = [near, near, bytes.length - 1 - near, roll(bytes.length)][roll(4)];
    const length = Math.min(bytes.length - at, [1, 1, 2, 4, 8, 512][roll(6)]);
    const how = roll(8);
    if (how < 3) bytes.set(random(length, roll(2 ** 20)), at);
    else if (how < 6) bytes.fill(TELLING[roll(TELLING.length)], at, at + length);
    else if (how === 6) bytes.copyWithin(at, near, near + length);
    else bytes = bytes.subarray(0, at + 1);
  }
  return bytes;
}

test.each(SAMPLES)(
  'the walk of a damaged %s ends within its bytes',
  (_, file) => {
    const [roll, { walk }] = [dice(SEED), kindOf(file)];
    for (let i = 0; i < (2 * CASES) / SAMPLES.length; i++) {
      const source = new MeteredSource(join(damaged(file, roll), Buffer.alloc(roll(2) * 3000, TELLING[roll(5)])));
      const reader = new Reader(source);
      const { length = 0, sure = 0, checkedTo = 0 } = finish(walk(reader, i % 2 === 0)) ?? {};
      const places = [length, sure, checkedTo];
      expect(
        places.every((at) => Number.isInteger(at) && at >= 0 && at <= source.size) && sure <= length,
        `case ${i}: ${places}`,
      ).toBe(true);
      expect(reader.spent, `case ${i}`).toBeLessThan(2 ** 25);
    }
  },
  TIMEOUT,
);

test(
  'files that are cut up and shuffled are carved within the image, and never verified wrongly',
  () => {
    const roll = dice(SEED);
    for (let i = 0; i < CASES / 40; i++) {
      const files = Array.from({ length: 6 }, () => SAMPLES[roll(SAMPLES.length)][1]);
      const parts = files.flatMap((file) => {
        const cut = 512 * roll(Math.ceil(file.length / 512));
        return [file.subarray(0, cut), ...(roll(4) ? [] : [random(512, i)]), file.subarray(cut + 512 * roll(2))];
      });
      for (let swaps = roll(6); swaps > 0; swaps--)
        parts.splice(roll(parts.length), 0, ...parts.splice(roll(parts.length), 1));
      const image = inClusters(512, parts, roll(2) * 0xa5);
      for (const file of carved(image)) {
        const content = contentOf(image, file);
        expect(content.length > 0 && content.length === file.size, `case ${i}`).toBe(true);
        if (file.certainty === 'verified')
          expect(
            files.some((one) => one.equals(content)),
            `case ${i}`,
          ).toBe(true);
      }
    }
  },
  TIMEOUT,
);
