import { List, type ListState, type RowMark } from '../../analysis/lists/list.ts';
import type { Items, ListQuery } from '../../analysis/lists/query.ts';

/** The rows of a list that are on screen. */
export interface Page<Row> {
  readonly total: number;
  readonly first: number;
  readonly rows: readonly Row[];
  /** `id` names the `PagedList` to `ListsApi`. */
  readonly list?: ListState & { readonly id: number };
  readonly marks?: readonly RowMark[];
}

const lists: WeakRef<PagedList<unknown>>[] = [];
const NO_ITEMS: Items<never> = [];

export function listById(id: number): PagedList<unknown> {
  const list = lists[id]?.deref();
  if (!list) throw new Error('That list is no longer there.');
  return list;
}

/** A list that the page can sort, filter and select in. Keep one for each table. */
export class PagedList<Item> extends List<Item> {
  readonly id: number = lists.push(new WeakRef(this as PagedList<unknown>)) - 1;

  /**
   * Give the same `items` object for as long as they are the same: another one is sorted again. Items that an edit or a
   * scan makes stale are given as a function, so that no command acts on old ones.
   */
  page<Row>(
    items: Items<Item> | (() => Items<Item> | undefined) | undefined,
    query: ListQuery | undefined,
    first: number,
    count: number,
    row: (item: Item, position: number) => Row,
  ): Page<Row> {
    this.show(() => (typeof items === 'function' ? items() : items) ?? NO_ITEMS, query ?? {});
    const [state, found] = [this.state(), this.rows(first, count)];
    return {
      total: state.total,
      first,
      rows: found.map(({ item, mark }) => row(item, mark.position)),
      list: { ...state, id: this.id },
      marks: found.map(({ mark }) => mark),
    };
  }
}
