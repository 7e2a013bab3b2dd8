/** What can be said of one byte in the hex view. */
export const HEX_MARKS = { oddField: 1, changed: 2, sector: 4, block: 8, differs: 16, bookmark: 32 } as const;

/** What can be said of one cell of the map. `residue` is free space that still holds data. */
export const MAP_MARKS = { changed: 1, hit: 2, residue: 4, differs: 8, bookmark: 16 } as const;

/** The marks that are laid over both the map and the hex view from outside. */
export type LayerName = 'differs' | 'bookmark';

/** Says which bytes of the image have a mark, as a `RangeSet` does. It is asked for each cell and byte on screen. */
export interface Layer {
  touches(offset: number, length: number): boolean;
}

export type Layers = ReadonlyMap<LayerName, Layer>;
