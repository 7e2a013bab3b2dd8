import { useEffect, useLayoutEffect, useRef, type KeyboardEvent, type MouseEvent } from 'react';
import type { How, Place } from '../../analysis/lists/list.ts';
import type { ListQuery } from '../../analysis/lists/query.ts';
import type { Page } from '../../workers/api/page.ts';
import type { Apis } from '../../workers/client/engine.ts';
import { ROW_HEIGHT, useRows, type RowWindow, type ShownRow } from '../hooks/use-rows.ts';
import { listTour } from '../preview/list-tour.ts';
import { showViewer } from '../preview/Viewer.tsx';
import { api } from '../store/images.ts';
import { attempt } from '../store/notices.ts';
import { jumpTo, stepTo, type Selection } from '../store/selection.ts';
import { copyRows, listView, pickIn, updateList, useListView } from './store.ts';

export type LoadList<Row> = (api: Apis, first: number, count: number, query: ListQuery) => Promise<Page<Row>>;

export interface ListProps<Row> {
  /** Its accessible name, by which its filter and its commands find it. */
  readonly label: string;
  readonly load: LoadList<Row>;
  /** The rows are asked for again when this changes. */
  readonly inputs?: unknown;
  /** What the other panes show for the current row. */
  readonly selects?: (row: Row) => Selection;
  /** Where the owner keeps the current row: its position in the list before any sort or filter. */
  readonly cursor?: number;
  readonly onCursor?: (position: number, row: Row) => void;
}

export interface ListControl<Row> extends RowWindow<Row> {
  /** The index of the current row, or -1. */
  readonly cursor: number;
  readonly query: ListQuery;
  /** There are rows, but the filter hides them all. */
  readonly filteredOut: boolean;
  /** Makes a row current as the keyboard does, and gives it. */
  readonly go: (to: Place, how?: How) => Promise<Row | undefined>;
  readonly onClick: (event: MouseEvent, item: ShownRow<Row>) => void;
  /** It prevents the default of the keys that it takes. */
  readonly onKeyDown: (event: KeyboardEvent) => void;
}

/** What Shift and Ctrl make of a click or a move. */
export function howOf({ shiftKey, ctrlKey, metaKey }: MouseEvent | KeyboardEvent, withCtrl: 'toggle' | 'move'): How {
  if (ctrlKey || metaKey) return shiftKey ? 'extend' : withCtrl;
  return shiftKey ? 'range' : 'only';
}

export const isCommand = (event: KeyboardEvent, key: string): boolean =>
  (event.ctrlKey || event.metaKey) && !event.shiftKey && event.key.toLowerCase() === key;

/** Tells the list's filter and commands what the last page said. */
export function useListState(label: string, state: Page<unknown>['list']): void {
  useLayoutEffect(() => void (state && updateList(label, { state })), [label, state]);
}

/** The rows of a table or gallery, with its current row and its selection. `across` stand side by side. */
export function useList<Row>(props: ListProps<Row>, rowHeight: number = ROW_HEIGHT, across = 1): ListControl<Row> {
  const { label, load, inputs, selects, cursor: kept, onCursor } = props;
  const query = useListView(label, (view) => view.query);
  const picks = useListView(label, (view) => view.picks);
  const rows = useRows(
    (apis, first, count) => load(apis, first, count, query),
    [inputs, query, picks],
    rowHeight,
    across,
  );
  const { scroller, total = 0, list } = rows;
  useListState(label, list);

  const cursor = list?.cursor ?? -1;
  const [id, all] = [list?.id, list?.all];
  const lost = list?.position === -1;
  const reported = useRef<number>(undefined);
  useEffect(() => {
    // The owner only repeats what it was told. Going there again would end a selection of several rows.
    const echo = kept === reported.current;
    reported.current = undefined;
    if (echo || kept === undefined || kept < 0 || kept === listView(label).state?.position) return;
    attempt(() => pickIn(label, { to: { position: kept }, how: 'only' }));
  }, [label, kept, id, all, lost]);

  const loaded = total > cursor;
  useEffect(() => scroller.scrollTo(0), [scroller, query]);
  useEffect(() => {
    if (cursor >= 0 && loaded) scroller.reveal(Math.floor(cursor / across) * rowHeight, rowHeight);
  }, [cursor, loaded, scroller, across, rowHeight, query]);

  const moves = useRef(0);
  const arrive = (position: number, row: Row, move: (selection: Selection) => void): void => {
    if (position !== kept) reported.current = position;
    onCursor?.(position, row);
    if (selects) move(selects(row));
  };
  const go = async (to: Place, how: How = 'only'): Promise<Row | undefined> => {
    const move = ++moves.current;
    const state = await pickIn(label, { to, how });
    if (!state || state.cursor < 0) return undefined;
    const [row] = (await load(api(), state.cursor, 1, listView(label).query)).rows;
    if (row && move === moves.current) arrive(state.position, row, stepTo);
    return row;
  };
  const onClick = (event: MouseEvent, { index, row, mark }: ShownRow<Row>): void => {
    moves.current++;
    const how = howOf(event, 'toggle');
    attempt(() => pickIn(label, { to: { row: index, key: mark?.key }, how }));
    arrive(mark?.position ?? index, row, jumpTo);
  };

  const actionOf = (event: KeyboardEvent): (() => unknown) | undefined => {
    const page = Math.max(1, Math.floor(scroller.state.height / rowHeight) - 1) * across;
    const steps: Record<string, number | undefined> = {
      ...{ Enter: 0, ArrowDown: across, ArrowUp: -across, PageDown: page, PageUp: -page },
      ...{ Home: -Infinity, End: Infinity },
      ...(rowHeight > ROW_HEIGHT && { ArrowRight: 1, ArrowLeft: -1 }),
    };
    const by = steps[event.key];
    if (by !== undefined) return () => go({ by }, howOf(event, 'move'));
    if (isCommand(event, ' ')) return () => go({ by: 0 }, 'toggle');
    if (event.key === ' ' && selects && list?.total) return () => event.repeat || showViewer(listTour(props, go));
    if (isCommand(event, 'a')) return () => pickIn(label, 'all');
    if (isCommand(event, 'c')) return () => copyRows(label);
    return event.key === 'Escape' && (list?.picked ?? 0) > 1 ? () => pickIn(label, 'none') : undefined;
  };
  const onKeyDown = (event: KeyboardEvent): void => {
    const action = event.target === event.currentTarget && !event.altKey ? actionOf(event) : undefined;
    if (!action) return;
    event.preventDefault();
    attempt(action);
  };
  return { ...rows, cursor, query, filteredOut: total === 0 && (all ?? 0) > 0, go, onClick, onKeyDown };
}
