import { Scan, ZoomIn, ZoomOut } from 'lucide-react';
import { useEffect, useMemo, useRef, useState, type KeyboardEvent, type PointerEvent, type ReactNode } from 'react';
import { byteSize, hex } from '../../workers/client/shared.ts';
import { Button } from '../common/Button.tsx';
import { Select } from '../common/Inputs.tsx';
import type { Point } from '../common/Menu.tsx';
import { PaneBar, Spacer } from '../common/Parts.tsx';
import { useQuery } from '../hooks/use-query.ts';
import { useSize } from '../hooks/use-size.ts';
import { api, useImage, workingVolume } from '../store/images.ts';
import { attempt } from '../store/notices.ts';
import { jumpTo, stepTo, useSelection } from '../store/selection.ts';
import { Camera, cellOf, offsetOf, type Frame, type Zoom } from './camera.ts';
import { CellTip } from './CellTip.tsx';
import { Legend } from './Legend.tsx';
import { MAP_MARGIN, MapCanvas } from './MapCanvas.tsx';
import type { Colouring } from './paint-cells.ts';

const COLOURINGS: Readonly<Record<Colouring, string>> = { kind: 'By kind', file: 'By file', entropy: 'By entropy' };
/** Wheel travel, in pixels, for one step of zoom. */
const WHEEL_STEP = 60;
const DRAG_PIXELS = 4;

export function MapPane(): ReactNode {
  const stage = useRef<HTMLDivElement>(null);
  const { width, height } = useSize(stage);
  const size = useImage(({ state }) => state.size);
  const volumes = useImage(({ state }) => state.volumes);
  const scans = useImage(({ state }) => state.scans);
  const entropy = useImage(({ state }) => state.scans.entropy?.status);
  const focus = useSelection((state) => state.focus);
  const [zoom, setZoom] = useState<Zoom>();
  const [colouring, setColouring] = useState<Colouring>('kind');
  const [pointer, setPointer] = useState<Point & { cell: number }>();
  const mainBlocks = useImage(({ state }) => workingVolume(state).blocks);
  const blocks = (zoom && volumes.findLast(({ offset }) => offset <= zoom.start)?.blocks) ?? mainBlocks;
  const camera = useMemo(
    () => new Camera(size, width - 2 * MAP_MARGIN, height - 2 * MAP_MARGIN, blocks),
    [blocks, height, size, width],
  );
  const frame = camera.frame(zoom);

  const file = focus?.entry?.ref;
  const { data } = useQuery(
    async ({ views }) => (width > 0 ? { frame, view: await views.map(frame, file) } : undefined),
    [frame, width > 0, file, scans],
  );
  useEffect(() => {
    if (colouring === 'entropy' && !entropy) attempt(() => api().scanning.entropy());
  }, [colouring, entropy]);

  // A selection from another pane comes into view.
  const [followed, setFollowed] = useState(focus?.selection);
  if (focus && focus.selection !== followed) {
    setFollowed(focus.selection);
    if (zoom && focus.offset !== undefined && focus.selection.from !== 'map')
      setZoom(camera.showing(frame, focus.offset, true));
  }

  const cellAt = ({ clientX, clientY }: { clientX: number; clientY: number }): number => {
    const { left = 0, top = 0 } = stage.current?.getBoundingClientRect() ?? {};
    const within = (pixels: number, most: number): number =>
      Math.max(0, Math.min(most - 1, Math.floor((pixels - MAP_MARGIN) / frame.pitch)));
    return within(clientY - top, frame.count / frame.columns) * frame.columns + within(clientX - left, frame.columns);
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
      setZoom((now) => camera.zoomed(camera.frame(now), steps, cell));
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
    if (drag.current && !drag.current.moved) attempt(() => pick(cellAt(event)));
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
    setZoom(camera.showing(frame, offset, false));
  };

  const zoomed = frame !== camera.whole;
  return (
    <section className="pane" aria-label="Allocation map">
      <PaneBar title="Allocation map">
        <span className="clip muted">
          {byteSize(frame.bytesPerCell)} a cell{zoomed && `, from ${hex(Math.max(0, frame.start))}`}
        </span>
        <Spacer />
        <Select
          label="Colouring"
          choices={COLOURINGS}
          value={colouring}
          onChange={(next) => {
            setColouring(next);
            if (next === 'entropy' && entropy === 'stopped') attempt(() => api().scanning.entropy());
          }}
        />
        <Button icon={ZoomOut} label="Zoom out" disabled={!zoomed} onPress={() => zoomBy(-1)} />
        <Button
          icon={ZoomIn}
          label="Zoom in"
          hint="Zoom in. The wheel zooms too, and dragging pans."
          disabled={!camera.canZoomIn(frame)}
          onPress={() => zoomBy(1)}
        />
        <Button icon={Scan} label="Show the whole image" disabled={!zoomed} onPress={() => setZoom(undefined)} />
      </PaneBar>
      <div
        ref={stage}
        className={`map-stage ${zoomed ? 'zoomed' : ''}`}
        role="application"
        aria-label="Map cells"
        tabIndex={0}
        data-pane
        onPointerLeave={() => setPointer(undefined)}
        {...{ onPointerDown, onPointerMove, onPointerUp, onKeyDown }}
      >
        {data && <MapCanvas {...data} colouring={colouring} />}
      </div>
      {pointer && (
        <CellTip at={pointer} range={{ offset: offsetOf(frame, pointer.cell), length: frame.bytesPerCell }} />
      )}
      <Legend totals={data?.view.totals} layers={data?.view.layers} colouring={colouring} />
    </section>
  );
}
