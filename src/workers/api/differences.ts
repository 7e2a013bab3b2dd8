import type { Difference } from '../../analysis/compare/ranges.ts';
import { hex } from '../../core/bytes/display.ts';
import { PagedList } from './page.ts';

/** The table of differing ranges, which an edit and a comparison share. */
export const differenceList = (): PagedList<Difference> =>
  new PagedList<Difference>({
    cells: ({ offset, length, where, was, field, block, before, after }) => [
      hex(offset),
      String(length),
      was ? `${where}, was ${was}` : where,
      field ?? block,
      before,
      after,
    ],
    values: {
      offset: ({ offset }) => offset,
      length: ({ length }) => length,
      where: ({ where }) => where,
      field: ({ field, block }) => field ?? block,
      before: ({ before }) => before,
      after: ({ after }) => after,
    },
  });
