import { folded, meets, sortedPositions, textTest, type Items, type ListQuery, type Value } from './query.ts';

export interface Columns<Item> {
  /** What each column sorts and filters by. */
  readonly values: Readonly<Record<string, (item: Item, position: number) => Value>>;
  /** A row as text, for the filter and the clipboard. */
  readonly cells: (item: Item, position: number) => readonly (string | undefined)[];
}

/** One state of a list's items, and which of them a query shows. It sorts and filters only when the query changes. */
export class Order<Item> {
  readonly length: number;
  private sorted?: { key: string; positions: Int32Array };
  private shown?: { key: string; positions: Int32Array };
  /** Kept while a filter is being typed. */
  private texts?: string[];

  constructor(
    readonly items: Items<Item>,
    private readonly columns: Columns<Item>,
  ) {
    this.length = items.length;
  }

  item(position: number): Item {
    return this.items.at(position) as Item;
  }

  private valueOf(name: string): (position: number) => Value {
    const value = this.columns.values[name];
    if (!value) throw new Error(`This list has no column “${name}”.`);
    return (position) => value(this.item(position), position);
  }

  private sort({ sort }: ListQuery): Int32Array {
    const key = JSON.stringify(sort ?? null);
    if (this.sorted?.key === key) return this.sorted.positions;
    const positions = new Int32Array(this.length).map((_, position) => position);
    if (sort) positions.set(sortedPositions(Array.from(positions, this.valueOf(sort.by)), sort.descending));
    this.sorted = { key, positions };
    return positions;
  }

  /** For each row that the query shows, the position of its item. */
  positions(query: ListQuery): Int32Array {
    const key = JSON.stringify(query);
    if (this.shown?.key === key) return this.shown.positions;
    let positions = this.sort(query);
    for (const [name, condition] of Object.entries(query.where ?? {})) {
      const value = this.valueOf(name);
      if (condition !== undefined) positions = positions.filter((position) => meets(value(position), condition));
    }
    const test = textTest(query.text);
    if (test) {
      const texts = (this.texts ??= new Array<string>(this.length));
      const textOf = (position: number): string => folded(this.columns.cells(this.item(position), position).join('\n'));
      positions = positions.filter((position) => test((texts[position] ??= textOf(position))));
    } else this.texts = undefined;
    this.shown = { key, positions };
    return positions;
  }
}
