import { Reader, type Walk, type Walker } from '../../content/reader.ts';
import { sliceExtents } from '../../core/bytes/extents.ts';
import { appendRange, type ByteSource, type Range } from '../../core/bytes/source.ts';
import { extentSource } from '../../core/bytes/views.ts';
import type { Work } from '../../core/work.ts';

/** What a try costs however short it is, in bytes walked. */
const TRY_COST = 2 ** 12;

/** Extents to be walked as one file. They may go on past its end. */
export type Layout = readonly Range[];

export interface Mended {
  readonly layout: Layout;
  readonly walk: Walk;
  /** How it was put together, as a sentence. */
  readonly how: string;
  /** The walk holds, but would for other pieces too. */
  readonly doubtful?: boolean;
}

export function joined(...layouts: Layout[]): Layout {
  const extents: Range[] = [];
  for (const { offset, length } of layouts.flat()) appendRange(extents, offset, length);
  return extents;
}

/** The layout with the bytes from `cut` up to `resume` left out. */
export const without = (layout: Layout, cut: number, resume: number): Layout =>
  joined(sliceExtents(layout, 0, cut), sliceExtents(layout, resume));

/** The tries that are made for one file, and the work that they may still take. */
export class Trials {
  constructor(
    readonly source: ByteSource,
    public allowance: number,
  ) {}

  /** Nothing if the allowance runs out first. */
  *run<Result>(layout: Layout, work: (reader: Reader) => Work<Result>): Work<Result | undefined> {
    const reader = new Reader(extentSource(this.source, layout));
    const running = work(reader);
    let result: Result | undefined;
    while (reader.spent < this.allowance) {
      const step = running.next();
      if (step.done) result = step.value;
      if (step.done) break;
      yield;
    }
    this.allowance -= reader.spent + TRY_COST + 16 * layout.length;
    yield;
    return result;
  }

  walk(layout: Layout, walker: Walker): Work<Walk | undefined> {
    return this.run(layout, (reader) => walker(reader, true));
  }
}
