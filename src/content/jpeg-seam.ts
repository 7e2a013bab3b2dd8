/** The place in an 8×8 block, as row times 8 plus column, of each coefficient in the order stored. */
const ZIGZAG = Array.from({ length: 64 }, (_, place) => place).sort((a, b) => {
  const [ofA, ofB] = [a, b].map((place) => (place >> 3) + (place & 7));
  return ofA - ofB || (ofA % 2 ? a - b : b - a);
});

/**
 * A block's top and bottom rows of pixels are sums over its columns of coefficients, which differ only in the sign of
 * the odd rows. So the decoder keeps 16 sums, the even rows' first. This is the sum that each coefficient goes to.
 */
export const SUM_OF = Uint8Array.from(ZIGZAG, (place) => place & 15);

/** What one step of each coefficient adds to its sum. */
export const edgeWeights = (quantisers: readonly number[]): Float32Array =>
  Float32Array.from(
    ZIGZAG,
    (place, i) => quantisers[i] * (place < 8 ? Math.SQRT1_2 : Math.cos((place >> 3) * (Math.PI / 16))),
  );

/** For each column of blocks: the eight frequencies of its bottom row, then these two. */
const [STEP, PIECE, STRIDE] = [8, 9, 10];
/** Differences below this are rounding. */
const GRAIN = 2;

/** The variance of one pair's agreement. */
const SCATTER = 0.17;
/** So many of the latest pairs make what is usual. */
const MEMORY = 512;

const bell = (value: number, mean: number, variance: number): number =>
  Math.exp(-((value - mean) ** 2) / (2 * variance)) / Math.sqrt(variance);

/**
 * Sets the top row of each block against the bottom row of the one above, where a cut lies between the two. Another
 * picture's data mostly decodes, as a camera uses the same codes for all. But its fine detail does not go on from the
 * row above, and its brightness and colour jump.
 */
export class Seam {
  private piece = 0;
  /** How well detail has agreed from row to row of late, up to 1, and from how many pairs that is known. */
  private usual = 0;
  private known = 0;
  /** Over the pairs across the latest cut: how many have detail, and the sum of their agreement. */
  private detailed = 0;
  private agreement = 0;
  /** The same for the log of how much larger the step in level is than a row higher. */
  private stepped = 0;
  private jolt = 0;

  constructor(
    columns: number,
    private readonly edges = new Float32Array(columns * STRIDE),
  ) {}

  fork(): Seam {
    const edges = this.edges.slice();
    return Object.assign(new Seam(0, edges), this, { edges });
  }

  /** The blocks from here on come from another piece of the file. */
  cut(): void {
    this.piece++;
    this.detailed = this.agreement = this.stepped = this.jolt = 0;
  }

  add(column: number, sums: Float32Array): void {
    const { edges } = this;
    const at = column * STRIDE;
    const step = Math.abs(sums[0] + sums[8] - edges[at]) + GRAIN;
    let shared = 0;
    let energy = GRAIN * GRAIN;
    for (let i = 1; i < 8; i++) {
      const top = sums[i] + sums[i + 8];
      const above = edges[at + i];
      shared += top * above;
      energy += top * top + above * above;
      edges[at + i] = sums[i] - sums[i + 8];
    }
    const from = edges[at + PIECE];
    if (from > 0) {
      const agreement = (2 * shared) / energy;
      const detail = 1 - (GRAIN * GRAIN) / energy;
      this.known = Math.min(MEMORY, this.known + detail);
      this.usual += (agreement - detail * this.usual) / Math.max(1, this.known);
      if (from < this.piece) {
        this.detailed += detail;
        this.agreement += agreement;
        if (edges[at + STEP] > 0) {
          this.stepped++;
          this.jolt += Math.log(step / edges[at + STEP]);
        }
      }
    }
    edges[at] = sums[0] - sums[8];
    edges[at + STEP] = from > 0 ? step : 0;
    edges[at + PIECE] = this.piece;
  }

  /**
   * Neither sign refutes a piece alone, since a picture may have an edge along a whole row. Nor does detail prove one
   * whose level jumps, since upright stripes agree with any row.
   */
  get odds(): number {
    const { usual, detailed, stepped } = this;
    let [byDetail, byLevel] = [0, 0];
    if (detailed >= 4 && usual > 0) {
      const [mean, variance] = [this.agreement / detailed, SCATTER / detailed + 0.02 ** 2];
      byDetail = Math.log(bell(mean, usual, variance + (usual / 4) ** 2) / (bell(mean, 0, variance) + 1e-6) + 0.001);
    }
    if (stepped >= 4) {
      const mean = this.jolt / stepped;
      const [calm, jolted] = [bell(mean, 0, 1 / stepped + 0.15 ** 2), bell(mean, 2.5, 1.5) + 1e-6];
      byLevel = Math.log((calm + 0.01 * jolted) / (0.3 * calm + 0.7 * jolted));
    }
    return Math.min(byDetail, byLevel < -3 ? 6 : 12) + byLevel;
  }
}
