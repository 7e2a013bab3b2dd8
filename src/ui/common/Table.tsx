import { ArrowDown, ArrowUp } from 'lucide-react';
import { useId, useState, type KeyboardEvent, type ReactNode } from 'react';
import type { Sort } from '../../analysis/lists/query.ts';
import { NoMatch } from '../lists/ListFilter.tsx';
import { setQuery } from '../lists/store.ts';
import { useList, type ListControl, type ListProps } from '../lists/use-list.ts';
import { Empty, Untrusted } from './Parts.tsx';

export interface Column<Row> {
  readonly title: string;
  /** A CSS grid track. */
  readonly width: string;
  readonly className?: string;
  /** Which of the list's `values` it sorts by. */
  readonly sort?: string;
  /** A string is shown as untrusted text, and whole in a tooltip. `position` is the one before any sort or filter. */
  readonly cell: (row: Row, position: number) => ReactNode;
}

interface TableProps<Row> extends ListProps<Row> {
  readonly columns: readonly Column<Row>[];
  readonly empty: ReactNode;
  /** It gets the keys that the table has no use for. */
  readonly onKey?: (event: KeyboardEvent, list: ListControl<Row>) => void;
}

/** Rising, then falling, then the list's own order again. */
function nextSort(by: string, sort?: Sort): Sort | undefined {
  if (sort?.by !== by) return { by, descending: false };
  return sort.descending ? undefined : { by, descending: true };
}

/** The heads are one stop for Tab, and the arrows move between them. */
function Head<Row>({ label, columns, sort }: Pick<TableProps<Row>, 'label' | 'columns'> & { sort?: Sort }): ReactNode {
  const [stop, setStop] = useState(columns.find((column) => column.sort)?.title);
  const onKeyDown = (event: KeyboardEvent): void => {
    const buttons = [...event.currentTarget.querySelectorAll('button')];
    const step = { ArrowLeft: -1, ArrowRight: 1 }[event.key];
    const grid = event.key === 'ArrowDown' ? event.currentTarget.parentElement : undefined;
    const next = step ? buttons[buttons.indexOf(event.target as HTMLButtonElement) + step] : grid;
    if (!next || event.altKey) return;
    event.preventDefault();
    next.focus();
  };
  return (
    <div className="row head" role="row" aria-rowindex={1} style={tracksOf(columns)} onKeyDown={onKeyDown}>
      {columns.map(({ title, className = '', sort: by }) => {
        const direction = by && by === sort?.by ? (sort.descending ? 'descending' : 'ascending') : undefined;
        const Arrow = direction === 'descending' ? ArrowDown : ArrowUp;
        return (
          <span
            key={title}
            role="columnheader"
            aria-sort={direction}
            className={className.includes('number') ? 'number' : undefined}
          >
            {by ? (
              <button
                type="button"
                title="Sort by this column"
                tabIndex={title === stop ? 0 : -1}
                onFocus={() => setStop(title)}
                onClick={() => setQuery(label, { sort: nextSort(by, sort) })}
              >
                {title}
                {direction && <Arrow size={11} aria-hidden />}
              </button>
            ) : (
              title
            )}
          </span>
        );
      })}
    </div>
  );
}

/** A path that does not fit gives up its folders before its name. */
function Text({ text, path }: { readonly text: string; readonly path: boolean }): ReactNode {
  if (!path) return <Untrusted>{text}</Untrusted>;
  const name = Math.max(0, text.lastIndexOf('/'));
  return (
    <>
      <Untrusted>{text.slice(0, name)}</Untrusted>
      <Untrusted>{text.slice(name)}</Untrusted>
    </>
  );
}

function tracksOf(columns: readonly { readonly width: string }[]): { gridTemplateColumns: string } {
  return { gridTemplateColumns: columns.map(({ width }) => width).join(' ') };
}

/** A table of any length that sorts and filters, with a current row and a selection. */
export function Table<Row>({ columns, empty, onKey, ...props }: TableProps<Row>): ReactNode {
  const id = useId();
  const { label } = props;
  const rows = useList(props);
  const { scroller, shown, total, cursor, list } = rows;
  const onKeyDown = (event: KeyboardEvent): void => {
    rows.onKeyDown(event);
    if (!event.defaultPrevented && event.target === event.currentTarget) onKey?.(event, rows);
  };
  return (
    <div className="table">
      <div
        className="scroll"
        role="grid"
        aria-label={label}
        aria-rowcount={(total ?? 0) + 1}
        aria-multiselectable
        aria-activedescendant={shown.some(({ index }) => index === cursor) ? `${id}-${cursor}` : undefined}
        tabIndex={0}
        ref={scroller.attach}
        onKeyDown={onKeyDown}
      >
        <Head label={label} columns={columns} sort={rows.query.sort} />
        <div className="rows" role="rowgroup" style={{ height: rows.spacer }}>
          {shown.map((item) => {
            const { index, top, row, mark } = item;
            const picked = mark?.picked === true;
            return (
              <div
                key={index}
                id={`${id}-${index}`}
                className={`row ${index === cursor && (!picked || (list?.picked ?? 0) > 1) ? 'current' : ''}`}
                role="row"
                aria-rowindex={index + 2}
                aria-selected={picked}
                style={{ top, ...tracksOf(columns) }}
                onClick={(event) => rows.onClick(event, item)}
              >
                {columns.map(({ title, className, cell }) => {
                  const content = cell(row, mark?.position ?? index);
                  const text = typeof content === 'string' ? content : undefined;
                  return (
                    <span key={title} role="gridcell" className={className} title={text}>
                      {text === undefined ? content : <Text text={text} path={className === 'path'} />}
                    </span>
                  );
                })}
              </div>
            );
          })}
        </div>
      </div>
      {rows.filteredOut ? <NoMatch of={label} /> : (rows.error ?? total === 0) && <Empty>{rows.error ?? empty}</Empty>}
    </div>
  );
}
