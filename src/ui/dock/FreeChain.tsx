import { ArrowRight, CornerDownRight } from 'lucide-react';
import { useEffect, useId, useRef, type CSSProperties, type KeyboardEvent, type ReactNode } from 'react';
import type { ListRow, ListSummary } from '../../workers/api/free-lists.ts';
import { byteSize, grouped, hex, roundDown, visible } from '../../workers/client/shared.ts';
import { Untrusted } from '../common/Parts.tsx';
import { useQuery } from '../hooks/use-query.ts';
import { useScroller } from '../hooks/use-scroller.ts';
import { useSize } from '../hooks/use-size.ts';

interface FreeChainProps {
  readonly list: ListSummary;
  readonly number: number;
  /** The items are asked for again when this changes. */
  readonly inputs: unknown;
  readonly cursor: number;
  /** The position that the current item leads to, or -1. */
  readonly next: number;
  readonly onGo: (position: number) => void;
}

/** These go with `.chain` in the styles. The width includes the arrow, and is the least that a node gets. */
const [NODE_WIDTH, ROW_HEIGHT] = [168, 37];

function hintOf({ position, offset, length, label, holdsData, problem }: ListRow): string {
  const parts = [
    `${grouped(position + 1)}: ${label}`,
    `${byteSize(length)} at ${hex(offset)}`,
    holdsData && 'has data',
    problem,
  ];
  return visible(parts.filter(Boolean).join(', '));
}

/** What follows the last item. */
function Ending({ list: { count, loopsTo, badEnd } }: Pick<FreeChainProps, 'list'>): ReactNode {
  if (!badEnd) return <span className="muted">{count > 0 ? 'End of the list' : 'This list is empty'}</span>;
  return (
    <>
      <b>{loopsTo >= 0 ? `Loops back to ${grouped(loopsTo + 1)}` : 'Broken here'}</b>
      <span className="clip" title={visible(badEnd)}>
        <Untrusted>{badEnd}</Untrusted>
      </span>
    </>
  );
}

/** A list of any length as nodes and arrows, in rows that are read like text. Only the rows on screen are drawn. */
export function FreeChain({ list, number, inputs, cursor, next, onGo }: FreeChainProps): ReactNode {
  const id = useId();
  const box = useRef<HTMLDivElement>(null);
  const across = Math.max(1, Math.floor((useSize(box).width - 20) / NODE_WIDTH));
  const { count, loopsTo, badEnd } = list;
  const rowCount = Math.ceil((count + 1) / across);
  const { scroller, spacer, shift, offset, height } = useScroller(rowCount * ROW_HEIGHT + 6);
  const firstRow = Math.max(0, Math.floor(offset / ROW_HEIGHT) - 1);
  const rows = Math.ceil(height / ROW_HEIGHT) + 3;
  const [first, many] = [Math.max(0, roundDown(firstRow, rows) - rows) * across, 3 * rows * across];
  const { data } = useQuery(({ freeLists }) => freeLists.items(number, first, many), [number, inputs, first, many]);
  const shown = data?.filter(({ position }) => position >= firstRow * across && position < (firstRow + rows) * across);

  // With the last item, what follows it comes into view too.
  const revealed = cursor < 0 ? -1 : Math.floor((cursor === count - 1 ? count : cursor) / across);
  useEffect(() => {
    if (revealed >= 0) scroller.reveal(revealed * ROW_HEIGHT, ROW_HEIGHT + 6);
  }, [cursor, height, revealed, scroller]);

  const onKeyDown = (event: KeyboardEvent): void => {
    const page = Math.max(1, Math.floor(height / ROW_HEIGHT) - 1) * across;
    const to = {
      ...{ Enter: cursor, ArrowRight: next < 0 ? cursor : next, ArrowLeft: cursor - 1, Home: 0, End: count },
      ...{ ArrowDown: cursor < 0 ? 0 : cursor + across, ArrowUp: cursor - across },
      ...{ PageDown: cursor + page, PageUp: cursor - page },
    }[event.key];
    if (to === undefined || event.altKey || count === 0) return;
    event.preventDefault();
    onGo(Math.max(0, Math.min(count - 1, to)));
  };
  const placeOf = (position: number): CSSProperties => ({
    top: Math.floor(position / across) * ROW_HEIGHT + shift,
    left: `${(100 * (position % across)) / across}%`,
    width: `${100 / across}%`,
  });
  return (
    <div ref={box} className="table">
      <div
        className="scroll chain"
        role="listbox"
        aria-label={list.name}
        aria-activedescendant={shown?.some(({ position }) => position === cursor) ? `${id}-${cursor}` : undefined}
        tabIndex={0}
        ref={scroller.attach}
        onKeyDown={onKeyDown}
      >
        <div className="rows" style={{ height: spacer }}>
          {shown?.map((item) => {
            const { position, problem, holdsData } = item;
            return (
              <div
                key={position}
                className={`link-to ${position === count - 1 && badEnd ? 'problem' : ''}`}
                style={placeOf(position)}
              >
                <div
                  id={`${id}-${position}`}
                  className={`node ${problem ? 'broken' : ''}`}
                  role="option"

                  aria-selected={position === cursor}
                  aria-posinset={position + 1}
                  aria-setsize={count}
                  title={hintOf(item)}
                  onClick={() => onGo(position)}
                >
                  <span className="line">
                    <b className="place">{grouped(position + 1)}</b>
                    {position === loopsTo && <CornerDownRight className="problem" size={12} aria-hidden />}
                    <span className="mono clip grow">{hex(item.offset)}</span>
                    {byteSize(item.length)}
                  </span>
                  <span className="line muted">
                    <span className="clip grow">
                      <Untrusted>{item.label}</Untrusted>
                    </span>
                    {holdsData && <i className="has-data" role="img" aria-label="has data" />}
                  </span>
                </div>
                <ArrowRight size={14} aria-hidden />
              </div>
            );
          })}
          {count < (firstRow + rows) * across && (
            <div className="link-to" style={placeOf(count)}>
              <div
                className={`node ending ${badEnd ? 'broken problem' : ''}`}
                role="option"
                aria-selected={false}
                aria-disabled={loopsTo < 0}
                onClick={() => loopsTo >= 0 && onGo(loopsTo)}
              >
                <Ending list={list} />
              </div>
            </div>
          )}
        </div>
      </div>
    </div>
  );
}
