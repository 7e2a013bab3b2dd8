import { ChevronLeft, ChevronRight, TriangleAlert } from 'lucide-react';
import { useEffect, useState, type ReactNode } from 'react';
import type { FreeSpace } from '../../analysis/free-lists.ts';
import type { ListRow, ListSummary } from '../../workers/api/evidence.ts';
import { byteSize, counted, grouped, roundDown } from '../../workers/client/shared.ts';
import { Button } from '../common/Button.tsx';
import { Select } from '../common/Inputs.tsx';
import { Empty, PaneBar, Spacer, Untrusted } from '../common/Parts.tsx';
import { Table, type Column } from '../common/Table.tsx';
import { useQuery } from '../hooks/use-query.ts';
import { api, useImage } from '../store/images.ts';
import { stepTo } from '../store/selection.ts';
import { useView } from '../store/view.ts';
import { Bars } from './Bars.tsx';
import { emptyText } from './coverage.ts';
import { Gaps, LENGTH_COLUMN, OFFSET_COLUMN, ScanButton, selectRange, useAutoScan } from './parts.tsx';

/** The map draws this many items on each side of the current one, at least. */
const DRAWN_ITEMS = 100;

const COLUMNS: readonly Column<ListRow>[] = [
  { title: 'No.', width: '56px', className: 'number muted', cell: (_, index) => grouped(index + 1) },
  OFFSET_COLUMN,
  LENGTH_COLUMN,
  {
    title: 'Content',
    width: '80px',
    cell: ({ holdsData }) =>
      holdsData ? (
        <span className="badge partial">has data</span>
      ) : holdsData === false ? (
        <span className="muted">blank</span>
      ) : (
        ''
      ),
  },
  {
    title: 'Item',
    width: 'minmax(100px, 1fr)',
    cell: ({ label, problem }) =>
      problem ? (
        <span className="problem" title={problem}>
          <Untrusted>{`${label}. ${problem}`}</Untrusted>
        </span>
      ) : (
        label
      ),
  },
];

function Space({
  space: { bytes, pieces, largest, fragmentation, histogram },
}: {
  readonly space: FreeSpace;
}): ReactNode {
  if (pieces === 0) return <p className="muted">The volume has no free space.</p>;
  const bars = histogram.map(({ from, count }) => ({
    count,
    title: `${counted(count, 'piece')} from ${byteSize(from)} to under ${byteSize(2 * from)}`,
  }));
  return (
    <>
      <p>
        {byteSize(bytes)} in {counted(pieces, 'piece')}; the largest is {byteSize(largest)}.{' '}
        <b title="1 − largest piece ÷ all free space">Fragmentation {Math.round(fragmentation * 100)}%</b>
      </p>
      <Bars
        label="Free pieces by size"
        bars={bars}
        ends={[byteSize(histogram[0].from), byteSize(2 * histogram[histogram.length - 1].from)]}
      />
    </>
  );
}

function ListWalk({
  list,
  number,
  picker,
}: {
  readonly list: ListSummary;
  readonly number: number;
  readonly picker: ReactNode;
}): ReactNode {
  const scan = useAutoScan('residue');
  const [place, setPlace] = useState({ number, cursor: -1 });
  const cursor = place.number === number ? Math.min(place.cursor, list.count - 1) : -1;
  const setCursor = (index: number): void => setPlace({ number, cursor: index });
  const first = Math.max(0, roundDown(cursor, DRAWN_ITEMS) - DRAWN_ITEMS);
  const { data: near } = useQuery(
    ({ evidence }) => evidence.listItems(number, first, 3 * DRAWN_ITEMS),
    [number, first],
  );
  useEffect(() => {
    useView.setState({ chain: near && { items: near.rows, first: near.first, current: cursor } });
    return () => useView.setState({ chain: undefined });
  }, [cursor, near]);

  const problem = near?.rows[cursor - near.first]?.problem ?? list.problem;
  const goTo = async (index: number): Promise<void> => {
    setCursor(index);
    const [item] = (await api().evidence.listItems(number, index, 1)).rows;
    if (item) stepTo(selectRange(item));
  };
  return (
    <>
      <PaneBar>
        {picker}
        <Button
          look="plain"
          icon={ChevronLeft}
          label="Previous item"
          disabled={cursor <= 0}
          onPress={() => goTo(cursor - 1)}
        />
        <Button
          look="plain"
          icon={ChevronRight}
          label="Next item"
          disabled={cursor >= list.count - 1}
          onPress={() => goTo(cursor + 1)}
        />
        {list.firstProblem >= 0 && (
          <Button look="plain" icon={TriangleAlert} onPress={() => goTo(list.firstProblem)}>
            Go to the break
          </Button>
        )}
        <span className={`clip ${problem ? 'problem' : 'muted'}`} title={problem ?? list.about}>
          {problem ?? list.about}
        </span>
        <Spacer />
        <Gaps depth="survey" />
        <ScanButton name="residue" scan={scan}>
          Check for data
        </ScanButton>
      </PaneBar>
      <div className="split">
        <Table
          label={list.name}
          columns={COLUMNS}
          load={({ evidence }, start, count) => evidence.listItems(number, start, count)}
          inputs={[number, scan]}
          selects={selectRange}
          cursor={cursor}
          onCursor={setCursor}
          empty="This list is empty."
        />
        <div className="side">
          <Space space={list.space} />
        </div>
      </div>
    </>
  );
}

export function FreeLists(): ReactNode {
  const volumes = useImage(({ state }) => state.volumes);
  const surveyed = useImage(({ state }) => state.surveyed);
  const { data: lists, error } = useQuery(({ evidence }) => (surveyed ? evidence.freeLists() : undefined), surveyed);
  const none = useImage(({ state }) =>
    emptyText(state, 'survey', 'This image has no free lists.', 'What was read has no free lists.'),
  );
  const [chosen, setChosen] = useState(-1);
  if (!lists?.length) return <Empty>{error ?? (lists || !surveyed ? none : 'Reading the free lists…')}</Empty>;
  const number =
    chosen >= 0 && chosen < lists.length
      ? chosen
      : Math.max(
          0,
          lists.findIndex(({ count }) => count > 0),
        );
  const choices = lists.map(({ mount, name, count }, i) => {
    const partition = volumes.length > 2 ? volumes[mount]?.partition : undefined;
    return [String(i), `${partition ? `${partition}: ` : ''}${name} (${grouped(count)})`] as const;
  });
  const picker = (
    <Select label="List" choices={choices} value={String(number)} onChange={(value) => setChosen(Number(value))} />
  );
  return <ListWalk list={lists[number]} number={number} picker={picker} />;
}
