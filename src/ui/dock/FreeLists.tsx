import { ChevronLeft, ChevronRight, Rows3, TriangleAlert, Workflow } from 'lucide-react';
import { useState, type ReactNode } from 'react';
import type { ListRow, ListSummary } from '../../workers/api/free-lists.ts';
import { byteSize, counted, grouped, visible } from '../../workers/client/shared.ts';
import { Button } from '../common/Button.tsx';
import { Select } from '../common/Inputs.tsx';
import { Empty, PaneBar, Spacer, Untrusted } from '../common/Parts.tsx';
import { Table, type Column } from '../common/Table.tsx';
import { useQuery } from '../hooks/use-query.ts';
import { ListFilter } from '../lists/ListFilter.tsx';
import { useImage } from '../store/images.ts';
import { Bars } from './Bars.tsx';
import { emptyText } from './coverage.ts';
import { FreeChain } from './FreeChain.tsx';
import { Gaps, LENGTH_COLUMN, OFFSET_COLUMN, ScanButton, useAutoScan } from './parts.tsx';
import { useListWalk } from './use-list-walk.ts';

const COLUMNS: readonly Column<ListRow>[] = [
  { title: 'No.', width: '56px', sort: 'position', className: 'number muted', cell: (_, index) => grouped(index + 1) },
  OFFSET_COLUMN,
  LENGTH_COLUMN,
  {
    title: 'Content',
    width: '80px',
    sort: 'content',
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
    sort: 'label',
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

function Sizes({ list: { space, slots } }: { readonly list: ListSummary }): ReactNode {
  const { bytes, pieces, largest, fragmentation, histogram } = space;
  if (pieces === 0) return <p className="muted">This list has no pieces.</p>;
  const bars = histogram.map(({ from, count }) => ({
    count,
    title: `${counted(count, 'piece')} from ${byteSize(from)} to under ${byteSize(2 * from)}`,
  }));
  return (
    <>
      <p>
        {byteSize(bytes)} in {counted(pieces, 'piece')}; the largest is {byteSize(largest)}.{' '}
        {slots ? (
          'They are records, not room for data.'
        ) : (
          <b title="1 − largest piece ÷ all of this list">Fragmentation {Math.round(fragmentation * 100)}%</b>
        )}
      </p>
      <Bars
        label="Pieces of this list by size"
        bars={bars}
        ends={[byteSize(histogram[0].from), byteSize(2 * histogram[histogram.length - 1].from)]}
      />
    </>
  );
}

interface ShownListProps {
  readonly list: ListSummary;
  readonly number: number;
  /** It is shown as a table, not as a chain. */
  readonly tabled: boolean;
  readonly setTabled: (tabled: boolean) => void;
  /** The choice of list. */
  readonly children: ReactNode;
}

function ShownList({ list, number, tabled, setTabled, children }: ShownListProps): ReactNode {
  const scan = useAutoScan('residue');
  const { cursor, current, setCursor, selects, goTo } = useListWalk(number, list.count);
  const next = cursor < list.count - 1 ? cursor + 1 : list.loopsTo;
  const problem = current?.problem ?? list.problem;
  const remark = visible(problem ?? list.about);
  return (
    <>
      <PaneBar>
        {children}
        <Button
          look="plain"
          icon={ChevronLeft}
          label="Previous item"
          disabled={cursor <= 0}
          onPress={() => goTo(cursor - 1)}
        />
        <Button look="plain" icon={ChevronRight} label="Next item" disabled={next < 0} onPress={() => goTo(next)} />
        {list.firstProblem >= 0 && (
          <Button look="plain" icon={TriangleAlert} onPress={() => goTo(list.firstProblem)}>
            Go to the break
          </Button>
        )}
        <span className={`clip ${problem ? 'problem' : 'muted'}`} title={remark}>
          {remark}
        </span>
        <Spacer />
        <Gaps depth="survey" />
        <ScanButton name="residue" scan={scan}>
          Check for data
        </ScanButton>
        {tabled && <ListFilter of={list.name} />}
        <span className="joined">
          <Button
            look="plain"
            icon={Workflow}
            label="Show as a chain"
            pressed={!tabled}
            onPress={() => setTabled(false)}
          />
          <Button look="plain" icon={Rows3} label="Show as a table" pressed={tabled} onPress={() => setTabled(true)} />
        </span>
      </PaneBar>
      <div className="split">
        {tabled ? (
          <Table
            key={number}
            label={list.name}
            columns={COLUMNS}
            load={({ freeLists }, first, count, query) => freeLists.rows(number, first, count, query)}
            inputs={scan}
            selects={selects}
            cursor={cursor}
            onCursor={setCursor}
            empty="This list is empty."
          />
        ) : (
          <FreeChain key={number} {...{ list, number, cursor, next }} inputs={scan} onGo={goTo} />
        )}
        <div className="side list-sizes">
          <Sizes list={list} />
          {!tabled && !list.slots && (scan?.count ?? 0) > 0 && (
            <p className="muted">
              <i className="has-data" /> has data: not all zeros
            </p>
          )}
        </div>
      </div>
    </>
  );
}

export default function FreeLists(): ReactNode {
  const volumes = useImage(({ state }) => state.volumes);
  const surveyed = useImage(({ state }) => state.surveyed);
  const { data: lists, error } = useQuery(({ freeLists }) => (surveyed ? freeLists.summaries() : undefined), surveyed);
  const none = useImage(({ state }) =>
    emptyText(state, 'survey', 'This image has no free lists.', 'What was read has no free lists.'),
  );
  const [chosen, setChosen] = useState(-1);
  const [tabled, setTabled] = useState(false);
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
  return (
    <ShownList list={lists[number]} number={number} tabled={tabled} setTabled={setTabled}>
      <Select label="List" choices={choices} value={String(number)} onChange={(value) => setChosen(Number(value))} />
    </ShownList>
  );
}
