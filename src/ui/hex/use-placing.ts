import { useEffect, useLayoutEffect, useRef } from 'react';
import type { HexWindow } from '../../analysis/hex-window.ts';
import type { Scroller } from '../hooks/scroller.ts';
import { api } from '../store/images.ts';
import { useSelection, type Selection } from '../store/selection.ts';
import { HEX_ROW_HEIGHT } from './geometry.ts';

const rowTop = (offset: number, perRow: number): number => Math.floor(offset / perRow) * HEX_ROW_HEIGHT;

/** The top byte stays in place when the pane changes size, and a selection from another pane comes into view. */
export function usePlacing(scroller: Scroller, perRow: number, selection: Selection, caret?: number): void {
  const placed = useRef({ perRow, height: 0, scrolled: 0, topByte: 0, selection: undefined as unknown });
  useLayoutEffect(() => {
    const before = placed.current;
    const { height } = scroller.state;
    const resized = before.perRow !== perRow || before.height !== height;
    if (resized) scroller.scrollTo(rowTop(before.topByte, perRow));
    const settled = resized ? scroller.state.offset : before.scrolled;
    const isNew = caret !== undefined && selection !== before.selection;
    if (isNew && (selection.from !== 'hex' || !before.selection))
      scroller.reveal(rowTop(caret, perRow), HEX_ROW_HEIGHT, true);
    const scrolled = scroller.state.offset;
    const topByte = scrolled === settled ? before.topByte : Math.round(scrolled / HEX_ROW_HEIGHT) * perRow;
    placed.current = { perRow, height, scrolled, topByte, selection: isNew ? selection : before.selection };
  });
}

/**
 * Scrolls to the image's first bytes that are not zero. `first` is what the first screen was drawn from, so the engine
 * is asked only after that, and only if it is all zeros. Once the user has scrolled or selected, the view stays.
 */
export function useOpeningPlace(scroller: Scroller, perRow: number, first: HexWindow | undefined): void {
  const opening = useRef({ asked: false, acted: false, perRow }).current;
  useLayoutEffect(() => void (opening.perRow = perRow));
  useEffect(() => {
    const watch = (): void => {
      const { entry, span } = useSelection.getState().selection;
      opening.acted ||= scroller.state.offset > 0 || entry !== undefined || span !== undefined;
    };
    watch();
    const stops = [scroller.subscribe(watch), useSelection.subscribe(watch)];
    return () => stops.forEach((stop) => stop());
  }, [opening, scroller]);
  useLayoutEffect(() => {
    if (!first || opening.asked || opening.acted) return;
    opening.asked = true;
    const show = (offset?: number): void => {
      const top = rowTop(offset ?? 0, opening.perRow);
      if (!opening.acted && top + HEX_ROW_HEIGHT > scroller.state.height / 2) scroller.scrollTo(top);
    };
    const near = first.bytes.findIndex((byte) => byte !== 0);
    if (near >= 0) show(first.offset + near);
    // If it fails, the view stays at the start, and whatever reads those bytes next says why.
    else
      api()
        .skipping.firstData()
        .then(show, () => undefined);
  }, [first, opening, scroller]);
}
