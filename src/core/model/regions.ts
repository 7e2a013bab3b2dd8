import { lastAtOrBefore } from '../bytes/search.ts';
import type { Range } from '../bytes/source.ts';
import { KIND_IDS, NESTED, REGION_KINDS, RETRACTED, type Claim, type ClaimTable, type RegionKind } from './claims.ts';
import { NumberColumn } from './columns.ts';
import { NONE } from './entries.ts';

/** A stretch of bytes with one purpose. Regions cover a volume exactly once. */
export interface Region extends Claim {
  /** The whole claim. The region is smaller where a stronger claim covers part of it. */
  readonly claim: Range;
}

/** What the bytes that nothing claims are. */
export interface Gap {
  readonly kind: RegionKind;
  readonly label: string;
}

const KINDS = REGION_KINDS.length;
/** Running totals are kept at every this many regions, so a range's totals cost the same however many it spans. */
const STRIDE = 32;

/** The claims that cover the sweep's position, strongest first. */
class ClaimHeap {
  readonly ids: number[] = [];

  constructor(private readonly ranks: ArrayLike<number>) {}

  private beats(a: number, b: number): boolean {
    return this.ranks[a] === this.ranks[b] ? a < b : this.ranks[a] > this.ranks[b];
  }

  push(id: number): void {
    const { ids } = this;
    let at = ids.length;
    for (; at > 0 && this.beats(id, ids[(at - 1) >> 1]); at = (at - 1) >> 1) ids[at] = ids[(at - 1) >> 1];
    ids[at] = id;
  }

  pop(): void {
    const { ids } = this;
    const id = ids.pop() as number;
    if (ids.length === 0) return;
    let at = 0;
    for (let child = 1; child < ids.length; at = child, child = 2 * at + 1) {
      if (child + 1 < ids.length && this.beats(ids[child + 1], ids[child])) child++;
      if (!this.beats(ids[child], id)) break;
      ids[at] = ids[child];
    }
    ids[at] = id;
  }
}

/** The claims of a volume, flattened so that every byte lies in exactly one region. */
export class RegionMap {
  private readonly starts: NumberColumn;
  private readonly claimIds: NumberColumn;
  private running?: Float64Array;

  constructor(
    private readonly claims: ClaimTable,
    readonly size: number,
    private readonly gap: Gap,
  ) {
    // Most claims make one region. Some are split, or have a gap after them.
    const room = Math.ceil(1.05 * claims.count) + 8;
    [this.starts, this.claimIds] = [new NumberColumn(Float64Array, room), new NumberColumn(Int32Array, room)];
    const order = claims.sorted();
    const [offsets, lengths, ranks] = [claims.offsets.data, claims.lengths.data, claims.ranks.data];
    const heap = new ClaimHeap(ranks);
    const open = heap.ids;
    const columns = [this.starts, this.claimIds];
    for (let at = 0, next = 0, previous = -2; at < size;) {
      while (open.length > 0 && offsets[open[0]] + lengths[open[0]] <= at) heap.pop();
      for (; next < order.length && offsets[order[next]] <= at; next++) {
        if (ranks[order[next]] !== RETRACTED) heap.push(order[next]);
      }
      const id = open.length > 0 ? open[0] : NONE;
      if (id !== previous) {
        const row = NumberColumn.addRow(columns);
        this.starts.data[row] = at;
        this.claimIds.data[row] = previous = id;
      }
      const nextStart = next < order.length ? offsets[order[next]] : size;
      at = id === NONE ? nextStart : Math.min(nextStart, offsets[id] + lengths[id]);
    }
    for (const column of columns) column.trim();
  }

  get count(): number {
    return this.starts.length;
  }

  indexAt(offset: number): number {
    return lastAtOrBefore(this.starts.data, offset, this.count);
  }

  start(index: number): number {
    return index < this.count ? this.starts.data[index] : this.size;
  }

  kindId(index: number): number {
    const id = this.claimIds.data[index];
    return id === NONE ? KIND_IDS[this.gap.kind] : this.claims.ranks.data[id] % NESTED;
  }

  owner(index: number): number {
    const id = this.claimIds.data[index];
    return id === NONE ? NONE : this.claims.owners.data[id];
  }

  get(index: number): Region {
    const [offset, id] = [this.start(index), this.claimIds.data[index]];
    const length = this.start(index + 1) - offset;
    const claim = id === NONE ? { offset, length, owner: NONE, ...this.gap } : this.claims.get(id);
    return { offset, length, kind: claim.kind, owner: claim.owner, label: claim.label, claim };
  }

  /** The region that holds an offset inside the volume. */
  at(offset: number): Region {
    return this.get(this.indexAt(offset));
  }

  /** The regions that touch a range, uncut; with `kinds`, only those. */
  *within(offset = 0, length: number = this.size, kinds?: readonly RegionKind[]): Generator<Region> {
    if (offset >= this.size || length <= 0) return;
    for (let i = Math.max(0, this.indexAt(offset)); i < this.count && this.start(i) < offset + length; i++) {
      if (!kinds || kinds.includes(REGION_KINDS[this.kindId(i)])) yield this.get(i);
    }
  }

  /** Adds to `totals`, by kind ID, the bytes of each kind from `start` up to `end`. */
  addTotals(start: number, end: number, totals: Float64Array): void {
    const last = this.indexAt(end - 1);
    for (let i = this.indexAt(start); i <= last; i++) {
      if (i % STRIDE === 0 && last - i > STRIDE && this.start(i) >= start) {
        const running = (this.running ??= this.runningTotals());
        const [from, to] = [i / STRIDE, Math.floor(last / STRIDE)];
        for (let kind = 0; kind < KINDS; kind++)
          totals[kind] += running[to * KINDS + kind] - running[from * KINDS + kind];
        i = to * STRIDE;
      }
      totals[this.kindId(i)] += Math.min(end, this.start(i + 1)) - Math.max(start, this.start(i));
    }
  }

  private runningTotals(): Float64Array {
    const running = new Float64Array(Math.ceil(this.count / STRIDE) * KINDS);
    const totals = new Float64Array(KINDS);
    for (let i = 0; i < this.count; i++) {
      if (i % STRIDE === 0) running.set(totals, (i / STRIDE) * KINDS);
      totals[this.kindId(i)] += this.start(i + 1) - this.start(i);
    }
    return running;
  }
}
