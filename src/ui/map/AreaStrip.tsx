import { useState, type KeyboardEvent, type ReactNode } from 'react';
import type { Area } from '../../analysis/areas.ts';
import type { Range } from '../../core/bytes/source.ts';
import { byteSize, hex, KIND_IDS, totalLength, visible } from '../../workers/client/shared.ts';
import { Untrusted } from '../common/Parts.tsx';
import { LEGEND } from './Legend.tsx';

interface AreaStripProps {
  readonly label: string;
  readonly areas: readonly Area[];
  /** The area that the map is fitted to. */
  readonly picked?: Range;
  /** The volume whose areas the next strip shows. */
  readonly mount?: number;
  readonly onPick: (area: Area | undefined) => void;
  readonly onHover: (area: Area | undefined) => void;
}

/** A gap that is a smaller share of the disk gets no room for its name. */
const NAMED_GAP_SHARE = 0.1;

/** Every area has room for its name, and only what is left goes by size. The arrow keys move along it. */
export function AreaStrip({ label, areas, picked, mount, onPick, onHover }: AreaStripProps): ReactNode {
  const [stop, setStop] = useState(0);
  const total = totalLength(areas);
  const onKeyDown = (event: KeyboardEvent): void => {
    const to = { ArrowLeft: stop - 1, ArrowRight: stop + 1, Home: 0, End: areas.length - 1 }[event.key];
    if (to === undefined || event.altKey) return;
    event.preventDefault();
    (event.currentTarget.children.item(Math.max(0, to)) as HTMLElement | null)?.focus();
  };
  return (
    <div className="areas" role="toolbar" aria-label={label} onKeyDown={onKeyDown}>
      {areas.map((area, i) => {
        const { offset, length, title, partition, gap, totals } = area;
        const name = visible(`${partition ? `${partition}: ` : ''}${title}, ${byteSize(length)} at ${hex(offset)}`);
        const pressed = picked?.offset === offset && picked.length === length;
        const nameless = gap && length < total * NAMED_GAP_SHARE;
        return (
          <button
            key={i}
            type="button"
            className={nameless ? 'nameless' : mount !== undefined && area.mount === mount ? 'current' : undefined}
            style={{ flexGrow: nameless ? 0 : 100 * Math.sqrt(length / total) }}
            tabIndex={i === Math.min(stop, areas.length - 1) ? 0 : -1}
            title={name}
            aria-label={nameless ? name : undefined}
            aria-pressed={pressed}
            onFocus={() => setStop(i)}
            onClick={() => onPick(pressed ? undefined : area)}
            onPointerEnter={() => onHover(area)}
            onPointerLeave={() => onHover(undefined)}
          >
            {!nameless && (
              <>
                <span className="clip">
                  <Untrusted>{title}</Untrusted>
                </span>
                <span className="more muted">
                  <span className="clip">
                    <Untrusted>{partition ?? byteSize(length)}</Untrusted>
                    {partition && <span className="size"> · {byteSize(length)}</span>}
                  </span>
                </span>
              </>
            )}
            <span className="shares">
              {LEGEND.filter(([kind]) => totals[KIND_IDS[kind]] > 0).map(([kind]) => (
                <i
                  key={kind}
                  className={`kind-${kind}`}
                  style={{ flexGrow: (100 * totals[KIND_IDS[kind]]) / length }}
                />
              ))}
            </span>
          </button>
        );
      })}
    </div>
  );
}
