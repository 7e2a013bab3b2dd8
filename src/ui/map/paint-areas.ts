import type { Area } from '../../analysis/areas.ts';
import type { Grid } from '../../analysis/map-bins.ts';
import type { Range } from '../../core/bytes/source.ts';
import { endOf, KIND_IDS, roundUp, visible } from '../../workers/client/shared.ts';
import { cellOf } from './camera.ts';
import { cornerOf, INKS, type Sheet } from './paint-cells.ts';
import { strokeRimmed } from './paint-marks.ts';

/** A line where each volume of a disk starts and ends, and a name on those that are one blank field. */
export function paintVolumes(sheet: Sheet, grid: Grid, areas: readonly Area[]): void {
  const { context, columns, side, gap, scheme } = sheet;
  const volumes = areas.filter(({ partition }) => partition !== undefined);
  const borders = new Path2D();
  for (const offset of volumes.flatMap((area) => [area.offset, endOf(area)])) {
    const cell = Math.round((offset - grid.start) / grid.bytesPerCell);
    if (cell <= 0 || cell >= grid.count || offset === endOf(areas[areas.length - 1])) continue;
    const [x, y] = cornerOf(sheet, cell).map((corner) => corner - gap / 2);
    borders.addPath(new Path2D(`${x > 0 ? `M0 ${y + side}H${x}V${y}` : `M0 ${y}`}H${columns * side - gap}`));
  }
  strokeRimmed(sheet, borders, INKS[scheme].border, 1);

  context.font = `500 ${11 * gap}px Inter Variable, sans-serif`;
  [context.textAlign, context.textBaseline] = ['center', 'middle'];
  for (const area of volumes.filter(({ totals, length }) => totals[KIND_IDS.unparsed] === length)) {
    const top = (roundUp(Math.max(0, cellOf(grid, area.offset)), columns) / columns) * side;
    const bottom = Math.floor(Math.min(grid.count, cellOf(grid, endOf(area))) / columns) * side;
    if (bottom - top < 16 * gap) continue;
    const text = visible(`${area.partition}: ${area.title}`);
    const [x, y, width] = [(columns * side) / 2, (top + bottom) / 2, context.measureText(text).width + 12 * gap];
    context.fillStyle = INKS[scheme].paper;
    context.beginPath();
    context.roundRect(x - width / 2, y - 8 * gap, width, 16 * gap, 4 * gap);
    context.fill();
    context.fillStyle = INKS[scheme].border;
    context.fillText(text, x, y + gap / 2);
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
