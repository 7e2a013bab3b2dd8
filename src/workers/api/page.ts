/** The rows of a list that are on screen. */
export interface Page<Row> {
  readonly total: number;
  readonly first: number;
  readonly rows: readonly Row[];
}

export function pageOf<Item, Row>(
  items: readonly Item[] | undefined,
  first: number,
  count: number,
  row: (item: Item, position: number) => Row,
): Page<Row> {
  const rows = (items ?? []).slice(first, first + count).map((item, i) => row(item, first + i));
  return { total: items?.length ?? 0, first, rows };
}
