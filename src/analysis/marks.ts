/** What can be said of one byte in the hex view. */
export const HEX_MARKS = { oddField: 1, changed: 2, sector: 4, block: 8 } as const;

/** What can be said of one cell of the map. `residue` is free space that still holds data. */
export const MAP_MARKS = { changed: 1, hit: 2, residue: 4 } as const;
