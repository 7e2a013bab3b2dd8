import type { ReactNode } from 'react';
import type { Hidden } from '../../analysis/hidden.ts';
import { PaneBar, Spacer } from '../common/Parts.tsx';
import { Table, type Column } from '../common/Table.tsx';
import { ListFilter } from '../lists/ListFilter.tsx';
import { useImage } from '../store/images.ts';
import { emptyText, gapsIn } from './coverage.ts';
import { Gaps, LENGTH_COLUMN, OFFSET_COLUMN, ScanButton, ScanStatus, selectRange, useAutoScan } from './parts.tsx';

const LABEL = 'Hidden data';

const COLUMNS: readonly Column<Hidden>[] = [
  OFFSET_COLUMN,
  LENGTH_COLUMN,
  { title: 'Where', sort: 'where', width: 'minmax(140px, 1fr)', cell: ({ where }) => where },
  {
    title: 'Starts with',
    sort: 'text',
    width: 'minmax(140px, 1fr)',
    className: 'mono muted',
    cell: ({ text }) => text,
  },
];

export default function HiddenData(): ReactNode {
  const scan = useAutoScan('hidden');
  const whole = useImage(({ state }) => !gapsIn(state, 'survey'));
  const none = useImage(({ state }) =>
    emptyText(
      state,
      'survey',
      'Nothing is hidden: every place that should be empty holds only zeros.',
      'Nothing is hidden in what was read.',
    ),
  );
  return (
    <>
      <PaneBar>
        <ListFilter of={LABEL} />
        <ScanButton name="hidden" scan={scan}>
          Look for hidden data
        </ScanButton>
        {(whole || scan?.count !== 0) && <ScanStatus scan={scan} noun="place" />}
        <Spacer />
        {whole ? (
          <span className="muted clip">
            Slack, padding, reserved fields, gaps and unreachable blocks that are not zero.
          </span>
        ) : (
          <Gaps depth="survey" />
        )}
      </PaneBar>
      <Table
        label={LABEL}
        columns={COLUMNS}
        load={({ evidence }, first, count, query) => evidence.hidden(first, count, query)}
        inputs={scan}
        selects={selectRange}
        empty={scan ? scan.status === 'done' && none : 'This has not been looked for yet.'}
      />
    </>
  );
}
