import { useEffect, useLayoutEffect, useMemo, useState, type MouseEvent, type ReactNode, type RefObject } from 'react';
import type { HexWindow } from '../../analysis/hex-window.ts';
import { roundDown, roundUp } from '../../workers/client/shared.ts';
import { ContextMenu, type Point } from '../common/Menu.tsx';
import { Empty } from '../common/Parts.tsx';
import { useQuery } from '../hooks/use-query.ts';
import { useScroller } from '../hooks/use-scroller.ts';
import { markDrawn } from '../marks.ts';
import { useImage } from '../store/images.ts';
import { useSelection } from '../store/selection.ts';
import { byteCommands } from './byte-commands.ts';
import { HEX_ROW_HEIGHT } from './geometry.ts';
import { useHex } from './hex-state.ts';
import { HexRow } from './HexRow.tsx';
import { Highlight, type Viewport } from './Highlight.tsx';
import { useHexInput, type HexContext } from './use-hex-input.ts';
import { useOpeningPlace, usePlacing } from './use-placing.ts';

interface HexViewProps extends Omit<HexContext, 'caret' | 'scroller'> {
  /** Whether the view that this one replaces had the focus. */
  readonly focusedRef: RefObject<boolean>;
  /** Gets the caret, which is at the top of the view while nothing is selected. */
  readonly caretRef: RefObject<number>;
}

const OVERSCAN_ROWS = 4;

const covers = (data: HexWindow | undefined, offset: number): data is HexWindow =>
  data !== undefined && offset >= data.offset && offset < data.offset + data.bytes.length;

export function HexView({ file, size, span, waiting, geometry, focusedRef, caretRef }: HexViewProps): ReactNode {
  const { perRow } = geometry;
  const rowCount = Math.ceil(size / perRow);
  const { scroller, spacer, shift, offset: scrolled, height } = useScroller(rowCount * HEX_ROW_HEIGHT);
  const { selection, focus, hovered } = useSelection();
  const engine = useImage((image) => image.engine);
  const edited = useImage(({ state }) => state.history.applied > 0);
  const [menu, setMenu] = useState<Point>();

  const firstRow = Math.max(0, Math.floor(scrolled / HEX_ROW_HEIGHT) - OVERSCAN_ROWS);
  const rows = Math.max(0, Math.min(rowCount - firstRow, Math.ceil(height / HEX_ROW_HEIGHT) + 2 * OVERSCAN_ROWS + 1));
  const shown = { offset: firstRow * perRow, length: rows * perRow };
  const screenful = roundUp((height / HEX_ROW_HEIGHT + 2 * OVERSCAN_ROWS + 2) * perRow, 256);
  const wanted = { offset: Math.max(0, roundDown(shown.offset, screenful) - screenful / 2), length: 3 * screenful };
  const { data, error } = useQuery(({ views }) => views.hex(wanted, file), wanted);
  useEffect(() => void (data && markDrawn('hex')), [data]);

  // Until the engine answers, bytes that are in the shared cache are read in place. Only their colours are missing.
  const missing = !covers(data, shown.offset) || !covers(data, Math.min(size, shown.offset + shown.length) - 1);
  const interim = useMemo(() => {
    if (!missing || file || edited) return undefined;
    const bytes = engine.peek(shown.offset, Math.min(shown.length, size - shown.offset));
    return { offset: shown.offset, bytes, kinds: new Uint8Array(bytes.length), marks: new Uint8Array(bytes.length) };
  }, [edited, engine, file, missing, shown.length, shown.offset, size]);

  const caret = selection.caret ?? span?.offset ?? roundUp(scrolled / HEX_ROW_HEIGHT, 1) * perRow;
  const { column, digit } = useHex();
  const handlers = useHexInput({ file, size, span, waiting, caret, geometry, scroller });

  usePlacing(scroller, perRow, selection, span && caret);
  useOpeningPlace(scroller, perRow, file ? undefined : data);
  useLayoutEffect(() => void (caretRef.current = caret));

  // Back and forward can replace the view of the image with that of a file, which must then have the keyboard.
  useLayoutEffect(() => {
    const { element } = scroller;
    if (focusedRef.current) element?.focus();
    return () => void (focusedRef.current = document.activeElement === element);
  }, [focusedRef, scroller]);

  const topOf = (row: number): number => row * HEX_ROW_HEIGHT + shift;
  const view: Viewport = { geometry, shown, topOf };
  const wholeEntry = selection.entry && !selection.span;
  const onContextMenu = (event: MouseEvent): void => {
    event.preventDefault();
    setMenu({ x: event.clientX, y: event.clientY });
  };
  return (
    <div className="table">
      <div
        className="scroll hex-view mono"
        role="application"
        aria-label="Bytes"
        tabIndex={0}
        data-pane
        ref={scroller.attach}
        onContextMenu={onContextMenu}
        {...handlers}
      >
        <div className="rows" style={{ height: spacer }}>
          {Array.from({ length: rows }, (_, i) => {
            const offset = (firstRow + i) * perRow;
            const own = covers(data, offset) ? data : covers(interim, offset) ? interim : undefined;
            return <HexRow key={offset} offset={offset} top={topOf(firstRow + i)} geometry={geometry} data={own} />;
          })}
          {!file &&
            wholeEntry &&
            focus?.ranges.map((range, i) => <Highlight key={i} view={view} range={range} className="owned" />)}
          {!file && hovered && <Highlight view={view} range={hovered} className="hovered" />}
          {span && !wholeEntry && <Highlight view={view} range={span} className="selected" />}
          {span && <Highlight view={view} range={{ offset: caret, length: 1 }} columns={[column]} className="caret" />}
          {span && digit && (
            <Highlight view={view} range={{ offset: span.offset, length: 1 }} columns={['digits']} className="typing">
              {digit}_
            </Highlight>
          )}
        </div>
      </div>
      {(error ?? size === 0) && <Empty>{error ?? 'This file has no bytes.'}</Empty>}
      <ContextMenu
        at={menu}
        commands={() => byteCommands(span && { entry: file, span })}
        onClose={() => setMenu(undefined)}
      />
    </div>
  );
}
