import { useState, type ReactNode, type RefObject } from 'react';
import { Dialog, Popover } from 'react-aria-components';
import type { Family } from '../../analysis/lists/families.ts';
import type { Condition } from '../../analysis/lists/query.ts';
import { grouped, parseOffset, timeText } from '../../workers/client/shared.ts';
import { Button } from '../common/Button.tsx';
import { Checkbox, SelectField, TextField } from '../common/Inputs.tsx';
import { Problem } from '../common/Parts.tsx';
import { messageOf } from '../store/notices.ts';
import { listView, setQuery, useListView } from './store.ts';

type Bounds = Exclude<Condition, string>;

const DAY_MS = 86_400_000;

const FAMILIES: Readonly<Record<Family | '', string>> = {
  '': 'Any',
  picture: 'Pictures',
  video: 'Video',
  sound: 'Sound',
  document: 'Documents',
  archive: 'Archives',
  other: 'Others',
};

/** On the scale of `sureness`, where 1 is verified and 3 a guess. A file with nothing left has none. */
const CERTAINTIES: readonly (readonly [string, Bounds | undefined])[] = [
  ['Any', undefined],
  ['Verified', { to: 2 }],
  ['Likely or verified', { to: 3 }],
  ['Any with content', { to: 4 }],
  ['Only guesses', { from: 3 }],
];

const SORTS = { '': 'As found', name: 'Name', type: 'Type', size: 'Size', modified: 'Date', sureness: 'Certainty' };

const conditionOf = (label: string, name: string): Condition | undefined => listView(label).query.where?.[name];

function setCondition(label: string, name: string, condition: Condition | undefined): void {
  setQuery(label, { where: { ...listView(label).query.where, [name]: condition } });
}

function setBound(label: string, name: string, change: Bounds): void {
  const bounds = { ...(conditionOf(label, name) as Bounds), ...change };
  setCondition(label, name, bounds.from === undefined && bounds.to === undefined ? undefined : bounds);
}

interface BoundProps {
  readonly of: string;
  readonly end: keyof Bounds;
  readonly label: string;
}

/** Both ends count in, so `to` is one more than what is typed. What is no size sets no bound, and says why. */
function SizeBound({ of, end, label }: BoundProps): ReactNode {
  const past = Number(end === 'to');
  const known = (conditionOf(of, 'size') as Bounds | undefined)?.[end];
  const [text, setText] = useState(known === undefined ? '' : grouped(known - past));
  const [problem, setProblem] = useState<string>();
  const onChange = (typed: string): void => {
    let bound: number | undefined;
    setText(typed);
    setProblem(undefined);
    try {
      if (typed.trim()) bound = parseOffset(typed) + past;
    } catch (error) {
      setProblem(messageOf(error));
    }
    setBound(of, 'size', { [end]: bound });
  };
  return (
    <div>
      <TextField label={label} value={text} onChange={onChange} hint={!problem && 'Such as 500 KB or 2 MiB'} />
      <Problem text={problem} />
    </div>
  );
}

function DateBound({ of, end, label }: BoundProps): ReactNode {
  const past = end === 'to' ? DAY_MS : 0;
  const known = (conditionOf(of, 'modified') as Bounds | undefined)?.[end];
  return (
    <label className="field">
      {label}
      <input
        type="date"
        defaultValue={timeText((known ?? NaN) - past).slice(0, 10)}
        onChange={({ target }) =>
          setBound(of, 'modified', { [end]: target.value ? target.valueAsNumber + past : undefined })
        }
      />
    </label>
  );
}

interface FiltersProps {
  readonly label: string;
  readonly carved: boolean;
  readonly anchor: RefObject<Element | null>;
  readonly onClose: () => void;
}

/** Each field takes effect as it is typed. The order is here too, for a gallery has no heads. */
export default function FileFilters({ label, carved, anchor, onClose }: FiltersProps): ReactNode {
  const { where = {}, sort } = useListView(label, ({ query }) => query);
  const [clears, setClears] = useState(0);
  const certainty = CERTAINTIES.find(([, bounds]) => JSON.stringify(bounds) === JSON.stringify(where.sureness));
  const clear = (): void => {
    setQuery(label, { where: undefined });
    setClears(clears + 1);
  };
  const date = carved ? 'Taken' : 'Modified';
  const sorts = sort && !(sort.by in SORTS) ? { ...SORTS, [sort.by]: 'A column of the table' } : SORTS;
  return (
    <Popover className="popover" triggerRef={anchor} isOpen onOpenChange={onClose} placement="top start" offset={3}>
      <Dialog className="file-filters" aria-label="Filters">
        <SelectField
          label="Type"
          choices={FAMILIES}
          value={(where.family ?? '') as Family | ''}
          onChange={(family) => setCondition(label, 'family', family || undefined)}
        />
        <SelectField
          label="Certainty"
          choices={CERTAINTIES.map(([text]) => [text, text] as const)}
          value={certainty?.[0] ?? 'Any'}
          onChange={(chosen) => setCondition(label, 'sureness', CERTAINTIES.find(([text]) => text === chosen)?.[1])}
        />
        <SizeBound key={`a ${clears}`} of={label} end="from" label="Size at least" />
        <SizeBound key={`b ${clears}`} of={label} end="to" label="Size at most" />
        <DateBound key={`c ${clears}`} of={label} end="from" label={`${date} from`} />
        <DateBound key={`d ${clears}`} of={label} end="to" label={`${date} until`} />
        <SelectField<string>
          label="Order"
          choices={sorts}
          value={sort?.by ?? ''}
          onChange={(by) => setQuery(label, { sort: by ? { by, descending: sort?.descending ?? false } : undefined })}
        />
        <div className="beside">
          {sort && (
            <Checkbox
              label="Reversed"
              value={sort.descending}
              onChange={(descending) => setQuery(label, { sort: { ...sort, descending } })}
            />
          )}
        </div>
        <div className="button-row">
          <span className="muted grow">{where.modified && 'Files with no date are hidden.'}</span>
          <Button look="plain" disabled={!Object.values(where).some(Boolean)} onPress={clear}>
            Clear
          </Button>
          <Button look="plain" onPress={onClose}>
            Done
          </Button>
        </div>
      </Dialog>
    </Popover>
  );
}
