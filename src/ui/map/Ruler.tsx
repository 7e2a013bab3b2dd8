import type { ReactNode } from 'react';
import { offsetOf, type Frame } from './camera.ts';
import { MAP_MARGIN } from './MapCanvas.tsx';

const LEAST_SPACING = 22;

/** The offsets at which rows of cells start, written as in the hex view. Its width depends only on the image's size. */
export function Ruler({ frame, size }: { readonly frame?: Frame; readonly size: number }): ReactNode {
  const digits = Math.max(4, (size - 1).toString(16).length);
  const marks: ReactNode[] = [];
  for (let row = 0; frame && row < frame.count / frame.columns; row += Math.ceil(LEAST_SPACING / frame.pitch)) {
    const offset = Math.max(0, offsetOf(frame, row * frame.columns));
    if (offset >= size) break;
    marks.push(
      <span key={row} style={{ top: MAP_MARGIN + (row + 0.5) * frame.pitch }}>
        {offset.toString(16).toUpperCase().padStart(digits, '0')}
      </span>,
    );
  }
  return (
    <div className="map-ruler mono" aria-hidden style={{ width: `${digits + 2}ch` }}>
      {marks}
    </div>
  );
}
