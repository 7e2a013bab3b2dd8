import type { ReactNode } from 'react';
import type { Range } from '../../core/bytes/source.ts';
import { byteSize, hex } from '../../workers/client/shared.ts';
import type { Point } from '../common/Menu.tsx';
import { Swatch, Untrusted } from '../common/Parts.tsx';
import { useQuery } from '../hooks/use-query.ts';

/** Names what lies in the cell under the pointer. */
export function CellTip({ range, at }: { readonly range: Range; readonly at: Point }): ReactNode {
  const { data } = useQuery(({ views }) => views.cell(range), range);
  if (!data?.places.length) return null;
  const side = at.x > innerWidth / 2 ? { right: innerWidth - at.x + 10 } : { left: at.x + 12 };
  return (
    <div className="tooltip cell-tip" role="tooltip" style={{ top: at.y + 16, ...side }}>
      <div className="muted">
        <span className="mono">{hex(Math.max(0, range.offset))}</span>
        {data.block && ` · ${data.block}`}
      </div>
      {data.places.map(({ kind, text, length, offset }) => (
        <div key={offset}>
          <Swatch kind={kind} />{' '}
          <span className="clip">
            <Untrusted>{text}</Untrusted>
          </span>{' '}
          <span className="muted">{byteSize(length)}</span>
        </div>
      ))}
      {data.more && <div className="muted">and more; zoom in to see it</div>}
    </div>
  );
}
