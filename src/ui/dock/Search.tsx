import { useEffect, useRef, useState, type FormEvent, type ReactNode } from 'react';
import { create } from 'zustand';
import type { Pattern, TextEncoding } from '../../analysis/search/matcher.ts';
import type { HitRow } from '../../workers/api/scanning.ts';
import { Button } from '../common/Button.tsx';
import { Checkbox, Select } from '../common/Inputs.tsx';
import { Table, type Column } from '../common/Table.tsx';
import { hasBytes } from '../files/entry-commands.tsx';
import { onFileKey } from '../lists/file-commands.tsx';
import { PickedMenu } from '../lists/FileBar.tsx';
import { ListFilter } from '../lists/ListFilter.tsx';
import { clearFilter } from '../lists/store.ts';
import { api } from '../store/images.ts';
import { messageOf } from '../store/notices.ts';
import { useSelection } from '../store/selection.ts';
import { useView } from '../store/view.ts';
import { OFFSET_COLUMN, ScanStatus, selectRange, useScan } from './parts.tsx';

const MODES = { text: 'Text', hex: 'Hex bytes', regex: 'Regular expression' };
const EXAMPLES = { text: 'Text to find', hex: 'FF D8 ?? E0', regex: String.raw`\w+@\w+\.org` };
const SCOPES = { image: 'Whole image', file: 'Selected file', unused: 'Free and slack space' };
const ENCODINGS = {
  'utf-8 utf-16le': 'UTF-8 and UTF-16',
  'utf-8': 'UTF-8',
  'utf-16le': 'UTF-16',
  'utf-16be': 'UTF-16 big-endian',
};

interface Form extends Omit<Pattern, 'encodings'> {
  readonly encodings: keyof typeof ENCODINGS;
  readonly scope: keyof typeof SCOPES;
}

/** Outside the component, so that it outlasts a visit to another tab. */
const useForm = create<Form>(() => ({
  mode: 'text',
  text: '',
  matchCase: false,
  encodings: 'utf-8 utf-16le',
  scope: 'image',
}));

const LABEL = 'Hits';

const COLUMNS: readonly Column<HitRow>[] = [
  OFFSET_COLUMN,
  {
    title: 'Match',
    sort: 'match',
    width: 'minmax(200px, 1fr)',
    className: 'mono',
    cell: ({ context: [before, match, after] }) => (
      <>
        <span className="muted">{before}</span>
        <mark>{match}</mark>
        <span className="muted">{after}</span>
      </>
    ),
  },
  { title: 'Lies in', sort: 'where', width: 'minmax(160px, 1fr)', cell: ({ where }) => where },
];

async function search({ scope, encodings, ...pattern }: Form): Promise<void> {
  const entry = useSelection.getState().focus?.entry;
  if (pattern.text === '') throw new Error('Type something to search for.');
  const where = scope === 'file' ? entry && hasBytes(entry) && entry.ref : scope;
  if (!where) throw new Error('Select a file to search in.');
  clearFilter(LABEL);
  await api().scanning.search({ ...pattern, encodings: encodings.split(' ') as TextEncoding[] }, where);
}

export function Search(): ReactNode {
  const form = useForm();
  const scan = useScan('search');
  const [error, setError] = useState<string>();
  const input = useRef<HTMLInputElement>(null);
  const requests = useView((state) => state.searchRequests);
  useEffect(() => {
    if (requests === 0) return;
    input.current?.focus();
    input.current?.select();
    useView.setState({ searchRequests: 0 });
  }, [requests]);

  const onSubmit = (event: FormEvent): void => {
    event.preventDefault();
    setError(undefined);
    search(form).catch((failure: unknown) => setError(messageOf(failure)));
  };
  return (
    <>
      <form className="pane-bar wrapping" role="search" onSubmit={onSubmit}>
        <input
          ref={input}
          type="search"
          className={`grow ${form.mode === 'text' ? '' : 'mono'}`}
          aria-label="Search for"
          placeholder={EXAMPLES[form.mode]}
          spellCheck={false}
          value={form.text}
          onChange={({ target }) => useForm.setState({ text: target.value })}
        />
        <Select
          label="Kind of pattern"
          choices={MODES}
          value={form.mode}
          onChange={(mode) => useForm.setState({ mode })}
        />
        {form.mode !== 'hex' && (
          <Select
            label="Text encodings"
            choices={ENCODINGS}
            value={form.encodings}
            onChange={(encodings) => useForm.setState({ encodings })}
          />
        )}
        {form.mode !== 'hex' && (
          <Checkbox
            label="Match case"
            value={form.matchCase}
            onChange={(matchCase) => useForm.setState({ matchCase })}
          />
        )}
        <Select
          label="Search in"
          choices={SCOPES}
          value={form.scope}
          onChange={(scope) => useForm.setState({ scope })}
        />
        <Button look="plain" type="submit">
          Find
        </Button>
        {scan?.status === 'running' && (
          <Button look="plain" onPress={() => api().scanning.stop('search')}>
            Stop
          </Button>
        )}
        {error ? (
          <span className="problem" role="alert">
            {error}
          </span>
        ) : (
          <ScanStatus scan={scan} noun="hit" />
        )}
        {!!scan?.count && (
          <span className="hit-tools">
            <ListFilter of={LABEL} />
            <PickedMenu of={LABEL} />
          </span>
        )}
      </form>
      <Table
        key={scan?.run}
        label={LABEL}
        columns={COLUMNS}
        onKey={(event) => onFileKey(LABEL, event)}
        load={({ scanning }, first, count, query) => scanning.hits(first, count, query)}
        inputs={scan}
        selects={(hit) => hit.across ?? selectRange(hit)}
        empty={
          scan ? scan.status === 'done' && 'Nothing was found.' : 'Matches that cross a file’s fragments are found too.'
        }
      />
    </>
  );
}
