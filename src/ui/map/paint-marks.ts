import type { Grid } from '../../analysis/map-bins.ts';
import type { Range } from '../../core/bytes/source.ts';
import type { MapView } from '../../workers/api/views.ts';
import { endOf, MAP_MARKS } from '../../workers/client/shared.ts';
import { cellOf } from './camera.ts';
import { cornerOf, INKS, type Sheet } from './paint-cells.ts';

const RIBBON = new Path2D('M1.5 -1H8.5V10L5 7L1.5 10Z');

/** Strokes a path in a colour with a rim of paper, so that it shows on every kind. */
export function strokeRimmed({ context, gap, scheme }: Sheet, path: Path2D, colour: string, weight = 1.5): void {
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
