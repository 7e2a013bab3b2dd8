import type { Area } from '../../analysis/areas.ts';
import type { Grid } from '../../analysis/map-bins.ts';
import type { Range } from '../../core/bytes/source.ts';
import type { RegionKind } from '../../core/model/claims.ts';
import type { MapView } from '../../workers/api/views.ts';
import { endOf, KIND_IDS, visible } from '../../workers/client/shared.ts';
import { cellOf } from './camera.ts';
import { cornerOf, INKS, type Sheet } from './paint-cells.ts';
import { strokeRimmed } from './paint-marks.ts';

/** A line where each volume of a disk starts and ends. */
export function paintVolumes(sheet: Sheet, grid: Grid, areas: readonly Area[]): void {
  const { columns, side, gap, scheme } = sheet;
  const volumes = areas.filter(({ partition }) => partition !== undefined);
  const borders = new Path2D();
  for (const offset of volumes.flatMap((area) => [area.offset, endOf(area)])) {
    const cell = Math.round((offset - grid.start) / grid.bytesPerCell);
    if (cell <= 0 || cell >= grid.count || offset === endOf(areas[areas.length - 1])) continue;
    const [x, y] = cornerOf(sheet, cell).map((corner) => corner - gap / 2);
    borders.addPath(new Path2D(`${x > 0 ? `M0 ${y + side}H${x}V${y}` : `M0 ${y}`}H${columns * side - gap}`));
  }
  strokeRimmed(sheet, borders, INKS[scheme].border, 1);
}

/** The first cell of a box of `wide` by `high` blank cells among those from `first` to `end`, near their middle. */
function blankBox(
  columns: number,
  first: number,
  end: number,
  wide: number,
  high: number,
  isBlank: (cell: number) => boolean,
): number | undefined {
  const [top, bottom] = [Math.floor(first / columns), Math.ceil(end / columns) - high];
  const middle = (top + bottom) / 2;
  const rows = Array.from({ length: bottom - top + 1 }, (_, i) => top + i).sort(
    (a, b) => Math.abs(a - middle) - Math.abs(b - middle),
  );
  const lefts = wide > columns ? [] : [0.5, 0.25, 0.75, 0, 1].map((share) => Math.floor((columns - wide) * share));
  const box = Array.from({ length: wide * high }, (_, i) => Math.floor(i / wide) * columns + (i % wide));
  return rows
    .flatMap((row) => lefts.map((left) => row * columns + left))
    .find((corner) => box.every((i) => corner + i >= first && corner + i < end && isBlank(corner + i)));
}

/** Writes each volume's name on it, where that hides only cells that are wholly of one of the `blank` kinds. */
export function nameVolumes(
  sheet: Sheet,
  { grid, present, marks }: MapView,
  areas: readonly Area[],
  blank: readonly RegionKind[],
): void {
  const { context, columns, side, gap, scheme } = sheet;
  const isBlank = (cell: number): boolean =>
    !marks[cell] && blank.some((kind) => present[cell] === 1 << KIND_IDS[kind]);
  context.font = `500 ${11 * gap}px Inter Variable, sans-serif`;
  [context.textAlign, context.textBaseline] = ['center', 'middle'];
  for (const area of areas.filter(({ partition }) => partition !== undefined)) {
    const text = visible(`${area.partition}: ${area.title}`);
    const [wide, high] = [context.measureText(text).width + 8 * gap, 15 * gap].map((pixels) =>
      Math.ceil(pixels / side),
    );
    const [first, end] = [Math.max(0, cellOf(grid, area.offset)), Math.min(grid.count, cellOf(grid, endOf(area)))];
    const corner = first < end ? blankBox(columns, first, end, wide, high, isBlank) : undefined;
    if (corner === undefined) continue;
    const [x, y] = cornerOf(sheet, corner);
    context.fillStyle = INKS[scheme].paper;
    context.fillRect(x, y, wide * side - gap, high * side - gap);
    context.fillStyle = INKS[scheme].border;
    context.fillText(text, x + (wide * side) / 2, y + (high * side) / 2);
  }
}

/** Fades the cells that hold nothing of a range. */
export function fadeAround(sheet: Sheet, grid: Grid, range: Range): void {
  const { context, columns, side, scheme } = sheet;
  const [first, end] = [cellOf(grid, range.offset), cellOf(grid, endOf(range) - 1) + 1];
  context.fillStyle = `${INKS[scheme].paper}b8`;
  for (let row = 0; row < grid.count / columns; row++) {
    const [left, right] = [first, end].map((cell) => Math.max(0, Math.min(columns, cell - row * columns)));
    context.fillRect(0, row * side, left * side, side);
    context.fillRect(right * side, row * side, (columns - right) * side, side);
  }
}
