import { useCallback, useEffect, useRef, useState } from 'react';
import type { Range } from '../../core/bytes/source.ts';
import type { ListRow } from '../../workers/api/free-lists.ts';
import { roundDown } from '../../workers/client/shared.ts';
import { useQuery } from '../hooks/use-query.ts';
import { api } from '../store/images.ts';
import { attempt } from '../store/notices.ts';
import { stepTo, useSelection, type Selection } from '../store/selection.ts';
import { useView } from '../store/view.ts';
import { selectRange } from './parts.tsx';

/** The map gets this many items on each side of the current one, at least. */
const DRAWN_ITEMS = 200;

export interface ListWalk {
  /** The position of the current item, or -1. */
  readonly cursor: number;
  readonly current?: ListRow;
  readonly setCursor: (position: number) => void;
  /** The selection for an item. */
  readonly selects: (item: Range) => Selection;
  /** Makes an item current and selects it. */
  readonly goTo: (position: number) => void;
}

/** The current item of a free list. The map shows it, and it follows bytes that are selected in any other pane. */
export function useListWalk(number: number, count: number): ListWalk {
  const [place, setPlace] = useState({ number, position: -1 });
  const cursor = place.number === number ? Math.min(place.position, count - 1) : -1;
  // An answer counts only if the user has not moved since the question.
  const latest = useRef({ move: 0, selection: undefined as Selection | undefined }).current;
  const setCursor = useCallback(
    (position: number) => {
      latest.move++;
      setPlace({ number, position });
    },
    [latest, number],
  );
  const selects = useCallback((item: Range) => (latest.selection = selectRange(item)), [latest]);
  const goTo = useCallback(
    (to: number) =>
      attempt(async () => {
        setCursor(to);
        const { move } = latest;
        const [item] = await api().freeLists.items(number, to, 1);
        if (item && move === latest.move) stepTo(selects(item));
      }),
    [latest, number, selects, setCursor],
  );

  useEffect(() => {
    const follow = async (selection: Selection): Promise<void> => {
      if (selection === latest.selection) return;
      const move = ++latest.move;
      if (selection.entry || !selection.span) return;
      const found = await api().freeLists.positionOf(number, selection.span);
      if (found >= 0 && move === latest.move) setPlace({ number, position: found });
    };
    attempt(() => follow(useSelection.getState().selection));
    return useSelection.subscribe(
      ({ selection }, before) => selection !== before.selection && attempt(() => follow(selection)),
    );
  }, [latest, number]);

  const first = Math.max(0, roundDown(cursor, DRAWN_ITEMS) - DRAWN_ITEMS);
  const { data: near } = useQuery(({ freeLists }) => freeLists.items(number, first, 3 * DRAWN_ITEMS), [number, first]);
  useEffect(() => {
    useView.setState({ chain: near && { items: near, first: near.at(0)?.position ?? 0, current: cursor, pick: goTo } });
    return () => useView.setState({ chain: undefined });
  }, [cursor, goTo, near]);
  return { cursor, current: near?.find((item) => item.position === cursor), setCursor, selects, goTo };
}
