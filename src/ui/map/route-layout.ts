import type { Grid } from '../../analysis/map-bins.ts';
import type { Range } from '../../core/bytes/source.ts';
import { endOf } from '../../workers/client/shared.ts';
import { cellOf, type Frame } from './camera.ts';

/** Pieces that follow one another: a file's fragments, or the items of a free list. */
export interface Route {
  readonly stops: readonly (Range & { readonly problem?: string; readonly loopsTo?: number })[];
  /** The number shown on the first stop. */
  readonly firstNumber: number;
  /** For a list: the index of the stop that stands out, or one below 0. */
  readonly current?: number;
}

/** In CSS pixels from the corner of the first cell. */
export interface Spot {
  readonly x: number;
  readonly y: number;
}

/** A number, centred on its spot. It stands beside its cell, `anchor`, where that is taken. */
export interface Badge extends Spot {
  /** The first of the stops that it stands for. */
  readonly stop: number;
  readonly text: string;
  readonly width: number;
  readonly anchor: Spot;
  readonly tone: 'plain' | 'current' | 'alarm';
}

/** `faint` leads to the current stop. */
export interface Arrow {
  readonly points: readonly Spot[];
  readonly tone: 'plain' | 'faint' | 'alarm';
}

export interface RouteLayout {
  readonly badges: readonly Badge[];
  readonly arrows: readonly Arrow[];
}

export const BADGE_HEIGHT = 13;
/** More numbers than one to this many square pixels would hide the map. */
const PIXELS_PER_BADGE = 1800;
/** A file with more fragments gets only numbers. */
const MOST_ARROWS = 4;

/** Where a number may go, nearest to its cell first. */
const NUDGES: readonly Spot[] = Array.from({ length: 17 * 9 }, (_, i) => ({
  x: ((i % 17) - 8) * 8,
  y: (Math.floor(i / 17) - 4) * 8,
}))
  .filter(({ x, y }) => (x === 0 && y === 0) || Math.hypot(x, y) >= 16)
  .sort((a, b) => Math.hypot(a.x, a.y) - Math.hypot(b.x, b.y));

export const covers = (badge: Badge, { x, y }: Spot, margin = 0): boolean =>
  Math.abs(x - badge.x) < badge.width / 2 + margin && Math.abs(y - badge.y) < BADGE_HEIGHT / 2 + margin;

const collide = (a: Badge, b: Badge): boolean =>
  Math.abs(a.x - b.x) < (a.width + b.width) / 2 + 1 && Math.abs(a.y - b.y) < BADGE_HEIGHT + 1;

const clamp = (value: number, least: number, most: number): number => Math.max(least, Math.min(most, value));

const isShown = (grid: Grid, cell: number): boolean => cell >= 0 && cell < grid.count;

/** A cell that is off the map lies just beyond its edge, in its own column. */
function centreOf({ columns, count, pitch }: Frame, cell: number): Spot {
  const column = ((cell % columns) + columns) % columns;
  return { x: (column + 0.5) * pitch, y: (clamp(Math.floor(cell / columns), -1, count / columns) + 0.5) * pitch };
}

/** It bows to the right of its direction, so that the way there and the way back lie apart. */
function curve(from: Spot, to: Spot, height: number): Spot[] {
  const [dx, dy] = [to.x - from.x, to.y - from.y];
  const length = Math.hypot(dx, dy) || 1;
  const bow = clamp(length / 5, 16, 28) / length;
  const bend = { x: (from.x + to.x) / 2 - dy * bow, y: clamp((from.y + to.y) / 2 + dx * bow, -8, height + 8) };
  const steps = Math.max(16, Math.ceil(length / 2));
  return Array.from({ length: steps + 1 }, (_, step) => {
    const t = step / steps;
    const along = (axis: keyof Spot): number =>
      (1 - t) ** 2 * from[axis] + 2 * t * (1 - t) * bend[axis] + t ** 2 * to[axis];
    return { x: along('x'), y: along('y') };
  });
}

/** The links that get an arrow, as indexes of stops: of a list, only those to and from the current one, and a loop. */
function linksOf({ stops, current }: Route): { from: number; to: number; tone: Arrow['tone'] }[] {
  return stops.flatMap(({ loopsTo }, from) => {
    if (loopsTo !== undefined) return { from, to: stops.findIndex(({ offset }) => offset === loopsTo), tone: 'alarm' };
    const drawn = current === undefined ? stops.length <= MOST_ARROWS + 1 : from === current || from + 1 === current;
    return drawn && from + 1 < stops.length
      ? { from, to: from + 1, tone: from + 1 === current ? 'faint' : 'plain' }
      : [];
  });
}

/** Places numbers and arrows so that no number covers another or lies on an arrow. Those near the current stop go first. */
export function layOutRoute(frame: Frame, route: Route): RouteLayout {
  const { stops, firstNumber, current } = route;
  const [width, height] = [frame.columns * frame.pitch, (frame.count / frame.columns) * frame.pitch];
  const cells = stops.map(({ offset }) => cellOf(frame, offset));
  const links = linksOf(route);
  const leading = new Set([current ?? -1, ...links.flatMap(({ from, to }) => [from, to])]);
  stops.forEach(({ problem }, i) => problem && leading.add(i));
  const badges: Badge[] = [];
  const arrows: Arrow[] = [];
  let tries = Math.max(12, (width * height) / PIXELS_PER_BADGE);

  const place = (stop: number): void => {
    if (!isShown(frame, cells[stop]) || tries-- < 0) return;
    // Stops that follow one another in one cell share a number, as in “5–9”.
    let last = stop;
    while (!leading.has(stop) && !leading.has(last + 1) && cells[last + 1] === cells[stop]) last++;
    const { problem } = stops[stop];
    const text = `${firstNumber + stop}${last > stop ? `–${firstNumber + last}` : ''}${problem ? '!' : ''}`;
    const tone: Badge['tone'] = problem ? 'alarm' : stop === current ? 'current' : 'plain';
    const [anchor, wide] = [centreOf(frame, cells[stop]), Math.max(BADGE_HEIGHT, 6.5 * text.length + 5)];
    for (const nudge of NUDGES) {
      const x = clamp(anchor.x + nudge.x, wide / 2 - 3, width - wide / 2 + 3);
      const y = clamp(anchor.y + nudge.y, 3, height - 3);
      const badge = { stop, text, tone, anchor, x, y, width: wide };
      if (badges.some((other) => collide(badge, other) || covers(badge, other.anchor, 1))) continue;
      if (arrows.some(({ points }) => points.some((point) => covers(badge, point, 2)))) continue;
      badges.push(badge);
      return;
    }
  };
  const distance = (stop: number): number => Math.abs(stop - Math.max(0, current ?? 0));
  const nearestFirst = (indexes: Iterable<number>): number[] => [...indexes].sort((a, b) => distance(a) - distance(b));

  nearestFirst(leading).forEach(place);
  for (const { from, to, tone } of links) {
    // A file goes on from the end of a fragment; a list, from the link at the head of an item.
    const fromCell = current === undefined ? cellOf(frame, endOf(stops[from]) - 1) : cells[from];
    const toCell = to < 0 ? cellOf(frame, stops[from].loopsTo ?? 0) : cells[to];
    if (Math.max(fromCell, toCell) < 0 || Math.min(fromCell, toCell) >= frame.count) continue;
    const start = fromCell === cells[from] ? badges.find(({ stop }) => stop === from) : undefined;
    const end = badges.find(({ stop }) => stop === to);
    const points = curve(start ?? centreOf(frame, fromCell), end ?? centreOf(frame, toCell), height).filter(
      (point) => ![start, end].some((badge) => badge && covers(badge, point, 2)),
    );
    if (points.length > 2) arrows.push({ points, tone });
  }
  const startsRun = (stop: number): boolean => cells[stop - 1] !== cells[stop] || leading.has(stop - 1);
  nearestFirst([...stops.keys()].filter((stop) => !leading.has(stop) && startsRun(stop))).forEach(place);
  return { badges, arrows };
}
