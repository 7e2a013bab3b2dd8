import type { RegionKind } from '../../core/model/claims.ts';
import type { MapView } from '../../workers/api/views.ts';
import { KIND_IDS, KIND_LOOKS, MAP_MARKS, REGION_KINDS } from '../../workers/client/shared.ts';
import { PATTERN_PATHS } from '../common/Parts.tsx';

export type Colouring = 'kind' | 'file' | 'entropy';
export type Scheme = 'light' | 'dark';

/** A canvas in device pixels, with cells of `side`, of which the last `gap` is left empty. */
export interface Sheet {
  readonly context: CanvasRenderingContext2D;
  readonly columns: number;
  readonly side: number;
  readonly gap: number;
  readonly scheme: Scheme;
}

export const INKS = {
  light: {
    paper: '#ffffff',
    ink: '#11151b',
    accent: '#0b63bb',
    border: '#434c5a',
    pattern: '#0006',
    residue: '#8b94a3',
    changed: '#d1242f',
    differs: '#7a1fd0',
    bookmark: '#11151b',
    hit: '#ffe14d',
  },
  dark: {
    paper: '#191d23',
    ink: '#ffffff',
    accent: '#7cb8f5',
    border: '#c3cad5',
    pattern: '#0008',
    residue: '#7d8796',
    changed: '#ff6b72',
    differs: '#d9a6ff',
    bookmark: '#ffffff',
    hit: '#ffe14d',
  },
} as const;

/** Viridis, which reads the same to colour-blind eyes, from 0 to 8 bits a byte. */
export const ENTROPY_COLOURS = [
  '#440154',
  '#472d7b',
  '#3b528b',
  '#2c728e',
  '#21918c',
  '#28ae80',
  '#5ec962',
  '#addc30',
  '#fde725',
];

const FILE_COLOURS = 24;
/** Neighbouring files get hues far apart and differ in lightness too. */
export const fileColour = (owner: number): string =>
  `oklch(${owner % 2 ? 0.6 : 0.76} 0.12 ${(owner % FILE_COLOURS) * 105})`;

export function cornerOf({ columns, side }: Sheet, cell: number): [x: number, y: number] {
  const row = Math.floor(cell / columns);
  return [(cell - row * columns) * side, row * side];
}

const tiles = new Map<string, CanvasPattern>();

/** One cell as a repeating pattern, so that a run of like cells is a single fill. */
function tile({ context, side, gap, scheme }: Sheet, colour: string, kind?: RegionKind): CanvasPattern {
  const pattern = kind && KIND_LOOKS[kind].pattern;
  const key = [side, gap, scheme, colour, pattern].join();
  let made = tiles.get(key);
  if (!made) {
    const pen = new OffscreenCanvas(side, side).getContext('2d', {
      willReadFrequently: true,
    }) as OffscreenCanvasRenderingContext2D;
    pen.fillStyle = colour;
    pen.fillRect(0, 0, side - gap, side - gap);
    pen.scale((side - gap) / 10, (side - gap) / 10);
    [pen.strokeStyle, pen.lineWidth] = [INKS[scheme].pattern, 1.2];
    if (pattern) pen.stroke(new Path2D(PATTERN_PATHS[pattern]));
    tiles.set(key, (made = context.createPattern(pen.canvas, 'repeat') as CanvasPattern));
  }
  return made;
}

function colourOf(view: MapView, cell: number, colouring: Colouring, scheme: Scheme): [string, RegionKind?] {
  const kind = REGION_KINDS[view.main[cell]];
  if (colouring === 'entropy')
    return [ENTROPY_COLOURS[Math.round(view.entropy?.[cell] ?? NaN)] ?? KIND_LOOKS.free[scheme]];
  if (colouring === 'file' && view.owners[cell] >= 0)
    return [fileColour(view.owners[cell]), kind === 'deleted' ? kind : undefined];
  if (kind === 'free' && view.marks[cell] & MAP_MARKS.residue) return [INKS[scheme].residue];
  return [KIND_LOOKS[kind][scheme], kind];
}

/** The kinds that a cell holds besides its main one, as a strip along its foot: a small region never disappears. */
function paintLesserKinds(sheet: Sheet, view: MapView, colouring: Colouring): void {
  const { context, side, gap, scheme } = sheet;
  const [inner, height] = [side - gap, Math.round(side * 0.28)];
  const ignored = colouring === 'file' ? (1 << KIND_IDS.data) | (1 << KIND_IDS.slack) : 0;
  for (let cell = 0; cell < view.present.length; cell++) {
    const lesser = view.present[cell] & ~(1 << view.main[cell]) & ~ignored;
    if (lesser === 0) continue;
    const kinds = REGION_KINDS.filter((_, id) => lesser & (1 << id));
    const [x, y] = cornerOf(sheet, cell);
    kinds.forEach((kind, i) => {
      const left = Math.floor((inner * i) / kinds.length);
      context.fillStyle = KIND_LOOKS[kind][scheme];
      context.fillRect(x + left, y + inner - height, inner - left, height);
    });
  }
}

export function paintCells(sheet: Sheet, view: MapView, colouring: Colouring): void {
  const { context, columns, side, scheme } = sheet;
  const count = view.present.length;
  const looks = (cell: number): ReturnType<typeof colourOf> | undefined =>
    view.present[cell] ? colourOf(view, cell, colouring, scheme) : undefined;
  for (let cell = 0, end = 1; cell < count; cell = end++) {
    const look = looks(cell);
    if (!look) continue;
    while (end < count && end % columns !== 0 && looks(end)?.[0] === look[0] && view.main[end] === view.main[cell])
      end++;
    context.fillStyle = tile(sheet, ...look);
    context.fillRect(...cornerOf(sheet, cell), (end - cell) * side, side);
  }
  if (colouring !== 'entropy') paintLesserKinds(sheet, view, colouring);
}
