import { Scan, ZoomIn, ZoomOut } from 'lucide-react';
import { useEffect, useMemo, useRef, useState, type ReactNode } from 'react';
import type { Area } from '../../analysis/areas.ts';
import type { Range } from '../../core/bytes/source.ts';
import { byteSize, contains, hex, HOLE } from '../../workers/client/shared.ts';
import { Button } from '../common/Button.tsx';
import { Select } from '../common/Inputs.tsx';
import { PaneBar, Spacer } from '../common/Parts.tsx';
import { useQuery } from '../hooks/use-query.ts';
import { useSize } from '../hooks/use-size.ts';
import { api, useImage, workingVolume } from '../store/images.ts';
import { attempt } from '../store/notices.ts';
import { jumpTo, useSelection, type SelectionState } from '../store/selection.ts';
import { useView, type Chain } from '../store/view.ts';
import { AreaStrip } from './AreaStrip.tsx';
import { Camera, cellOf, offsetOf, type Zoom } from './camera.ts';
import { CellTip } from './CellTip.tsx';
import { Legend } from './Legend.tsx';
import { MAP_MARGIN, MapCanvas } from './MapCanvas.tsx';
import type { Colouring } from './paint-cells.ts';
import { covers, layOutRoute, type Route, type Spot } from './route-layout.ts';
import { Ruler } from './Ruler.tsx';
import { useMapInput } from './use-map-input.ts';

const COLOURINGS: Readonly<Record<Colouring, string>> = { kind: 'By kind', file: 'By file', entropy: 'By entropy' };
/** About the room that an area's name takes in the strip. */
const AREA_PIXELS = 78;
/** In a pane lower than this, the legend leaves its amounts to tooltips, and its room to the cells. */
const ROOMY_HEIGHT = 300;

/** A picked file's fragments, else the free list that is open. */
function routeOf(focus: SelectionState['focus'], chain?: Chain): Route | undefined {
  if (chain && !(focus?.selection.entry && !focus.selection.span))
    return { stops: chain.items, firstNumber: chain.first + 1, current: chain.current - chain.first };
  const stops = focus?.entry?.fragments.filter(({ offset }) => offset !== HOLE) ?? [];
  return stops.length > 1 ? { stops, firstNumber: 1 } : undefined;
}

export function MapPane(): ReactNode {
  const [pane, stage] = [useRef<HTMLElement>(null), useRef<HTMLDivElement>(null)];
  const [outer, { width, height }] = [useSize(pane), useSize(stage)];
  const size = useImage(({ state }) => state.size);
  const volumes = useImage(({ state }) => state.volumes);
  const scans = useImage(({ state }) => state.scans);
  const entropy = useImage(({ state }) => state.scans.entropy?.status);
  const focus = useSelection((state) => state.focus);
  const chain = useView((state) => state.chain);
  // An area stays fitted to the pane, whatever its size, until the user zooms or pans.
  const [{ zoom, area }, setAim] = useState<{ zoom?: Zoom; area?: Range }>({});
  const setZoom = (next: Zoom | undefined): void => setAim({ zoom: next });
  const [hovered, setHovered] = useState<Range>();
  const [colouring, setColouring] = useState<Colouring>('kind');
  const mainBlocks = useImage(({ state }) => workingVolume(state).blocks);
  const start = area?.offset ?? zoom?.start;
  const blocks =
    (start === undefined ? undefined : volumes.findLast(({ offset }) => offset <= start)?.blocks) ?? mainBlocks;
  const camera = useMemo(
    () => new Camera(size, width - 2 * MAP_MARGIN, height - 2 * MAP_MARGIN, blocks),
    [blocks, height, size, width],
  );
  const frame = area ? camera.fitting(area) : camera.frame(zoom);

  const file = focus?.entry?.ref;
  const { data } = useQuery(
    async ({ views }) => (width > 0 ? { frame, area, view: await views.map(frame, file) } : undefined),
    [frame, area, width > 0, file, scans],
  );
  const volume = useImage(({ state }) => workingVolume(state, focus?.mount));
  const most = Math.max(4, Math.floor(outer.width / AREA_PIXELS));
  const { data: areas } = useQuery(({ views }) => views.areas(volume.mount, most), [volume.mount, most]);
  useEffect(() => {
    if (colouring === 'entropy' && !entropy) attempt(() => api().scanning.entropy());
  }, [colouring, entropy]);

  // A selection from another pane comes into view.
  const [followed, setFollowed] = useState(focus?.selection);
  if (focus && focus.selection !== followed) {
    setFollowed(focus.selection);
    const { offset, selection } = focus;
    const cell = cellOf(frame, offset ?? 0);
    const hidden = offset !== undefined && (area ? !contains(area, offset) : cell < 0 || cell >= frame.count);
    if (hidden && selection.from !== 'map') setZoom(camera.showing(frame, offset, true));
  }

  const route = useMemo(() => routeOf(focus, chain), [chain, focus]);
  const drawn = data?.frame;
  const layout = useMemo(() => route && drawn && layOutRoute(drawn, route), [drawn, route]);
  const pickAt = (spot: Spot): boolean => {
    const badge = layout?.badges.find((one) => covers(one, spot));
    if (!badge || route?.current === undefined) return false;
    chain?.pick(chain.first + badge.stop);
    return true;
  };
  const { pointer, zoomBy, handlers } = useMapInput({ stage, size, camera, frame, setZoom, pickAt });
  const onPick = (next: Area | undefined): void => {
    setAim({ area: next && { offset: next.offset, length: next.length } });
    setHovered(undefined);
    if (next) jumpTo({ span: { offset: next.offset, length: 1 }, from: 'map' });
  };
  const strip = { picked: area, onPick, onHover: setHovered };

  const zoomed = frame !== camera.whole;
  return (
    <section ref={pane} className="pane" aria-label="Allocation map">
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
        <Button
          icon={Scan}
          label="Show the whole image"
          disabled={!zoomed && !area}
          onPress={() => setZoom(undefined)}
        />
      </PaneBar>
      {volumes.length > 1 && <AreaStrip label="Partitions" areas={areas?.disk ?? []} mount={volume.mount} {...strip} />}
      <AreaStrip label={`Areas of ${volume.partition ?? 'the volume'}`} areas={areas?.volume ?? []} {...strip} />
      <div className="map-body">
        <Ruler frame={drawn} size={size} />
        <div
          ref={stage}
          className={`map-stage ${zoomed ? 'zoomed' : ''}`}
          role="application"
          aria-label="Map cells"
          tabIndex={0}
          data-pane
          {...handlers}
        >
          {data && (
            <MapCanvas
              view={data.view}
              frame={data.frame}
              colouring={colouring}
              areas={areas?.disk}
              lit={hovered ?? data.area}
              route={layout}
            />
          )}
        </div>
      </div>
      {pointer && (
        <CellTip at={pointer} range={{ offset: offsetOf(frame, pointer.cell), length: frame.bytesPerCell }} />
      )}
      <Legend
        totals={data?.view.totals}
        layers={data?.view.layers}
        colouring={colouring}
        brief={outer.height < ROOMY_HEIGHT}
      />
    </section>
  );
}
