import { ArrowLeftRight, FolderOpen, RotateCw, X } from 'lucide-react';
import { useEffect, useState, type ReactNode } from 'react';
import { create } from 'zustand';
import type { Age, CompareSummary } from '../../workers/api/compare.ts';
import { grouped } from '../../workers/client/shared.ts';
import { Button } from '../common/Button.tsx';
import { Empty, Problem, Untrusted } from '../common/Parts.tsx';
import { Progress } from '../common/Progress.tsx';
import { countText } from '../dock/coverage.ts';
import { useQuery } from '../hooks/use-query.ts';
import { ListFilter } from '../lists/ListFilter.tsx';
import { api, useImage } from '../store/images.ts';
import { attempt } from '../store/notices.ts';
import { chooseOther } from './choose.ts';
import { fileCount, LABELS, Results, totalsText, type View } from './Results.tsx';
import './compare.css';

/** Up to this size comparing takes about a second, so an edit starts it again. */
const AUTO_BYTES = 256 * 2 ** 20;

/** It outlasts a visit to another tab. */
const useChosenView = create<{ view: View }>(() => ({ view: 'files' }));

interface Stepping {
  /** The button that the user pressed is gone, so the keyboard needs a new place. */
  readonly takeFocus: boolean;
  readonly onStep: () => void;
}

function Start({ takeFocus, onStep }: Stepping): ReactNode {
  const name = useImage((image) => image.name);
  const choose = (age: Age) => (): Promise<unknown> => {
    onStep();
    return chooseOther(age);
  };
  return (
    <Empty>
      <p>
        See which files, fields and bytes differ between <Untrusted>{name}</Untrusted> and another image, of any format
        or container.
      </p>
      <p className="compare-choices">
        <Button look="plain" icon={FolderOpen} autoFocus={takeFocus} onPress={choose('old')}>
          Choose an older image…
        </Button>
        <Button look="plain" icon={FolderOpen} onPress={choose('new')}>
          Choose a newer image…
        </Button>
      </p>
    </Empty>
  );
}

function Name({ age, other }: { readonly age: Age; readonly other: CompareSummary['other'] }): ReactNode {
  const own = useImage(({ name, state }) => (state.history.applied > 0 ? `${name}, edited` : name));
  const isOpen = other.age !== age;
  const name = isOpen ? own : other.name;
  return (
    <>
      <span
        className="compare-name clip"
        title={isOpen ? `${name} is the open image, which the other panes show` : name}
      >
        <span className="muted">{age === 'old' ? 'Old' : 'New'}</span> <Untrusted>{name}</Untrusted>
        {isOpen && <span className="muted"> (open)</span>}
      </span>
      {!isOpen && <Button icon={FolderOpen} label={`Choose another ${age} image`} onPress={() => chooseOther(age)} />}
    </>
  );
}

/** Stands in for the tables while there is no result. Its one button stays, and so keeps the keyboard. */
function Waiting({ status, failure }: CompareSummary): ReactNode {
  const progress = useImage(({ state }) => state.jobs.find(({ title }) => title === 'Comparing')?.progress);
  const running = status === 'running';
  return (
    <div className="table">
      <Empty>
        {running && <Progress label="Progress of the comparison" value={progress} />}
        {status === 'stale' && <p>The open image has changed, so the last result no longer holds.</p>}
        {status === 'stopped' && <p>The comparison stopped before its end, so there is no result.</p>}
        <Problem text={failure} />
        <Button look="plain" icon={running ? X : RotateCw} onPress={() => api().compare[running ? 'stop' : 'again']()}>
          {running ? 'Cancel' : 'Compare again'}
        </Button>
      </Empty>
    </div>
  );
}

const STATUS_TEXTS = { running: 'Comparing…', stale: 'Out of date', stopped: 'Stopped', done: '' };

function Comparing({ summary, takeFocus, onStep }: Stepping & { readonly summary: CompareSummary }): ReactNode {
  const { other, status, result } = summary;
  const view = useChosenView((state) => state.view);
  const isQuick = useImage(
    ({ state }) => Math.max(state.size, other.size) <= AUTO_BYTES && state.surveyed && state.jobs.length === 0,
  );
  const again = isQuick && status === 'stale';
  useEffect(() => void (again && attempt(() => api().compare.again())), [again, summary]);
  const counts = result && {
    files: countText(fileCount(result), result.gaps.length === 0),
    ranges: grouped(result.ranges),
  };
  const totals = result ? totalsText(result) : STATUS_TEXTS[status];
  return (
    <>
      <div className="pane-bar compare-bar">
        <Name age="old" other={other} />
        <Button icon={ArrowLeftRight} label="Swap old and new" onPress={() => api().compare.swap()} />
        <Name age="new" other={other} />
        <Button icon={X} label="End the comparison" onPress={() => (onStep(), api().compare.end())} />
        <span className="compare-totals muted clip" role="status" title={totals}>
          {totals}
        </span>
        {(['files', 'ranges'] as const).map((one) => (
          <Button
            key={one}
            pressed={one === view}
            autoFocus={takeFocus && one === view}
            onPress={() => useChosenView.setState({ view: one })}
          >
            {one === 'files' ? 'Files' : 'Ranges'} {counts?.[one] && <span className="count">{counts[one]}</span>}
          </Button>
        ))}
        {result && <ListFilter of={LABELS[view]} />}
      </div>
      {result ? <Results view={view} result={result} /> : <Waiting {...summary} />}
    </>
  );
}

export default function Compare(): ReactNode {
  const { data, error } = useQuery(async ({ compare }) => ({ summary: await compare.summary() }), undefined);
  const [takeFocus, setTakeFocus] = useState(false);
  const stepping = { takeFocus, onStep: () => setTakeFocus(true) };
  if (!data) return <Problem text={error} />;
  return data.summary ? <Comparing summary={data.summary} {...stepping} /> : <Start {...stepping} />;
}
