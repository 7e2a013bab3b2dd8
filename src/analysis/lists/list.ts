import type { Carved } from '../../recovery/carving/carved.ts';
import type { Found } from '../refs.ts';
import { Order, type Columns } from './order.ts';
import type { Items, ListQuery } from './query.ts';

export interface ListSpec<Item> extends Columns<Item> {
  /** Names an item in a way that outlasts an edit. Without it, the selection ends when the items are replaced. */
  readonly key?: (item: Item) => string;
  /** The file that a row is, or lies in. It is what is saved, hashed or deleted for the row. */
  readonly file?: (item: Item) => Found | Carved | undefined;
}

/** A row that the user saw, a step from the current row, or a position in the unsorted list. */
export type Place =
  { readonly row: number; readonly key?: string } | { readonly by: number } | { readonly position: number };

/** `range` selects from the anchor to the place, and `extend` adds that. `move` changes only the current row. */
export type How = 'only' | 'toggle' | 'range' | 'extend' | 'move';
export type Gesture = { readonly to: Place; readonly how: How } | 'all' | 'none';

export interface ListState {
  /** How many rows there are with the filter, and without. */
  readonly total: number;
  readonly all: number;
  /** How many of the rows are selected. What the filter hides never counts. */
  readonly picked: number;
  /** The current row and its position in the unsorted list, or -1. */
  readonly cursor: number;
  readonly position: number;
}

export interface RowMark {
  readonly key: string;
  readonly position: number;
  readonly picked: boolean;
}

/** Of the rows that the filter shows: those that are selected, those that are not, or all. */
type Rows = 'picked' | 'others' | 'shown';

const NO_ITEMS: Items<never> = [];

/** A list with its order, its filter, its current row and its selection. */
export class List<Item> {
  private source: () => Items<Item> = () => NO_ITEMS;
  private query: ListQuery = {};
  private order: Order<Item>;
  /** The selection by key. `marks` is the same by position, and is made from it again when the items change. */
  private readonly keys = new Set<string>();
  private marks = new Uint8Array();
  private current?: { key: string; position: number };
  private anchor?: { key: string; position: number };
  private known?: { positions: Int32Array; state: ListState };

  constructor(private readonly spec: ListSpec<Item>) {
    this.order = new Order<Item>(NO_ITEMS, spec);
  }

  /** Items count as changed when they are another object, or have another length. */
  show(source: () => Items<Item>, query: ListQuery): void {
    [this.source, this.query] = [source, query];
  }

  private keyAt(position: number): string {
    return this.spec.key?.(this.order.item(position)) ?? String(position);
  }

  private positions(): Int32Array {
    const items = this.source();
    if (items !== this.order.items || items.length !== this.order.length) this.follow(items);
    return this.order.positions(this.query);
  }

  private follow(items: Items<Item>): void {
    if (!this.spec.key && items !== this.order.items) {
      this.keys.clear();
      this.current = this.anchor = undefined;
    }
    this.order = new Order(items, this.spec);
    this.marks = new Uint8Array(items.length);
    const held = [this.current, this.anchor].filter((one) => one !== undefined);
    for (const one of held) one.position = -1;
    for (let position = 0; position < items.length && this.keys.size + held.length > 0; position++) {
      const key = this.keyAt(position);
      if (this.keys.has(key)) this.marks[position] = 1;
      for (const one of held) if (one.key === key) one.position = position;
    }
  }

  state(): ListState {
    const positions = this.positions();
    if (this.known?.positions === positions) return this.known.state;
    const cursor = this.current ? positions.indexOf(this.current.position) : -1;
    const picked = this.keys.size > 0 ? positions.reduce((sum, position) => sum + this.marks[position], 0) : 0;
    const state = {
      total: positions.length,
      all: this.order.length,
      picked,
      cursor,
      position: positions[cursor] ?? -1,
    };
    this.known = { positions, state };
    return state;
  }

  rows(first: number, count: number): { item: Item; mark: RowMark }[] {
    return Array.from(this.positions().subarray(first, first + count), (position) => ({
      item: this.order.item(position),
      mark: { key: this.keyAt(position), position, picked: this.marks[position] === 1 },
    }));
  }

  /** The files of some rows, in their order. */
  files(which: Rows): (Found | Carved)[] {
    const files = Array.from(this.positionsOf(which), (position) => this.spec.file?.(this.order.item(position)));
    return files.filter((file) => file !== undefined);
  }

  /** The cells of the selected rows. */
  cells(): (readonly (string | undefined)[])[] {
    return Array.from(this.positionsOf('picked'), (position) => this.spec.cells(this.order.item(position), position));
  }

  private positionsOf(which: Rows): Int32Array {
    return this.positions().filter(
      (position) => which === 'shown' || this.marks[position] === Number(which === 'picked'),
    );
  }

  private rowOf(place: Place): number {
    const positions = this.positions();
    if ('position' in place) return positions.indexOf(place.position);
    if ('by' in place) {
      const { cursor } = this.state();
      const row = cursor < 0 && Number.isFinite(place.by) ? 0 : cursor + place.by;
      return Math.min(positions.length - 1, Math.max(0, row));
    }
    const { row, key } = place;
    // The rows may have shifted since the user saw them.
    if (row < positions.length && (key === undefined || this.keyAt(positions[row]) === key)) return row;
    return positions.findIndex((position) => this.keyAt(position) === key);
  }

  private mark(position: number, on: boolean): void {
    this.marks[position] = Number(on);
    if (on) this.keys.add(this.keyAt(position));
    else this.keys.delete(this.keyAt(position));
  }

  private clear(): void {
    this.keys.clear();
    this.marks.fill(0);
  }

  pick(gesture: Gesture): ListState {
    const positions = this.positions();
    if (typeof gesture === 'string') {
      this.clear();
      if (gesture === 'all') for (const position of positions) this.mark(position, true);
    } else {
      const { to, how } = gesture;
      const row = this.rowOf(to);
      if (row < 0) return this.state();
      const position = positions[row];
      const ranging = how === 'range' || how === 'extend';
      const from = ranging && this.anchor ? positions.indexOf(this.anchor.position) : -1;
      this.current = { key: this.keyAt(position), position };
      if (how !== 'move' && from < 0) this.anchor = { ...this.current };
      if (how === 'only' || how === 'range') this.clear();
      const [start, end] = from < 0 ? [row, row] : [Math.min(from, row), Math.max(from, row)];
      if (how === 'toggle') this.mark(position, !this.marks[position]);
      else if (how !== 'move') for (const one of positions.subarray(start, end + 1)) this.mark(one, true);
    }
    this.known = undefined;
    return this.state();
  }
}
