/** Lengths of context, in bytes. */
const ORDERS = [0, 1, 2, 3, 5, 7];
export const CONTEXT_BYTES = 7;
/** How many observations the shorter context's opinion is worth. */
const BACKOFF_WEIGHT = 1.5;
const [WORST, BEST] = [-12, 8];

/** Numbers differ and their shapes recur, so all digits count as one. */
const FOLDED = Uint8Array.from({ length: 256 }, (_, byte) => (byte >= 48 && byte <= 57 ? 48 : byte));

const mix = (hash: number, byte: number): number => Math.imul(hash ^ (hash >>> 15) ^ (byte + 1), 0x9e3779b1);

/**
 * Learns which bytes follow which from the clusters in question, and so judges whether one cluster reads on into
 * another: a word or record that is cut in two fits only its own other half. It needs no dictionary or language.
 */
export class SeamModel {
  private readonly counts: Uint16Array;
  private readonly shift: number;

  constructor(samples: readonly Uint8Array[]) {
    const bytes = samples.reduce((sum, sample) => sum + sample.length, 1);
    const bits = Math.ceil(Math.log2(bytes * 32));
    [this.counts, this.shift] = [new Uint16Array(2 ** bits), 32 - bits];
    for (const sample of samples) {
      for (let at = CONTEXT_BYTES; at < sample.length; at++) this.observe(sample, at, 0, true);
    }
  }

  /** The chance of the byte at `at`, given those from `from` on. With `learn` it is counted instead. */
  private observe(bytes: Uint8Array, at: number, from: number, learn: boolean): number {
    const { counts, shift } = this;
    let chance = 1 / 256;
    for (let i = 0, length = 0, hash = 0x1234567; i < ORDERS.length && ORDERS[i] <= at - from; i++) {
      while (length < ORDERS[i]) hash = mix(hash, FOLDED[bytes[at - ++length]]);
      const context = hash >>> shift;
      const pair = mix(hash, 256 + FOLDED[bytes[at]]) >>> shift;
      if (!learn) {
        chance =
          (Math.min(counts[pair], counts[context]) + BACKOFF_WEIGHT * chance) / (counts[context] + BACKOFF_WEIGHT);
      } else if (counts[context] < 0xffff && counts[pair] < 0xffff) {
        counts[context]++;
        counts[pair]++;
      }
    }
    return chance;
  }

  /** The log of how much likelier `after` is to start as it does once `before` is known. */
  gain(before: Uint8Array, after: Uint8Array): number {
    const joined = Uint8Array.of(...before.subarray(-CONTEXT_BYTES), ...after.subarray(0, CONTEXT_BYTES));
    const seam = Math.min(before.length, CONTEXT_BYTES);
    let gain = 0;
    for (let at = seam; at < joined.length; at++) {
      gain += Math.log(this.observe(joined, at, 0, false) / this.observe(joined, at, seam, false));
    }
    return Math.max(WORST, Math.min(BEST, gain));
  }
}
