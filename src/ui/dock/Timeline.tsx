import { Maximize } from 'lucide-react';
import { useState, type ReactNode } from 'react';
import type { TimeBin } from '../../analysis/timeline.ts';
import type { EventRow } from '../../workers/api/evidence.ts';
import { counted, timeText } from '../../workers/client/shared.ts';
import { Button } from '../common/Button.tsx';
import { Empty, StateBadge } from '../common/Parts.tsx';
import { Table, type Column } from '../common/Table.tsx';
import { useQuery } from '../hooks/use-query.ts';
import { useImage } from '../store/images.ts';
import { Bars } from './Bars.tsx';
import { emptyText } from './coverage.ts';
import { Gaps } from './parts.tsx';

const BINS = 48;

const COLUMNS: readonly Column<EventRow>[] = [
  { title: 'Time, as stored', width: '166px', cell: ({ time }) => time },
  { title: 'Event', width: 'minmax(72px, 0.6fr)', className: 'muted', cell: ({ what }) => what },
  { title: 'Path', width: 'minmax(120px, 1fr)', cell: ({ path }) => path },
  { title: 'Deleted', width: '68px', cell: ({ state }) => state && state !== 'live' && <StateBadge state={state} /> },
];

const seconds = (time: number): string => timeText(time).slice(0, 19);

export function Timeline(): ReactNode {
  const [span, setSpan] = useState<TimeBin>();
  const [cursor, setCursor] = useState(-1);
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
    setCursor(bins[index].first);
    setSpan(bins[index]);
  };
  const bars = bins.map(({ from, to, count }) => ({
    count,
    title: `${counted(count, 'event')} from ${seconds(from)} to ${seconds(to)}`,
  }));
  return (
    <div className="split">
      <Table
        label="Events"
        columns={COLUMNS}
        load={({ evidence }, first, count) => evidence.events(first, count)}
        selects={({ target }) => target}
        cursor={cursor}
        onCursor={setCursor}
        empty=""
      />
      <div className="side wide">
        <div className="button-row">
          <span className="muted grow">Pick a bar to zoom in and go to its events.</span>
          <Button icon={Maximize} label="Show all time" disabled={!span} onPress={() => setSpan(undefined)} />
        </div>
        <div className="button-row">
          <Gaps depth="recovery" />
        </div>
        <Bars
          label="Events over time"
          bars={bars}
          ends={[seconds(bins[0]?.from), seconds(bins.at(-1)?.to ?? NaN)]}
          onPick={pick}
        />
      </div>
    </div>
  );
}
