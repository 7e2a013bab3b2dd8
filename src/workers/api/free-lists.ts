import { freeSpace, itemAt, type FreeSpace } from '../../analysis/free-lists.ts';
import type { Items, ListQuery } from '../../analysis/lists/query.ts';
import { grouped, hex } from '../../core/bytes/display.ts';
import type { Range } from '../../core/bytes/source.ts';
import type { FreeList, ListItem } from '../../core/model/format.ts';
import type { Session } from '../session.ts';
import type { EvidenceApi } from './evidence.ts';
import { PagedList, type Page } from './page.ts';

export interface ListSummary extends Omit<FreeList, 'items'> {
  readonly mount: number;
  readonly count: number;
  /** The position of the first item with a problem, or -1. */
  readonly firstProblem: number;
  /** The position that the last item leads back to, or -1. */
  readonly loopsTo: number;
  /** Why the list does not end as it should, be it at its head or its last item. */
  readonly badEnd?: string;
  /** Of this list's items. */
  readonly space: FreeSpace;
}

/** `holdsData` is absent until free space has been read, and for table slots. */
export type ListRow = ListItem & { readonly position: number; readonly holdsData?: boolean };

const contentText = ({ holdsData }: ListRow): string => (holdsData ? 'has data' : holdsData === false ? 'blank' : '');

/** The free lists of all volumes. A list's `number` is its position in `summaries`. */
export class FreeListsApi {
  private readonly table = new PagedList<ListRow>({
    values: {
      position: ({ position }) => position,
      offset: ({ offset }) => offset,
      length: ({ length }) => length,
      content: contentText,
      label: ({ label }) => label,
    },
    cells: (row) => [
      grouped(row.position + 1),
      hex(row.offset),
      grouped(row.length),
      contentText(row),
      row.label,
      row.problem,
    ],
  });
  private tabled?: { list?: FreeList; scan: string; rows: Items<ListRow> };

  constructor(
    private readonly session: Session,
    private readonly evidence: EvidenceApi,
  ) {}

  private async list(number: number): Promise<FreeList | undefined> {
    return (await this.evidence.volumeLists()).flatMap(({ lists }) => lists).at(number);
  }

  private row({ items, slots }: FreeList, position: number): ListRow {
    const scan = slots ? undefined : this.session.scans.get('residue');
    const { offset, length } = items[position].payload ?? items[position];
    const found = length > 0 && scan?.result.runs.touches(offset, length);
    return { ...items[position], position, holdsData: found || (scan?.status === 'done' ? false : undefined) };
  }

  async summaries(): Promise<ListSummary[]> {
    return (await this.evidence.volumeLists()).flatMap(({ mount, lists }) =>
      lists.map(({ items, ...list }) => {
        const last = items.at(-1);
        return {
          ...list,
          mount,
          count: items.length,
          firstProblem: items.findIndex(({ problem }) => problem),
          loopsTo: last?.loopsTo === undefined ? -1 : items.findIndex(({ offset }) => offset === last.loopsTo),
          badEnd: last?.problem ?? list.problem,
          space: freeSpace(items),
        };
      }),
    );
  }

  /** Items in the list's own order. */
  async items(number: number, first: number, count: number): Promise<ListRow[]> {
    const list = await this.list(number);
    return list?.items.slice(first, first + count).map((_, i) => this.row(list, first + i)) ?? [];
  }

  /** Items as the table has them. */
  async rows(number: number, first: number, count: number, query?: ListQuery): Promise<Page<ListRow>> {
    const list = await this.list(number);
    const scan = this.session.scans.get('residue')?.status ?? '';
    if (!this.tabled || this.tabled.list !== list || this.tabled.scan !== scan) {
      const rows = list ? { length: list.items.length, at: (position: number) => this.row(list, position) } : [];
      this.tabled = { list, scan, rows };
    }
    return this.table.page(this.tabled.rows, query, first, count, (row) => row);
  }

  /** The position of the item that holds some of these bytes, or -1. */
  async positionOf(number: number, range: Range): Promise<number> {
    return itemAt((await this.list(number))?.items ?? [], range);
  }
}
