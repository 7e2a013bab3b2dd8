import { FileArchive } from 'lucide-react';
import type { ReactNode } from 'react';
import type { DeletedRow } from '../../workers/api/files.ts';
import { byteSize } from '../../workers/client/shared.ts';
import { saveDeleted } from '../actions/save.ts';
import { Button } from '../common/Button.tsx';
import { CertaintyBadge, PaneBar, Spacer, StateBadge } from '../common/Parts.tsx';
import { Table, type Column } from '../common/Table.tsx';
import { useImage } from '../store/images.ts';
import { emptyText } from './coverage.ts';
import { Gaps } from './parts.tsx';

const COLUMNS: readonly Column<DeletedRow>[] = [
  {
    title: 'Path',
    width: 'minmax(120px, 3fr)',
    cell: ({ path, likelyName }) => (likelyName ? `${likelyName} · ${path}` : path),
  },
  { title: 'Recovery', width: '72px', cell: ({ state }) => <StateBadge state={state} /> },
  { title: 'Certainty', width: '72px', cell: ({ certainty }) => <CertaintyBadge certainty={certainty} /> },
  { title: 'Size', width: '72px', className: 'number', cell: ({ size }) => byteSize(size) },
  {
    title: 'Modified',
    width: '136px',
    className: 'muted',
    cell: ({ modified, order }) => modified.slice(0, 19) || (order ? `Deletion no. ${order}` : ''),
  },
  { title: 'Why', width: 'minmax(120px, 3fr)', className: 'muted', cell: ({ why }) => why },
  { title: 'Overwritten by', width: 'minmax(90px, 1fr)', cell: ({ overwrittenBy }) => overwrittenBy ?? '' },
];

export function Deleted(): ReactNode {
  const count = useImage(({ state }) => state.counts.deleted);
  const empty = useImage(({ state }) =>
    emptyText(state, 'recovery', 'No deleted files were found.', 'No deleted files were found in what was read.'),
  );
  return (
    <>
      <PaneBar>
        <Button look="plain" icon={FileArchive} disabled={count === 0} onPress={saveDeleted}>
          Save all as ZIP
        </Button>
        {count > 0 && <span className="clip muted">Pick a file to preview and save it.</span>}
        <Spacer />
        <Gaps depth="recovery" />
      </PaneBar>
      <Table
        label="Deleted entries"
        columns={COLUMNS}
        load={({ files }, first, rows) => files.deleted(first, rows)}
        selects={({ ref }) => ({ entry: ref })}
        empty={`${empty} Carved may still find content that has lost its name.`}
      />
    </>
  );
}
