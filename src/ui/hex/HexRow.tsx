import { memo, type ReactNode } from 'react';
import type { HexWindow } from '../../analysis/hex-window.ts';
import { HEX_BYTES, HEX_MARKS, REGION_KINDS } from '../../workers/client/shared.ts';
import { Geometry } from './geometry.ts';

interface HexRowProps {
  readonly offset: number;
  readonly top: number;
  readonly geometry: Geometry;
  /** Holds the row's bytes, or is absent while they load. */
  readonly data?: HexWindow;
}

function backgroundOf({ kinds, marks }: HexWindow, at: number): string {
  const [odd, bookmark] = [marks[at] & HEX_MARKS.oddField, marks[at] & HEX_MARKS.bookmark];
  return `kind-${REGION_KINDS[kinds[at]]}${odd ? ' odd' : ''}${bookmark ? ' bookmarked' : ''}`;
}

function classOf(data: HexWindow, at: number): string {
  const marks = data.marks[at];
  const ink =
    marks & HEX_MARKS.changed
      ? ' changed'
      : marks & HEX_MARKS.differs
        ? ' differs'
        : data.bytes[at] === 0
          ? ' zero'
          : '';
  return backgroundOf(data, at) + ink;
}

const charOf = (byte: number): string => (byte >= 0x20 && byte < 0x7f ? String.fromCharCode(byte) : '·');

/** One row, as a few spans of bytes that look alike. */
export const HexRow = memo(function HexRow({ offset, top, geometry, data }: HexRowProps): ReactNode {
  const first = offset - (data?.offset ?? 0);
  const count = data ? Math.min(geometry.perRow, data.bytes.length - first) : 0;
  const runs: { className: string; digits: string; text: string; gap: string }[] = [];
  let boundary: { index: number; name: string } | undefined;
  for (let i = 0, at = first; data && i < count; i++, at++) {
    const [byte, className, marks] = [data.bytes[at], classOf(data, at), data.marks[at]];
    if (marks & (HEX_MARKS.sector | HEX_MARKS.block))
      boundary = { index: i, name: marks & HEX_MARKS.block ? 'block' : 'sector' };
    if (runs.at(-1)?.className !== className) runs.push({ className, digits: '', text: '', gap: '' });
    const run = runs[runs.length - 1];
    // The space after a byte is coloured only within a field, so that fields stand apart.
    const joined = i + 1 < count && backgroundOf(data, at + 1) === backgroundOf(data, at);
    run.digits += HEX_BYTES[byte] + (joined ? Geometry.gapAfter(i) : '');
    run.text += charOf(byte);
    run.gap = joined ? '' : Geometry.gapAfter(i);
  }
  const padding = ' '.repeat(geometry.left('text', 0) - geometry.left('digits', count));
  return (
    <div className="hex-row" style={{ top }}>
      <span className="offset">{` ${offset.toString(16).toUpperCase().padStart(geometry.offsetDigits, '0')}  `}</span>
      {runs.flatMap(({ className, digits, gap }, i) => [
        <span key={i} className={className}>
          {digits}
        </span>,
        gap,
      ])}
      {padding}
      {runs.map(({ className, text }, i) => (
        <span key={i} className={className}>
          {text}
        </span>
      ))}
      {boundary && (
        <i
          className={`boundary ${boundary.name}`}
          style={{ left: boundary.index && `${geometry.left('digits', boundary.index) - 0.5}ch` }}
        />
      )}
    </div>
  );
});
