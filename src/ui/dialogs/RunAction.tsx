import { Fingerprint, Settings2 } from 'lucide-react';
import type { ReactNode } from 'react';
import type { EntryRef } from '../../analysis/refs.ts';
import type { Action } from '../../core/model/actions.ts';
import type { VolumeState } from '../../workers/state.ts';
import { applyEdit, childOf } from '../actions/edit.ts';
import { Dialog } from '../common/Dialog.tsx';
import type { Command } from '../common/Menu.tsx';
import { Untrusted } from '../common/Parts.tsx';
import { showDialog } from '../store/dialogs.ts';
import { api, stopJobs } from '../store/images.ts';
import { rootOf, stepTo } from '../store/selection.ts';
import { useFields } from './fields.tsx';
import { showHashes } from './Hash.tsx';

function RunAction({ entry, action }: { readonly entry: EntryRef; readonly action: Action }): ReactNode {
  const { inputs, values, file } = useFields(action.fields, true);
  const run = async (): Promise<void> => {
    const [given, name] = [values(), action.fields.find(({ type }) => type === 'name')];
    const made = name && childOf(entry, String(given[name.key]));
    await applyEdit({ kind: 'act', entry, action, values: given, file }, made);
    if (made || entry.path === '/') return;
    const now = await api().files.atRecord(entry);
    if (now && now.path !== entry.path) stepTo({ entry: now });
  };
  return (
    <Dialog title={action.title} action={action.verb} onSubmit={run}>
      <p>
        <Untrusted>{action.about}</Untrusted>
      </p>
      {inputs}
    </Dialog>
  );
}

export const actionCommands = (entry: EntryRef, actions: readonly Action[]): Command[] =>
  actions.map((action) => ({
    label: `${action.title}…`,
    icon: Settings2,
    run: () => showDialog(<RunAction entry={entry} action={action} />, () => stopJobs('Editing')),
  }));

/** What a volume offers because of its format. */
export function volumeCommands({ mount, actions, canonical, size }: VolumeState): Command[] {
  const what = `The canonical form, which Compact writes. It depends only on ${canonical}.`;
  const run = (): void => showHashes({ what, subject: { canonicalOf: mount }, size });
  const hash = canonical ? [{ label: 'Hashes of the canonical form…', icon: Fingerprint, run }] : [];
  return [...actionCommands(rootOf(mount), actions), ...hash];
}
