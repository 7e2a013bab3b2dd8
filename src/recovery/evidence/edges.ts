import { readInt } from '../../core/bytes/integers.ts';
import { latin1 } from '../../core/bytes/text.ts';

// Costs here are negative logs of likelihood ratios: below zero speaks for a join, above zero against it.

const MIN_LINES = 4;
const WORST = 6;
const GRAM_BITS = 13;

/** Says what it costs for the given bytes to come next. */
export type Expectation = (next: Uint8Array) => number;

/** A value's cost among samples that are taken to be normally distributed. */
function surprise(samples: readonly number[]): (value: number) => number {
  const mean = samples.reduce((sum, value) => sum + value) / samples.length;
  const variance = samples.reduce((sum, value) => sum + (value - mean) ** 2, 0) / samples.length;
  return (value) => Math.min(WORST, (value - mean) ** 2 / (4 * variance + 0.2));
}

const wordsIn = (line: string): number => line.split(/[ ,\t]/).length;

/** All the digits near the start of a line, as one number: a line number or a time stamp. */
const counterOf = (line: string): number =>
  Number(/\d[\d:.\-/T]*/.exec(line)?.[0].replace(/\D/g, '').slice(-15) ?? NaN);

/** The line that is cut in two should be like those before it, and numbered lines should count on. */
export function expectLines(bytes: Uint8Array): Expectation | undefined {
  const lines = latin1(bytes).split('\n').slice(1);
  const cut = lines.pop() ?? '';
  if (lines.length < MIN_LINES) return undefined;
  const [byLength, byWords] = [surprise(lines.map((line) => line.length)), surprise(lines.map(wordsIn))];
  const counters = lines.map(counterOf);
  const steps = counters.slice(1).map((counter, i) => counter - counters[i]);
  const stride = steps.every((step) => step >= 0) ? Math.max(...steps) : NaN;
  return (next) => {
    const [rest, following, more] = latin1(next).split('\n', 3);
    if (following === undefined) return 0;
    const shape = Math.max(byLength(cut.length + rest.length), byWords(wordsIn(cut + rest)));
    if (Number.isNaN(stride) || more === undefined) return shape;
    const step = counterOf(following) - counters[counters.length - 1];
    return shape + (step >= 0 && step <= 3 * stride ? -3 : 2);
  };
}

/** Sample widths and the distances between samples of one channel: grey, RGB and RGBA pixels, mono and stereo sound. */
const SIGNALS = [
  [1, 1],
  [1, 3],
  [1, 4],
  [2, 2],
  [2, 4],
] as const;
const SAMPLES = 48;

/** Uncompressed sound and pictures change smoothly, and should go on doing so. */
export function expectSignal(bytes: Uint8Array): Expectation | undefined {
  let best: { roughness: number; expect: Expectation } | undefined;
  for (const [width, distance] of SIGNALS) {
    if (bytes.length < (SAMPLES + 2) * distance) continue;
    const range = 256 ** width;
    const back = (samples: number): number => readInt(bytes, bytes.length - samples * distance, width);
    const miss = (value: number, previous: number, earlier: number): number => {
      const error = Math.abs(value - 2 * previous + earlier) % range;
      return Math.min(error, range - error);
    };
    let usual = 1;
    for (let i = 1; i <= SAMPLES; i++) usual += miss(back(i), back(i + 1), back(i + 2)) / SAMPLES;
    const roughness = usual / range;
    if (roughness > (best?.roughness ?? 1 / 24)) continue;
    const expect: Expectation = (next) => {
      if (next.length < distance + width) return 0;
      const [first, second] = [readInt(next, 0, width), readInt(next, distance, width)];
      const error = (miss(first, back(1), back(2)) + miss(second, first, back(1))) / 2;
      return Math.min(1.5 * WORST, 3 * Math.log1p(error / usual)) - 3;
    };
    best = { roughness, expect };
  }
  return best?.expect;
}

/** The four-byte sequences in some bytes, as hashes. Parts of one file share more of them than strangers do. */
export class Grams {
  private readonly bits = new Uint8Array(2 ** GRAM_BITS / 8);
  private readonly hashes: Uint16Array;

  constructor(bytes: Uint8Array) {
    const hashes: number[] = [];
    for (let at = 0, gram = 0; at < bytes.length; at++) {
      gram = (gram << 8) | bytes[at];
      const hash = Math.imul(gram, 0x9e3779b1) >>> (32 - GRAM_BITS);
      if (at < 3 || this.has(hash)) continue;
      this.bits[hash >> 3] |= 1 << (hash & 7);
      hashes.push(hash);
    }
    this.hashes = Uint16Array.from(hashes);
  }

  get count(): number {
    return this.hashes.length;
  }

  private has(hash: number): boolean {
    return (this.bits[hash >> 3] & (1 << (hash & 7))) !== 0;
  }

  /** The share of these that the other has too. A very short text says little, and scores in between. */
  shareIn(other: Grams): number {
    let shared = 0;
    for (const hash of this.hashes) if (other.has(hash)) shared++;
    return (shared + 2) / (this.hashes.length + 6);
  }
}
