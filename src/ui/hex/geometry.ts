export const HEX_ROW_HEIGHT = 18;
/** JetBrains Mono advances 0.6 em, and the hex view sets it at 12 px. */
const CHAR_WIDTH = 7.2;
const GROUP = 8;

export type HexColumn = 'digits' | 'text';

/** Where things lie in a row of the hex view, in characters from its left edge. */
export class Geometry {
  readonly offsetDigits: number;
  readonly perRow: number;

  constructor(size: number, pixels: number) {
    this.offsetDigits = Math.max(8, (size - 1).toString(16).length);
    const fits = (perRow: number): boolean =>
      (this.offsetDigits + 3 + perRow * 4 + perRow / GROUP) * CHAR_WIDTH <= pixels;
    this.perRow = [32, 16].find(fits) ?? 8;
  }

  left(column: HexColumn, index: number): number {
    const digits = (i: number): number => this.offsetDigits + 3 + i * 3 + Math.floor(i / GROUP);
    return column === 'digits' ? digits(index) : digits(this.perRow) + index;
  }

  right(column: HexColumn, index: number): number {
    return this.left(column, index) + (column === 'digits' ? 2 : 1);
  }

  /** What stands between the digits of a byte and those of the next. */
  static gapAfter(index: number): string {
    return index % GROUP === GROUP - 1 ? '  ' : ' ';
  }

  /** The byte of a row that is nearest to a pixel; in `column`, if a drag began there. */
  hit(x: number, column?: HexColumn): { column: HexColumn; index: number } {
    const chars = x / CHAR_WIDTH;
    column ??= chars < this.left('text', 0) - 1 ? 'digits' : 'text';
    let index = 0;
    while (index < this.perRow - 1 && chars > (this.right(column, index) + this.left(column, index + 1)) / 2) index++;
    return { column, index };
  }
}
