import type { Range } from '../bytes/source.ts';
import { Labels, markAll, NumberColumn, type Rewind } from './columns.ts';
import { merge, orderOf } from './order.ts';

/** Where claims overlap, the later kind in this list wins. `unparsed` is an unknown format, or not yet indexed. */
export const REGION_KINDS = [
  'unparsed',
  'outside',
  'free',
  'unreachable',
  'deleted',
  'bad',
  'slack',
  'data',
  'metadata',
] as const;
export type RegionKind = (typeof REGION_KINDS)[number];

export const KIND_IDS = Object.fromEntries(REGION_KINDS.map((kind, id) => [kind, id])) as Record<RegionKind, number>;

/** Added to the rank of a claim that lies inside another on purpose, as a packed end lies in its data file. */
export const NESTED = 16;
export const RETRACTED = 255;

/** What a format says a range is for. */
export interface Claim extends Range {
  readonly kind: RegionKind;
  /** An entry, or `NONE`. */
  readonly owner: number;
  /** What the bytes are, from a small set of texts: `Boot sector`, `File slack`. */
  readonly label: string;
}

/** Claims as columns, in the order they were made. They may overlap and leave gaps; `RegionMap` settles that. */
export class ClaimTable {
  readonly offsets = new NumberColumn(Float64Array);
  readonly lengths = new NumberColumn(Uint32Array);
  /** The kind's ID, plus `NESTED`; or `RETRACTED`. */
  readonly ranks = new NumberColumn(Uint8Array);
  readonly owners = new NumberColumn(Int32Array);
  private readonly labelIds = new NumberColumn(Uint8Array);
  private readonly columns = [this.offsets, this.lengths, this.ranks, this.owners, this.labelIds];
  private readonly labels = new Labels();
  private order: Int32Array = new Int32Array(0);
  /** Goes up with every change. */
  version = 0;

  get count(): number {
    return this.offsets.length;
  }

  add(offset: number, length: number, rank: number, label: string, owner: number): void {
    if (!(length > 0 && offset >= 0)) return;
    const id = NumberColumn.addRow(this.columns);
    this.offsets.data[id] = offset;
    this.lengths.put(id, length);
    this.ranks.data[id] = rank;
    this.owners.data[id] = owner;
    this.labelIds.put(id, this.labels.idOf(label));
    this.version++;
  }

  get(id: number): Claim {
    return {
      offset: this.offsets.data[id],
      length: this.lengths.data[id],
      kind: REGION_KINDS[this.ranks.data[id] % NESTED],
      owner: this.owners.data[id],
      label: this.labels.texts[this.labelIds.data[id]],
    };
  }

  /** Everything that an entry owns, whether or not another claim covers it. It looks at every claim. */
  ownedBy(isOwner: (owner: number) => boolean): Claim[] {
    const found: Claim[] = [];
    for (let id = 0; id < this.count; id++) {
      if (this.ranks.data[id] !== RETRACTED && isOwner(this.owners.data[id])) found.push(this.get(id));
    }
    return found;
  }

  /** Withdraws every claim that starts in a range. It looks at every claim. */
  retract(offset: number, length: number): void {
    this.retractWhere((id) => this.offsets.data[id] >= offset && this.offsets.data[id] < offset + length);
  }

  retractOwnedBy(owners: ReadonlySet<number>): void {
    this.retractWhere((id) => owners.has(this.owners.data[id]));
  }

  private retractWhere(test: (id: number) => boolean): void {
    for (let id = 0; id < this.count; id++) if (test(id)) this.ranks.set(id, RETRACTED);
    this.version++;
  }

  /** Claim IDs by offset. Only those made since the last call are sorted, then merged in. */
  sorted(): Int32Array {
    const [old, offsets] = [this.order, this.offsets.data];
    if (old.length === this.count) return old;
    const fresh = orderOf(offsets, old.length, this.count);
    if (old.length === 0) return (this.order = fresh);
    const order = new Int32Array(this.count);
    order.set(old);
    order.set(fresh, old.length);
    merge(offsets, order, 0, old.length, order.length, old);
    return (this.order = order);
  }

  trim(): void {
    for (const column of this.columns) column.trim();
  }

  mark(): Rewind {
    const rewind = markAll(this.columns);
    return () => {
      rewind();
      const { count, order: old } = this;
      if (old.length > count) {
        this.order = new Int32Array(count);
        for (let i = 0, kept = 0; kept < count; i++) if (old[i] < count) this.order[kept++] = old[i];
      }
      this.version++;
    };
  }
}
