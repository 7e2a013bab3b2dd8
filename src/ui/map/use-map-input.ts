import {
  useEffect,
  useRef,
  useState,
  type DOMAttributes,
  type KeyboardEvent,
  type PointerEvent,
  type RefObject,
} from 'react';
import { flushSync } from 'react-dom';
import type { Point } from '../common/Menu.tsx';
import { api } from '../store/images.ts';
import { attempt } from '../store/notices.ts';
import { jumpTo, stepTo, useSelection } from '../store/selection.ts';
import { cellOf, offsetOf, type Camera, type Frame, type Zoom } from './camera.ts';
import { MAP_MARGIN } from './MapCanvas.tsx';
import type { Spot } from './route-layout.ts';

interface MapContext {
  readonly stage: RefObject<HTMLElement | null>;
  readonly size: number;
  readonly camera: Camera;
  readonly frame: Frame;
  readonly setZoom: (zoom: Zoom | undefined) => void;
  /** Takes a click on something that is drawn over the cells, and says whether it did. */
  readonly pickAt: (spot: Spot) => boolean;
}

interface MapInput {
  readonly pointer?: Point & { readonly cell: number };
  readonly zoomBy: (steps: number) => void;
  readonly handlers: DOMAttributes<HTMLElement>;
}

/** Wheel travel, in pixels, for one step of zoom. */
const WHEEL_STEP = 60;
const DRAG_PIXELS = 4;

/** Mouse and keyboard for the map: picking, zooming and panning. */
export function useMapInput({ stage, size, camera, frame, setZoom, pickAt }: MapContext): MapInput {
  const [pointer, setPointer] = useState<MapInput['pointer']>();
  const spotAt = ({ clientX, clientY }: { clientX: number; clientY: number }): Spot => {
    const { left = 0, top = 0 } = stage.current?.getBoundingClientRect() ?? {};
    return { x: clientX - left - MAP_MARGIN, y: clientY - top - MAP_MARGIN };
  };
  const cellAt = (event: { clientX: number; clientY: number }): number => {
    const { x, y } = spotAt(event);
    const within = (pixels: number, most: number): number =>
      Math.max(0, Math.min(most - 1, Math.floor(pixels / frame.pitch)));
    return within(y, frame.count / frame.columns) * frame.columns + within(x, frame.columns);
  };
  const selectedCell = (): number | undefined => {
    const { selection, focus: known } = useSelection.getState();
    const offset = selection.span && !selection.entry ? selection.span.offset : known?.offset;
    return offset === undefined ? undefined : cellOf(frame, offset);
  };
  const zoomBy = (steps: number): void => {
    const cell = selectedCell() ?? 0;
    setZoom(camera.zoomed(frame, steps, cell >= 0 && cell < frame.count ? cell : Math.floor(frame.count / 2)));
  };
  /** A click picks the largest thing in the cell that is not empty space, so that a small region can be hit. */
  const pick = async (cell: number): Promise<void> => {
    const { places } = await api().views.cell({ offset: offsetOf(frame, cell), length: frame.bytesPerCell });
    const place = places.find(({ kind }) => kind !== 'free' && kind !== 'outside') ?? places.at(0);
    if (place) jumpTo({ span: { offset: place.offset, length: place.length }, from: 'map' });
  };

  const travel = useRef(0);
  useEffect(() => {
    const element = stage.current;
    const onWheel = (event: WheelEvent): void => {
      event.preventDefault();
      travel.current -=
        event.deltaMode === event.DOM_DELTA_PIXEL ? event.deltaY * (event.ctrlKey ? 4 : 1) : event.deltaY * WHEEL_STEP;
      if (Math.abs(travel.current) < WHEEL_STEP) return;
      const [steps, cell] = [Math.sign(travel.current), cellAt(event)];
      travel.current = 0;
      // Each step starts from what the one before left, however soon it comes.
      flushSync(() => setZoom(camera.zoomed(frame, steps, cell)));
    };
    element?.addEventListener('wheel', onWheel, { passive: false });
    return () => element?.removeEventListener('wheel', onWheel);
  });

  const drag = useRef<Point & { frame: Frame; moved: boolean }>(undefined);
  const onPointerDown = (event: PointerEvent): void => {
    if (event.button !== 0) return;
    event.currentTarget.setPointerCapture(event.pointerId);
    drag.current = { x: event.clientX, y: event.clientY, frame, moved: false };
  };
  const onPointerMove = (event: PointerEvent): void => {
    const { clientX: x, clientY: y } = event;
    const start = drag.current;
    if (start) start.moved ||= Math.hypot(x - start.x, y - start.y) > DRAG_PIXELS;
    setPointer(start?.moved ? undefined : { x, y, cell: cellAt(event) });
    if (!start?.moved) return;
    const [columns, rows] = [start.x - x, start.y - y].map((pixels) => Math.round(pixels / frame.pitch));
    setZoom(camera.panned(start.frame, rows * frame.columns + columns));
  };
  const onPointerUp = (event: PointerEvent): void => {
    if (drag.current && !drag.current.moved && !pickAt(spotAt(event))) attempt(() => pick(cellAt(event)));
    drag.current = undefined;
  };
  const onKeyDown = (event: KeyboardEvent): void => {
    const { columns, count, bytesPerCell } = frame;
    const moves: Record<string, number> = {
      ArrowLeft: -1,
      ArrowRight: 1,
      ArrowUp: -columns,
      ArrowDown: columns,
      PageUp: -count,
      PageDown: count,
      Home: -size,
      End: size,
    };
    const zooms: Record<string, number> = { '+': 1, '=': 1, '-': -1, '0': -64 };
    if (event.altKey || event.ctrlKey || event.metaKey || !(event.key in moves || event.key in zooms)) return;
    event.preventDefault();
    if (event.key in zooms) return zoomBy(zooms[event.key]);
    const cell = Math.max(
      cellOf(frame, 0),
      Math.min(cellOf(frame, size - 1), (selectedCell() ?? 0) + moves[event.key]),
    );
    const offset = Math.max(0, offsetOf(frame, cell));
    stepTo({ span: { offset, length: Math.min(size, offsetOf(frame, cell) + bytesPerCell) - offset }, from: 'map' });
    if (cell < 0 || cell >= count) setZoom(camera.showing(frame, offset, false));
  };

  return {
    pointer,
    zoomBy,
    handlers: { onPointerDown, onPointerMove, onPointerUp, onKeyDown, onPointerLeave: () => setPointer(undefined) },
  };
}
