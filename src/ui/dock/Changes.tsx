import { History } from 'lucide-react';
import { useState, type ReactNode } from 'react';
import type { ChangedRange, ChangeRow } from '../../workers/api/changes.ts';
import { byteSize, counted, grouped } from '../../workers/client/shared.ts';
import { Button } from '../common/Button.tsx';
import { Empty, PaneBar, Spacer, Untrusted } from '../common/Parts.tsx';
import { Table, type Column } from '../common/Table.tsx';
import { api, useImage } from '../store/images.ts';
import { LENGTH_COLUMN, OFFSET_COLUMN, selectRange } from './parts.tsx';

const OPERATIONS: readonly Column<ChangeRow>[] = [
  { title: 'No.', width: '36px', className: 'number muted', cell: (_, index) => grouped(index + 1) },
  {
    title: 'Operation',
    width: 'minmax(80px, 1fr)',
    cell: ({ title, undone }) =>
      undone ? (
        <s className="muted">
          <Untrusted>{title}</Untrusted>
        </s>
      ) : (
        title
      ),
  },
  { title: 'Size', width: '64px', className: 'number muted', cell: ({ bytes }) => byteSize(bytes) },
];

const RANGES: readonly Column<ChangedRange>[] = [
  OFFSET_COLUMN,
  { ...LENGTH_COLUMN, width: '64px' },
  {
    title: 'Before',
    width: 'minmax(70px, 1fr)',
    className: 'mono muted',
    cell: ({ before }) => before || 'past the end',
  },
  { title: 'After', width: 'minmax(70px, 1fr)', className: 'mono', cell: ({ after }) => after || 'cut off' },
  { title: 'Now part of', width: 'minmax(70px, 1fr)', className: 'muted', cell: ({ where }) => where },
];

export function Changes(): ReactNode {
  const applied = useImage(({ state }) => state.history.applied);
  const total = useImage(({ state }) => state.history.total);
  const [picked, setPicked] = useState({ total: 0, index: 0 });
  if (total === 0)
    return (
      <Empty>Nothing has been changed. Edits stay in this tab, and the file on disk is untouched until you save.</Empty>
    );
  const index = picked.total === total ? picked.index : total - 1;
  const undone = index >= applied;
  return (
    <>
      <PaneBar>
        <Button look="plain" icon={History} onPress={() => api().editing.goTo(undone ? index + 1 : index)}>
          {undone ? 'Redo up to here' : 'Undo back to here'}
        </Button>
        <Spacer />
        <span className="muted">
          {counted(applied, 'change')} in effect{total > applied && `, ${grouped(total - applied)} undone`}
        </span>
      </PaneBar>
      <div className="split uneven">
        <Table
          label="Operations"
          columns={OPERATIONS}
          load={({ changes }, first, count) => changes.list(first, count)}
          inputs={[applied, total]}
          cursor={index}
          onCursor={(next) => setPicked({ total, index: next })}
          empty=""
        />
        <Table
          key={index}
          label="Changed bytes"
          columns={RANGES}
          load={({ changes }, first, count) => changes.ranges(index, first, count)}
          selects={selectRange}
          empty=""
        />
      </div>
    </>
  );
}
