import { useVirtualizer } from '@tanstack/react-virtual';
import { useState } from 'react';
import type { RowMark } from '../../analysis/lists/list.ts';
import type { Page } from '../../workers/api/page.ts';
import type { Apis } from '../../workers/client/engine.ts';
import { roundDown } from '../../workers/client/shared.ts';
import type { Scroller } from './scroller.ts';
import { useQuery } from './use-query.ts';
import { useScroller } from './use-scroller.ts';

export const ROW_HEIGHT = 22;
/** The virtualizer measures every item whenever the count changes, so an item is as many rows as fill this height. */
const GROUP_PIXELS = 8 * ROW_HEIGHT;

export type LoadRows<Row> = (api: Apis, first: number, count: number) => Promise<Page<Row>>;

export interface ShownRow<Row> {
  readonly index: number;
  /** In the spacer. */
  readonly top: number;
  readonly row: Row;
  readonly mark?: RowMark;
}

export interface RowWindow<Row> {
  readonly scroller: Scroller;
  readonly spacer: number;
  /** Absent until the first answer. */
  readonly total?: number;
  readonly error?: string;
  readonly list?: Page<Row>['list'];
  /** The rows on screen that have loaded. */
  readonly shown: readonly ShownRow<Row>[];
}

/** A list of any length that lives in the engine. Only the rows near the screen are asked for. `across` stand side by side. */
export function useRows<Row>(
  load: LoadRows<Row>,
  inputs: unknown,
  rowHeight: number = ROW_HEIGHT,
  across = 1,
): RowWindow<Row> {
  const [total, setTotal] = useState<number>();
  const lines = Math.ceil((total ?? 0) / across);
  const { scroller, spacer, shift, offset, height } = useScroller(lines * rowHeight);
  const perGroup = Math.ceil(GROUP_PIXELS / rowHeight);
  const virtualizer = useVirtualizer({
    count: Math.ceil(lines / perGroup),
    overscan: 1,
    estimateSize: () => perGroup * rowHeight,
    getScrollElement: () => scroller.element,
    // The scroller owns the position, since a long list is taller than its element.
    observeElementOffset: (_, report) => scroller.subscribe(() => report(scroller.state.offset, false)),
    scrollToFn: () => undefined,
  });

  const screenful = Math.ceil(height / rowHeight) + 2 * perGroup;
  const first = Math.max(0, roundDown(offset / rowHeight, screenful) - screenful) * across;
  const count = 3 * screenful * across;
  const { data, error } = useQuery((api) => load(api, first, count), [inputs, first, count]);
  if (data && data.total !== total) setTotal(data.total);

  const indexes = virtualizer
    .getVirtualItems()
    .flatMap((group) => Array.from({ length: perGroup * across }, (_, i) => group.index * perGroup * across + i));
  const shown = indexes.flatMap((index) => {
    const row = data?.rows[index - data.first];
    const mark = data?.marks?.[index - data.first];
    return row ? [{ index, top: Math.floor(index / across) * rowHeight + shift, row, mark }] : [];
  });
  return { scroller, spacer, total, error, shown, list: data?.list };
}

/** The row that a key leads to in a list, or nothing if the key is not for moving. */
export function rowAfterKey(
  key: string,
  current: number,
  { total = 0, scroller }: RowWindow<unknown>,
): number | undefined {
  const page = Math.max(1, Math.floor(scroller.state.height / ROW_HEIGHT) - 1);
  const moves: Record<string, number> = {
    ArrowDown: 1,
    ArrowUp: -1,
    PageDown: page,
    PageUp: -page,
    Home: -total,
    End: total,
  };
  return key in moves && total > 0 ? Math.max(0, Math.min(total - 1, current + moves[key])) : undefined;
}
