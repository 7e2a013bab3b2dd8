const FIRST_BITS = 10;

/** Feeds one unit of a name to its hash. */
export const hashed = (hash: number, unit: number): number => Math.imul(hash ^ unit, 0x0100_0193);

/** Finds the entries of a folder that have the same key, by its hash. The keys are made only where two hashes meet. */
export class Repeats {
  /** Pairs of an ID, or 0, and a hash. */
  private table = new Int32Array(2 << FIRST_BITS);
  private bits = FIRST_BITS;
  private count = 0;
  /** Not known beforehand, so that no image can crowd its names into one place of the table. */
  private readonly scatter = (Math.random() * 2 ** 32) | 1;
  private readonly colliding = new Map<string, number>();

  constructor(private readonly keyOf: (id: number) => string) {}

  /** For the next folder. */
  clear(): void {
    if (this.count === 0) return;
    if (this.bits > FIRST_BITS) this.table = new Int32Array(2 << FIRST_BITS);
    else this.table.fill(0);
    [this.bits, this.count] = [FIRST_BITS, 0];
    this.colliding.clear();
  }

  private placeOf(hash: number): number {
    const { table } = this;
    let at = (Math.imul(Math.imul(hash ^ (hash >>> 15), this.scatter), 0x9e37_79b1) >>> (32 - this.bits)) << 1;
    while (table[at] !== 0 && table[at + 1] !== hash) at = (at + 2) & (table.length - 1);
    return at;
  }

  /** Returns an earlier entry with the same key, if there is one. */
  add(hash: number, id: number): number | undefined {
    const at = this.placeOf(hash);
    const first = this.table[at];
    if (first !== 0) {
      const key = this.keyOf(id);
      const other = this.keyOf(first) === key ? first : this.colliding.get(key);
      if (other === undefined) this.colliding.set(key, id);
      return other;
    }
    this.table[at] = id;
    this.table[at + 1] = hash;
    if (++this.count > 1 << (this.bits - 1)) this.grow();
    return undefined;
  }

  private grow(): void {
    const old = this.table;
    this.table = new Int32Array(2 << (this.bits += 2));
    for (let from = 0; from < old.length; from += 2) {
      if (old[from] === 0) continue;
      const at = this.placeOf(old[from + 1]);
      this.table[at] = old[from];
      this.table[at + 1] = old[from + 1];
    }
  }
}
