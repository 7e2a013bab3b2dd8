import type { ReactNode } from 'react';
import type { Target } from '../../analysis/inspect.ts';
import type { ComparedFile, CompareSummary } from '../../workers/api/compare.ts';
import { byteSize, counted, grouped } from '../../workers/client/shared.ts';
import { Untrusted } from '../common/Parts.tsx';
import { Table, type Column } from '../common/Table.tsx';
import { differenceColumns } from '../dock/difference-columns.tsx';
import { selectRange } from '../dock/parts.tsx';
import { useImage } from '../store/images.ts';

export const LABELS = { files: 'Differing files', ranges: 'Differing ranges' } as const;
export type View = keyof typeof LABELS;
export type Result = NonNullable<CompareSummary['result']>;

const FILES: readonly Column<ComparedFile & { readonly target: Target }>[] = [
  {
    title: 'Change',
    width: '80px',
    sort: 'change',
    cell: ({ change, doubt }) => <span className={`badge ${change}`}>{change + (doubt ? '?' : '')}</span>,
  },
  {
    title: 'Path',
    width: 'minmax(120px, 2fr)',
    sort: 'path',
    cell: ({ fullPath, kind, path }) => fullPath + (kind === 'directory' && path !== '/' ? '/' : ''),
  },
  {
    title: 'Size',
    width: '72px',
    className: 'number',
    sort: 'size',
    cell: ({ size }) => (size === undefined ? '' : byteSize(size)),
  },
  {
    title: 'What changed',
    width: 'minmax(120px, 3fr)',
    className: 'muted',
    cell: ({ fullFrom, details, doubt }) => [fullFrom && `from ${fullFrom}`, details, doubt].filter(Boolean).join('; '),
  },
];

const RANGES = differenceColumns('Old', 'New');

export const fileCount = ({ files }: Result): number => Object.values(files).reduce((sum, count) => sum + count);

export function totalsText({ bytes, files, gaps }: Result): string {
  if (bytes === 0) return gaps.length > 0 ? 'No difference in what could be read' : 'Identical';
  const changes = Object.entries(files).flatMap(([change, count]) => (count ? `${grouped(count)} ${change}` : []));
  return [changes.join(', '), counted(bytes, 'byte differs', 'bytes differ')].filter(Boolean).join(' · ');
}

function emptyText({ bytes, gaps }: Result): string {
  if (gaps.length > 0) return `No ${bytes > 0 ? 'file' : 'byte'} differs in what could be compared.`;
  if (bytes === 0) return 'The two disks are the same, byte for byte.';
  return 'Both have the same files with the same content. Ranges shows what else differs.';
}

export function Results({ view, result }: { readonly view: View; readonly result: Result }): ReactNode {
  const size = useImage(({ state }) => state.size);
  const { gaps, notes } = result;
  return (
    <>
      {gaps.length + notes.length > 0 && (
        <ul className="compare-notes flowing" aria-label="About this comparison" tabIndex={0}>
          {[...gaps, ...notes].map((text, i) => (
            <li key={i} className={i < gaps.length ? 'caution' : 'muted'}>
              <Untrusted>{text}</Untrusted>
            </li>
          ))}
        </ul>
      )}
      {view === 'files' ? (
        <Table
          key={view}
          label={LABELS.files}
          columns={FILES}
          load={({ compare }, first, count, query) => compare.files(first, count, query)}
          selects={({ target }) => target}
          empty={emptyText(result)}
        />
      ) : (
        <Table
          key={view}
          label={LABELS.ranges}
          columns={RANGES}
          load={({ compare }, first, count, query) => compare.ranges(first, count, query)}
          // What lies past the end of the open image has no bytes to show.
          selects={(range) => (range.offset < size ? selectRange(range) : {})}
          empty={emptyText(result)}
        />
      )}
    </>
  );
}
