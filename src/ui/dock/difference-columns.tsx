import type { Difference } from '../../analysis/compare/ranges.ts';
import { Untrusted } from '../common/Parts.tsx';
import type { Column } from '../common/Table.tsx';
import { LENGTH_COLUMN, OFFSET_COLUMN } from './parts.tsx';

/** For the ranges of an edit, and those of a comparison. */
export const differenceColumns = (before: string, after: string): Column<Difference>[] => [
  { ...OFFSET_COLUMN, width: '88px' },
  { ...LENGTH_COLUMN, width: '64px' },
  {
    title: 'Where',
    width: 'minmax(90px, 3fr)',
    sort: 'where',
    cell: ({ where, was }) =>
      was ? (
        <span title={`${where}, was ${was}`}>
          <Untrusted>{where}</Untrusted>
          <span className="muted">
            , was <Untrusted>{was}</Untrusted>
          </span>
        </span>
      ) : (
        where
      ),
  },
  {
    title: 'Field',
    width: 'minmax(60px, 1.7fr)',
    sort: 'field',
    cell: ({ field, block }) => field ?? <span className="muted">{block}</span>,
  },
  { title: before, width: 'minmax(60px, 2fr)', className: 'muted', sort: 'before', cell: (row) => row.before },
  { title: after, width: 'minmax(60px, 2.7fr)', sort: 'after', cell: (row) => row.after },
];
