/** Call it to take a table back to how it was when the mark was made. Later marks are then void. */
export type Rewind = () => void;

export function markAll(parts: readonly { mark(): Rewind }[]): Rewind {
  const rewinds = parts.map((part) => part.mark());
  return () => rewinds.forEach((rewind) => rewind());
}

interface Cells<T> {
  [index: number]: T;
  readonly length: number;
}

/** One column of a table. It can be rewound, which is how an edit is taken back without indexing again. */
abstract class Column<T, Data extends Cells<T>> {
  length = 0;
  /** Cells below this existed at the last mark, so changing one is logged. */
  private marked = 0;
  private readonly log: [number, T][] = [];

  /** `data` may be longer than `length`, and is replaced when the column grows. */
  constructor(public data: Data) {}

  set(index: number, value: T): void {
    if (index < this.marked) this.log.push([index, this.data[index]]);
    this.data[index] = value;
  }

  mark(): Rewind {
    const [length, logged] = [this.length, this.log.length];
    this.marked = length;
    return () => {
      for (const [index, value] of this.log.splice(logged).reverse()) this.data[index] = value;
      this.length = this.marked = length;
    };
  }
}

type Numbers = Float64Array | Int32Array | Uint32Array | Uint16Array | Uint8Array;

export class NumberColumn extends Column<number, Numbers> {
  constructor(
    private Type: new (length: number) => Numbers,
    room = 64,
  ) {
    super(new Type(room));
  }

  push(value: number): void {
    if (this.length === this.data.length) this.grow();
    this.data[this.length++] = value;
  }

  override set(row: number, value: number): void {
    super.set(row, value);
    this.put(row, value);
  }

  /** Fills in a new row of a column whose type is too narrow for rare values. Such a one makes it a column of doubles. */
  put(row: number, value: number): void {
    this.data[row] = value;
    if (this.data[row] === value || this.Type === Float64Array) return;
    this.Type = Float64Array;
    this.resize(this.data.length);
    this.data[row] = value;
  }

  /** Memory costs time only once it is touched, as copying does. So columns grow in leaps, and are trimmed when done. */
  private grow(): void {
    this.resize(this.length * (this.length < 2 ** 17 ? 8 : this.length < 2 ** 19 ? 4 : 2));
  }

  /** Gives back unused room, if there is much. Some is left for the rows that an edit adds. */
  trim(): void {
    if (this.data.length > 1.1 * this.length + 8192) this.resize(Math.ceil(1.01 * this.length) + 4096);
  }

  private resize(room: number): void {
    const resized = new this.Type(room);
    resized.set(this.values());
    this.data = resized;
  }

  /**
   * Adds a row to columns of equal length, and returns it for the caller to fill in. Each of the caller's stores then
   * meets one type of array, which is several times faster than `push`, where all types meet.
   */
  static addRow(columns: readonly NumberColumn[]): number {
    const row = columns[0].length;
    if (row === columns[0].data.length) for (const column of columns) column.grow();
    for (let i = 0; i < columns.length; i++) columns[i].length = row + 1;
    return row;
  }

  /** A view of the cells in use, valid until the next push. */
  values(): Numbers {
    return this.data.subarray(0, this.length);
  }
}

/** A column that most formats leave empty, and that then takes no memory. Rows that were never set hold NaN. */
export class OptionalColumn {
  private readonly cells = new NumberColumn(Float64Array);
  private readonly columns = [this.cells];

  get(row: number): number {
    return row < this.cells.length ? this.cells.data[row] : NaN;
  }

  set(row: number, value: number): void {
    const { cells } = this;
    if (row < cells.length) return cells.set(row, value);
    while (cells.length <= row) {
      const added = NumberColumn.addRow(this.columns);
      cells.data[added] = added === row ? value : NaN;
    }
  }

  trim(): void {
    this.cells.trim();
  }

  mark(): Rewind {
    return this.cells.mark();
  }
}

export class ValueColumn<T> extends Column<T, T[]> {
  constructor() {
    super([]);
  }

  push(value: T): void {
    this.data[this.length++] = value;
  }

  values(): T[] {
    return this.data.slice(0, this.length);
  }
}

/** Numbers the few distinct strings of a column. */
export class Labels {
  readonly texts: string[] = [];
  private readonly ids = new Map<string, number>();

  idOf(text: string): number {
    let id = this.ids.get(text);
    if (id === undefined) this.ids.set(text, (id = this.texts.push(text) - 1));
    return id;
  }
}
