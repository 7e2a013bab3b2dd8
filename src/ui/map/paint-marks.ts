import type { Grid } from '../../analysis/map-bins.ts';
import type { Range } from '../../core/bytes/source.ts';
import type { MapView } from '../../workers/api/views.ts';
import { endOf, MAP_MARKS } from '../../workers/client/shared.ts';
import { cellOf } from './camera.ts';
import { cornerOf, INKS, type Sheet } from './paint-cells.ts';

/** Pieces that follow one another: a file's fragments, or the items of a free list. */
export interface Route {
  readonly stops: readonly (Range & { readonly problem?: string; readonly loopsTo?: number })[];
  /** The number shown on the first stop. */
  readonly firstNumber: number;
  /** The index of the stop that stands out. */
  readonly current?: number;
}

/** More arrows or numbers than this would hide the map. */
const MOST_ARROWS = 80;

const RIBBON = new Path2D('M1.5 -1H8.5V10L5 7L1.5 10Z');

/** Strokes a path in a colour with a rim of paper, so that it shows on every kind. */
function strokeRimmed({ context, gap, scheme }: Sheet, path: Path2D, colour: string, weight = 1.5): void {
  for (const [style, width] of [
    [INKS[scheme].paper, weight + 1.5],
    [colour, weight],
  ] as const) {
    [context.strokeStyle, context.lineWidth, context.lineCap, context.lineJoin] = [
      style,
      width * gap,
      'round',
      'round',
    ];
    context.stroke(path);
  }
}

/** A triangle in the corner for changed bytes, a dot for search hits, a frame for differences and a ribbon for bookmarks. */
export function paintFlags(sheet: Sheet, { marks }: MapView): void {
  const { context, side, gap, scheme } = sheet;
  const [changed, hits, differs, ribbons] = [new Path2D(), new Path2D(), new Path2D(), new Path2D()];
  const inner = side - gap;
  marks.forEach((mark, cell) => {
    if (mark === 0) return;
    const [x, y] = cornerOf(sheet, cell);
    if (mark & MAP_MARKS.changed) {
      changed.moveTo(x, y);
      changed.lineTo(x + inner * 0.8, y);
      changed.lineTo(x, y + inner * 0.8);
    }
    if (mark & MAP_MARKS.hit) hits.rect(x + inner * 0.2, y + inner * 0.2, inner * 0.6, inner * 0.6);
    if (mark & MAP_MARKS.differs) differs.rect(x + gap, y + gap, inner - 2 * gap, inner - 2 * gap);
    if (mark & MAP_MARKS.bookmark) ribbons.addPath(RIBBON, new DOMMatrix([inner / 10, 0, 0, inner / 10, x, y]));
  });
  [context.strokeStyle, context.lineWidth, context.lineJoin] = [INKS[scheme].differs, 2 * gap, 'miter'];
  context.stroke(differs);
  context.fillStyle = INKS[scheme].changed;
  context.fill(changed);
  [context.fillStyle, context.strokeStyle, context.lineWidth] = [INKS[scheme].hit, '#000', gap];
  context.fill(hits);
  context.stroke(hits);
  strokeRimmed(sheet, ribbons, INKS[scheme].paper, 0.5);
  context.fillStyle = INKS[scheme].bookmark;
  context.fill(ribbons);
}

export function markRanges(grid: Grid, cells: Uint8Array, ranges: readonly Range[]): Uint8Array {
  for (const range of ranges)
    cells.fill(1, Math.max(0, cellOf(grid, range.offset)), Math.max(0, cellOf(grid, endOf(range) - 1) + 1));
  return cells;
}

/** Draws round the marked cells. */
export function paintOutline(sheet: Sheet, cells: Uint8Array): void {
  const { columns, side, gap } = sheet;
  const path = new Path2D();
  const edge = (x: number, y: number, dx: number, dy: number): void => {
    path.moveTo(x - gap / 2, y - gap / 2);
    path.lineTo(x - gap / 2 + dx, y - gap / 2 + dy);
  };
  cells.forEach((marked, cell) => {
    if (!marked) return;
    const [x, y] = cornerOf(sheet, cell);
    if (!cells[cell - columns]) edge(x, y, side, 0);
    if (!cells[cell + columns]) edge(x, y + side, side, 0);
    if (x === 0 || !cells[cell - 1]) edge(x, y, 0, side);
    if ((cell + 1) % columns === 0 || !cells[cell + 1]) edge(x + side, y, 0, side);
  });
  strokeRimmed(sheet, path, INKS[sheet.scheme].ink);
}

function arrow(sheet: Sheet, grid: Grid, fromCell: number, toCell: number, colour: string, weight: number): void {
  const { side, columns } = sheet;
  const centre = (cell: number): number[] => {
    // An end that is off the map is drawn just beyond its edge, in its own column.
    const column = ((cell % columns) + columns) % columns;
    const near = cell < 0 ? column - 3 * columns : cell >= grid.count ? grid.count + 2 * columns + column : cell;
    return cornerOf(sheet, near).map((corner) => corner + side / 2);
  };
  const [[x1, y1], [x2, y2]] = [centre(fromCell), centre(toCell)];
  const length = Math.hypot(x2 - x1, y2 - y1);
  if (length === 0 || Math.max(fromCell, toCell) < 0 || Math.min(fromCell, toCell) >= grid.count) return;
  // Arrows bow downwards, so that those in the first row stay on the canvas.
  const bow = (Math.min(3 * side, Math.max(1.5 * side, length / 4)) / length) * (x2 >= x1 ? 1 : -1);
  const [cx, cy] = [(x1 + x2) / 2 - (y2 - y1) * bow, (y1 + y2) / 2 + (x2 - x1) * bow];
  const angle = Math.atan2(y2 - cy, x2 - cx);
  const [tipX, tipY] = [x2 - Math.cos(angle) * side * 0.7, y2 - Math.sin(angle) * side * 0.7];
  const path = new Path2D();
  path.moveTo(x1, y1);
  path.quadraticCurveTo(cx, cy, tipX, tipY);
  for (const turn of [-0.5, 0.5]) {
    path.moveTo(tipX, tipY);
    path.lineTo(tipX - Math.cos(angle + turn) * 6 * sheet.gap, tipY - Math.sin(angle + turn) * 6 * sheet.gap);
  }
  strokeRimmed(sheet, path, colour, weight);
}

/** Draws a number on a cell and adds its box to `drawn`, unless it would cover one that is there. */
function badge(sheet: Sheet, cell: number, text: string, colour: string, drawn: DOMRect[]): void {
  const { context, side, gap, scheme, columns } = sheet;
  context.font = `600 ${10 * gap}px Inter Variable, sans-serif`;
  const [width, height] = [Math.max(13 * gap, context.measureText(text).width + 6 * gap), 13 * gap];
  const [left, top] = cornerOf(sheet, cell);
  const x = Math.max(0, Math.min(columns * side - width, left + (side - width) / 2));
  const y = top + (side - height) / 2;
  const box = new DOMRect(x, y, width, height);
  if (
    drawn.some(
      (other) => other.left < box.right && box.left < other.right && other.top < box.bottom && box.top < other.bottom,
    )
  )
    return;
  drawn.push(box);
  context.fillStyle = colour;
  context.beginPath();
  context.roundRect(x, y, width, height, 4 * gap);
  context.fill();
  [context.fillStyle, context.textAlign, context.textBaseline] = [INKS[scheme].paper, 'center', 'middle'];
  context.fillText(text, x + width / 2, y + height / 2 + gap / 2);
}

/** Arrows from each stop to the next, and numbers on the stops. A loop or broken link is red and marked with "!". */
export function paintRoute(sheet: Sheet, grid: Grid, { stops, firstNumber, current }: Route): void {
  const { ink, accent, changed: alarm } = INKS[sheet.scheme];
  const [starts, ends] = [
    stops.map(({ offset }) => cellOf(grid, offset)),
    stops.map((stop) => cellOf(grid, Math.max(stop.offset, endOf(stop) - 1))),
  ];
  const onMap = (cell: number): boolean => cell >= 0 && cell < grid.count;
  const nearest = [...stops.keys()]
    .filter((i) => onMap(starts[i]) || onMap(ends[i]) || onMap(starts[i + 1]))
    .sort((a, b) => Math.abs(a - (current ?? 0)) - Math.abs(b - (current ?? 0)))
    .slice(0, MOST_ARROWS);
  for (const i of nearest.toReversed()) {
    const { loopsTo } = stops[i];
    // A file goes on from the end of a fragment; a list, from the link at the head of an item.
    const from = current === undefined ? ends[i] : starts[i];
    if (loopsTo !== undefined) arrow(sheet, grid, from, cellOf(grid, loopsTo), alarm, 2);
    else if (i + 1 < stops.length) {
      // While the user steps along a list, the other links fade behind the one that leads on from here.
      sheet.context.globalAlpha = current === undefined || i === current ? 1 : current < 0 ? 0.7 : 0.3;
      arrow(sheet, grid, from, starts[i + 1], ink, i === current ? 2.2 : 1);
      sheet.context.globalAlpha = 1;
    }
  }
  const drawn: DOMRect[] = [];
  for (const i of nearest
    .filter((index) => onMap(starts[index]))
    .sort((a, b) => Number(!stops[a].problem) - Number(!stops[b].problem))) {
    const { problem } = stops[i];
    const colour = problem ? alarm : i === current ? accent : ink;
    badge(sheet, starts[i], `${firstNumber + i}${problem ? '!' : ''}`, colour, drawn);
  }
}
