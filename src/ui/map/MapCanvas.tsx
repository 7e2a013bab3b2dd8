import { useLayoutEffect, useRef, type ReactNode } from 'react';
import type { MapView } from '../../workers/api/views.ts';
import { HOLE } from '../../workers/client/shared.ts';
import { useScheme } from '../hooks/use-media.ts';
import { markDrawn } from '../marks.ts';
import { useSelection } from '../store/selection.ts';
import { useView } from '../store/view.ts';
import type { Frame } from './camera.ts';
import { INKS, paintCells, type Colouring, type Sheet } from './paint-cells.ts';
import { markRanges, paintFlags, paintOutline, paintRoute } from './paint-marks.ts';

/** Room round the cells for outlines and numbers, in CSS pixels. */
export const MAP_MARGIN = 6;

/** Draws the frame that `view` was made for, which trails the wanted one while the engine works. */
export function MapCanvas({
  view,
  frame,
  colouring,
}: {
  readonly view: MapView;
  readonly frame: Frame;
  readonly colouring: Colouring;
}): ReactNode {
  const canvas = useRef<HTMLCanvasElement>(null);
  const scheme = useScheme();
  const focus = useSelection((state) => state.focus);
  const chain = useView((state) => state.chain);
  const { columns, pitch, count } = frame;
  const [width, height] = [columns * pitch + 2 * MAP_MARGIN, (count / columns) * pitch + 2 * MAP_MARGIN];
  // Whole device pixels for each cell keep the grid crisp.
  const scale = Math.round(pitch * devicePixelRatio) / pitch;

  useLayoutEffect(() => {
    const context = canvas.current?.getContext('2d', { alpha: false });
    if (!context) return;
    const sheet: Sheet = { context, columns, scheme, side: pitch * scale, gap: Math.max(1, Math.round(scale)) };
    const margin = Math.round(MAP_MARGIN * scale);
    context.resetTransform();
    context.fillStyle = INKS[scheme].paper;
    context.fillRect(0, 0, context.canvas.width, context.canvas.height);
    context.translate(margin, margin);
    paintCells(sheet, view, colouring);
    paintFlags(sheet, view);
    const picked = focus?.selection.entry && !focus.selection.span;
    paintOutline(
      sheet,
      markRanges(view.grid, picked ? view.selected.slice() : new Uint8Array(count), focus?.ranges ?? []),
    );
    const fragments = focus?.entry?.fragments.filter(({ offset }) => offset !== HOLE) ?? [];
    if (chain && !picked)
      paintRoute(sheet, view.grid, {
        stops: chain.items,
        firstNumber: chain.first + 1,
        current: chain.current - chain.first,
      });
    else if (fragments.length > 1) paintRoute(sheet, view.grid, { stops: fragments, firstNumber: 1 });
    markDrawn('map');
  }, [chain, colouring, columns, count, focus, pitch, scale, scheme, view]);

  return (
    <canvas
      ref={canvas}
      width={Math.round(width * scale)}
      height={Math.round(height * scale)}
      style={{ width, height }}
    />
  );
}
