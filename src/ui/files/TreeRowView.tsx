import { ChevronRight, File, FileCog, FileSymlink, Folder, HardDrive } from 'lucide-react';
import { memo, type ReactNode } from 'react';
import type { TreeRow } from '../../workers/api/files.ts';
import { byteSize, counted, visible } from '../../workers/client/shared.ts';
import { StateBadge, Untrusted } from '../common/Parts.tsx';

const ICONS = { volume: HardDrive, directory: Folder, file: File, link: FileSymlink, special: FileCog };
const INDENT = 12;

interface RowProps {
  readonly id: string;
  readonly row: TreeRow;
  readonly index: number;
  readonly top: number;
  readonly selected: boolean;
  /** Among several that are selected, the one that the other panes show. */
  readonly current: boolean;
  readonly movable: boolean;
  readonly dropTarget: boolean;
}

/** It has no handlers: the tree finds the row of an event by `data-row`. */
export const TreeRowView = memo(function TreeRowView({
  id,
  row,
  index,
  top,
  selected,
  current,
  movable,
  dropTarget,
}: RowProps): ReactNode {
  const { name, kind, state, size, modified, detail } = row;
  const Icon = ICONS[kind];
  const deleted = state !== 'live';
  return (
    <div
      id={id}
      className={`row tree-row ${deleted ? 'gone' : ''} ${current ? 'current' : ''} ${dropTarget ? 'drop-target' : ''}`}
      role="treeitem"
      aria-level={row.level}
      aria-expanded={row.open}
      aria-selected={selected}
      data-row={index}
      draggable={movable && !deleted && kind !== 'volume'}
      style={{ top }}
    >
      <span
        className="tree-name"
        style={{ paddingLeft: `min(60%, ${(row.level - 1) * INDENT}px)` }}
        title={visible(name)}
      >
        <span className="twisty">{row.open !== undefined && <ChevronRight size={13} aria-hidden />}</span>
        <Icon size={14} className={`icon-${kind}`} aria-hidden />
        <span className="clip name">
          <Untrusted>{name}</Untrusted>
        </span>
        {deleted && <span className="unseen">deleted</span>}
        {(state === 'partial' || state === 'lost') && <StateBadge state={state} />}
      </span>
      <span className="number" title={size === undefined ? undefined : counted(size, 'byte')}>
        {size !== undefined && byteSize(size)}
      </span>
      {detail ? (
        <span className="muted detail" title={visible(detail)}>
          <Untrusted>{detail}</Untrusted>
        </span>
      ) : (
        <>
          <span className="muted time" title={modified}>
            {modified.slice(0, 10)}
            <span className="clock">{modified.slice(10, 19)}</span>
          </span>
          <span className="muted" title={visible(row.attributes)}>
            <Untrusted>{row.attributes}</Untrusted>
          </span>
        </>
      )}
    </div>
  );
});
