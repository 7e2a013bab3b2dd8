import type { ReactNode } from 'react';
import type { FileRow } from '../../workers/api/file-rows.ts';
import { byteSize, hex } from '../../workers/client/shared.ts';
import { CertaintyBadge } from '../common/Parts.tsx';
import type { Column } from '../common/Table.tsx';
import { RowsOrTiles, ViewSwitch } from '../gallery/RowsOrTiles.tsx';
import { FileBar } from '../lists/FileBar.tsx';
import { fileList } from '../lists/files.ts';
import { ScanButton, ScanStatus, useAutoScan } from './parts.tsx';

const LABEL = 'Carved files';
const ABOUT = 'Carving finds photos, video, sound, documents and archives in free space, by content alone.';

const COLUMNS: readonly Column<FileRow>[] = [
  {
    title: 'Offset',
    sort: 'offset',
    width: '104px',
    className: 'mono number',
    cell: ({ carved }) => carved && hex(carved.offset),
  },
  {
    title: 'Type',
    sort: 'type',
    width: '112px',
    cell: ({ type, carved }) => (
      <>
        {type.toUpperCase()} {carved?.complete === false && <span className="caution">incomplete</span>}
      </>
    ),
  },
  {
    title: 'Certainty',
    sort: 'sureness',
    width: '72px',
    cell: ({ certainty }) => <CertaintyBadge certainty={certainty} />,
  },
  { title: 'Size', sort: 'size', width: '72px', className: 'number', cell: ({ size }) => byteSize(size) },
  {
    title: 'Taken',
    sort: 'modified',
    width: '136px',
    className: 'muted',
    cell: ({ modified }) => modified.slice(0, 19),
  },
  {
    title: 'Was',
    sort: 'was',
    className: 'path',
    width: 'minmax(90px, 2fr)',
    cell: ({ carved }) => carved?.explainedBy?.path ?? '',
  },
  { title: 'Why', sort: 'why', width: 'minmax(90px, 3fr)', className: 'muted', cell: ({ why }) => why },
];

export default function Carved(): ReactNode {
  const scan = useAutoScan('carve');
  const status = (
    <>
      <ScanButton name="carve" scan={scan}>
        Carve free space
      </ScanButton>
      <ScanStatus scan={scan} noun="file" />
    </>
  );
  return (
    <>
      <FileBar label={LABEL} source="carved" status={status}>
        <ViewSwitch of="carved" />
      </FileBar>
      <RowsOrTiles
        of="carved"
        {...fileList(LABEL, 'carved', scan)}
        columns={COLUMNS}
        empty={scan?.status === 'done' ? `No file was found. ${ABOUT}` : ABOUT}
      />
    </>
  );
}
