import { useEffect, useId, useState, type KeyboardEvent, type ReactNode } from 'react';
import { ROW_HEIGHT, rowAfterKey, useRows, type LoadRows } from '../hooks/use-rows.ts';
import { api } from '../store/images.ts';
import { attempt } from '../store/notices.ts';
import { jumpTo, stepTo, type Selection } from '../store/selection.ts';
import { Empty, Untrusted } from './Parts.tsx';

export interface Column<Row> {
  readonly title: string;
  /** A CSS grid track. */
  readonly width: string;
  readonly className?: string;
  /** A string is shown as untrusted text, and whole in a tooltip. */
  readonly cell: (row: Row, index: number) => ReactNode;
}

interface TableProps<Row> {
  readonly label: string;
  readonly columns: readonly Column<Row>[];
  readonly load: LoadRows<Row>;
  /** The rows are asked for again when this changes. */
  readonly inputs?: unknown;
  /** What picking a row selects. */
  readonly selects?: (row: Row) => Selection;
  /** The current row, where the owner keeps it. */
  readonly cursor?: number;
  readonly onCursor?: (index: number, row: Row) => void;
  readonly empty: ReactNode;
}

/** A table of any length, with one current row that the mouse and the keyboard move. */
export function Table<Row>({
  label,
  columns,
  load,
  inputs,
  selects,
  cursor: kept,
  onCursor,
  empty,
}: TableProps<Row>): ReactNode {
  const id = useId();
  const rows = useRows(load, inputs);
  const { scroller, shown, total } = rows;
  const [own, setOwn] = useState(-1);
  const cursor = kept ?? own;
  const loaded = (total ?? 0) > cursor;
  useEffect(() => {
    if (cursor >= 0 && loaded) scroller.reveal(cursor * ROW_HEIGHT, ROW_HEIGHT);
  }, [cursor, loaded, scroller]);

  const pick = (index: number, row: Row | undefined, move: (selection: Selection) => void): void => {
    setOwn(index);
    if (!row) return;
    onCursor?.(index, row);
    if (selects) move(selects(row));
  };
  const onKeyDown = (event: KeyboardEvent): void => {
    const next = event.key === 'Enter' ? Math.max(0, cursor) : rowAfterKey(event.key, cursor, rows);
    if (next === undefined || event.target !== event.currentTarget || event.altKey) return;
    event.preventDefault();
    attempt(async () => pick(next, (await load(api(), next, 1)).rows[0], stepTo));
  };
  const gridTemplateColumns = columns.map(({ width }) => width).join(' ');

  return (
    <div className="table">
      <div className="row head" aria-hidden style={{ gridTemplateColumns }}>
        {columns.map(({ title, className = '' }) => (
          <span key={title} className={className.includes('number') ? 'number' : undefined}>
            {title}
          </span>
        ))}
      </div>
      <div
        className="scroll"
        role="grid"
        aria-label={label}
        aria-rowcount={(total ?? 0) + 1}
        aria-activedescendant={shown.some(({ index }) => index === cursor) ? `${id}-${cursor}` : undefined}
        tabIndex={0}
        ref={scroller.attach}
        onKeyDown={onKeyDown}
      >
        {/* The visible heads stay put outside the scrolling element, which must itself be the grid to take the keys. */}
        <div className="unseen" role="row" aria-rowindex={1}>
          {columns.map(({ title }) => (
            <span key={title} role="columnheader">
              {title}
            </span>
          ))}
        </div>
        <div className="rows" role="rowgroup" style={{ height: rows.spacer }}>
          {shown.map(({ index, top, row }) => (
            <div
              key={index}
              id={`${id}-${index}`}
              className="row"
              role="row"
              aria-rowindex={index + 2}
              aria-selected={index === cursor}
              style={{ top, gridTemplateColumns }}
              onClick={() => pick(index, row, jumpTo)}
            >
              {columns.map(({ title, className, cell }) => {
                const content = cell(row, index);
                const text = typeof content === 'string' ? content : undefined;
                return (
                  <span key={title} role="gridcell" className={className} title={text}>
                    {text === undefined ? content : <Untrusted>{text}</Untrusted>}
                  </span>
                );
              })}
            </div>
          ))}
        </div>
      </div>
      {(rows.error ?? total === 0) && <Empty>{rows.error ?? empty}</Empty>}
    </div>
  );
}
