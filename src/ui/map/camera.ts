import type { Grid } from '../../analysis/map-bins.ts';
import type { Range } from '../../core/bytes/source.ts';
import type { Blocks } from '../../core/model/format.ts';
import { roundDown, roundUp } from '../../workers/client/shared.ts';

/** Cells in rows, read like text. `pitch` is the side of one in CSS pixels. */
export interface Frame extends Grid {
  readonly columns: number;
  readonly pitch: number;
}

/** Where the user has zoomed to. Without one, the whole image is shown. */
export interface Zoom {
  readonly start: number;
  readonly bytesPerCell: number;
  readonly pitch: number;
}

const [LEAST_PITCH, MOST_PITCH] = [8, 18];
/** Records of a few bytes can be told apart at this zoom. */
const LEAST_BYTES = 4;

export const cellOf = ({ start, bytesPerCell }: Grid, offset: number): number =>
  Math.floor((offset - start) / bytesPerCell);

export const offsetOf = ({ start, bytesPerCell }: Grid, cell: number): number => start + cell * bytesPerCell;

/** Works out which bytes each cell of the map stands for. Cells line up with `blocks`. */
export class Camera {
  readonly whole: Frame;

  constructor(
    private readonly size: number,
    private readonly width: number,
    private readonly height: number,
    private readonly blocks?: Blocks,
  ) {
    this.whole = this.fit({ offset: 0, length: size }, 1);
  }

  private shape(pitch: number): Pick<Frame, 'columns' | 'count' | 'pitch'> {
    const columns = Math.max(2, Math.floor(this.width / pitch));
    return { pitch, columns, count: columns * Math.max(1, Math.floor(this.height / pitch)) };
  }

  /** The fewest bytes a cell, and then the largest cells, with which a range fits. */
  private fit({ offset, length }: Range, leastBytes: number): Frame {
    const needed = Math.max(leastBytes, length / (this.shape(LEAST_PITCH).count - 1));
    const unit = this.blocks?.size ?? 512;
    const bytesPerCell = needed >= unit ? roundUp(needed, unit) : 2 ** Math.ceil(Math.log2(needed));
    const start = this.aligned(offset, bytesPerCell);
    let pitch = LEAST_PITCH;
    while (pitch < MOST_PITCH && start + this.shape(pitch + 1).count * bytesPerCell >= offset + length) pitch++;
    return { ...this.shape(pitch), start, bytesPerCell };
  }

  private aligned(offset: number, bytesPerCell: number): number {
    const phase = (this.blocks?.offset ?? 0) % Math.min(bytesPerCell, this.blocks?.size ?? 1);
    return roundDown(offset - phase, bytesPerCell) + phase;
  }

  frame(zoom: Zoom | undefined): Frame {
    if (!zoom || zoom.bytesPerCell >= this.whole.bytesPerCell) return this.whole;
    const { bytesPerCell } = zoom;
    const { count, columns, pitch } = this.shape(zoom.pitch);
    // The last row may be partly empty, so that panning by rows keeps the columns where they are.
    const start = Math.max(0, Math.min(zoom.start, this.size - (count - columns) * bytesPerCell - 1));
    return { count, columns, pitch, bytesPerCell, start: this.aligned(start, bytesPerCell) };
  }

  /** The closest frame that holds all of a range. */
  fitting(range: Range): Frame {
    const frame = this.fit(range, LEAST_BYTES);
    return frame.bytesPerCell < this.whole.bytesPerCell ? frame : this.whole;
  }

  canZoomIn({ bytesPerCell }: Frame): boolean {
    return bytesPerCell > LEAST_BYTES;
  }

  /** Zooms in or out by powers of two, keeping the bytes of one cell under it. */
  zoomed(from: Frame, steps: number, cell: number): Zoom | undefined {
    if (steps > 0 && !this.canZoomIn(from)) return from === this.whole ? undefined : from;
    const power = Math.log2(from.bytesPerCell);
    const bytesPerCell = Math.max(LEAST_BYTES, 2 ** ((steps > 0 ? Math.ceil(power) : Math.floor(power)) - steps));
    if (bytesPerCell >= this.whole.bytesPerCell) return undefined;
    return this.frame({
      ...from,
      bytesPerCell,
      start: Math.min(this.size, offsetOf(from, cell + 0.5)) - cell * bytesPerCell,
    });
  }

  panned(from: Frame, cells: number): Zoom | undefined {
    return from.bytesPerCell >= this.whole.bytesPerCell
      ? undefined
      : this.frame({ ...from, start: offsetOf(from, cells) });
  }

  /** Pans by whole rows until an offset is in view: just so, or with `centre` in the middle. */
  showing(from: Frame, offset: number, centre: boolean): Zoom | undefined {
    const [row, rows] = [Math.floor(cellOf(from, offset) / from.columns), from.count / from.columns];
    const place = row >= 0 && row < rows ? row : centre ? Math.floor(rows / 2) : row < 0 ? 0 : rows - 1;
    return this.panned(from, (row - place) * from.columns);
  }
}
