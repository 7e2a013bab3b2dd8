import { useState, type ReactNode } from 'react';
import type { EntryDetails } from '../../analysis/inspect.ts';
import { visible } from '../../workers/client/shared.ts';
import { applyEdit, childOf } from '../actions/edit.ts';
import { Dialog } from '../common/Dialog.tsx';
import { SelectField, TextField } from '../common/Inputs.tsx';
import { useQuery } from '../hooks/use-query.ts';

export function Move({ entry: { ref, name } }: { readonly entry: EntryDetails }): ReactNode {
  const [filter, setFilter] = useState('');
  const [chosen, setChosen] = useState('');
  const folders = useQuery(({ files }) => files.folders(ref.mount, filter), filter).data ?? [];
  const parent = folders.find(({ id }) => String(id) === chosen) ?? folders.at(0);
  const move = async (): Promise<void> =>
    parent && applyEdit({ kind: 'move', entry: ref, parent, name }, childOf(parent, name));
  return (
    <Dialog title={`Move ${name}`} action="Move" disabled={!parent} onSubmit={move}>
      <TextField label="Find a folder" autoFocus value={filter} onChange={setFilter} />
      <SelectField
        label="Move to"
        choices={folders.map(({ id, path }) => [String(id), visible(path)] as const)}
        value={String(parent?.id)}
        onChange={setChosen}
        hint={parent ? undefined : 'No folder matches.'}
      />
    </Dialog>
  );
}
