import { diskAreas, volumeAreas, type Area } from '../../analysis/areas.ts';
import { bytesAsText, type CopyStyle } from '../../analysis/byte-text.ts';
import { hexWindow, type HexWindow } from '../../analysis/hex-window.ts';
import { blockText, inspect, type Inspection, type Target } from '../../analysis/inspect.ts';
import { kindTotals, mapBins, type Bins, type Grid } from '../../analysis/map-bins.ts';
import { MAP_MARKS, type Layer, type LayerName } from '../../analysis/marks.ts';
import { fragmentsOf, placeAt, placesIn, placeText } from '../../analysis/owners.ts';
import { RangeSet } from '../../analysis/range-set.ts';
import { resolve, type EntryRef } from '../../analysis/refs.ts';
import { byteSize } from '../../core/bytes/display.ts';
import { HOLE, type Range } from '../../core/bytes/source.ts';
import type { RegionKind } from '../../core/model/claims.ts';
import { Refusal } from '../../core/refusal.ts';
import type { Session } from '../session.ts';
import { shownSourceOf, type Subject } from './subject.ts';

export interface MapView extends Bins {
  readonly grid: Grid;
  /** Bits of `MAP_MARKS`. */
  readonly marks: Uint8Array;
  /** For each cell, whether it holds some of the selected file. */
  readonly selected: Uint8Array;
  /** From 0 to 8, or NaN. Present once entropy is being measured. */
  readonly entropy?: Float32Array;
  readonly totals: readonly number[];
  readonly layers: readonly LayerName[];
}

/** What one cell of the map holds. */
export interface CellView {
  readonly block?: string;
  /** The largest of the first few regions, largest first. */
  readonly places: readonly (Range & { readonly kind: RegionKind; readonly text: string })[];
  readonly more: boolean;
}

const MOST_COPIED_BYTES = 16 * 2 ** 20;
const [LOOKED_AT_PLACES, SHOWN_PLACES] = [200, 4];

/** What the hex view, map, structure pane and preview show. Each answer costs by what is on screen. */
export class ViewsApi {
  private readonly hitSets = new WeakMap<object, { set: RangeSet; count: number }>();
  private readonly layers = new Map<LayerName, Layer>();
  private selected?: { key: string; set: RangeSet };

  constructor(private readonly session: Session) {}

  inspect(target: Target): Inspection {
    return inspect(this.session.shown, target);
  }

  hex(range: Range, file?: EntryRef): HexWindow {
    const { shown: disk, editor } = this.session;
    const found = resolve(disk, file);
    return hexWindow(disk, editor.image, file && !found ? { offset: 0, length: 0 } : range, found, this.layers);
  }

  /** Lays marks over the map and the hex view, or with none takes them off. Call it again when a layer has grown. */
  setLayer(name: LayerName, layer?: Layer): void {
    if (layer) this.layers.set(name, layer);
    else if (!this.layers.delete(name)) return;
    this.session.publisher.publishView();
  }

  private hitSet(): RangeSet | undefined {
    const search = this.session.scans.get('search')?.result;
    if (!search) return undefined;
    const known = this.hitSets.get(search) ?? { set: new RangeSet(), count: 0 };
    this.hitSets.set(search, known);
    for (; known.count < search.hits.length; known.count++) known.set.add(search.hits[known.count]);
    return known.set;
  }

  private fragmentSet(ref?: EntryRef): RangeSet {
    const key = `${this.session.stamp} ${JSON.stringify(ref)}`;
    if (this.selected?.key !== key) {
      this.selected = { key, set: new RangeSet() };
      const found = resolve(this.session.shown, ref);
      for (const range of found ? fragmentsOf(found) : []) if (range.offset !== HOLE) this.selected.set.add(range);
    }
    return this.selected.set;
  }

  map(grid: Grid, file?: EntryRef): MapView {
    const { shown: disk, editor, scans } = this.session;
    const [hits, fragments, residue] = [this.hitSet(), this.fragmentSet(file), scans.get('residue')?.result.runs];
    const measured = scans.get('entropy')?.result;
    const [marks, selected] = [new Uint8Array(grid.count), new Uint8Array(grid.count)];
    const entropy = measured && new Float32Array(grid.count);
    for (let cell = 0, length = grid.bytesPerCell; cell < grid.count; cell++) {
      const offset = grid.start + cell * length;
      if (editor.applied > 0 && editor.image.patches(offset, length, 1).length > 0) marks[cell] |= MAP_MARKS.changed;
      if (hits?.touches(offset, length)) marks[cell] |= MAP_MARKS.hit;
      if (residue?.touches(offset, length)) marks[cell] |= MAP_MARKS.residue;
      for (const [name, layer] of this.layers) if (layer.touches(offset, length)) marks[cell] |= MAP_MARKS[name];
      if (fragments.touches(offset, length)) selected[cell] = 1;
      if (entropy) entropy[cell] = measured.mean(offset, length);
    }
    return {
      ...mapBins(disk, grid),
      grid,
      marks,
      selected,
      entropy,
      totals: kindTotals(disk),
      layers: [...this.layers.keys()],
    };
  }

  /** The areas of the disk, and at most `most` of one volume. */
  areas(mount: number, most: number): { disk: Area[]; volume: Area[] } {
    const disk = this.session.shown;
    const volume = disk.mounts.at(mount);
    return { disk: diskAreas(disk), volume: volume ? volumeAreas(disk, volume, most) : [] };
  }

  cell({ offset, length }: Range): CellView {
    const disk = this.session.shown;
    const places = [];
    for (const place of placesIn(disk, offset, offset + length)) if (places.push(place) === LOOKED_AT_PLACES) break;
    const mount = placeAt(disk, offset)?.inside?.mount;
    return {
      block: mount && blockText(mount, offset),
      more: places.length > SHOWN_PLACES,
      places: places
        .sort((a, b) => b.length - a.length)
        .slice(0, SHOWN_PLACES)
        .map((place) => ({
          offset: place.offset,
          length: place.length,
          kind: place.kind,
          text: placeText(disk, place),
        })),
    };
  }

  /** It copies what the hex view shows, with every byte that was typed before. */
  async copy(subject: Subject, style: CopyStyle): Promise<string> {
    const source = await this.session.scheduler.inTurn(() => shownSourceOf(this.session, subject));
    if (source.size <= MOST_COPIED_BYTES) return bytesAsText(source.read(0, source.size), style);
    throw new Refusal(`At most ${byteSize(MOST_COPIED_BYTES)} can be copied. Save the selection as a file instead.`);
  }
}
