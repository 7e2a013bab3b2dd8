import type { ReactNode } from 'react';
import type { Checksum } from '../../workers/api/checksums.ts';
import type { Choice } from '../../workers/api/choice.ts';
import { byteSize, counted, grouped } from '../../workers/client/shared.ts';
import { download, imageStem } from '../actions/save.ts';
import { Dialog } from '../common/Dialog.tsx';
import { Problem, Spacer } from '../common/Parts.tsx';
import { Table, type Column } from '../common/Table.tsx';
import { useQuery } from '../hooks/use-query.ts';
import { ListFilter } from '../lists/ListFilter.tsx';
import { api } from '../store/images.ts';

const LABEL = 'Hashes';

const COLUMNS: readonly Column<Checksum>[] = [
  { title: 'File', sort: 'path', className: 'path', width: 'minmax(90px, 3fr)', cell: ({ path }) => path },
  {
    title: 'Size',
    sort: 'size',
    width: '64px',
    className: 'number',
    cell: ({ size }) => (size === undefined ? '' : byteSize(size)),
  },
  {
    title: 'SHA-256',
    sort: 'sha256',
    width: 'minmax(90px, 3fr)',
    className: 'mono',
    cell: ({ sha256 }) => sha256 ?? '',
  },
  { title: 'Remark', sort: 'remark', width: 'minmax(70px, 2fr)', className: 'muted', cell: ({ remark }) => remark },
];

/** The hashes of many files. */
export function Checksums({ choice }: { readonly choice: Choice }): ReactNode {
  const { data, error } = useQuery(({ checksums }) => checksums.compute(choice), choice, false);
  const save = async (): Promise<void> => download(await api().checksums.file(), `${imageStem()}.sha256`);
  return (
    <Dialog title="Hashes" wide action="Save as sha256sum file" disabled={!data?.hashed} onSubmit={save}>
      <div className="checksums">
        {data && (
          <>
            <div className="button-row">
              <ListFilter of={LABEL} />
              <Spacer />
              <span role="status">
                Hashed {counted(data.hashed, 'file')}.
                {data.without > 0 && <span className="caution"> No hash for {grouped(data.without)}.</span>}
              </span>
            </div>
            <Table
              label={LABEL}
              columns={COLUMNS}
              load={({ checksums }, first, count, query) => checksums.rows(first, count, query)}
              empty="There is no file in what is selected."
            />
          </>
        )}
      </div>
      <Problem text={error ?? (data?.cutShort && `Files may be missing. ${data.cutShort}`)} />
    </Dialog>
  );
}
