import { Wrench } from 'lucide-react';
import { useState, type ReactNode } from 'react';
import type { FindingView } from '../../workers/api/evidence.ts';
import { counted } from '../../workers/client/shared.ts';
import { Button } from '../common/Button.tsx';
import { PaneBar, Spacer, Untrusted } from '../common/Parts.tsx';
import { Table, type Column } from '../common/Table.tsx';
import { previewEdit } from '../dialogs/PreviewEdit.tsx';
import { useQuery } from '../hooks/use-query.ts';
import { ListFilter } from '../lists/ListFilter.tsx';
import { useListView } from '../lists/store.ts';
import { useImage } from '../store/images.ts';
import { emptyText, isParsed } from './coverage.ts';
import { Gaps, OFFSET_COLUMN, selectRange } from './parts.tsx';

const LABEL = 'Findings';

const COLUMNS: readonly Column<FindingView>[] = [
  {
    title: 'Severity',
    sort: 'severity',
    width: '72px',
    cell: ({ severity }) => <span className={`badge ${severity}`}>{severity}</span>,
  },
  OFFSET_COLUMN,
  { title: 'What is wrong', sort: 'message', width: 'minmax(160px, 1fr)', cell: ({ message }) => message },
  { title: 'Repair', sort: 'repair', width: '150px', className: 'muted', cell: ({ repair }) => repair?.label ?? '' },
];

export function Findings(): ReactNode {
  const { error, warning, note } = useImage(({ state }) => state.counts);
  const checked = useImage(({ state }) => state.surveyed && isParsed(state));
  const outdated = useImage(({ state }) => state.outdated);
  const empty = useImage(({ state }) =>
    emptyText(state, 'integrity', 'Nothing wrong was found.', 'Nothing wrong was found in what was checked.'),
  );
  const [cursor, setCursor] = useState(0);
  const position = useListView(LABEL, ({ state }) => state?.position ?? -1);
  const current = useQuery(({ evidence }) => evidence.finding(position), position).data;
  const repair = current?.repair;
  return (
    <>
      <PaneBar>
        <ListFilter of={LABEL} />
        <span className="muted clip" role="status">
          {Object.entries({ error, warning, note })
            .filter(([, count]) => checked || count > 0)
            .map(([noun, count]) => counted(count, noun))
            .join(', ')}
        </span>
        <Spacer />
        <Gaps depth="integrity" />
      </PaneBar>
      <div className="split">
        <Table
          label={LABEL}
          columns={COLUMNS}
          load={({ evidence }, first, count, query) => evidence.findings(first, count, query)}
          selects={selectRange}
          cursor={Math.min(cursor, error + warning + note - 1)}
          onCursor={setCursor}
          empty={empty}
        />
        {current && (
          <div className="side flowing" role="group" aria-label="The current finding" tabIndex={0}>
            <p>
              <Untrusted>{current.message}</Untrusted>
            </p>
            {repair && (
              <Button
                look="plain"
                icon={Wrench}
                // It was worked out from bytes that have been edited since.
                disabled={outdated}
                onPress={() =>
                  previewEdit({
                    title: repair.label,
                    text: current.message,
                    action: 'Repair',
                    edit: { kind: 'repair', mount: current.mount, repair },
                  })
                }
              >
                {repair.label}…
              </Button>
            )}
            <p className="mono muted">{current.code}</p>
          </div>
        )}
      </div>
    </>
  );
}
