import { History } from 'lucide-react';
import { useState, type ReactNode } from 'react';
import type { ChangeRow } from '../../workers/api/changes.ts';
import { byteSize, counted, grouped } from '../../workers/client/shared.ts';
import { Button } from '../common/Button.tsx';
import { Empty, PaneBar, Spacer, Untrusted } from '../common/Parts.tsx';
import { Table, type Column } from '../common/Table.tsx';
import { ListFilter } from '../lists/ListFilter.tsx';
import { editing, useImage } from '../store/images.ts';
import { differenceColumns } from './difference-columns.tsx';
import { selectRange } from './parts.tsx';

const OPERATIONS: readonly Column<ChangeRow>[] = [
  { title: 'No.', width: '40px', className: 'number muted', sort: 'number', cell: (_, index) => grouped(index + 1) },
  {
    title: 'Operation',
    width: 'minmax(80px, 1fr)',
    sort: 'title',
    cell: ({ title, undone }) =>
      undone ? (
        <s className="muted">
          <Untrusted>{title}</Untrusted>
        </s>
      ) : (
        title
      ),
  },
  { title: 'Size', width: '64px', className: 'number muted', sort: 'bytes', cell: ({ bytes }) => byteSize(bytes) },
];

/** The table shares its pane, so it does without the lengths. */
const RANGES = differenceColumns('Before', 'After').filter(({ sort }) => sort !== 'length');

export default function Changes(): ReactNode {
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
        <Button look="plain" icon={History} onPress={() => editing().goTo(undone ? index + 1 : index)}>
          {undone ? 'Redo up to here' : 'Undo back to here'}
        </Button>
        <ListFilter of="Operations" />
        <Spacer />
        <span className="muted clip">
          {counted(applied, 'change')} in effect{total > applied && `, ${grouped(total - applied)} undone`}
        </span>
        <ListFilter of="Changed bytes" />
      </PaneBar>
      <div className="split uneven">
        <Table
          label="Operations"
          columns={OPERATIONS}
          load={({ changes }, first, count, query) => changes.list(first, count, query)}
          inputs={[applied, total]}
          cursor={index}
          onCursor={(next) => setPicked({ total, index: next })}
          empty=""
        />
        <Table
          key={index}
          label="Changed bytes"
          columns={RANGES}
          load={({ changes }, first, count, query) => changes.ranges(index, first, count, query)}
          selects={selectRange}
          empty="It wrote the same bytes that were there."
        />
      </div>
    </>
  );
}
