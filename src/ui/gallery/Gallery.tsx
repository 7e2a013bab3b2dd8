import { useEffect, useId, useRef, type KeyboardEvent, type MouseEvent, type ReactNode } from 'react';
import type { FileRow } from '../../workers/api/file-rows.ts';
import { Empty } from '../common/Parts.tsx';
import type { ShownRow } from '../hooks/use-rows.ts';
import { useSize } from '../hooks/use-size.ts';
import { NoMatch } from '../lists/ListFilter.tsx';
import { useList, type ListControl, type ListProps } from '../lists/use-list.ts';
import { listTour } from '../preview/list-tour.ts';
import { showViewer } from '../preview/Viewer.tsx';
import { attempt } from '../store/notices.ts';
import { Tile } from './Tile.tsx';
import './gallery.css';

const [LEAST_WIDTH, HEIGHT] = [150, 133];
/** The scrollbar and the margins. */
const EDGES = 20;

export interface GalleryProps extends ListProps<FileRow> {
  readonly empty: ReactNode;
  /** It gets the keys that the gallery has no use for. */
  readonly onKey?: (event: KeyboardEvent, list: ListControl<FileRow>) => void;
  readonly onFolder?: (folder: FileRow) => void;
  /** When this changes, the list is another one, and is shown from its start. */
  readonly place?: string;
}

/** A list of files of any length, as tiles. */
export default function Gallery({ empty, onKey, onFolder, place, ...props }: GalleryProps): ReactNode {
  const id = useId();
  const box = useRef<HTMLDivElement>(null);
  const across = Math.max(1, Math.floor((useSize(box).width - EDGES) / LEAST_WIDTH));
  const list = useList(props, HEIGHT, across);
  const { scroller, shown, total, cursor, go } = list;
  useEffect(() => scroller.scrollTo(0), [scroller, place]);

  const open = (row?: FileRow): void => {
    if (row?.kind === 'directory' && onFolder) onFolder(row);
    else if (row) showViewer(listTour(props, go));
  };
  const onKeyDown = (event: KeyboardEvent): void => {
    if (event.key === 'Enter') {
      event.preventDefault();
      return attempt(async () => open(await go({ by: 0 }, 'move')));
    }
    list.onKeyDown(event);
    if (!event.defaultPrevented) onKey?.(event, list);
  };
  const onClick = (event: MouseEvent, item: ShownRow<FileRow>): void => {
    const onTick = (event.target as Element).closest('.tick') !== null;
    const { shiftKey, ctrlKey, metaKey } = event;
    // The tick does what Ctrl does.
    if (onTick) list.onClick({ ...event, ctrlKey: true }, item);
    else if (event.detail === 2 && !shiftKey && !ctrlKey && !metaKey) open(item.row);
    else list.onClick(event, item);
  };
  const { offset, height } = scroller.state;
  return (
    <div className="table" ref={box}>
      <div
        className="scroll gallery"
        role="listbox"
        aria-label={props.label}
        aria-multiselectable
        aria-activedescendant={shown.some(({ index }) => index === cursor) ? `${id}-${cursor}` : undefined}
        tabIndex={0}
        ref={scroller.attach}
        onKeyDown={onKeyDown}
      >
        <div className="rows" role="presentation" style={{ height: list.spacer }}>
          {shown.map((item) => {
            const { index, top, row, mark } = item;
            const line = Math.floor(index / across) * HEIGHT;
            return (
              <div
                key={mark?.key ?? index}
                id={`${id}-${index}`}
                className={`tile ${index === cursor ? 'current' : ''}`}
                role="option"
                aria-posinset={index + 1}
                aria-setsize={total}
                aria-selected={mark?.picked}
                style={{
                  top,
                  left: `${((index % across) * 100) / across}%`,
                  width: `${100 / across}%`,
                  height: HEIGHT,
                }}
                onClick={(event) => onClick(event, item)}
              >
                <Tile file={row} onScreen={line + HEIGHT > offset && line < offset + height} />
              </div>
            );
          })}
        </div>
      </div>
      {list.filteredOut ? (
        <NoMatch of={props.label} />
      ) : (
        (list.error ?? total === 0) && <Empty>{list.error ?? empty}</Empty>
      )}
    </div>
  );
}
