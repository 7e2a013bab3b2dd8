import { FileArchive } from 'lucide-react';
import type { ReactNode } from 'react';
import type { DeletedRow } from '../../workers/api/files.ts';
import { byteSize } from '../../workers/client/shared.ts';
import { saveDeleted } from '../actions/save.ts';
import { Button } from '../common/Button.tsx';
import { PaneBar, Spacer, StateBadge } from '../common/Parts.tsx';
import { Table, type Column } from '../common/Table.tsx';
import { useImage } from '../store/images.ts';
import { DeepScanOffer } from './parts.tsx';

const COLUMNS: readonly Column<DeletedRow>[] = [
  { title: 'Path', width: 'minmax(120px, 2fr)', cell: ({ path }) => path },
  { title: 'Recovery', width: '72px', cell: ({ state }) => <StateBadge state={state} /> },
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
  const surveyed = useImage(({ state }) => state.surveyed);
  return (
    <>
      <PaneBar>
        <Button look="plain" icon={FileArchive} disabled={count === 0} onPress={saveDeleted}>
          Save all as ZIP
        </Button>
        <span className="clip muted">Pick a file to preview and save it.</span>
        <Spacer />
        <DeepScanOffer purpose="recovery" missing="Free space has not been searched for lost folders." />
      </PaneBar>
      <Table
        label="Deleted entries"
        columns={COLUMNS}
        load={({ files }, first, rows) => files.deleted(first, rows)}
        selects={({ ref }) => ({ entry: ref })}
        empty={
          surveyed ? 'No deleted files were found. Carved may still find content that has lost its name.' : 'Looking…'
        }
      />
    </>
  );
}
