import type { ReactNode } from 'react';

export interface Bar {
  readonly count: number;
  readonly title: string;
}

interface BarsProps {
  readonly label: string;
  readonly bars: readonly Bar[];
  /** What stands under the first and the last bar. */
  readonly ends: readonly [string, string];
  readonly onPick?: (index: number) => void;
}

/** A bar chart. A bar that counts anything is always tall enough to see. */
export function Bars({ label, bars, ends, onPick }: BarsProps): ReactNode {
  const most = Math.max(1, ...bars.map(({ count }) => count));
  return (
    <figure className="chart" aria-label={label}>
      <div className="bars">
        {bars.map(({ count, title }, i) => {
          const bar = <i style={{ height: count && `max(3px, ${(100 * count) / most}%)` }} />;
          if (count === 0) return <span key={i} />;
          if (!onPick)
            return (
              <span key={i} role="img" aria-label={title} title={title}>
                {bar}
              </span>
            );
          return (
            <button key={i} type="button" aria-label={title} title={title} onClick={() => onPick(i)}>
              {bar}
            </button>
          );
        })}
      </div>
      <figcaption className="muted">
        <span>{ends[0]}</span>
        <span>{ends[1]}</span>
      </figcaption>
    </figure>
  );
}
