import { Maximize } from 'lucide-react';
import { useState, type ReactNode } from 'react';
import type { TimeBin } from '../../analysis/timeline.ts';
import type { EventRow } from '../../workers/api/event-rows.ts';
import { counted, timeText } from '../../workers/client/shared.ts';
import { Button } from '../common/Button.tsx';
import { Empty, PaneBar, Spacer, StateBadge } from '../common/Parts.tsx';
import { Table, type Column } from '../common/Table.tsx';
import { useQuery } from '../hooks/use-query.ts';
import { onFileKey } from '../lists/file-commands.tsx';
import { PickedMenu } from '../lists/FileBar.tsx';
import { ListFilter } from '../lists/ListFilter.tsx';
import { clearFilter, listView, pickIn } from '../lists/store.ts';
import { api, useImage } from '../store/images.ts';
import { attempt } from '../store/notices.ts';
import { Bars } from './Bars.tsx';
import { emptyText } from './coverage.ts';
import { Gaps } from './parts.tsx';

const LABEL = 'Events';
const BINS = 48;

const COLUMNS: readonly Column<EventRow>[] = [
  { title: 'Time, as stored', sort: 'time', width: '166px', cell: ({ time }) => time },
  { title: 'Event', sort: 'what', width: 'minmax(72px, 0.6fr)', className: 'muted', cell: ({ what }) => what },
  { title: 'Path', sort: 'path', className: 'path', width: 'minmax(120px, 1fr)', cell: ({ path }) => path },
  { title: 'Deleted', sort: 'state', width: '68px', cell: ({ state }) => state && <StateBadge state={state} /> },
];

const seconds = (time: number): string => timeText(time).slice(0, 19);

export default function Timeline(): ReactNode {
  const [span, setSpan] = useState<TimeBin>();
  const { data: bins } = useQuery(
    ({ evidence }) => evidence.timeBins(BINS, span?.first, span && span.first + span.count),
    span,
  );
  const none = useImage(({ state }) =>
    emptyText(
      state,
      'survey',
      'No entry in this image has a time. Some formats store none.',
      'No entry that was read has a time.',
    ),
  );
  if (!bins) return null;
  if (bins.length === 0 && !span) return <Empty>{none}</Empty>;
  const pick = (index: number): void => {
    // The bars count every event, so the filter might hide those of this one.
    clearFilter(LABEL);
    attempt(async () => {
      await api().evidence.events(0, 0, listView(LABEL).query);
      await pickIn(LABEL, { to: { position: bins[index].first }, how: 'only' });
    });
    setSpan(bins[index]);
  };
  const bars = bins.map(({ from, to, count }) => ({
    count,
    title: `${counted(count, 'event')} from ${seconds(from)} to ${seconds(to)}`,
  }));
  return (
    <>
      <PaneBar>
        <ListFilter of={LABEL} />
        <Spacer />
        <Gaps depth="recovery" />
        <PickedMenu of={LABEL} />
      </PaneBar>
      <div className="split">
        <Table
          label={LABEL}
          columns={COLUMNS}
          onKey={(event) => onFileKey(LABEL, event)}
          load={({ evidence }, first, count, query) => evidence.events(first, count, query)}
          selects={({ target }) => target}
          empty=""
        />
        <div className="side wide">
          <div className="button-row">
            <span className="muted grow">Pick a bar to zoom in and go to its events.</span>
            <Button icon={Maximize} label="Show all time" disabled={!span} onPress={() => setSpan(undefined)} />
          </div>
          <Bars
            label="Events over time"
            bars={bars}
            ends={[seconds(bins[0]?.from), seconds(bins.at(-1)?.to ?? NaN)]}
            onPick={pick}
          />
        </div>
      </div>
    </>
  );
}
