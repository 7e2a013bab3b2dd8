import { Wrench } from 'lucide-react';
import { useState, type ReactNode } from 'react';
import type { FindingView } from '../../workers/api/evidence.ts';
import { counted } from '../../workers/client/shared.ts';
import { Button } from '../common/Button.tsx';
import { PaneBar, Spacer, Untrusted } from '../common/Parts.tsx';
import { Table, type Column } from '../common/Table.tsx';
import { previewEdit } from '../dialogs/PreviewEdit.tsx';
import { useQuery } from '../hooks/use-query.ts';
import { useImage } from '../store/images.ts';
import { emptyText, isParsed } from './coverage.ts';
import { Gaps, OFFSET_COLUMN, selectRange } from './parts.tsx';

const COLUMNS: readonly Column<FindingView>[] = [
  { title: 'Severity', width: '72px', cell: ({ severity }) => <span className={`badge ${severity}`}>{severity}</span> },
  OFFSET_COLUMN,
  { title: 'What is wrong', width: 'minmax(160px, 1fr)', cell: ({ message }) => message },
  { title: 'Repair', width: '150px', className: 'muted', cell: ({ repair }) => repair?.label ?? '' },
];

export function Findings(): ReactNode {
  const { error, warning, note } = useImage(({ state }) => state.counts);
  const checked = useImage(({ state }) => state.surveyed && isParsed(state));
  const outdated = useImage(({ state }) => state.outdated);
  const empty = useImage(({ state }) =>
    emptyText(state, 'integrity', 'Nothing wrong was found.', 'Nothing wrong was found in what was checked.'),
  );
  const [cursor, setCursor] = useState(0);
  const shown = Math.min(cursor, error + warning + note - 1);
  const current = useQuery(
    async ({ evidence }) => (await evidence.findings(Math.max(0, shown), 1)).rows.at(0),
    shown,
  ).data;
  const repair = current?.repair;
  return (
    <>
      <PaneBar>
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
          label="Findings"
          columns={COLUMNS}
          load={({ evidence }, first, count) => evidence.findings(first, count)}
          selects={selectRange}
          cursor={shown}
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
