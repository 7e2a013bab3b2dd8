import { useLayoutEffect, useRef, type ReactNode } from 'react';
import type { Area } from '../../analysis/areas.ts';
import type { Range } from '../../core/bytes/source.ts';
import type { MapView } from '../../workers/api/views.ts';
import { useScheme } from '../hooks/use-media.ts';
import { markDrawn } from '../marks.ts';
import { useSelection } from '../store/selection.ts';
import type { Frame } from './camera.ts';
import { fadeAround, nameVolumes, paintVolumes } from './paint-areas.ts';
import { INKS, paintCells, type Colouring, type Sheet } from './paint-cells.ts';
import { markRanges, paintFlags, paintOutline } from './paint-marks.ts';
import { paintRoute } from './paint-route.ts';
import type { RouteLayout } from './route-layout.ts';

/** Room round the cells for outlines and numbers, in CSS pixels. */
export const MAP_MARGIN = 6;

interface MapCanvasProps {
  readonly view: MapView;
  readonly frame: Frame;
  readonly colouring: Colouring;
  /** Those of the disk. */
  readonly areas?: readonly Area[];
  /** The other cells fade. */
  readonly lit?: Range;
  readonly route?: RouteLayout;
}

/** Draws the frame that `view` was made for, which trails the wanted one while the engine works. */
export function MapCanvas({ view, frame, colouring, areas, lit, route }: MapCanvasProps): ReactNode {
  const canvas = useRef<HTMLCanvasElement>(null);
  const scheme = useScheme();
  const focus = useSelection((state) => state.focus);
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
    if (areas) paintVolumes(sheet, view.grid, areas);
    if (areas && colouring !== 'entropy') nameVolumes(sheet, view, areas, route ? ['unparsed'] : ['unparsed', 'free']);
    paintFlags(sheet, view);
    if (lit) fadeAround(sheet, view.grid, lit);
    const picked = focus?.selection.entry && !focus.selection.span;
    paintOutline(
      sheet,
      markRanges(view.grid, picked ? view.selected.slice() : new Uint8Array(count), focus?.ranges ?? []),
    );
    if (route) paintRoute(sheet, route, scale);
    markDrawn('map');
  }, [areas, colouring, columns, count, focus, lit, pitch, route, scale, scheme, view]);

  return (
    <canvas
      ref={canvas}
      width={Math.round(width * scale)}
      height={Math.round(height * scale)}
      style={{ width, height }}
    />
  );
}
