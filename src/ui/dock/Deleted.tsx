import type { ReactNode } from 'react';
import type { FileRow } from '../../workers/api/file-rows.ts';
import { byteSize } from '../../workers/client/shared.ts';
import { CertaintyBadge, StateBadge } from '../common/Parts.tsx';
import type { Column } from '../common/Table.tsx';
import { RowsOrTiles, ViewSwitch } from '../gallery/RowsOrTiles.tsx';
import { FileBar } from '../lists/FileBar.tsx';
import { fileList } from '../lists/files.ts';
import { useImage } from '../store/images.ts';
import { emptyText } from './coverage.ts';
import { Gaps } from './parts.tsx';

const LABEL = 'Deleted entries';

const COLUMNS: readonly Column<FileRow>[] = [
  {
    title: 'Path',
    sort: 'path',
    className: 'path',
    width: 'minmax(120px, 4fr)',
    cell: ({ path, likelyName }) => (likelyName ? `${likelyName} · ${path}` : path),
  },
  { title: 'Recovery', sort: 'state', width: '72px', cell: ({ state }) => state && <StateBadge state={state} /> },
  {
    title: 'Certainty',
    sort: 'sureness',
    width: '72px',
    cell: ({ certainty }) => <CertaintyBadge certainty={certainty} />,
  },
  { title: 'Size', sort: 'size', width: '72px', className: 'number', cell: ({ size }) => byteSize(size) },
  {
    title: 'Modified',
    sort: 'modified',
    width: '136px',
    className: 'muted',
    cell: ({ modified, order }) => modified.slice(0, 19) || (order ? `Deletion no. ${order}` : ''),
  },
  { title: 'Why', sort: 'why', width: 'minmax(120px, 3fr)', className: 'muted', cell: ({ why }) => why },
  {
    title: 'Overwritten by',
    sort: 'overwrittenBy',
    width: 'minmax(90px, 1fr)',
    cell: ({ overwrittenBy }) => overwrittenBy ?? '',
  },
];

export default function Deleted(): ReactNode {
  const empty = useImage(({ state }) =>
    emptyText(state, 'recovery', 'No deleted files were found.', 'No deleted files were found in what was read.'),
  );
  return (
    <>
      <FileBar label={LABEL} source="deleted" status={<Gaps depth="recovery" />}>
        <ViewSwitch of="deleted" />
      </FileBar>
      <RowsOrTiles
        of="deleted"
        {...fileList(LABEL, 'deleted')}
        columns={COLUMNS}
        empty={`${empty} Carved may still find content that has lost its name.`}
      />
    </>
  );
}
