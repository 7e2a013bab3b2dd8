import type { ReactNode } from 'react';
import type { Range } from '../../core/bytes/source.ts';
import { endOf } from '../../workers/client/shared.ts';
import { HEX_ROW_HEIGHT, type Geometry, type HexColumn } from './geometry.ts';

export interface Viewport {
  readonly geometry: Geometry;
  /** The bytes of the rows that are drawn. */
  readonly shown: Range;
  readonly topOf: (row: number) => number;
}

interface HighlightProps {
  readonly view: Viewport;
  readonly range: Range;
  readonly className: string;
  readonly columns?: readonly HexColumn[];
  readonly children?: ReactNode;
}

/** Marks a range with up to three boxes in each column, so that rows need not be drawn again when it moves. */
export function Highlight({
  view,
  range,
  className,
  columns = ['digits', 'text'],
  children,
}: HighlightProps): ReactNode {
  const { geometry, shown, topOf } = view;
  const { perRow } = geometry;
  const end = Math.min(endOf(range), endOf(shown));
  const boxes: ReactNode[] = [];
  for (let at = Math.max(range.offset, shown.offset); at < end;) {
    const first = at % perRow;
    const rows = first === 0 ? Math.max(1, Math.floor((end - at) / perRow)) : 1;
    const count = Math.min(perRow - first, end - at);
    for (const column of columns) {
      const left = geometry.left(column, first);
      const width = geometry.right(column, first + count - 1) - left;
      const style = {
        top: topOf(Math.floor(at / perRow)),
        height: rows * HEX_ROW_HEIGHT,
        left: `${left}ch`,
        width: `${width}ch`,
      };
      boxes.push(
        <div key={boxes.length} className={`highlight ${className}`} style={style}>
          {children}
        </div>,
      );
    }
    at += rows * count;
  }
  return boxes;
}
